"""Selectors and deciders written in Python."""

import threading
import traceback

import numpy as np
import pytest

import gridloc
from gridloc import Decisions, Rule
from gridloc._flags import keywords


def by_degree(trials, count):
    """The static selector, written again."""
    problem = trials.problem
    columns = np.searchsorted(problem.buses, problem.readable)
    return [problem.readable[is_open[columns]][:count] for is_open in trials.open]


def nothing(trials):
    return np.zeros(len(trials), int)


def scores(row):
    return row.to_dict() | {"select": None}


def sweep(grid, *rules, **keywords):
    return gridloc.sweep(grid, rules=rules, **{"select": [], "backend": "cpu"} | keywords).results


@pytest.mark.parametrize("decide", keywords("sweep")["decide"])
def test_a_selector_meets_the_same_trials_as_ours(case118, decide):
    rows = sweep(case118, Rule(by_degree), select="static", decide=decide, budgets=[7, 30], trials=3, noise=0.05)
    assert [row.select for row in rows] == ["static", "static", "by_degree", "by_degree"]
    assert [*map(scores, rows[:2])] == [*map(scores, rows[2:])]


@pytest.mark.parametrize("stop", [{"decide": "bayes", "beta": 0.05}, {"decide": "omp", "gamma": 2.0}])
def test_a_built_in_decider_stops_as_the_sweep_says(case118, stop):
    ours, own = sweep(case118, Rule(by_degree), select="static", budgets=60, **stop)
    assert scores(ours) == scores(own)
    assert own.mean_measurements < 60


def test_beta_is_not_calibrated_for_your_selector(case14):
    with pytest.warns(gridloc.GridlocWarning, match="reads its whole budget"):
        [row] = sweep(case14, Rule(by_degree), budgets=10, beta=0.05)
    assert (row.mean_measurements, row.beta) == (10, None)
    [row] = sweep(case14, Rule(by_degree, "omp", gamma=3), budgets=10)
    assert (row.mean_measurements < 10, row.gamma) == (True, 3)


def test_a_decider_reads_what_simulate_many_gives(case118):
    samples = gridloc.simulate_many(case118, truth="ac")

    def nearest(trials):
        distances = ((np.nan_to_num(trials.delta_deg)[:, None] - samples.delta_deg) ** 2).sum(axis=2)
        assert distances.min(axis=1).max() < 1e-12
        return samples.rows[distances.argmin(axis=1)]

    [row] = sweep(case118, Rule("full", nearest), truth="ac", noise=0)
    assert (row.decide, row.accuracy, row.undecided) == ("nearest", 1, 0)


def test_a_rule_sees_only_what_it_asked_for(case118):
    asked, batches = {}, []

    def check(trials):
        for seed, changes, measured in zip(trials.seeds, trials.delta_deg, trials.measured, strict=True):
            assert measured.tolist() == asked.get(seed, [])
            assert trials.problem.buses[~np.isnan(changes)].tolist() == sorted(measured)
        assert (np.isnan(trials.pre_deg) == np.isnan(trials.delta_deg)).all()
        assert threading.current_thread() is threading.main_thread()
        batches.append(len(trials))

    def at_random(trials, count):
        check(trials)
        picks = []
        for seed, is_open in zip(trials.seeds, trials.open, strict=True):
            picks.append(np.random.default_rng(seed).choice(trials.problem.buses[is_open], count, replace=False))
            asked[seed] = [*asked.get(seed, []), *picks[-1]]
        return np.array(picks)

    def checking(trials):
        check(trials)
        return nothing(trials)

    [row] = sweep(case118, Rule(at_random, checking), budgets=6, ell=2, pmus=range(1, 40), case_error=0.01, threads=2)
    assert (len(asked), row.mean_steps) == (177, 3)
    assert max(max(buses) for buses in asked.values()) == 39
    assert min(batches) > 80


def test_the_order_of_a_batch_does_not_give_the_events_away(case118):
    def by_place(trials):
        return trials.problem.candidates[: len(trials)]

    [row] = sweep(case118, Rule("static", by_place), budgets=1, threads=1)
    assert row.accuracy < 0.05


def test_dark_pmus_are_shown_and_closed(case14):
    def radial(trials):
        assert trials.problem.buses[trials.dark[0]].tolist() == [8]
        assert not trials.open.any()
        return [case14.line("7-8").row]

    assert sweep(case14, Rule("full", radial), anomaly="radial")[0].accuracy == 1


def test_the_problem_gives_the_model_during_a_call(case14):
    kept = {}

    def asking(trials):
        problem = kept["problem"] = trials.problem
        kept.update(sensitivity=problem.sensitivity([14, 4]), deviations=problem.deviations_deg([14, 4]))
        return nothing(trials)

    sweep(case14, Rule("static", asking), budgets=2, noise=0.02)
    stepped = gridloc.simulate_many(case14, [gridloc.Event(inject={9: 1})]).delta_deg[0]
    np.testing.assert_allclose(kept["sensitivity"][:, 8], stepped[[13, 3]])
    quiet = gridloc.simulate_many(case14, [gridloc.Event()], trials=4000, noise=0.02).delta_deg
    np.testing.assert_allclose(kept["deviations"], quiet.std(axis=0)[[13, 3]], rtol=0.05)
    assert kept["problem"].flows_mw[0] == pytest.approx(147.84, abs=0.01)
    with pytest.raises(gridloc.ArgumentError, match="only during the call"):
        kept["problem"].sensitivity([14])


def test_a_decider_may_stop_early_or_stay_undecided(case14):
    def after_four(trials):
        return Decisions(nothing(trials), settled=(trials.measured >= 0).sum(axis=1) >= 4, confidence=0.5)

    rows = sweep(case14, Rule("static", after_four, stops_early=True), budgets=[2, 10], ell=1)
    assert [(row.mean_measurements, row.undecided, row.wrong) for row in rows] == [(2, 1, 0), (4, 0, 1)]


def test_a_selector_ends_a_trial_with_no_bus(case14):
    def one_bus(trials, count):
        return np.where(trials.open[:, 3], 4, -1)

    assert sweep(case14, Rule(one_bus), budgets=10)[0].mean_measurements == 1


def test_locate_takes_a_rule(case118):
    angles = gridloc.simulate(case118, outage="23-25", truth="ac", noise=0.01)
    own = gridloc.locate(case118, angles, rule=Rule(by_degree), budget=60)
    ours = gridloc.locate(case118, angles, select="static", budget=60)
    assert (own.lines, own.measured) == ([case118.line("23-25")], ours.measured)


def test_an_exception_comes_back_with_its_traceback(case118):
    def helper():
        raise KeyError("mine")

    def failing(trials):
        return helper()

    with pytest.raises(KeyError, match="mine") as caught:
        sweep(case118, Rule("static", failing), trials=100)
    assert [frame.name for frame in traceback.extract_tb(caught.tb)][-2:] == ["failing", "helper"]
    assert caught.value.__notes__ == ["raised in the decider `failing`"]


@pytest.mark.parametrize(
    ("picks", "words"),
    [
        (lambda size: None, "not None"),
        (lambda size: np.full((size, 1), 4.0), "type float64"),
        (lambda size: np.full((size, 1, 1), 4), r"shape \(\d+, 1, 1\)"),
        (lambda size: [[4]] * (size + 1), r"returned \d+ rows for \d+ trials"),
        (lambda size: [[4, [5]]] * size, "NumPy cannot read"),
        (lambda size: [[-2]] * size, "padded with -1"),
        (lambda size: [[0]] * size, "bus 0 is not in case14"),
        (lambda size: [[1]] * size, "a reference"),
        (lambda size: [[4, 4]] * size, "already chosen"),
        (lambda size: [[2, 3, 4]] * size, "chose 3 buses when asked for 2"),
    ],
)
def test_a_selector_that_breaks_the_rules_is_named(case14, picks, words):
    def broken(trials, count):
        return picks(len(trials))

    with pytest.raises(gridloc.RuleError, match=f"the selector `broken` .*{words}"):
        sweep(case14, Rule(broken), budgets=2)


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        (lambda size: 3, r"shape \(\)"),
        (lambda size: ["9-14"] * size, "whole branch rows"),
        (lambda size: [99] * size, "rows 1 to 20"),
        (lambda size: np.full(size, 2**64 - 1, np.uint64), "rows 1 to 20"),
        (lambda size: [[3, 3]] * size, "twice"),
        (lambda size: Decisions([3] * size, settled=[0.5] * size), "booleans"),
        (lambda size: Decisions([3] * size, confidence=np.nan), "between 0 and 1"),
    ],
)
def test_a_decider_that_breaks_the_rules_is_named(case14, answers, words):
    def broken(trials):
        return answers(len(trials))

    with pytest.raises(gridloc.RuleError, match=f"the decider `broken` .*{words}"):
        sweep(case14, Rule("static", broken), budgets=2)


def test_rules_that_could_be_confused_are_refused(case14):
    with pytest.raises(gridloc.ArgumentError, match="one of static"):
        Rule("statik")
    with pytest.raises(gridloc.ArgumentError, match="two rules are called"):
        sweep(case14, Rule("static", nothing), Rule("static", nothing))
    with pytest.raises(gridloc.ArgumentError, match="ell must be a whole number from 1"):
        Rule("static", ell=0)


def test_rules_that_differ_only_in_gamma_are_swept_together(case14):
    rules = [Rule("adaptive", "omp", gamma=gamma) for gamma in (0.5, 50.0)]
    together = gridloc.sweep(case14, select="full", rules=rules, budgets=np.linspace(4, 8, 2))
    for rows, rule in zip((together.results[1:3], together.results[3:]), rules, strict=True):
        assert rows == gridloc.sweep(case14, select="adaptive", gamma=rule.gamma, budgets=[4, 8]).results
    assert together.figure().svg.count("adaptive + omp, ") >= 2
