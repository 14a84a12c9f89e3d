"""What a rule sees. The true event and the unread buses never leave the library."""

from functools import cached_property
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Floats, Integers, Mask, integer, listed, matrix
from ._grid import Grid

PADDING = -1


class Batch(TypedDict):
    """The readings of some trials, one trial after the other. Buses go by their places among all live ones."""

    counts: bytes
    places: bytes
    delta_deg: bytes
    pre_deg: bytes
    dark_counts: bytes
    dark_places: bytes
    seeds: bytes
    known_lines: int | None


class Problem:
    """All that a rule knows before its first measurement. It is the same in every trial of a run."""

    grid: Grid
    buses: Integers
    """The bus of each column of a `Trials`: `grid.buses`."""
    readable: Integers
    """The buses that have a PMU and are no reference, by falling degree."""
    candidates: Integers
    """The branch rows of the lines that occur in some candidate event."""
    flows_mw: Floats
    """Their DC flows before any event."""

    def __init__(self, grid: Grid, lent: _native.Problem) -> None:
        candidates = lent.candidates()
        self.grid, self.buses, self._lent = grid, grid.buses, lent
        self.readable = np.array(lent.readable(), np.int64)
        self.candidates = np.array([row for row, _ in candidates], np.int64)
        self.flows_mw = np.array([flow for _, flow in candidates], np.float64)
        for shared in self.readable, self.candidates, self.flows_mw:
            shared.flags.writeable = False
        self._live = np.array(grid._native.buses(), np.int64)
        self._has_column = np.isin(self._live, self.buses)
        self._column = np.cumsum(self._has_column) - 1
        self._is_readable = np.isin(self.buses, self.readable)

    def sensitivity(self, buses: ArrayLike) -> Floats:
        """(len(buses), all buses): the degrees that each of `buses` turns, per MW injected at each bus.

        It is of the model that the run assumes. Ask for it while the rule is being called.
        """
        return matrix(self._lent.sensitivity(self._numbers(buses)), len(self._live))[:, self._has_column]

    def deviations_deg(self, buses: ArrayLike) -> Floats:
        """The standard deviation of the reading at each of `buses` when nothing has happened.

        Ask for it while the rule is being called.
        """
        return matrix(self._lent.deviations(self._numbers(buses)), 1).ravel()

    def _numbers(self, buses: object) -> list[int]:
        return [self.grid._names.node(integer("a bus", bus)) for bus in listed("buses", buses, "a list of buses")]


class Trials:
    """A batch of trials, in no meaningful order. Each matrix has a row for each trial."""

    problem: Problem
    seeds: np.ndarray[Any, np.dtype[np.uint64]]
    """(trials,): for random choices. A trial keeps its seed from step to step, so it also serves as a key for notes."""
    known_lines: int | None
    """The number of lines in each event, if the run tells its rules."""

    def __init__(self, problem: Problem, batch: Batch) -> None:
        self.problem, self.known_lines, self._batch = problem, batch["known_lines"], batch
        self.seeds = np.frombuffer(batch["seeds"], np.uint64).copy()

    def __len__(self) -> int:
        return len(self.seeds)

    def __repr__(self) -> str:
        return f"<Trials: {len(self)}, with up to {self.measured.shape[1]} of {len(self.problem.buses)} buses read>"

    @cached_property
    def delta_deg(self) -> Floats:
        """(trials, buses): each angle's change, relative to the reference. NaN where the bus has not been read."""
        return self._spread(self._batch["delta_deg"])

    @cached_property
    def pre_deg(self) -> Floats:
        """(trials, buses): the angles before, at the buses read. All NaN if the run's grid is exactly its case."""
        return self._spread(self._batch["pre_deg"])

    @cached_property
    def dark(self) -> Mask:
        """(trials, buses): whether a PMU gave an angle before the event and none after."""
        dark = np.zeros((len(self), len(self.problem.buses)), np.bool_)
        dark[self._cells(self._batch["dark_counts"], self._batch["dark_places"])] = True
        return dark

    @cached_property
    def open(self) -> Mask:
        """(trials, buses): whether a bus can still be asked for."""
        is_open: Mask = self.problem._is_readable & ~self.dark
        is_open[self._read] = False
        return is_open

    @cached_property
    def measured(self) -> Integers:
        """(trials, most buses read): the buses read, in order, padded with -1."""
        counts = np.frombuffer(self._batch["counts"], np.int64)
        measured = np.full((len(self), counts.max()), PADDING, np.int64)
        measured[np.arange(counts.max()) < counts[:, None]] = self.problem.buses[self._read[1]]
        return measured

    @cached_property
    def _read(self) -> tuple[Integers, Integers]:
        return self._cells(self._batch["counts"], self._batch["places"])

    def _cells(self, counts: bytes, places: bytes) -> tuple[Integers, Integers]:
        rows = np.repeat(np.arange(len(self)), np.frombuffer(counts, np.int64))
        return rows, self.problem._column[np.frombuffer(places, np.int64)]

    def _spread(self, values: bytes) -> Floats:
        dense = np.full((len(self), len(self.problem.buses)), np.nan)
        dense[self._read] = np.frombuffer(values, np.float64)
        return dense
