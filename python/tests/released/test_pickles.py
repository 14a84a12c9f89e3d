"""The pickles that release 0.2.0 wrote must always load. Never make them again to get these to pass."""

import json
import math
import pickle
from pathlib import Path

import pytest
from attributes import plain

import gridloc

FOLDER = Path(__file__).parent / "pickles-v1"


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def stored(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["grids", "records", "pandapower_objects", "simulated", "arguments", "errors"])
def test_every_attribute_comes_back(name):
    assert plain(load(name)) == stored(name)


def test_records_still_print_and_give_their_json():
    records = load("records")
    for name, document in stored("records_to_dict").items():
        assert document.items() <= records[name].to_dict().items()
    assert "9-14" in str(records["sighting"])
    assert "static" in str(records["results"])
    assert "<svg" in records["results"].figure().svg
    assert records == load("records")


def test_grids_still_work(case14):
    grids = load("grids")
    assert grids["bundled"].info() == case14.info()
    # 0.5 per unit, over the circuit that is left.
    assert gridloc.simulate(grids["file"], outage="#1").post_deg[2] == pytest.approx(math.degrees(-0.1))
    # 0.3 per unit, over 0.1 beside 0.2.
    assert gridloc.simulate(grids["ppc"], close="9-0").post_deg[5] == pytest.approx(math.degrees(-0.02))


def test_a_grid_from_pandapower_keeps_its_names():
    grid = load("pandapower_objects")["grid"]
    angles = gridloc.simulate(grid, outage=("line", 3), truth="ac")
    assert angles.post_deg[31] == angles.post_deg[30]
    [line] = gridloc.locate(grid, angles).cause.lines
    assert (line.element, line.index) == ("line", 3)
    device = gridloc.locate(grid, gridloc.simulate(grid, inject={7: -25}, truth="ac")).cause.device
    assert (device.element, device.index) == ("gen", 17)


def test_what_was_pickled_still_serves_as_an_argument(case14):
    simulated, arguments = load("simulated"), load("arguments")
    [line] = arguments["event"].outage
    assert case14.line(line) == case14.line("9-14")
    assert gridloc.locate(case14, simulated["angles"], model="dc").lines == [line]
    assert [(event.time, event.lines) for event in gridloc.watch(case14, simulated["recording"])] == [(2, [line])]
    [row] = gridloc.sweep(case14, select=[], rules=[arguments["rule"]], budgets=8, backend="cpu").results
    assert (row.select, row.gamma) == ("adaptive", 3)
