"""pandapower's conversion of a solved net, in MATPOWER's model and under pandapower's bus indices.

The rows of its converted bus table are called nodes here. They differ from the net's buses in three ways:

- Buses that closed switches join share a node, which takes the lowest of their indices.
- A three-winding transformer or an extended ward has an internal node, which takes a number past the net's.
- A branch that is open at one end has a node of its own there. It becomes an open branch between its real buses,
  which can then be closed, and a shunt for what it draws from its live end: Y = Yff - Yft Ytf / Ytt. That shunt
  stays after a closing, and stands for the branch's charging then too.

MATPOWER's branch has no shunt conductance, and equal charging at both ends. The rest becomes bus shunts.
"""

from typing import Any

import numpy as np

from .._arguments import Floats, Integers
from .._names import Branch, Element, Names

BUS_NUMBER, GS, BS = 0, 4, 5
GEN_BUS, QMAX, QMIN, PMAX = 0, 3, 4, 8
FROM, TO, R, X, B, TAP, STATUS = 0, 1, 2, 3, 4, 8, 10
G, G_ASYMMETRY, B_ASYMMETRY = 23, 24, 25
BUS_COLUMNS, GEN_COLUMNS, BRANCH_COLUMNS = 13, 10, 11

END_COLUMNS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "switch": ("bus", "element"),
}


class Tables:
    """The `ppc` and the `names` of a net on which `runpp` has just run."""

    def __init__(self, net: Any) -> None:
        self._net, self._lookups = net, net._pd2ppc_lookups
        self._bus: Floats = net._ppc["bus"].real[:, :BUS_COLUMNS].copy()
        branches = self._branches()
        buses = sorted({int(bus) for bus in net.bus.index} | {end for branch in branches for end in branch[1:]})
        # Each node takes the first bus that leads to it.
        nodes, firsts = np.unique(self._nodes(buses), return_index=True)
        numbers = np.full(len(self._bus), -1)
        numbers[nodes] = np.array(buses)[firsts]

        ends = self._nodes([branch[1:] for branch in branches]).reshape(-1, 2)
        branch = self._branch_table(ends)
        branch[:, [FROM, TO]] = numbers[ends]
        generator = self._generator_table()
        generator[:, GEN_BUS] = numbers[generator[:, GEN_BUS].astype(int)]
        self._bus[:, BUS_NUMBER] = numbers
        bus = self._bus[nodes[np.argsort(firsts)]]
        # A branch within one node carries nothing, and the library would refuse it.
        kept = ends[:, 0] != ends[:, 1]
        generators = [(row, name) for row, name in zip(generator, self._generators(), strict=True) if row[GEN_BUS] >= 0]

        self.ppc = {"baseMVA": net.sn_mva, "bus": bus, "gen": [row for row, _ in generators], "branch": branch[kept]}
        nodes_of = zip(buses, numbers[self._nodes(buses)].tolist(), strict=True)
        self.names = Names(
            branches=dict(enumerate((branches[place] for place in np.flatnonzero(kept)), start=1)),
            generators=dict(enumerate((name for _, name in generators), start=1)),
            fused={bus: node for bus, node in nodes_of if bus != node},
            internal=frozenset(buses) - frozenset(net.bus.index),
        )

    def _nodes(self, buses: Any) -> Integers:
        return np.asarray(self._lookups["bus"][np.array(buses, np.int64)], np.int64)

    def _branches(self) -> list[Branch]:
        """The element and the real ends of each converted branch."""
        branches: list[Branch] = []
        for name in sorted(self._lookups["branch"], key=self._lookups["branch"].get):
            table = self._net[name][self._net._impedance_bb_switches] if name == "switch" else self._net[name]
            if name == "trafo3w":
                star = self._lookups["aux"][name]
                sides = [("hv", table.hv_bus, star), ("mv", star, table.mv_bus), ("lv", star, table.lv_bus)]
                parts: list[tuple[str | None, Any, Any]] = [*sides]
            elif name == "xward":
                parts = [(None, table.bus, self._lookups["aux"][name])]
            else:
                parts = [(None, table[END_COLUMNS[name][0]], table[END_COLUMNS[name][1]])]
            for side, starts, ends in parts:
                rows = zip(table.index, starts, ends, strict=True)
                branches += [
                    Branch(Element(name, int(index), side), int(start), int(end)) for index, start, end in rows
                ]
        return branches

    def _branch_table(self, ends: Integers) -> Floats:
        """MATPOWER's columns for branches whose real `ends` are these nodes. What those lack goes to the buses."""
        branch = self._net._ppc["branch"].real
        is_live = self._net._ppc["internal"]["branch_is"]
        is_attached = branch[:, [FROM, TO]] == ends
        is_closed = is_attached.all(axis=1)

        ratio = np.where(branch[:, TAP] == 0, 1, branch[:, TAP])
        scale = np.column_stack([ratio**-2, np.ones(len(branch))])
        charging = branch[:, G] + 1j * branch[:, B]
        halves = np.column_stack([charging, charging + branch[:, G_ASYMMETRY] + 1j * branch[:, B_ASYMMETRY]]) / 2
        impedance = (branch[:, R] + 1j * branch[:, X])[:, None]
        # Seen from each end: its own half, and the far half behind the series impedance.
        open_ended = halves + halves[:, ::-1] / (1 + impedance * halves[:, ::-1])
        is_kept = is_closed & (ends[:, 0] != ends[:, 1])
        beyond_matpower = halves - np.where(is_kept, 0.5j * branch[:, B], 0)[:, None]
        shunts = self._net.sn_mva * scale * np.where(is_closed[:, None], beyond_matpower, open_ended)
        drawing = is_attached & is_live[:, None]
        np.add.at(self._bus[:, GS], ends[drawing], shunts[drawing].real)
        np.add.at(self._bus[:, BS], ends[drawing], shunts[drawing].imag)

        table: Floats = branch[:, :BRANCH_COLUMNS].copy()
        table[:, STATUS] = is_live & is_closed
        table[is_live & ~is_closed, B] = 0
        return table

    def _generators(self) -> list[Element]:
        """The element of each converted generator."""
        net, generators = self._net, []
        for table in sorted(net._gen_order, key=net._gen_order.get):
            elements = [Element(table, int(index)) for index in net[table].index]
            if table == "gen":
                elements += [Element("dcline", int(index)) for index in net.dcline.index for _ in ("from", "to")]
            generators += [elements[place] for place in np.flatnonzero(net._is_elements[table])]
        return generators

    def _generator_table(self) -> Floats:
        """With the solved output of the external grids, and no limits where the net has none."""
        net = self._net
        table: Floats = net._ppc["gen"].real[:, :GEN_COLUMNS].copy()
        table[table[:, PMAX] >= net._options["p_lim_default"], PMAX] = np.inf
        if "ext_grid" in net._gen_order:
            external = slice(*net._gen_order["ext_grid"])
            table[external, QMAX], table[external, QMIN] = np.inf, -np.inf
            if "max_p_mw" in net.ext_grid:
                table[external, PMAX] = net.ext_grid.max_p_mw.to_numpy(float)[net._is_elements["ext_grid"]]
        return table
