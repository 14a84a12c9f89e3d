"""What `sweep` returns. docs/commands.md defines each field."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from . import _native
from ._arguments import optional
from ._exhibits import Figure, Study
from ._grid import Grid
from ._names import Line, Names
from ._record import Fields, Record
from ._trial_table import StoredTrials, TrialTable
from .errors import ArgumentError

__all__ = ["Comparison", "EventCounts", "FailedEvent", "Figure", "MissedLine", "ResultRow", "Results", "Seconds"]
"""Pickles of 0.2.0 look for `Figure` here."""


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
    """The 95% interval of `accuracy`, over all that was sampled: events, placements and noise."""
    mean_measurements: float
    mean_steps: float
    wrong: float
    """The share that gave a verdict and missed."""
    undecided: float
    """The share that gave none."""
    ell: int
    beta: float | None
    gamma: float | None
    version: str | None = None
    """That of your own rule."""


class Comparison(Record):
    """One rule against another, at one budget and on the same trials."""

    select: str
    decide: str
    budget: int
    against: str
    difference: float
    """This rule's accuracy, less that of `against`."""
    ci95: list[float]
    p_value: float
    row: int
    """This rule's place in `results`."""
    against_row: int


class MissedLine(Record):
    """A true line that some rule did not name."""

    line: Line
    flow_mw: float
    trials: int
    missed: list[int]
    """For each rule, the trials in which it missed the line at its largest budget."""


class Misses(Record):
    missed_rules: list[Fields]
    missed_lines: list[MissedLine]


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
    available: int | None = None
    """The events that those were taken from, unless they are too many to count."""
    splitting: int
    failed_trials: int
    not_converged: list[FailedEvent]


class Results(Study):
    """The outcome of a sweep. Its figure is `accuracy`, and its tables are `results`, `comparisons` and `missed`."""

    schema: int
    config: Fields
    machine: Fields
    backend: Fields
    seconds: Seconds
    events: EventCounts
    results: list[ResultRow]
    """A row for each rule and budget."""
    comparisons: Sequence[Comparison] = ()
    """Each other rule against that of `against`, at each budget that they share."""
    warnings: list[str]

    # A pickle of 0.2.0 has none of these.
    _misses: Misses | None = None
    _misses_latex: str | None = None
    _trials: TrialTable | None = None

    @classmethod
    def _of(cls, fields: dict[str, Any], details: "_native.Details", grid: Grid | None) -> Self:
        """Without a `grid`, lines go by their branch rows."""
        misses, names = json.loads(details["misses"]), Names() if grid is None else grid._names
        results = cls._read(fields, lambda _: None) if grid is None else grid._record(cls, fields)
        results._misses = Misses._read(misses, lambda _: None) if grid is None else grid._record(Misses, misses)
        results._text = names.reworded(_native.sweep_text(json.dumps(fields)))
        results._misses_latex = details["misses_latex"]
        source = details["trials"] if details["folder"] is None else StoredTrials(Path(details["folder"]))
        results._trials = None if source is None else TrialTable(source)
        return results

    def _files(self) -> dict[str, str]:
        missed = {} if self._misses_latex is None else {"table-missed.tex": self._misses_latex}
        return dict(_native.sweep_files(json.dumps(self._json))) | missed

    @property
    def missed_lines(self) -> list[MissedLine]:
        """Every line that a rule ever missed at its largest budget, the most often missed first."""
        return self._known_misses().missed_lines

    @property
    def missed_rules(self) -> list[Fields]:
        """The rules that a line's `missed` counts for, each with its `select`, `decide`, `budget` and `ell`."""
        return self._known_misses().missed_rules

    def _known_misses(self) -> Misses:
        if self._misses is None:
            raise ArgumentError("these results are from gridloc 0.2.0, which kept neither trials nor missed lines")
        return self._misses

    def to_pandas(self) -> Any:
        """`results` as a DataFrame, with `ci95_low` and `ci95_high` in place of `ci95`."""
        table = optional("pandas").DataFrame([row.to_dict() for row in self.results])
        place, intervals = table.columns.get_loc("ci95"), table.pop("ci95")
        table.insert(place, "ci95_low", intervals.str[0])
        table.insert(place + 1, "ci95_high", intervals.str[1])
        return table.astype({"beta": float, "gamma": float})

    def trials_to_pandas(self) -> Any:
        """The rows of `trials.csv`: one for each trial, rule and budget."""
        self._known_misses()
        if self._trials is None:
            limit = f"more than {_native.MOST_KEPT_ROWS:,} rows"
            raise ArgumentError(f"these trials were not kept: a call with {limit} needs out")
        return self._trials.to_pandas()
