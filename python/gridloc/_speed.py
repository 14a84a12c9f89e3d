"""The two studies of speed: one rule against another, and one rule against the size of its work."""

import io
import json
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self, Unpack

from . import _native
from .__main__ import LAUNCHER
from ._arguments import FilePath, is_path, listed, optional, path, refusal
from ._exhibits import Study
from ._flags import documented, to_flags
from ._grid import Grid, checked
from ._monitor import Monitor, Progress, warn
from ._names import Names
from ._options import ScaleOptions, TimingOptions
from ._record import Fields
from ._rules import Rule, RuleParts
from .errors import ArgumentError, FileError

SIDES = 2


class Measured(Study):
    """Results with times in them, which keep their files as they were made."""

    schema: int
    config: Fields
    machine: Fields
    results: list[Fields]
    warnings: list[str]

    _made: dict[str, str]

    @classmethod
    def _of(cls, document: str, text: str, files: list[tuple[str, str]]) -> Self:
        results = cls._read(json.loads(document), lambda _: None)
        results._text, results._made = Names().reworded(text), dict(files)
        return results

    def _files(self) -> dict[str, str]:
        return self._made

    def to_pandas(self) -> Any:
        """The rows of `results.csv`."""
        return optional("pandas").read_csv(io.StringIO(self._made["results.csv"]))

    def trials_to_pandas(self) -> Any:
        """The rows of `trials.csv`: every timed sample."""
        return optional("pandas").read_csv(io.StringIO(self._made["trials.csv"]))


class Timing(Measured):
    """The outcome of `timing`. Each of its `results` is a budget, with two `sides`."""

    backend: Fields
    failed_trials: int
    subset_search: Fields | None
    samples: list[Fields]


class Scaling(Measured):
    """The outcome of `scale`. Each of its `results` is a point, and each of its `fits` a curve through some."""

    repeats: int
    fits: list[Fields]
    notes: list[str]


@documented("timing")
def timing(
    grid: Grid,
    rules: str | Iterable[str | Rule] = ("adaptive", "exhaustive"),
    *,
    progress: Progress = None,
    **options: Unpack[TimingOptions],
) -> Timing:
    """Times two rules on the same trials. Each is a `Rule`, or a name such as `"bayes"` or `"static+oomp"`."""
    grid = checked(grid)
    pair = rules.split(",") if isinstance(rules, str) else listed("rules", rules, "a list of two rules")
    if len(pair) != SIDES:
        raise ArgumentError(f"timing takes two rules, not {len(pair)}")
    flags = to_flags("timing", grid._with_pmus(options))
    sides = [side if isinstance(side, str) else RuleParts.of(side, [grid], options.get("decide")) for side in pair]
    with grid._monitor(progress, "samples") as monitor:
        return Timing._of(*_native.timing(monitor, grid._native, flags, sides))


def _case(case: object, folder: Path) -> str:
    """A name by which another process loads this grid. One that no file holds is written to `folder`."""
    if not isinstance(case, Grid):
        return path("a case", case)
    if case._origin is None:
        raise ArgumentError("scale reads a case once for each run, so it cannot take a grid that came from a pipe")
    if case._names.internal:
        warn(f"{case._native.source()}: scale gives PMUs to the buses inside its elements too")
    try:
        return case._origin.file(folder / case._native.fingerprint()[:12])
    except OSError as error:
        raise FileError(f"{folder}: {error.strerror}") from error


@documented("scale")
def scale(
    grids: Grid | FilePath | Iterable[Grid | FilePath] = (),
    *,
    progress: Progress = None,
    **options: Unpack[ScaleOptions],
) -> Scaling:
    """Measures time, memory and accuracy against grid size, events, batch size, threads and backend.

    Without `grids` it takes the bundled ones and four synthetic ones. Each run is a process of its own, so only
    built-in rules can take part.
    """
    cases = [grids] if isinstance(grids, Grid) or is_path(grids) else listed("grids", grids, "a list of Grids or files")
    if not (options.get("pmus") is None or is_path(options.get("pmus"))):
        raise refusal("over several grids, pmus", 'a share such as "30%" or a file', options.get("pmus"))
    flags, out = to_flags("scale", options), options.get("out")
    told = [note for case in cases if isinstance(case, Grid) for note in case.warnings]
    with tempfile.TemporaryDirectory() as scratch, Monitor(Names(), progress, "runs", told) as monitor:
        # A folder knows its cases by their paths, so those must outlive the call.
        names = [_case(case, Path(scratch if out is None else path("out", out)) / "cases") for case in cases]
        return Scaling._of(*_native.scale(monitor, names, flags, LAUNCHER))
