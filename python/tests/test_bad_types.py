"""Every argument of every function, with values of the wrong type or shape."""

import warnings

import numpy as np
import pytest

import gridloc
from gridloc._flags import keywords

JUNK = [
    object(), "", "\0", "\ud800", b"x", -1, 10**400, np.nan, -np.inf, 1j, True, [], [[]], [None], [-1], [10**30], {},
    {None: None}, {1: []}, ("line", 10**30), np.array(1.5), np.zeros((2, 2)), np.array(["a"]),
]  # fmt: skip


def calls(grid):
    """Each function, with arguments that work, and the names of its other arguments."""
    angles, recording = gridloc.simulate(grid, outage="#3", truth="ac"), gridloc.simulate(grid, recording=1.5)
    yield gridloc.Grid, {"native": "case14"}, []
    yield gridloc.Grid.load, {"case": "case14"}, []
    yield gridloc.Grid.from_ppc, {"ppc": {}}, []
    yield grid.line, {"name": "#3"}, []
    yield gridloc.Rule, {"select": "static", "decide": "omp"}, ["stops_early", "gamma"]
    yield gridloc.simulate, {"grid": grid}, [*keywords("simulate"), "progress"]
    yield gridloc.simulate_many, {"grid": grid}, ["events", "trials", "threads"]
    yield gridloc.locate, {"grid": grid, "angles": angles}, [*keywords("locate"), "rule"]
    yield gridloc.locate, {"grid": grid, "pre_deg": angles.pre_deg, "post_deg": angles.post_deg}, []
    yield gridloc.watch, {"grid": grid, "recording": recording}, [*keywords("watch")]
    yield gridloc.sweep, {"grid": grid, "select": "full", "backend": "cpu"}, [*keywords("sweep"), "rules"]


def test_junk_gets_an_error_of_ours(case14, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", gridloc.GridlocWarning)
    foreign = []
    for function, sound, others in calls(case14):
        for name in [*sound, *others]:
            with pytest.raises(gridloc.ArgumentError):
                function(**sound | {name: object()})
            for junk in JUNK:
                try:
                    function(**sound | {name: junk})
                except Exception as error:
                    # The bare base class is what a panic would give.
                    if not isinstance(error, gridloc.Error) or type(error) is gridloc.Error:
                        foreign.append((function.__name__, name, ascii(junk)[:30], ascii(error)[:80]))
    assert foreign == []
