"""An object of each type that can be pickled. Release 0.2.0 pickled these into `pickles-v1`."""

import tempfile
from contextlib import chdir
from pathlib import Path

import gridloc

PAIR = """
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 50 0 99 -99 1 100 1 99 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1; 1 2 0 0.2 0 0 0 0 0 0 1];
"""


def from_file():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("pair.m").write_text(PAIR)
        return gridloc.Grid.load("pair.m")


def from_ppc():
    """A triangle whose last line is open."""
    buses = [(0, 3, 0), (5, 1, 30), (9, 1, 0)]
    lines = [(0, 5, 1), (5, 9, 1), (9, 0, 0)]
    ppc = {
        "baseMVA": 100,
        "bus": [[bus, kind, load, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for bus, kind, load in buses],
        "gen": [[0, 30, 0, 99, -99, 1, 100, 1, 99, 0]],
        "branch": [[start, end, 0, 0.1, 0, 0, 0, 0, 0, 0, status] for start, end, status in lines],
    }
    return gridloc.Grid.from_ppc(ppc)


def from_pandapower():
    """Unordered indices, two fused buses, a generator and a three-winding transformer."""
    import pandapower

    net = pandapower.create_empty_network(name="substation")
    for bus, kilovolts in {50: 110, 7: 110, 30: 110, 31: 110, 20: 20, 10: 10}.items():
        pandapower.create_bus(net, kilovolts, index=bus)
    pandapower.create_ext_grid(net, 50)
    for index, ends in {8: (50, 7), 3: (50, 31), 5: (7, 30)}.items():
        pandapower.create_line(net, *ends, 10 + 3 * index, "149-AL1/24-ST1A 110.0", index=index)
    pandapower.create_switch(net, 31, 30, "b")
    pandapower.create_transformer3w(net, 31, 20, 10, "63/25/38 MVA 110/20/10 kV", index=6)
    for bus, megawatts in {20: 14, 10: 22, 30: 9}.items():
        pandapower.create_load(net, bus, megawatts, megawatts / 5)
    pandapower.create_gen(net, 7, 25, index=17)
    return gridloc.Grid.from_pandapower(net, numba=False)


def grids():
    return {"bundled": gridloc.Grid.load("case14"), "file": from_file(), "ppc": from_ppc()}


def records():
    """Between them they hold every class of record."""
    grid = gridloc.Grid.load("case14")
    step, faint = (gridloc.simulate(grid, truth="ac", **event) for event in ({"inject": {2: -40}}, {"outage": "12-13"}))
    return {
        "info": grid.info(ac=True),
        "step": gridloc.locate(grid, step),
        "doubt": gridloc.locate(grid, faint, select="static", budget=1),
        "sighting": gridloc.watch(grid, gridloc.simulate(grid, outage="9-14", recording=6))[0],
        "results": gridloc.sweep(
            grid, select="static", budgets=[4, 8], lines=3, events=16, truth="ac", seed=1, backend="cpu", threads=1
        ),
    }


def pandapower_objects():
    grid = from_pandapower()
    return {"grid": grid, "step": gridloc.locate(grid, gridloc.simulate(grid, inject={7: -25}, truth="ac"))}


def simulated():
    grid = gridloc.Grid.load("case14")
    return {
        "angles": gridloc.simulate(grid, outage="9-14"),
        "recording": gridloc.simulate(grid, outage="9-14", recording=3, at=2, pmus=[1, 4, 9, 13, 14]),
        "samples": gridloc.simulate_many(grid, ["9-14", gridloc.Event(radial="7-8")]),
    }


def arguments():
    line = gridloc.Grid.load("case14").line("9-14")
    return {
        "event": gridloc.Event(outage=[line], radial="7-8", close="#2", scale={"2-3": 2.0}, inject={4: -5.0}),
        "rule": gridloc.Rule("adaptive", "omp", gamma=3.0),
        "decisions": gridloc.Decisions([17, 0], [True, False], [0.9, 0.4]),
        "figure": gridloc.Figure("<svg></svg>"),
    }


def errors():
    names = "Error ArgumentError FileError NumericalError DeviceError StoreError RuleError MissingPackageError"
    errors = {name: getattr(gridloc, name)("the cause") for name in [*names.split(), "GridlocWarning"]}
    errors["InputError"] = gridloc.InputError("the cause", "recording.csv", 3)
    errors["InputError"].events = [records()["sighting"]]
    return errors
