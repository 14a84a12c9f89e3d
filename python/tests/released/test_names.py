"""The names, keywords and classes of release 0.2.0, which every later release must keep.

The tests in this folder are never edited to make a change pass. If one fails, the change breaks a user.
"""

import inspect

import pytest

import gridloc

NAMES = """
    Angles Answer ArgumentError Cause Decider Decisions Device DeviceError Error Event EventCounts FailedEvent Figure
    FileError Grid GridInfo GridlocWarning InputError Line LineName MissingPackageError NoiseLevels NumericalError
    Problem Recording ResultRow Results Rule RuleError RunnerUp Samples Seconds Selector Sighting StoreError Trials
    locate simulate simulate_many sweep watch
"""

# What may be given by place or by name, in order; and what by name only. The flags are in `test_keywords.py`.
SIGNATURES = [
    (gridloc.simulate, "grid", "recording at progress"),
    (gridloc.simulate_many, "grid events", "trials threads progress"),
    (gridloc.locate, "grid angles", "pre_deg post_deg delta_deg rule progress"),
    (gridloc.watch, "grid recording", "progress"),
    (gridloc.sweep, "grid", "rules progress"),
    (gridloc.Grid.load, "case", ""),
    (gridloc.Grid.from_ppc, "ppc", ""),
    (gridloc.Grid.from_pandapower, "net", ""),
    (gridloc.Grid.line, "self name", ""),
    (gridloc.Grid.info, "self", "ac"),
    (gridloc.Event, "", "outage radial close scale inject"),
    (gridloc.Rule, "select decide", "stops_early gamma"),
    (gridloc.Decisions, "rows settled confidence", ""),
    (gridloc.Angles, "pre_deg post_deg", ""),
    (gridloc.Recording, "time_s buses angles_deg", ""),
    (gridloc.Samples, "buses pre_deg post_deg event rows solved", ""),
    (gridloc.Figure, "svg", ""),
    (gridloc.Figure.save, "self file", ""),
    (gridloc.Problem.sensitivity, "self buses", ""),
    (gridloc.Problem.deviations_deg, "self buses", ""),
    (gridloc.InputError, "message file line", ""),
]

ERRORS = {
    "Error": [Exception],
    "ArgumentError": [gridloc.Error, ValueError, TypeError],
    "InputError": [gridloc.Error, ValueError],
    "FileError": [gridloc.Error, OSError],
    "NumericalError": [gridloc.Error],
    "DeviceError": [gridloc.Error],
    "StoreError": [gridloc.Error],
    "RuleError": [gridloc.Error],
    "MissingPackageError": [gridloc.Error, ImportError],
    "GridlocWarning": [UserWarning],
}


def test_every_name_is_exported():
    for name in NAMES.split():
        assert name in gridloc.__all__
        assert hasattr(gridloc, name)
    assert len(gridloc.__version__.split(".")) >= 3
    assert issubclass(gridloc.Sighting, gridloc.Answer)


@pytest.mark.parametrize(("function", "by_place", "by_name"), SIGNATURES)
def test_arguments_keep_their_places_and_names(function, by_place, by_name):
    signature, by_place, by_name = inspect.signature(function), by_place.split(), by_name.split()
    bound = signature.bind(*by_place, **{name: name for name in by_name})
    assert bound.arguments == {name: name for name in by_place + by_name}
    assert signature.bind(**bound.arguments).arguments == bound.arguments


@pytest.mark.parametrize(("name", "bases"), ERRORS.items())
def test_errors_keep_their_bases(name, bases):
    assert getattr(gridloc.errors, name) is getattr(gridloc, name)
    assert all(issubclass(getattr(gridloc, name), base) for base in bases)


def test_each_kind_of_failure_has_its_error(case14, tmp_path):
    def sweep(**keywords):
        return gridloc.sweep(case14, select="static", **{"budgets": 2, "backend": "cpu"} | keywords)

    sweep(out=tmp_path)
    failures = {
        gridloc.ArgumentError: lambda: sweep(no_such_keyword=1),
        gridloc.InputError: lambda: gridloc.Grid.load(tmp_path / "results.csv"),
        gridloc.FileError: lambda: gridloc.locate(case14, tmp_path / "missing.csv"),
        gridloc.NumericalError: lambda: gridloc.simulate(case14, inject={14: -1e5}, truth="ac"),
        gridloc.DeviceError: lambda: sweep(backend="gpu", adapter=999),
        gridloc.StoreError: lambda: sweep(out=tmp_path, seed=1),
        gridloc.RuleError: lambda: sweep(rules=[gridloc.Rule("static", lambda trials: None)]),
    }
    for error, call in failures.items():
        with pytest.raises(error):
            call()
    with pytest.warns(gridloc.GridlocWarning):
        sweep(budgets=100)


def test_bad_input_has_its_place_and_the_events_before_it(case14, command, tmp_path):
    file = tmp_path / "recording.csv"
    file.write_text(command("simulate case14 --outage 9-14 --recording 6") + "7" + ",much" * 14 + "\n")
    with pytest.raises(gridloc.InputError) as caught:
        gridloc.watch(case14, file)
    assert (caught.value.file, caught.value.line) == (str(file), 183)
    assert [event.time for event in caught.value.events] == [3]
