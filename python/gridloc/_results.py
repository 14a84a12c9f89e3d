"""What `sweep` returns. docs/commands.md defines each field."""

import html
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _native
from ._arguments import FilePath, optional, path
from ._names import Line
from ._record import Fields, Record
from .errors import ArgumentError, FileError


class ResultRow(Record):
    """How one rule did at one budget."""

    select: str
    decide: str
    budget: int
    trials: int
    accuracy: float
    """The share of trials whose best guess has exactly the true corridors."""
    exact_accuracy: float
    """The same on branch rows."""
    ci95: list[float]
    """The Wilson 95% interval of `accuracy`."""
    mean_measurements: float
    mean_steps: float
    wrong: float
    """The share that gave a verdict and missed."""
    undecided: float
    """The share that gave none."""
    ell: int
    beta: float | None
    gamma: float | None


class Seconds(Record):
    """Wall-clock times: of what is done once for the grid, and of all the trials."""

    setup: float
    run: float
    race: float
    """The part of `setup` in which `auto` raced the backends."""
    calibration: float
    """The part of `setup` that found the gamma for a `beta`."""


class FailedEvent(Record):
    """An event whose power flow has no solution."""

    lines: list[Line]
    bus: int | None = None
    trials: int


class EventCounts(Record):
    """What became of the events."""

    simulated: int
    splitting: int
    failed_trials: int
    not_converged: list[FailedEvent]


@dataclass(frozen=True)
class Figure:
    """A figure that a notebook shows by itself."""

    svg: str = field(repr=False)

    def save(self, file: FilePath) -> None:
        """Writes it to a file whose name ends in `.svg`."""
        target = Path(path("file", file))
        if target.suffix.lower() != ".svg":
            raise ArgumentError(f"{target}: the figure is an SVG, so the name must end in .svg")
        try:
            target.write_text(self.svg, encoding="utf-8")
        except OSError as error:
            raise FileError(f"{target}: {error.strerror}") from error

    def _repr_svg_(self) -> str:
        return self.svg


class Results(Record):
    """The outcome of a sweep. It prints as the command's table, and a notebook shows its figure too."""

    schema: int
    config: Fields
    machine: Fields
    backend: Fields
    seconds: Seconds
    events: EventCounts
    results: list[ResultRow]
    """A row for each rule and budget."""
    warnings: list[str]

    _text: str

    def to_pandas(self) -> Any:
        """`results` as a DataFrame, with `ci95_low` and `ci95_high` in place of `ci95`."""
        table = optional("pandas").DataFrame([row.to_dict() for row in self.results])
        place, intervals = table.columns.get_loc("ci95"), table.pop("ci95")
        table.insert(place, "ci95_low", intervals.str[0])
        table.insert(place + 1, "ci95_high", intervals.str[1])
        return table.astype({"beta": float, "gamma": float})

    def figure(self) -> Figure:
        """Accuracy against the mean number of buses read, with a line for each rule and its 95% band."""
        return Figure(_native.sweep_figure(json.dumps(self._json)))

    def __str__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        return f"{self.figure().svg}<pre>{html.escape(str(self))}</pre>"
