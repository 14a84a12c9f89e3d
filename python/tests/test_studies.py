"""A rule of one's own as an equal, and `curves`, `timing`, `scale` and `merge`."""

import json
import pickle
import runpy
import shutil

import numpy as np
import pytest

import gridloc
from gridloc import Rule
from test_rules import by_degree

pd = pytest.importorskip("pandas")

SMALL = {"budgets": [4, 8], "noise": 0.1, "trials": 3, "backend": "cpu"}


def flags(keywords):
    return [f"--{name}={','.join(map(str, np.atleast_1d(value)))}" for name, value in keywords.items()]


def scores(results):
    return results.results, results.comparisons


def test_your_rule_has_its_own_step_and_the_figure_says_so(case14):
    results = gridloc.sweep(case14, select="static", ell=4, rules=[Rule(by_degree, ell=1)], **SMALL)
    assert [(row.ell, row.mean_steps) for row in results.results] == [(4, 1), (4, 2), (1, 4), (1, 8)]
    assert [(one.difference, one.p_value, one.against) for one in results.comparisons] == [(0, 1, "static+omp")] * 2
    ell = "\N{SCRIPT SMALL L}"
    assert f"by_degree + omp, {ell}=1" in results.figure().svg
    assert r"by\_degree + omp, $\ell$=1" in results.figure().pgfplots
    assert f"differ in {ell}" in str(results)
    assert r"differ in $\ell$" in results.to_latex("comparisons")


def test_a_rule_without_a_decider_gets_each_of_the_list(case14):
    rules = [Rule(by_degree), Rule("random", "oomp")]
    rows = gridloc.sweep(case14, select="static", decide=["omp", "bayes"], rules=rules, **SMALL).results
    assert [row.decide for row in rows[::2]] == ["omp", "bayes", "omp", "bayes", "oomp"]
    assert [row.accuracy for row in rows[:4]] == [row.accuracy for row in rows[4:8]]


def test_trials_and_misses_are_the_same_with_a_folder_and_without(case14, command, tmp_path):
    keywords = {"select": "adaptive", "rules": [Rule(by_degree, version="1.10")], **SMALL}
    kept, stored = gridloc.sweep(case14, **keywords), gridloc.sweep(case14, out=tmp_path, **keywords)
    trials = kept.trials_to_pandas()
    for other in stored, pickle.loads(pickle.dumps(kept)):
        assert other.trials_to_pandas().equals(trials)
        assert other.missed_lines == kept.missed_lines
    assert [*trials.columns] == [*pd.read_csv(tmp_path / "trials.csv").columns]
    assert set(trials.version.dropna()) == {"1.10"}
    means = trials.groupby(["select", "budget"], sort=False).correct.mean()
    assert means.tolist() == pytest.approx([row.accuracy for row in kept.results])

    [run] = command("report --json", tmp_path)["runs"]
    assert [line.to_dict() for line in kept.missed_lines] == run["missed_lines"] != []
    assert [rule.select for rule in kept.missed_rules] == ["adaptive", "by_degree"]
    assert kept.to_latex("missed") == (tmp_path / "table-missed.tex").read_text(encoding="utf-8")

    shutil.rmtree(tmp_path)
    gridloc.sweep(case14, out=tmp_path, seed=1, **keywords)
    with pytest.raises(gridloc.StoreError, match="another run"):
        stored.trials_to_pandas()


def test_two_versions_of_a_rule_are_told_apart(case14):
    results = gridloc.sweep(case14, select=[], rules=[Rule(by_degree, version=v) for v in "12"], **SMALL)
    for table in "results", "comparisons", "missed":
        assert all(f"version {version}" in results.to_latex(table) for version in "12"), table


def test_your_rule_resumes_and_merges_but_only_at_its_version(case14, tmp_path):
    def sweep(out, version="1", function=by_degree, **more):
        rule = Rule(function, version=version)
        return gridloc.sweep(case14, select=[], rules=[rule], out=tmp_path / out, batch=8, threads=1, **SMALL, **more)

    class Failing:
        name, calls = "by_degree", 0

        def __call__(self, trials, count):
            self.calls += 1
            if self.calls > 5:
                raise KeyboardInterrupt
            return by_degree(trials, count)

    whole, seen = sweep("whole"), []
    with pytest.raises(KeyboardInterrupt):
        sweep("killed", function=Failing())
    # The first call's worker may still hold that folder's lock.
    shutil.copytree(tmp_path / "killed", tmp_path / "resumed")
    assert scores(sweep("resumed", progress=lambda done, _: seen.append(done))) == scores(whole)
    assert 0 < seen[0] < 57

    for shard in range(2):
        sweep(f"part{shard}", shard=f"{shard}/2")
    merged = gridloc.merge([tmp_path / "part1", tmp_path / "part0"], tmp_path / "merged")
    assert scores(merged) == scores(whole)
    assert merged.trials_to_pandas().equals(whole.trials_to_pandas())

    with pytest.raises(gridloc.StoreError, match=r"version 1.*version 2"):
        sweep("whole", version="2")
    sweep("unversioned", version=None)
    with pytest.warns(gridloc.GridlocWarning, match="give it a version"):
        sweep("unversioned", version=None)


def test_each_placement_has_a_problem_of_its_own(case118):
    problems = set()

    def noting(trials, count):
        problems.add(trials.problem)
        return by_degree(trials, count)

    keywords = SMALL | {"pmus": "10%", "placements": 5}
    rows = gridloc.sweep(case118, select="static", rules=[Rule(noting)], **keywords).results
    assert [row.accuracy for row in rows[:2]] == [row.accuracy for row in rows[2:]]
    assert len(problems) == len({tuple(problem.readable) for problem in problems}) == 5


def test_an_author_gets_signatures_covariance_and_impedances(case14):
    def look(trials):
        problem = trials.problem
        angles = gridloc.simulate(case14, outage="#17", truth="ac")
        expected = [angles.post_deg[bus] - angles.pre_deg[bus] for bus in problem.buses]
        assert problem.signatures_deg()[problem.candidates == 17][0] == pytest.approx(expected, abs=1e-6)
        assert np.isnan(problem.signatures_deg([14])).all()
        covariance = problem.covariance_deg2([4, 9])
        assert np.sqrt(covariance.diagonal()) == pytest.approx(problem.deviations_deg([4, 9]))
        assert 0 < covariance[0, 1] == pytest.approx(covariance[1, 0])
        assert problem.impedances_pu[0] == 0.01938 + 0.05917j
        return [0] * len(trials)

    rows = gridloc.sweep(case14, select=[], rules=[Rule("static", look)], budgets=2, truth="ac", pmu_noise=0.01).results
    assert rows[0].trials > 0
    assert case14.to_pandas(impedances=True).loc[8, ["r_pu", "x_pu", "tap"]].tolist() == [0, 0.20912, 0.978]


def test_curves_are_the_commands_and_each_point_a_sweep(case14, case118, command, tmp_path):
    keywords = {"select": "static", "decide": "bayes", "budgets": 6, "events": 10, "trials": 2, "backend": "cpu"}
    vary = {"pmus": ["50%", "100%"], "beta": [0.05, 0.3]}
    printed = command("curves case14 case118 --json --vary pmus=50%,100% --vary beta=0.05,0.3", *flags(keywords))
    points = gridloc.curves([case14, case118], vary, **keywords).to_dict()["points"]
    assert [point["results"] for point in points] == [point["results"] for point in printed["points"]]

    keywords["rules"] = [Rule(by_degree, "bayes", version="1")]
    curves = gridloc.curves([case14, case118], vary, **keywords)
    last = curves.points[-1]
    assert (last.case, last.values.beta, last.values["pmus"]) == ("case118", 0.3, "100%")
    assert scores(last) == scores(gridloc.sweep(case118, pmus="100%", beta=0.3, **keywords))
    assert [*curves.to_pandas().columns[:5]] == ["point", "case", "pmus", "vary_beta", "select"]

    for shard in range(2):
        gridloc.curves([case14, case118], vary, out=tmp_path / str(shard), shard=f"{shard}/2", **keywords)
    merged = gridloc.merge([tmp_path / "0", tmp_path / "1"], tmp_path / "merged")
    assert merged.trials_to_pandas().equals(curves.trials_to_pandas())
    assert [*curves.trials_to_pandas().columns] == [*pd.read_csv(tmp_path / "merged" / "trials.csv").columns]
    curves.figure("wrong").save(tmp_path / "wrong.tex")
    assert (tmp_path / "wrong.tex").read_bytes() == (tmp_path / "merged" / "figure-wrong.tex").read_bytes()
    with pytest.raises(gridloc.ArgumentError, match="accuracy, buses, wrong"):
        curves.figure("speed")


def test_timing_takes_your_rule(case14):
    timing = gridloc.timing(case14, ["static", Rule(by_degree, ell=2)], repeats=1, warmup=0, **SMALL)
    built_in, own = timing.results[1].sides
    row = gridloc.sweep(case14, select="static", **SMALL).results[1]
    assert (own.select, own.ell, own.accuracy, own.ci95) == ("by_degree", 2, row.accuracy, row.ci95)
    assert timing.results[1].ratio == own.seconds / built_in.seconds
    assert timing.to_pandas().second_rule.tolist() == ["by_degree+omp"] * 2
    assert r"by\_degree+omp" in timing.to_latex()
    assert gridloc.timing(case14, budgets=4, repeats=1, backend="cpu").results[0].exhaustive_seconds > 0
    with pytest.raises(gridloc.ArgumentError, match="two rules"):
        gridloc.timing(case14, ["static"])


def test_scale_takes_grids_that_no_file_holds(case14, tmp_path):
    networks = pytest.importorskip("pandapower.networks")
    grid = gridloc.Grid.from_pandapower(networks.case30())
    keywords = {"events": 2, "repeats": 1, "threads": 1, "backend": "cpu", "out": tmp_path}
    scaling = gridloc.scale([case14, grid], **keywords)
    assert [(point.buses, point.rows[0].budget) for point in scaling.results[:2]] == [(14, 13), (30, 13)]
    assert scaling.config.case_hash == [case14.info().case_hash, grid.info().case_hash]
    assert "a budget of 13 buses" in scaling.figure().pgfplots.replace("\\\\", " ")
    assert gridloc.scale([case14, grid], **keywords).to_dict() == json.loads((tmp_path / "results.json").read_bytes())


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_the_example_ends_in_a_paper(repository, tmp_path):
    example = repository / "examples" / "publish_rule.py"
    assert len(example.read_text(encoding="utf-8").splitlines()) < 80
    runpy.run_path(str(example))["main"](tmp_path)
    assert (tmp_path / "paper.pdf").read_bytes().startswith(b"%PDF")
