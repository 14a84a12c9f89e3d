"""Accuracy and cost over many events."""

import json
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from . import _native
from ._arguments import listed, real
from ._flags import to_flags
from ._grid import Grid, checked
from ._monitor import Progress, warn
from ._options import SweepOptions
from ._results import Results
from ._rules import Rule, RuleParts
from .errors import ArgumentError

STOPS = ("beta", "gamma")


def sweep(
    grid: Grid, *, rules: Iterable[Rule] = (), progress: Progress = None, **options: Unpack[SweepOptions]
) -> Results:
    """Simulates many events, puts each to every rule, and scores the rules at each budget.

    The keywords are the flags of `gridloc sweep`, as in `select=["adaptive"]`, `budgets=[30, 70]` and `trials=10`.
    Your own `rules` meet the same trials, after the built-in ones; `select=[]` leaves those out.
    """
    grid = checked(grid)
    settings: dict[str, Any] = {**options, "pmus": grid._pmus(options.get("pmus"), options.get("seed"))}
    if not (settings.get("select") is None or np.isscalar(settings["select"]) or callable(settings["select"])):
        settings["select"] = listed("select", settings["select"], "a list of names")
    only_rules = isinstance(settings.get("select"), list) and not settings["select"]
    flags = to_flags("sweep", (settings | {"select": None}) if only_rules else settings)
    own = [RuleParts.of(rule, grid, options.get("decide")) for rule in listed("rules", rules, "a list of Rules")]
    stops = _stops(own, settings)
    if own and options.get("out") is not None:
        raise ArgumentError("out does not go with rules: a resumed run could not tell that yours had changed")

    with grid._monitor(progress, "trials") as monitor:
        fields = json.loads(_native.sweep(monitor, grid._native, flags, own, only_rules))
        for row in fields["results"]:
            if row["beta"] is None and row["gamma"] is None:
                row.update(stops.get((row["select"], row["decide"]), {}))
        results = grid._record(Results, fields)
        results._text = grid._names.reworded(_native.sweep_text(json.dumps(fields)))
    return results


def _stops(rules: list[RuleParts], settings: dict[str, Any]) -> dict[tuple[str, str], dict[str, float]]:
    """For each rule by its names, what its built-in decider stops at, which the library leaves blank."""
    stops: dict[tuple[str, str], dict[str, float]] = {}
    beta, usual_gamma = (None if settings.get(name) is None else real(name, settings[name]) for name in STOPS)
    for rule in rules:
        names = (str(rule.select), str(rule.decide))
        if names in stops:
            raise ArgumentError(f"two rules are called {' + '.join(names)}; give a function a `name` attribute")
        stops[names] = {}
        gamma = usual_gamma if rule.gamma is None else rule.gamma
        if rule.decide == "bayes":
            stops[names] = {} if beta is None else {"beta": beta}
        elif isinstance(rule.decide, str) and gamma is not None:
            stops[names] = {"gamma": gamma}
        elif isinstance(rule.decide, str) and beta is not None:
            warn(f"{' + '.join(names)} reads its whole budget: only built-in rules get a gamma calibrated to beta")
    return stops
