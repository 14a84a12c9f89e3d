"""Two of ANDES's stock grids: loading them, and writing them as MATPOWER cases."""

from dataclasses import dataclass
from pathlib import Path

import andes
import numpy as np


@dataclass(frozen=True)
class Grid:
    file: str  # among ANDES's stock cases
    trips: int  # plain line trips to simulate
    fault_x: float  # reactance of the three-phase fault, per unit


GRIDS = {
    "ieee14": Grid("ieee14/ieee14_full.xlsx", 19, 0.05),
    "npcc": Grid("npcc/npcc.xlsx", 20, 0.01),
}


def load(grid: str) -> andes.System:
    """The stock case, not yet set up, with its built-in events switched off."""
    system = andes.load(andes.get_case(GRIDS[grid].file), setup=False, no_output=True, default_config=True)
    system.Toggle.u.v[:] = [0] * system.Toggle.n
    system.PQ.config.pq2z = 0  # keep loads at constant power in the power flow, as MATPOWER does
    system.PQ.vcmp.enable = False
    return system


def solve(system: andes.System) -> andes.System:
    system.setup()
    system.PFlow.config.tol = 1e-10
    if not system.PFlow.run():
        raise RuntimeError("the power flow did not converge")
    return system


def export(system: andes.System, grid: str, folder: Path) -> None:
    """Write the solved case. ANDES's own system2mpc keeps only one of several loads at a bus."""
    base, buses, line = system.config.mva, system.Bus, system.Line
    assert not any(np.any(getattr(line, k).v) for k in ("g", "g1", "b1", "g2", "b2")), "no such MATPOWER column"
    bus = np.zeros((buses.n, 13))
    bus[:, 0], bus[:, 7], bus[:, 8], bus[:, 9] = buses.idx.v, buses.v.v, np.degrees(buses.a.v), buses.Vn.v
    bus[:, [1, 6, 10, 11, 12]] = 1, 1, 1, 1.2, 0.8
    for model, columns in ((system.PQ, {2: "p0", 3: "q0"}), (system.Shunt, {4: "g", 5: "b"})):
        for column, field in columns.items() if model.n else ():
            np.add.at(bus[:, column], buses.idx2uid(model.bus.v), getattr(model, field).v * model.u.v * base)
    gen = []
    for model, bus_type in ((system.PV, 2), (system.Slack, 3)):
        for i, number in enumerate(model.bus.v):
            at = buses.idx2uid(number)
            bus[at, 1] = bus_type
            p, q, qmax, qmin, pmax, pmin = (
                getattr(model, k).v[i] * base for k in ("p", "q", "qmax", "qmin", "pmax", "pmin")
            )
            gen.append([number, p, q, qmax, qmin, buses.v.v[at], model.Sn.v[i], model.u.v[i], pmax, pmin])
    branch = np.zeros((line.n, 13))
    for column, field in {0: "bus1", 1: "bus2", 2: "r", 3: "x", 4: "b", 8: "tap", 10: "u"}.items():
        branch[:, column] = getattr(line, field).v
    branch[:, 9], branch[:, 11], branch[:, 12] = np.degrees(line.phi.v), -360, 360

    text = f"function mpc = {grid}\n% ANDES {andes.__version__}, {GRIDS[grid].file}, solved\n"
    text += f"mpc.version = '2';\nmpc.baseMVA = {base:g};\n"
    for name, table in (("bus", bus), ("gen", gen), ("branch", branch)):
        rows = "".join("\t" + "\t".join(f"{x:.12g}" for x in row) + ";\n" for row in table)
        text += f"mpc.{name} = [\n{rows}];\n"
    (folder / f"{grid}.m").write_text(text)
