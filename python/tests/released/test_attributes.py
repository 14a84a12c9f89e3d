"""What the functions of release 0.2.0 return, on objects that are made now."""

import json
import pickle

import pytest
import specimens
from attributes import plain

import gridloc

pytestmark = pytest.mark.filterwarnings("ignore::gridloc.GridlocWarning", "ignore::DeprecationWarning")

RENAMED = {"from_bus": "from", "to_bus": "to"}


@pytest.fixture(scope="module")
def records():
    return specimens.records()


def assert_is_its_json(attributes, document):
    """An attribute that the JSON lacks must be `None`."""
    if isinstance(attributes, dict):
        for name in attributes.keys() - {"class"}:
            assert_is_its_json(attributes[name], document.get(RENAMED.get(name, name)))
    elif isinstance(attributes, list):
        for one, other in zip(attributes, document, strict=True):
            assert_is_its_json(one, other)
    else:
        assert attributes == document


def test_attributes_are_the_json_fields(records):
    for record in records.values():
        assert_is_its_json(plain(record), record.to_dict())


@pytest.mark.parametrize("make", [specimens.grids, specimens.records, specimens.simulated, specimens.errors])
def test_objects_have_their_attributes_and_can_be_pickled(make):
    objects = make()
    assert json.dumps(plain(pickle.loads(pickle.dumps(objects)))) == json.dumps(plain(objects))


def test_records_hold_records(records):
    step, results = records["step"], records["results"]
    parts = {
        gridloc.GridInfo: records["info"],
        gridloc.Answer: step,
        gridloc.Cause: step.cause,
        gridloc.Device: step.cause.device,
        gridloc.NoiseLevels: step.noise,
        gridloc.RunnerUp: records["doubt"].alternatives[0],
        gridloc.Sighting: records["sighting"],
        gridloc.Line: records["sighting"].lines[0],
        gridloc.Results: results,
        gridloc.ResultRow: results.results[0],
        gridloc.Seconds: results.seconds,
        gridloc.EventCounts: results.events,
        gridloc.FailedEvent: results.events.not_converged[0],
    }
    for kind, part in parts.items():
        assert isinstance(part, kind)
    assert (step.cause.kind, step.cause.bus, step.cause.device.row) == ("injection", 2, 2)
    assert "9-14" in str(records["sighting"])


def test_a_figure_is_saved(records, tmp_path):
    figure = records["results"].figure()
    figure.save(tmp_path / "sweep.svg")
    assert "<svg" in figure.svg
    assert (tmp_path / "sweep.svg").read_text(encoding="utf-8") == figure.svg


def test_a_grid_has_its_buses_and_lines(case14):
    line = case14.line("14-9")
    assert (line.row, line.from_bus, line.to_bus, str(line)) == (17, 9, 14, "9-14 (#17)")
    assert {line, case14.line("#17"), case14.line(line)} == {case14.lines[16]}
    assert (len(case14.buses), len(case14.lines), len(case14.outages), case14.fused) == (14, 20, 19, {})

    triangle = specimens.from_ppc()
    assert (triangle.buses.tolist(), [line.row for line in triangle.open_lines]) == ([0, 5, 9], [3])
    closed = gridloc.simulate(triangle, close="9-0")
    assert closed.post_deg[5] == pytest.approx(closed.pre_deg[5] * 2 / 3)


def test_a_grid_from_pandapower_goes_by_its_indices():
    pytest.importorskip("pandapower")
    objects = specimens.pandapower_objects()
    grid, device = objects["grid"], objects["step"].cause.device
    line, winding = grid.line(("line", 3)), grid.line(("trafo3w", 6, "mv"))
    assert (line.element, line.index, line.from_bus, line.to_bus) == ("line", 3, 50, 31)
    assert (winding.element, winding.index, winding.side) == ("trafo3w", 6, "mv")
    assert (grid.buses.tolist(), grid.fused) == ([7, 10, 20, 30, 50], {31: 30})
    assert (device.element, device.index) == ("gen", 17)
    assert grid.to_pandas().loc[winding.row, ["element", "index", "side"]].tolist() == ["trafo3w", 6, "mv"]
