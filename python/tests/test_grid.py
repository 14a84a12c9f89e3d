import copy
import pickle
import shutil

import numpy as np
import pytest

import gridloc


def triangle():
    return {
        "baseMVA": 100,
        "bus": [
            [bus, kind, load, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]
            for bus, kind, load in [(0, 3, 0), (5, 1, 30), (9, 1, 0)]
        ],
        "gen": np.array([[0, 30, 0, 99, -99, 1, 100, 1, 99, 0]]),
        "branch": [[start, end, 0, 0.1, 0, 0, 0, 0, 0, 0, 1] for start, end in [(0, 5), (5, 9), (9, 0)]],
    }


def test_a_file_is_its_bundled_case(repository, case118, command):
    grid = gridloc.Grid.load(repository / "cases" / "case118.m")
    assert grid.info().case_hash == case118.info().case_hash
    assert case118.info(ac=True).to_dict() == command("info case118 --ac --json")
    assert (len(grid.buses), len(grid.lines), len(grid.outages)) == (118, 186, 177)


def test_lines_go_by_their_buses_or_their_row(case14, case118):
    line = case14.line("14-9")
    assert (line.row, line.from_bus, line.to_bus, str(line)) == (17, 9, 14, "9-14 (#17)")
    assert line == case14.line("#17") == case14.line(line)
    with pytest.raises(gridloc.ArgumentError, match="parallel circuits"):
        case118.line("42-49")
    with pytest.raises(gridloc.ArgumentError, match="not of this grid"):
        case118.line(line)


def test_a_pypower_dict_keeps_its_bus_numbers():
    angles = gridloc.simulate(gridloc.Grid.from_ppc(triangle()), outage="0-5")
    # 0.3 per unit, over 0.1 beside 0.2, and then over 0.2 alone.
    assert angles.pre_deg[5] == pytest.approx(np.degrees(-0.02))
    assert angles.post_deg[5] == pytest.approx(np.degrees(-0.06))


def test_what_a_dict_holds_beyond_the_model_is_warned_of():
    with pytest.warns(gridloc.GridlocWarning, match='left out "branch_g"') as caught:
        grid = gridloc.Grid.from_ppc(triangle() | {"branch_g": np.ones(3), "svc": np.zeros((0, 11))})
    assert [str(warning.message) for warning in caught] == list(grid.warnings)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        ({"bus": [[1, 2], [3]]}, gridloc.ArgumentError, "differ in length"),
        ({"bus": np.ones(13)}, gridloc.ArgumentError, r"shape \(13,\)"),
        ({"gen": [["a"] * 10]}, gridloc.ArgumentError, "real numbers"),
        ({"gen": None}, gridloc.ArgumentError, "real numbers"),
        ({"branch": np.ones((3, 11)) * 1j}, gridloc.ArgumentError, "real numbers"),
        ({"branch": np.ones((3, 4))}, gridloc.InputError, "at least 11 columns"),
        ({"branch": [[0, 7, 0, 0.1, 0, 0, 0, 0, 0, 0, 1]]}, gridloc.InputError, "bus 7, which is not in the bus table"),
        ({"bus": []}, gridloc.InputError, "empty"),
        ({"baseMVA": "100"}, gridloc.ArgumentError, "must be a number"),
        ({"baseMVA": np.nan}, gridloc.InputError, "positive"),
    ],
)
def test_a_bad_dict_is_refused(change, kind, words):
    with pytest.raises(kind, match=words):
        gridloc.Grid.from_ppc(triangle() | change)


def test_a_bad_file_is_refused_with_its_line(tmp_path):
    file = tmp_path / "broken.m"
    file.write_text("mpc.baseMVA = 100;\nmpc.bus = [1 2;\n3];\n")
    with pytest.raises(gridloc.InputError) as caught:
        gridloc.Grid.load(file)
    assert caught.value.file == str(file)
    assert str(caught.value).startswith(f"{file}:{caught.value.line}: ")


def test_a_grid_is_pickled_with_all_that_it_was_made_from(repository, tmp_path, case14):
    file, ppc = shutil.copy(repository / "cases" / "case118.m", tmp_path), triangle()
    grids = [case14, gridloc.Grid.load(file), gridloc.Grid.from_ppc(ppc)]
    (tmp_path / "case118.m").unlink()
    ppc["gen"][0, 1] = 0
    for grid in grids:
        for twin in pickle.loads(pickle.dumps(grid)), copy.deepcopy(grid):
            assert (twin.info(), twin.lines) == (grid.info(), grid.lines)


def test_the_table_of_lines_goes_by_row_and_has_the_open_ones():
    pytest.importorskip("pandas")
    ppc = triangle()
    ppc["branch"][1][10] = 0
    grid = gridloc.Grid.from_ppc(ppc)
    assert grid.to_pandas().loc[2].to_dict() == {"from_bus": 5, "to_bus": 9, "in_service": False}
    assert grid.line("5-9") == grid.open_lines[0]
    with pytest.raises(gridloc.ArgumentError, match='write "#2"'):
        grid.line(2)
