"""A sweep for each grid and each value of a keyword, and the merging of shards."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

from . import _native
from ._arguments import FilePath, listed, optional, path
from ._exhibits import Study
from ._flags import documented, spelled_list, spelled_scalar
from ._grid import Grid, checked
from ._monitor import Monitor, Progress
from ._names import Names
from ._options import SweepOptions
from ._record import Fields
from ._results import Results
from ._rules import Rule
from ._sweep import rules_and_flags
from .errors import ArgumentError


class Values(Fields):
    """The value of each varied keyword, as an attribute or by its name."""

    def __getitem__(self, keyword: str) -> Any:
        return self._json[keyword]


class Point(Results):
    """A sweep, and where on the curves it lies."""

    case: str
    values: Values


class Curves(Study):
    """The outcome of `curves`. Its figures are `accuracy`, `buses` and `wrong`, with longer names where split."""

    schema: int
    vary: list[str]
    points: list[Point]
    """The grids outermost, and the last of `vary` innermost."""

    def _files(self) -> dict[str, str]:
        return dict(_native.curves_files(json.dumps(self._json)))

    def _stacked(self, table_of: Callable[[Point], Any]) -> Any:
        tables = [table_of(point) for point in self.points]
        taken = {column for table in tables for column in table.columns}
        for place, (point, table) in enumerate(zip(self.points, tables, strict=True)):
            values = {f"vary_{name}" if name in taken else name: point.values[name] for name in self.vary}
            for column, (name, value) in enumerate(({"point": place, "case": point.case} | values).items()):
                table.insert(column, name, value)
        return optional("pandas").concat(tables, ignore_index=True)

    def to_pandas(self) -> Any:
        """The rows of every point, after its number, case and values."""
        return self._stacked(Point.to_pandas)

    def trials_to_pandas(self) -> Any:
        """The same for its trials."""
        trials = self._stacked(Point.trials_to_pandas)
        # A point with one placement has no such column.
        return trials.fillna({"placement": 0}).astype({"placement": int}) if "placement" in trials else trials


def _varied(vary: object) -> list[str]:
    """The flags for a mapping, or for `FLAG=LIST` strings."""
    if isinstance(vary, Mapping):
        return [f"--vary={keyword}={spelled_list(str(keyword), values)}" for keyword, values in vary.items()]
    lists = [vary] if isinstance(vary, str) else listed("vary", vary, 'a mapping such as {"noise": [0.01, 0.05]}')
    return [f"--vary={spelled_scalar('vary', one)}" for one in lists]


def _curves(document: str, details: "list[_native.Details]", grids: list[Grid]) -> Curves:
    """Without `grids`, lines go by their branch rows."""
    fields = json.loads(document)
    curves = Curves._read(fields | {"points": []}, lambda _: None)
    for place, (point, of_point) in enumerate(zip(fields["points"], details, strict=True)):
        curves.points.append(Point._of(point, of_point, grids[place * len(grids) // len(details)] if grids else None))
    curves._json, curves._text = fields, Names().reworded(_native.curves_text(document))
    return curves


@documented("curves")
def curves(
    grids: Grid | Iterable[Grid],
    vary: Mapping[str, Iterable[float | str]] | str | Iterable[str],
    *,
    rules: Iterable[Rule] = (),
    progress: Progress = None,
    **options: Unpack[SweepOptions],
) -> Curves:
    """Sweeps each grid at each value of a keyword, as in `vary={"noise": [0.01, 0.05]}`.

    Several keywords in `vary` give every combination. The other keywords, and `rules`, are those of `sweep`.
    """
    grids = [grids] if isinstance(grids, Grid) else [*map(checked, listed("grids", grids, "a list of Grids"))]
    if not grids:
        raise ArgumentError("grids is empty")
    own, only_rules, flags = rules_and_flags(grids, rules, {**options, "pmus": None})
    given = options.get("pmus")
    # A list that can be read only once has to serve every point.
    usual = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given

    def pmus_at(grid: int, varied: str | None, seed: int, placements: int) -> str | None:
        pmus = grids[grid]._pmus(varied or usual, seed, placements)
        return None if pmus is None else spelled_scalar("pmus", pmus)

    names = grids[0]._names if len(grids) == 1 else Names()
    with Monitor(names, progress, "trials", told=[note for grid in grids for note in grid.warnings]) as monitor:
        natives = [grid._native for grid in grids]
        return _curves(*_native.curves(monitor, natives, flags + _varied(vary), own, only_rules, pmus_at), grids)


def merge(shards: Iterable[FilePath], out: FilePath) -> Results | Curves:
    """Joins the folders of all shards of a sweep, or of curves, into one stored run."""
    folders = [path("a shard", shard) for shard in listed("shards", shards, "a list of folders")]
    if not folders:
        raise ArgumentError("shards is empty")
    with Monitor(Names()) as monitor:
        document, details = _native.merge(monitor, folders, path("out", out))
    fields = json.loads(document)
    return _curves(document, details, []) if "points" in fields else Results._of(fields, details[0], None)
