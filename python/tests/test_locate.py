import math
import pickle

import numpy as np
import pytest

import gridloc


@pytest.fixture(scope="module")
def angles(case118):
    return gridloc.simulate(case118, outage="23-25", conditions="field")


def test_a_file_gets_the_answer_of_the_command(case118, command, tmp_path):
    file = tmp_path / "event.csv"
    file.write_text(command("simulate case118 --outage 23-25 --conditions field"))
    answer = gridloc.locate(case118, file, select="bayes", budget=30, out=tmp_path / "found")
    assert answer.to_dict() == command("locate case118 --select bayes --budget 30 --json", file)
    assert f"{answer}\n" == command("locate case118 --select bayes --budget 30", file)
    assert "23-25 (#31)" in (tmp_path / "found" / "report.html").read_text(encoding="utf-8")


def test_mappings_name_the_line(case118, angles):
    answer = gridloc.locate(case118, pre_deg=angles.pre_deg, post_deg=angles.post_deg)
    assert (answer.lines[0].from_bus, answer.lines[0].to_bus, answer.cause.kind) == (23, 25, "outage")
    assert answer == gridloc.locate(case118, angles) == pickle.loads(pickle.dumps(answer))
    changes = {np.int32(bus): np.float32(angles.post_deg[bus] - before) for bus, before in angles.pre_deg.items()}
    assert gridloc.locate(case118, delta_deg=changes).lines == answer.lines


def test_series_are_matched_by_bus_and_not_by_place(case118, angles):
    pytest.importorskip("pandas")
    table, answer = angles.to_pandas(), gridloc.locate(case118, angles)
    assert gridloc.locate(case118, pre_deg=table.pre_deg, post_deg=table.post_deg[::-1]) == answer
    assert gridloc.locate(case118, table) == gridloc.locate(case118, table.reset_index()) == answer
    with pytest.raises(gridloc.ArgumentError, match="named bus"):
        gridloc.locate(case118, table.reset_index(drop=True))
    with pytest.raises(gridloc.ArgumentError, match="bus 1 twice"):
        gridloc.locate(case118, delta_deg=table.pre_deg.iloc[[0, 0, 1]])


def test_a_bus_with_no_angle_after_is_dark(case118, angles):
    after = {bus: angle for bus, angle in angles.post_deg.items() if bus != 100} | {101: None}
    answer = gridloc.locate(case118, pre_deg=angles.pre_deg | {102: math.nan}, post_deg=after)
    assert answer.dark_pmus == [100, 101]
    assert 102 not in answer.measured


def test_warnings_point_at_the_caller(case14):
    with pytest.warns(gridloc.GridlocWarning, match="uses the DC model") as caught:
        answer = gridloc.locate(case14, gridloc.simulate(case14, outage="9-14"))
    assert [(str(warning.message), warning.filename) for warning in caught] == [(answer.warnings[0], __file__)]


@pytest.mark.parametrize(
    ("keywords", "kind", "words"),
    [
        ({}, gridloc.ArgumentError, "both pre_deg and post_deg"),
        ({"pre_deg": {1: 0, 2: 0}}, gridloc.ArgumentError, "both pre_deg and post_deg"),
        ({"delta_deg": np.zeros(14)}, gridloc.ArgumentError, "a mapping or a Series"),
        ({"delta_deg": {"1": 0.0}}, gridloc.ArgumentError, "whole number"),
        ({"delta_deg": {1: "0.5"}}, gridloc.ArgumentError, "at bus 1 must be a number"),
        ({"pre_deg": {1: math.inf}, "post_deg": {1: math.inf}}, gridloc.ArgumentError, "infinite"),
        ({"delta_deg": {1: 0, 99: 1}}, gridloc.InputError, "bus 99 is not in case14"),
        ({"delta_deg": {}}, gridloc.InputError, "at least two buses"),
        ({"angles": "no-such-file.csv"}, gridloc.FileError, "no-such-file.csv"),
        ({"angles": "a.csv", "delta_deg": {}}, gridloc.ArgumentError, "not both"),
        ({"delta_deg": {1: 0, 2: 1}, "decide": "omp", "beta": 0.1}, gridloc.ArgumentError, "^beta and prior_none"),
    ],
)
def test_bad_angles_are_refused(case14, keywords, kind, words):
    with pytest.raises(kind, match=words):
        gridloc.locate(case14, **keywords)


def test_a_frame_may_be_in_radians(case118, angles):
    pytest.importorskip("pandas")
    radians = np.radians(angles.to_pandas()).set_axis(["pre_rad", "post_rad"], axis=1)
    assert gridloc.locate(case118, radians).cause.lines == [case118.line("23-25")]
