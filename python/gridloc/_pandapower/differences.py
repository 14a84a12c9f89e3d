"""Where gridloc's model of a net is not pandapower's."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _native
from .._events import Changes
from .._monitor import Monitor
from .._names import Names
from ..errors import NumericalError

TOLERANCE_DEG = 1e-4
LISTED = 5
LEFT_OUT = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")


def differences(net: Any, grid: _native.Grid, names: Names, monitor: Monitor) -> list[str]:
    """A warning for each kind of element that differs, and one if the angles are not those that `runpp` found."""
    notes = [
        f"{table} {_listed(indices)}: {treatment}"
        for table, indices, treatment in _elements(net, grid, names, monitor)
        if len(indices) > 0
    ]
    if net._options["distributed_slack"]:
        notes.append("distributed_slack holds before an event only; shared_slack=True shares an imbalance by max_p_mw")
    try:
        angles = _native.simulate(monitor, grid, ["--truth=ac"], Changes())
    except NumericalError:
        return [*notes, "runpp converges, but gridloc's AC power flow does not"]
    ours = {bus: angle for bus, angle, _ in angles if bus not in names.internal}
    gaps = np.abs((np.array([*ours.values()]) - net.res_bus.va_degree[[*ours]].to_numpy() + 180) % 360 - 180)
    if not gaps.max() <= TOLERANCE_DEG:
        notes.append(f"the AC angles differ from runpp's, most at bus {[*ours][gaps.argmax()]}: by {gaps.max():.2g}°")
    return notes


def _listed(indices: Any) -> str:
    more = f" and {len(indices) - LISTED} more" if len(indices) > LISTED else ""
    return ", ".join(map(str, indices[:LISTED])) + more


def _elements(net: Any, grid: _native.Grid, names: Names, monitor: Monitor) -> Iterator[tuple[str, Any, str]]:
    """Tables, the indices in each that differ, and what gridloc does with those."""

    def in_service(table: str) -> Any:
        return net[table][net[table].in_service.astype(bool)]

    for table in LEFT_OUT:
        if table in net:
            yield table, in_service(table).index, "left out, since gridloc has no model of it"
    if net._options["voltage_depend_loads"]:
        shares = in_service("load").filter(regex="^const_[zi]_").fillna(0)
        yield "load", shares.index[shares.any(axis=1)], "taken as constant power, whatever the voltage"
    impedance = in_service("impedance")
    is_asymmetric = (impedance.rft_pu != impedance.rtf_pu) | (impedance.xft_pu != impedance.xtf_pu)
    yield "impedance", impedance.index[is_asymmetric], "taken as rft_pu and xft_pu in both directions"

    live, references = set(grid.buses()), json.loads(grid.info(monitor, False))["reference_buses"]
    generators = in_service("gen")
    for table, slacks in ("ext_grid", in_service("ext_grid")), ("gen", generators[generators.slack.astype(bool)]):
        nodes = slacks.bus.map(names.node)
        is_second = nodes.isin(live) & ~nodes.isin(references)
        yield table, slacks.index[is_second], "keeps its power after an event, not its angle: an island has one slack"
