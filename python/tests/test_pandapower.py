"""Nets from pandapower, against its own power flow."""

import copy
import pickle
import re

import numpy as np
import pytest

import gridloc

pandapower = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def solved(net, out=None):
    """pandapower's angles, with the element `out` of service."""
    net = copy.deepcopy(net)
    if out is not None:
        net[out[0]].loc[out[1], "in_service"] = False
    pandapower.runpp(net, numba=False)
    return net.res_bus.va_degree


def gap(ours, theirs):
    assert sorted(bus for bus, angle in ours.items() if not np.isnan(angle)) == sorted(theirs.dropna().index)
    return max(abs((ours[bus] - angle + 180) % 360 - 180) for bus, angle in theirs.dropna().items())


def elements(lines):
    return [(line.element, line.index) for line in lines]


@pytest.fixture
def substation():
    """Unordered indices, fused buses, two three-winding transformers side by side, and branches open at one end."""
    net = pandapower.create_empty_network(name="substation")
    for bus, kilovolts in {50: 110, 7: 110, 30: 110, 31: 110, 12: 110, 20: 20, 21: 20, 10: 10, 99: 110}.items():
        pandapower.create_bus(net, kilovolts, index=bus, in_service=bus != 99)
    pandapower.create_ext_grid(net, 50, va_degree=10)
    for index, ends in {8: (50, 7), 3: (50, 31), 5: (7, 30), 4: (7, 12), 9: (12, 30), 1: (50, 12), 2: (30, 31)}.items():
        pandapower.create_line(net, *ends, 10 + 3 * index, "149-AL1/24-ST1A 110.0", index=index)
    pandapower.create_switch(net, 31, 30, "b")
    pandapower.create_switch(net, 12, 1, "l", closed=False)
    pandapower.create_switch(net, 20, 21, "b", z_ohm=0.5, index=40)
    for index, bus in {6: 31, 2: 7}.items():
        pandapower.create_transformer3w(net, bus, 20, 10, "63/25/38 MVA 110/20/10 kV", index=index)
    pandapower.create_transformer(net, 12, 21, "25 MVA 110/20 kV", index=4, tap_pos=2)
    pandapower.create_switch(net, 21, 4, "t", closed=False)
    for bus, megawatts in {21: 14, 10: 22, 12: 30, 30: 9}.items():
        pandapower.create_load(net, bus, megawatts, megawatts / 5)
    pandapower.create_gen(net, 7, 25, index=17)
    pandapower.create_gen(net, 12, 3, index=11, in_service=False)
    return net


@pytest.mark.parametrize("name", ["case30", "case2869pegase", "mv_oberrhein", "example_multivoltage"])
def test_angles_match_and_outages_are_named_in_its_indices(name):
    net = getattr(networks, name)()
    grid, before = gridloc.Grid.from_pandapower(net), solved(net)
    assert gap(gridloc.simulate(grid, truth="ac").pre_deg, before) < 1e-4
    # A feeder has only radial lines.
    keyword, lines = ("outage", grid.outages) if grid.outages else ("radial", grid.lines)
    lines = [line for line in lines if line.element == "line"]
    for line in lines[:: len(lines) // 3][:3]:
        after = solved(net, ("line", line.index))
        assert gap(gridloc.simulate(grid, truth="ac", **{keyword: ("line", line.index)}).post_deg, after) < 1e-4
        [named] = gridloc.locate(grid, pre_deg=before, post_deg=after).lines
        assert (named.element, named.index) == ("line", line.index)
        assert [named.from_bus, named.to_bus] == net.line.loc[line.index, ["from_bus", "to_bus"]].tolist()


@pytest.mark.parametrize(
    ("name", "out"),
    [
        ("mv_oberrhein", ("trafo", 114)),  # the head of a feeder
        ("mv_oberrhein", ("line", 162)),
        ("example_multivoltage", ("line", 6)),
        ("case2869pegase", ("line", 1708)),  # to one of two equal generators
        ("case2869pegase", ("line", 2611)),  # to a shunt
    ],
)
def test_a_radial_outage_cuts_off_what_it_does_in_pandapower(name, out):
    net = getattr(networks, name)()
    grid, before, after = gridloc.Grid.from_pandapower(net), solved(net), solved(net, out)
    assert gap(gridloc.simulate(grid, truth="ac", radial=out).post_deg, after) < 1e-4
    cause = gridloc.locate(grid, pre_deg=before, post_deg=after).cause
    assert (elements(cause.lines), cause.settled) == ([out], True)
    assert cause.cut_off == sorted(after.index[after.isna()])


@pytest.mark.parametrize("line", [23, 34])
def test_a_line_is_named_where_its_reactive_power_turns_the_angles_back(line):
    net = networks.case33bw()
    net.line["in_service"] = True
    meshed, opened = solved(net), solved(net, ("line", line))
    cause = gridloc.locate(gridloc.Grid.from_pandapower(net), pre_deg=meshed, post_deg=opened).cause
    assert (cause.kind, elements(cause.lines), cause.settled) == ("outage", [("line", line)], True)


def test_the_loss_of_one_of_parallel_circuits_is_a_change_of_reactance():
    net = networks.case30()
    after = solved(net)
    net.line.loc[5, "parallel"] = 2
    grid, before = gridloc.Grid.from_pandapower(net), solved(net)
    with pytest.warns(gridloc.GridlocWarning, match='detect="any", the angles fit the reactance of line 1-5 .line 5'):
        assert gridloc.locate(grid, pre_deg=before, post_deg=after).verdict == "unexplained"
    answer = gridloc.locate(grid, pre_deg=before, post_deg=after, detect="any")
    assert (elements(answer.cause.lines), answer.factors) == ([("line", 5)], [pytest.approx(2, rel=0.1)])


def test_a_pickled_grid_keeps_its_names(substation):
    grid = pickle.loads(pickle.dumps(gridloc.Grid.from_pandapower(substation)))
    assert grid.to_pandas().loc[grid.line(("trafo", 4)).row].tolist() == [12, 21, "trafo", 4, None, False]
    with pytest.raises(gridloc.ArgumentError, match=r'an element such as \("line", 5\)'):
        grid.line("Line 5")


def test_switches_join_buses_and_open_branches(substation):
    untouched = copy.deepcopy(substation)
    grid = gridloc.Grid.from_pandapower(substation)
    assert pandapower.toolbox.nets_equal(substation, untouched)
    assert (grid.buses.tolist(), grid.fused) == ([7, 10, 12, 20, 21, 30, 50], {31: 30})
    assert elements(grid.open_lines) == [("line", 1), ("trafo", 4)]
    assert str(grid.line("31-50")) == str(grid.line(("line", 3))) == "50-31 (line 3)"
    assert elements([grid.line("20-21")]) == [("switch", 40)]
    assert gap(gridloc.simulate(grid, truth="ac").pre_deg, solved(substation)) < 1e-6


def test_a_closed_switch_is_a_closing(substation):
    grid, before = gridloc.Grid.from_pandapower(substation), solved(substation)
    substation.switch.loc[substation.switch.et == "l", "closed"] = True
    after = solved(substation)
    # Not exact, since the line's charging stays at the end that was live.
    ours = gridloc.simulate(grid, close=("line", 1), truth="ac").post_deg
    assert gap(ours, after) < 0.01 * (after - before).abs().max()
    cause = gridloc.locate(grid, pre_deg=before, post_deg=after).cause
    assert (cause.kind, elements(cause.lines)) == ("closing", [("line", 1)])


def test_a_three_winding_transformer_is_named_by_its_windings(substation):
    grid, before = gridloc.Grid.from_pandapower(substation), solved(substation)
    whole = gridloc.locate(grid, pre_deg=before, post_deg=solved(substation, ("trafo3w", 6)))
    assert set(elements(whole.lines)) == {("trafo3w", 6)}
    # Its iron losses stay.
    ours = gridloc.simulate(grid, outage=("trafo3w", 6), truth="ac").post_deg
    assert gap(ours, solved(substation, ("trafo3w", 6))) < 0.02

    pandapower.create_switch(substation, 10, 2, "t3", closed=False)
    after = solved(substation)
    assert gap(gridloc.simulate(grid, outage=("trafo3w", 2, "lv"), truth="ac").post_deg, after) < 1e-6
    answer = gridloc.locate(grid, pre_deg=before, post_deg=after)
    assert answer.lines == [grid.line(("trafo3w", 2, "lv"))]
    assert "-10 (trafo3w 2 lv) is out" in str(answer)
    assert gridloc.Grid.from_pandapower(substation).open_lines[-1] == answer.lines[0]
    with pytest.raises(gridloc.ArgumentError, match="three windings"):
        grid.line(("trafo3w", 2))


def test_a_lost_generator_is_named(substation):
    grid = gridloc.Grid.from_pandapower(substation)
    cause = gridloc.locate(grid, pre_deg=solved(substation), post_deg=solved(substation, ("gen", 17))).cause
    assert (cause.kind, cause.bus, cause.device.element, cause.device.index) == ("injection", 7, "gen", 17)


def test_no_rule_reads_a_star_point(substation):
    grid, seen = gridloc.Grid.from_pandapower(substation), set()

    def looking(trials):
        seen.update(trials.measured.ravel().tolist())
        assert trials.delta_deg.shape[1] == trials.problem.sensitivity([31]).shape[1] == 7
        return np.zeros(len(trials), int)

    for pmus in None, "100%":
        results = gridloc.sweep(grid, select="full", rules=[gridloc.Rule("full", looking)], pmus=pmus)
        assert [row.budget for row in results.results] == [6, 6]
    assert seen == {7, 10, 12, 20, 21, 30}
    assert gridloc.simulate_many(grid).buses.tolist() == grid.buses.tolist()
    with pytest.raises(gridloc.ArgumentError, match="inside an element"):
        gridloc.sweep(grid, pmus=[7, grid.line(("trafo3w", 2, "hv")).to_bus])


def test_any_of_the_fused_buses_may_have_the_pmu(substation):
    grid = gridloc.Grid.from_pandapower(substation)
    changes = solved(substation, ("line", 3)) - solved(substation)
    assert gridloc.locate(grid, delta_deg=changes.drop(30)) == gridloc.locate(grid, delta_deg=changes)
    assert [*gridloc.simulate(grid, pmus=[31, 7]).pre_deg] == [7, 31]
    changes[31] += 5
    with pytest.warns(gridloc.GridlocWarning, match="buses 30 and 31 .* moved apart"):
        gridloc.locate(grid, delta_deg=changes)

    frames = gridloc.simulate(grid, outage=("line", 3), recording=6).to_pandas()
    frames[31] = frames[30] + 30
    with pytest.warns(gridloc.GridlocWarning, match="join buses 30 and 31"):
        [event] = gridloc.watch(grid, frames)
    assert elements(event.lines) == [("line", 3)]


@pytest.mark.parametrize(
    ("add", "named"),
    [
        (lambda net: pandapower.create_load(net, 21, 9, const_z_p_percent=80, index=70), "load 70: taken as constant"),
        (lambda net: pandapower.create_impedance(net, 50, 12, 0, 0.1, 100, xtf_pu=0.2, index=3), "impedance 3: taken"),
        (lambda net: pandapower.create_ext_grid(net, 12, va_degree=9, index=5), "ext_grid 0: keeps its power"),
        (lambda net: pandapower.create_svc(net, 12, 1, -10, 1.02, 140, index=2), "svc 2: left out"),
    ],
)
def test_an_element_that_differs_is_named(substation, add, named):
    add(substation)
    with pytest.warns(gridloc.GridlocWarning):
        grid = gridloc.Grid.from_pandapower(substation)
    assert any(warning.startswith(f"substation: {named}") for warning in grid.warnings)
    differs = gap(gridloc.simulate(grid, truth="ac").pre_deg, solved(substation)) > 1e-4
    assert differs == any(re.search(r"differ from runpp's, most at bus \d+", warning) for warning in grid.warnings)


def test_other_elements_need_no_warning(substation):
    pandapower.create_dcline(substation, 50, 12, 10, 1, 0.1, 1.0, 1.0)
    pandapower.create_xward(substation, 21, 1, 0.5, 1, 0.2, 0.1, 4, 1.0)
    pandapower.create_shunt(substation, 10, -3)
    pandapower.create_line(substation, 7, 99, 40, "149-AL1/24-ST1A 110.0")
    pandapower.create_impedance(substation, 50, 7, 0.01, 0.2, 100, gf_pu=0.01, bf_pu=0.02, gt_pu=0.0, bt_pu=0.05)
    grid = gridloc.Grid.from_pandapower(substation)
    assert gap(gridloc.simulate(grid, outage=("line", 5), truth="ac").post_deg, solved(substation, ("line", 5))) < 1e-6


def test_a_net_that_pandapower_cannot_solve_is_refused(substation):
    with pytest.raises(gridloc.ArgumentError, match="a pandapower net"):
        gridloc.Grid.from_pandapower("case30")
    with pytest.raises(gridloc.ArgumentError, match="from_pandapower"):
        gridloc.Grid.from_ppc(substation)
    substation.load.p_mw *= 1000
    with pytest.raises(gridloc.NumericalError, match="does not converge"):
        gridloc.Grid.from_pandapower(substation)
    substation.ext_grid.in_service = False
    with pytest.raises(gridloc.InputError, match="runpp refuses"):
        gridloc.Grid.from_pandapower(substation)
