"""What `locate` and `watch` answer. docs/commands.md defines each field."""

from typing import Any

from ._names import Line
from ._record import Record


class Device(Record):
    """The generator or load whose loss would be a step of about this size."""

    kind: str
    """`generator` or `load`."""
    row: int | None
    """For a single generator, its row in the generator table, from 1."""
    mw: float
    element: str | None = None
    """That generator's table in pandapower, such as `gen`."""
    index: int | None = None
    """Its index there."""


class Cause(Record):
    """What happened, whatever it was."""

    kind: str
    """`outage`, `reactance`, `closing`, `injection` or `none`."""
    lines: list[Line]
    bus: int | None
    """The bus whose injection stepped, alone or together with an outage."""
    mw: float | None
    """The size of that step: negative for a lost generator."""
    probability: float | None
    settled: bool
    """Whether that is at least 1 - `beta`, and the cause fits the angles."""
    device: Device | None
    cut_off: list[int]
    """The buses beyond a radial line."""


class RunnerUp(Record):
    """Another set of lines that fits."""

    lines: list[Line]
    probability: float


class NoiseLevels(Record):
    """Standard deviations, as given or estimated."""

    injection: float
    pmu_deg: float
    case_error: float


class Answer(Record):
    """The event behind some angles. It prints as the command prints it."""

    schema: int
    file: str
    cause: Cause
    """What happened, whatever it was. Read this first."""
    verdict: str
    """`event`, `none`, `undecided` or `unexplained`. It speaks only of lines that went out or changed."""
    lines: list[Line]
    """The best guess among outages, even where `cause` is a closing or a step and none of these tripped."""
    equivalent: list[Line]
    """Lines that the measured buses cannot tell from it."""
    confidence: float | None
    measured: list[int]
    factors: list[float | None]
    """For a reactance change, the estimated factor of each line; `None` for one that is out."""
    alternatives: list[RunnerUp]
    other_causes: list[Cause]
    suspect_pmus: list[int]
    dark_pmus: list[int]
    noise: NoiseLevels
    model: str
    warnings: list[str]

    _text: str

    def __str__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        printer.text(str(self))


class Sighting(Answer):
    """An event in a recording."""

    time: float
    """Its first frame, in seconds from the first of all."""
    timestamp: str
    """The same, as the recording writes it."""
    reported: float
    """The last frame that the answer used, in seconds from the first."""
