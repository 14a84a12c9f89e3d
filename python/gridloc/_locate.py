"""Naming the event behind measured angles."""

import json
import math
from collections.abc import Mapping
from typing import Any, Unpack

from . import _native
from ._answers import Answer
from ._arguments import FilePath, angles_by_bus, is_pandas, is_path, path, refusal
from ._flags import documented, to_flags
from ._grid import Grid, checked
from ._monitor import Progress
from ._options import LocateOptions
from ._rules import Rule, RuleParts
from ._simulated import Angles
from .errors import ArgumentError

COLUMNS = ("pre_deg", "post_deg", "delta_deg")


@documented("locate")
def locate(
    grid: Grid,
    angles: Angles | FilePath | Any = None,
    *,
    pre_deg: Mapping[int, float] | Any = None,
    post_deg: Mapping[int, float] | Any = None,
    delta_deg: Mapping[int, float] | Any = None,
    rule: Rule | None = None,
    progress: Progress = None,
    **options: Unpack[LocateOptions],
) -> Answer:
    """Names the event behind one set of angles.

    Give `pre_deg` and `post_deg`, or else `delta_deg`, as mappings or Series by bus. Or give `angles`: a file, a
    DataFrame with those columns or their `_rad` forms, or what `simulate` returned. A bus without a value has no PMU,
    and one with an angle before and none after may have lost its supply.

    A `rule` takes the place of `select` and `decide`.
    """
    grid = checked(grid)
    given = {
        name: table for name, table in zip(COLUMNS, (pre_deg, post_deg, delta_deg), strict=True) if table is not None
    }
    if angles is not None and given:
        raise ArgumentError(f"give angles or {' and '.join(given)}, not both")
    measured = path("angles", angles) if is_path(angles) else _rows(given if angles is None else _columns(angles))
    parts = None
    if rule is not None:
        if options.get("select") is not None or options.get("decide") is not None:
            raise ArgumentError("a rule takes the place of select and decide; give those to gridloc.Rule")
        parts = RuleParts.of(rule, [grid], "bayes")
        options["decide"] = parts.decide if isinstance(parts.decide, str) else None
    with grid._monitor(progress) as monitor:
        flags = to_flags("locate", options)
        fields, text = _native.locate(monitor, grid._native, flags, measured, grid._names.fused, parts)
    return grid._record(Answer, json.loads(fields), text)


def _columns(angles: Any) -> dict[str, object]:
    if isinstance(angles, Angles):
        return {"pre_deg": angles.pre_deg, "post_deg": angles.post_deg}
    if not is_pandas(angles, "DataFrame"):
        raise refusal("angles", "a file, a DataFrame or what simulate returned (a Series goes to delta_deg)", angles)
    if "bus" in angles.columns:
        angles = angles.set_index("bus")
    elif angles.index.name != "bus":
        # A default index would be taken for buses counted from 0.
        raise ArgumentError('angles needs a column or an index named bus, as after angles.rename_axis("bus")')
    for name in COLUMNS:
        if name not in angles.columns and (radians := name.replace("_deg", "_rad")) in angles.columns:
            angles = angles.assign(**{name: [*map(math.degrees, angles_by_bus(radians, angles[radians]).values())]})
    names = COLUMNS[:2] if set(COLUMNS[:2]) <= set(angles.columns) else COLUMNS
    return {name: angles[name] for name in names if name in angles.columns}


def _rows(columns: dict[str, object]) -> list[tuple[int, float, float]] | list[tuple[int, float]]:
    tables = {name: angles_by_bus(name, table) for name, table in columns.items()}
    if tables.keys() == {"delta_deg"}:
        return list(tables["delta_deg"].items())
    if tables.keys() != {"pre_deg", "post_deg"}:
        raise ArgumentError("the angles need both pre_deg and post_deg, or else delta_deg alone")
    before, after = tables["pre_deg"], tables["post_deg"]
    return [(bus, before.get(bus, math.nan), after.get(bus, math.nan)) for bus in before | after]
