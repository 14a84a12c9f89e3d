import io
from xml.etree import ElementTree

import pytest

import gridloc


@pytest.fixture(scope="module")
def results(case118):
    return gridloc.sweep(case118, select=["static", "adaptive"], budgets=range(30, 71, 20), backend="cpu")


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        (
            {"select": ["adaptive"], "budgets": [70], "trials": 5, "pmu_noise": 1e-3, "seed": 7, "shard": "1/3"},
            "--select adaptive --budgets 70 --trials 5 --pmu-noise 0.001 --seed 7 --shard 1/3",
        ),
        (
            {"select": "bayes", "budgets": 9, "conditions": "field", "shared_slack": False, "events": 20, "beta": 0.1},
            "--select bayes --budgets 9 --conditions field --shared-slack=false --events 20 --beta 0.1",
        ),
    ],
)
def test_the_results_are_the_commands(case118, command, keywords, flags):
    ours, theirs = gridloc.sweep(case118, **keywords).to_dict(), command(f"sweep case118 {flags} --json")
    for field in "results", "config", "events", "warnings":
        assert ours[field] == theirs[field]


def test_fields_are_attributes(results):
    assert [(row.select, row.budget) for row in results.results[2:4]] == [("static", 70), ("adaptive", 30)]
    assert results.results[5].accuracy > results.results[2].accuracy
    assert (results.config.case, results.backend.kind, results.events.simulated) == ("case118", "cpu", 177)
    assert "177 single-line outages" in str(results)


def test_the_table_is_that_of_a_stored_run(case118, results, tmp_path):
    pandas = pytest.importorskip("pandas")
    stored = gridloc.sweep(case118, select=["static", "adaptive"], budgets=[30, 50, 70], out=tmp_path)
    assert stored.results == results.results
    written = pandas.read_csv(io.StringIO((tmp_path / "results.csv").read_text()))
    pandas.testing.assert_frame_equal(results.to_pandas(), written, check_dtype=False)


def test_an_interrupted_run_resumes(case14, tmp_path):
    keywords = {"select": "adaptive", "budgets": 6, "trials": 50, "backend": "cpu"}
    first = gridloc.sweep(case14, out=tmp_path, **keywords)
    journal = tmp_path / "journal.log"
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:400]))
    (tmp_path / "results.json").unlink()
    reports = []
    again = gridloc.sweep(case14, out=tmp_path, progress=lambda done, total: reports.append(done), **keywords)
    assert again.results == first.results
    assert 0 < reports[0] < reports[-1] == 950
    with pytest.raises(gridloc.StoreError):
        gridloc.sweep(case14, out=tmp_path, seed=1, **keywords)


def test_the_figure_shows_in_a_notebook_and_saves(results, tmp_path):
    figure = results.figure()
    words = {text.strip() for text in ElementTree.fromstring(figure._repr_svg_()).itertext()}
    assert {"static + omp", "adaptive + omp", "Accuracy"} <= words
    assert results._repr_html_().startswith(figure.svg)
    figure.save(tmp_path / "figure.svg")
    assert (tmp_path / "figure.svg").read_text(encoding="utf-8") == figure.svg
    with pytest.raises(gridloc.ArgumentError, match="SVG"):
        figure.save(tmp_path / "figure.png")
    with pytest.raises(gridloc.FileError):
        figure.save(tmp_path / "missing" / "figure.svg")


def test_a_warning_comes_once(case14):
    with pytest.warns(gridloc.GridlocWarning, match="capped at 13") as caught:
        results = gridloc.sweep(case14, select="static", budgets=99, backend="cpu")
    assert [str(warning.message) for warning in caught] == results.warnings


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"budget": 3}, "no keyword budget here; did you mean budgets"),
        ({"json": True}, "no keyword json"),
        ({"select": ["adaptiv"]}, "invalid value 'adaptiv' for 'select'.*adaptive"),
        ({"select": [len]}, "gridloc.Rule"),
        ({"select": []}, "no rule to sweep"),
        ({"budgets": [2.5]}, "'2.5' for 'budgets'"),
        ({"budgets": [[2, 3]]}, "a number or a string"),
        ({"trials": True}, "for 'trials'"),
        ({"pmu_noise": -1}, "^pmu_noise is a standard deviation"),
        ({"out": True}, "must be a path"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_a_bad_keyword_is_refused_by_its_name(case14, keywords, words):
    with pytest.raises(gridloc.ArgumentError, match=words):
        gridloc.sweep(case14, **keywords)
