"""Selectors and deciders written in Python, and the checks of what they return."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import integer, is_integer, real, refusal
from ._flags import keywords
from ._grid import Grid
from ._trials import PADDING, Batch, Problem, Trials
from .errors import ArgumentError, RuleError

NO_LINE = 0


@dataclass(frozen=True, eq=False)
class Decisions:
    """A decider's answers, if it has more to say than the lines."""

    rows: ArrayLike
    """For each trial, the branch row or rows of its best guess. 0 is no line."""
    settled: ArrayLike = True
    """For each trial, whether that is a verdict. If not, it counts as undecided."""
    confidence: ArrayLike | None = None
    """For each trial, the probability of the guess."""


Selector: TypeAlias = Callable[[Trials, int], ArrayLike]
"""Returns for each trial up to so many open buses, by number, padded with -1. None at all ends that trial."""

Decider: TypeAlias = Callable[[Trials], ArrayLike | Decisions]
"""Returns for each trial the branch row or rows of its best guess, padded with 0. Only 0 means no event."""


@dataclass(frozen=True)
class Rule:
    """A selector with the decider that it feeds. Each is a function of yours, or the name of a built-in one.

    A function goes by its `name` attribute, its own name or its class's.
    """

    select: str | Selector
    decide: str | Decider | None = None
    """By default the one that the run would give a built-in selector."""
    _: KW_ONLY
    stops_early: bool = False
    """Whether your decider is asked after every step, and a trial ends once it is settled."""
    gamma: float | None = None
    """The residual at which `omp` stops, in place of the run's."""
    ell: int | None = None
    """The buses that it reads per step, in place of the run's."""
    version: str | None = None
    """Names this state of your code. A results folder refuses another version, so raise it with every change."""

    def __post_init__(self) -> None:
        for keyword, part in ("select", self.select), ("decide", "omp" if self.decide is None else self.decide):
            built_in = keywords("sweep")[keyword]
            if not (callable(part) or (isinstance(part, str) and part in built_in)):
                raise refusal(keyword, f"a function or one of {', '.join(built_in)}", part)
            if callable(part) and _name(part) in built_in:
                raise ArgumentError(f"{_name(part)} is the name of a built-in rule; give yours another")
        if not isinstance(self.stops_early, bool):
            raise refusal("stops_early", "True or False", self.stops_early)
        if self.stops_early and not callable(self.decide):
            raise ArgumentError("stops_early is for a decider of your own; beta stops bayes, and gamma stops omp")
        if self.gamma is not None and (callable(self.decide) or self.decide in (None, "bayes")):
            raise ArgumentError('gamma stops the omp decider; add decide="omp"')
        if self.gamma is not None and not 0 < real("gamma", self.gamma) < np.inf:
            raise refusal("gamma", "a finite number above 0", self.gamma)
        if self.ell is not None:
            integer("ell", self.ell, 1)
        if not (self.version is None or is_integer(self.version) or isinstance(self.version, str)):
            raise refusal("version", 'a string such as "1"', self.version)


def _name(function: object) -> str:
    name = getattr(function, "name", None) or getattr(function, "__name__", None) or type(function).__name__
    return str(name)


class Own:
    """One of the user's functions, as the extension calls it."""

    def __init__(self, function: Callable[..., Any], role: str, grids: list[Grid]) -> None:
        self.name, self._function, self._role = _name(function), function, role
        self._grids = {(grid._native.source(), grid._native.fingerprint()): grid for grid in grids}
        self._usual_grid = grids[0]
        self._problems: dict[int, Problem] = {}

    def __str__(self) -> str:
        return self.name

    def call(self, lent: _native.Problem, batch: Batch, count: int | None) -> list[Any]:
        """A selector gets a `count`, and a decider none."""
        if lent.serial not in self._problems:
            # `locate` may take dark buses off its grid, which then has another fingerprint.
            self._problems[lent.serial] = Problem(self._grids.get(lent.grid(), self._usual_grid), lent)
        problem = self._problems[lent.serial]
        problem._lent, names = lent, problem.grid._names
        trials = Trials(problem, batch)
        size = len(trials)
        try:
            returned = self._function(trials) if count is None else self._function(trials, count)
        except Exception as error:
            error.add_note(f"raised in the {self._role} `{self.name}`")
            raise
        if count is None:
            return self._guesses(returned if isinstance(returned, Decisions) else Decisions(returned), size)
        picks = self._lists(returned, size, "bus numbers", PADDING)
        return [[*map(names.node, buses)] for buses in picks] if names.fused else picks

    def _broke(self, cause: str) -> RuleError:
        return RuleError(f"the {self._role} `{self.name}` {cause}")

    def _array(self, values: object, what: str) -> np.ndarray[Any, Any]:
        try:
            return np.asarray(values)
        except (TypeError, ValueError, RuntimeError) as error:
            raise self._broke(f"returned {what} that NumPy cannot read: {error}") from error

    def _lists(self, returned: Any, size: int, what: str, padding: int) -> list[list[int]]:
        """A list of whole numbers for each trial, from an array or from lists of any lengths."""
        if isinstance(returned, list | tuple) and not all(map(np.isscalar, returned)):
            parts = [self._array(part, what)[None] for part in returned]
        else:
            parts = [self._array(returned, what)]
        lists: list[list[int]] = []
        for part in parts:
            if part.ndim not in (1, 2) or (part.size and part.dtype.kind not in "iu"):
                found = "None" if returned is None else f"an array of shape {part.shape} and type {part.dtype}"
                raise self._broke(f"must return whole {what} with a row for each trial, not {found}")
            if part.size and part.min() < padding:
                raise self._broke(f"returned {part.min()}; {what} are padded with {padding}")
            rows = (part[:, None] if part.ndim == 1 else part).tolist()
            lists += [[number for number in row if number != padding] for row in rows]
        if len(lists) != size:
            raise self._broke(f"returned {len(lists)} rows for {size} trials")
        return lists

    def _each(self, values: object, size: int, what: str, kinds: str, wanted: str) -> list[Any]:
        array = self._array(values, what)
        if array.shape not in ((), (size,)) or array.dtype.kind not in kinds:
            raise self._broke(f"must give {what} as {size} {wanted}, not shape {array.shape} and type {array.dtype}")
        return list(np.broadcast_to(array, size).tolist())

    def _guesses(self, decisions: Decisions, size: int) -> list[tuple[list[int], bool, float | None]]:
        rows = self._lists(decisions.rows, size, "branch rows", NO_LINE)
        if any(len(set(guess)) < len(guess) for guess in rows):
            raise self._broke("named a line twice in one trial")
        settled = self._each(decisions.settled, size, "settled", "b", "booleans")
        confidence: list[Any] = [None] * size
        if decisions.confidence is not None:
            confidence = self._each(decisions.confidence, size, "confidence", "fiu", "probabilities")
            if not all(0 <= value <= 1 for value in confidence):
                raise self._broke("gave a confidence that is not between 0 and 1")
        return list(zip(rows, settled, confidence, strict=True))


@dataclass(frozen=True)
class RuleParts:
    """A `Rule` as the extension reads it."""

    select: str | Own
    decide: str | Own
    stops_early: bool
    gamma: float | None
    ell: int | None
    version: str | None

    @property
    def key(self) -> object:
        """All that tells it from another in the results."""
        return str(self.select), str(self.decide), self.gamma, self.ell, self.version

    @classmethod
    def of(cls, rule: object, grids: list[Grid], usual_decider: str | None) -> "RuleParts":
        """Without a `usual_decider`, a rule that names none gets `bayes` for that selector and else `omp`."""
        if not isinstance(rule, Rule):
            raise refusal("a rule", "a gridloc.Rule(select, decide)", rule)
        select, decide = rule.select, rule.decide
        if decide is None:
            decide = usual_decider or ("bayes" if select == "bayes" else "omp")
        return cls(
            select if isinstance(select, str) else Own(select, "selector", grids),
            decide if isinstance(decide, str) else Own(decide, "decider", grids),
            rule.stops_early,
            None if rule.gamma is None else float(rule.gamma),
            None if rule.ell is None else int(rule.ell),
            None if rule.version is None else str(rule.version),
        )
