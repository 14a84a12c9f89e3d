"""Accuracy and cost over many events."""

import itertools
import json
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from . import _native
from ._arguments import listed, real
from ._flags import documented, to_flags
from ._grid import Grid, checked
from ._monitor import Progress, warn
from ._options import SweepOptions
from ._results import Results
from ._rules import Rule, RuleParts
from .errors import ArgumentError

STOPS = ("beta", "gamma")


@documented("sweep")
def sweep(
    grid: Grid, *, rules: Iterable[Rule] = (), progress: Progress = None, **options: Unpack[SweepOptions]
) -> Results:
    """Simulates many events, puts each to every rule, and scores the rules at each budget.

    Lists are as in `select=["adaptive"]` and `budgets=[30, 70]`.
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
        for rows, stop in zip(reversed(_by_rule(fields["results"])), reversed(stops), strict=False):
            for row in rows:
                row.update(stop)
        results = grid._record(Results, fields)
        results._text = grid._names.reworded(_native.sweep_text(json.dumps(fields)))
    return results


def _by_rule(rows: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """A rule's rows follow each other, by rising budget."""
    rules = [rows[:1]]
    for last, row in itertools.pairwise(rows):
        if (row["select"], row["decide"]) != (last["select"], last["decide"]) or row["budget"] <= last["budget"]:
            rules.append([])
        rules[-1].append(row)
    return rules


def _stops(rules: list[RuleParts], settings: dict[str, Any]) -> list[dict[str, float]]:
    """For each rule, what its built-in decider stops at, which the library leaves blank."""
    stops: list[tuple[str, dict[str, float]]] = []
    beta, usual_gamma = (None if settings.get(name) is None else real(name, settings[name]) for name in STOPS)
    for rule in rules:
        name, gamma = f"{rule.select} + {rule.decide}", usual_gamma if rule.gamma is None else rule.gamma
        stop = {}
        if rule.decide == "bayes":
            stop = {} if beta is None else {"beta": beta}
        elif isinstance(rule.decide, str) and gamma is not None:
            stop = {"gamma": gamma}
        elif isinstance(rule.decide, str) and beta is not None:
            warn(f"{name} reads its whole budget: only built-in rules get a gamma calibrated to beta")
        if (name, stop) in stops:
            raise ArgumentError(f"two rules are called {name}; a function of yours may have a `name` attribute")
        stops.append((name, stop))
    return [stop for _, stop in stops]
