"""Draws the events to simulate on a grid."""

import andes
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from andes_grids import GRIDS
from truth import Truth

FAULT_SECONDS = 5 / 60
RECLOSE_SECONDS = 1.0
OTHER_KINDS = ["gen_trip"] * 3 + ["load_step"] * 3 + ["fault_trip"] * 2 + ["reclose"] * 2 + ["none"] * 2


def non_islanding(system: andes.System) -> list[int]:
    """The lines, from 0, whose loss leaves the grid in one piece."""
    ends = np.array([system.Bus.idx2uid(system.Line.bus1.v), system.Bus.idx2uid(system.Line.bus2.v)])

    def islands(without: int) -> int:
        f, t = np.delete(ends, without, axis=1)
        graph = coo_matrix((np.ones(f.size), (f, t)), (system.Bus.n,) * 2)
        return int(connected_components(graph, directed=False)[0])

    return [k for k in range(system.Line.n) if islands(k) == 1]


def plan(system: andes.System, grid: str, seed: int) -> list[Truth]:
    """Draw the grid's events. Lines are drawn uniformly, however little they carry."""
    rng = np.random.default_rng([seed, list(GRIDS).index(grid)])
    base, line, loads = system.config.mva, system.Line, system.PQ
    candidates = non_islanding(system)
    trips = iter(rng.permutation(candidates))
    machines = [(m, i) for m in (system.GENROU, system.GENCLS) for i in range(m.n)]
    gen_order = iter(rng.permutation(len(machines)))
    load_order = iter(rng.permutation(np.flatnonzero(loads.p0.v > 0)))
    events = []
    for number, kind in enumerate(OTHER_KINDS + ["line_trip"] * GRIDS[grid].trips):
        event = Truth(f"{grid}_{number:02}", grid, kind, round(rng.uniform(5, 8), 3), [], seed=seed)
        if kind == "gen_trip":
            model, i = machines[next(gen_order)]
            event.device, event.buses = model.idx.v[i], [int(model.bus.v[i])]
            event.mw_before = float(system.StaticGen.get("p", model.gen.v[i], "v") * base)
        elif kind == "load_step":
            i = next(load_order)
            event.device, event.buses = loads.idx.v[i], [int(loads.bus.v[i])]
            event.mw_before = float(loads.p0.v[i] * base)
            event.mw_step = float(event.mw_before * rng.uniform(0.2, 0.6) * rng.choice([-1, 1]))
        elif kind != "none":
            k = int(next(trips) if kind == "line_trip" else rng.choice(candidates))
            event.device, event.buses = line.idx.v[k], [int(line.bus1.v[k]), int(line.bus2.v[k])]
            event.row, event.mw_before = k + 1, float(line.a1.e[k] * base)
            event.trip_time = round(event.time + FAULT_SECONDS * (kind == "fault_trip"), 4)
            if kind == "reclose":
                event.reclose_time = round(event.time + RECLOSE_SECONDS, 4)
        events.append(event)
    return events
