"""What a rule written against release 0.2.0 sees, and what it may return."""

import numpy as np
import pytest

import gridloc
from gridloc import Decisions, Rule


def by_degree(trials, count):
    problem = trials.problem
    columns = np.searchsorted(problem.buses, problem.readable)
    return [problem.readable[is_open[columns]][:count] for is_open in trials.open]


def sweep(grid, rule, **keywords):
    [row] = gridloc.sweep(grid, select=[], rules=[rule], budgets=4, ell=2, backend="cpu", **keywords).results
    return row


def test_a_selector_goes_with_a_built_in_decider(case14):
    row = sweep(case14, Rule(by_degree))
    assert (row.select, row.decide, row.accuracy) == ("by_degree", "omp", pytest.approx(7 / 19))
    hasty = sweep(case14, Rule(by_degree, "omp", gamma=1e6))
    assert (hasty.gamma, hasty.mean_measurements) == (1e6, 2)


def test_a_decider_returns_rows_or_decisions(case14):
    plain = sweep(case14, Rule("static", lambda trials: np.full(len(trials), 17)))
    assert (plain.accuracy, plain.undecided) == (pytest.approx(1 / 19), 0)
    unsure = sweep(case14, Rule("static", lambda trials: Decisions([17] * len(trials), False, 0.5)))
    assert (unsure.accuracy, unsure.undecided) == (pytest.approx(1 / 19), 1)
    early = sweep(case14, Rule("static", lambda trials: Decisions([0] * len(trials)), stops_early=True))
    assert (early.mean_measurements, early.wrong) == (2, 1)


def test_locate_takes_a_rule(case14):
    angles = gridloc.simulate(case14, outage="9-14", truth="ac", noise=0.003)
    rule = Rule(by_degree, lambda trials: Decisions([17], confidence=0.75))
    answer = gridloc.locate(case14, angles, rule=rule, budget=2)
    assert (answer.measured, answer.lines[0].row, answer.confidence) == ([4, 2], 17, 0.75)


def test_the_problem_holds_the_grid_and_its_physics(case14):
    def look(trials):
        problem = trials.problem
        assert isinstance(problem, gridloc.Problem)
        assert problem.grid.buses.tolist() == problem.buses.tolist() == [*range(1, 15)]
        assert (len(problem.readable), problem.readable[0]) == (13, 4)
        assert problem.candidates.tolist() == [row for row in range(1, 21) if row != 14]
        assert problem.flows_mw[0] == pytest.approx(147.8386)
        # Bus 8 hangs on bus 7 alone, so its own injection crosses one more reactance.
        [response] = problem.sensitivity([8])
        assert response[7] - response[6] == pytest.approx(np.degrees(0.17615) / 100)
        # The noise is 1% of the mean absolute injection, at every bus.
        assert problem.deviations_deg([8]) == pytest.approx([np.linalg.norm(response) * 4.746 / 14])
        return [0] * len(trials)

    assert sweep(case14, Rule("static", look)).trials == 19


def test_trials_hold_what_was_read(case14):
    def look(trials):
        assert isinstance(trials, gridloc.Trials)
        buses = trials.problem.buses
        assert trials.measured.tolist() == [[4, 2, 5, 6]] * len(trials)
        assert (~np.isnan(trials.delta_deg) == np.isin(buses, [4, 2, 5, 6])).all()
        assert (np.isnan(trials.pre_deg) == np.isnan(trials.delta_deg)).all()
        assert (trials.open == ~np.isin(buses, [1, 4, 2, 5, 6])).all()
        assert (trials.dark.shape, trials.dark.any()) == ((len(trials), 14), False)
        assert (len(set(trials.seeds.tolist())), trials.known_lines) == (len(trials), 1)
        return [0] * len(trials)

    assert sweep(case14, Rule("static", look), case_error=0.01).trials == 19
