"""Accuracy and cost over many events."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from . import _native
from ._arguments import listed
from ._flags import documented, to_flags
from ._grid import Grid, checked
from ._monitor import Progress
from ._options import SweepOptions
from ._results import Results
from ._rules import Rule, RuleParts
from .errors import ArgumentError


@documented("sweep")
def sweep(
    grid: Grid, *, rules: Iterable[Rule] = (), progress: Progress = None, **options: Unpack[SweepOptions]
) -> Results:
    """Simulates many events, puts each to every rule, and scores the rules at each budget.

    Lists are as in `select=["adaptive"]` and `budgets=[30, 70]`.
    Your own `rules` meet the same trials, after the built-in ones; `select=[]` leaves those out.
    """
    grid = checked(grid)
    own, only_rules, flags = rules_and_flags([grid], rules, grid._with_pmus(options))
    with grid._monitor(progress, "trials") as monitor:
        document, [details] = _native.sweep(monitor, grid._native, flags, own, only_rules)
        return Results._of(json.loads(document), details, grid)


def rules_and_flags(
    grids: list[Grid], rules: object, options: Mapping[str, Any]
) -> tuple[list[RuleParts], bool, list[str]]:
    """The user's rules, whether no built-in one runs beside them, and the flags of a sweep."""
    settings = dict(options)
    for keyword in "select", "decide":
        if not (settings.get(keyword) is None or np.isscalar(settings[keyword]) or callable(settings[keyword])):
            settings[keyword] = listed(keyword, settings[keyword], "a list of names")
    only_rules = isinstance(settings.get("select"), list) and not settings["select"]
    flags = to_flags("sweep", (settings | {"select": None}) if only_rules else settings)
    decide = settings.get("decide")
    deciders = decide.split(",") if isinstance(decide, str) else decide or [None]

    own: dict[object, RuleParts] = {}
    for rule in listed("rules", rules, "a list of Rules"):
        # One that names its decider is the same with each of the run's.
        paired = {parts.key: parts for parts in (RuleParts.of(rule, grids, decider) for decider in deciders)}
        if twins := [parts for key, parts in paired.items() if key in own]:
            name = f"{twins[0].select} + {twins[0].decide}"
            raise ArgumentError(f"two rules are called {name}; a function of yours may have a `name` attribute")
        own |= paired
    return [*own.values()], only_rules, flags
