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
    """All that a rule knows before its first measurement.

    The trials of one grid, one point and one placement of the PMUs get the same object, so it can key a rule's tables.
    Its methods work only while the rule is being called.
    """

    grid: Grid
    buses: Integers
    """The bus of each column of a `Trials`: `grid.buses`."""
    readable: Integers
    """The buses that have a PMU and are no reference, by falling degree."""
    candidates: Integers
    """The branch rows of the lines that occur in some candidate event."""
    flows_mw: Floats
    """Their DC flows before any event."""
    impedances_pu: np.ndarray[Any, np.dtype[np.complex128]]
    """Their series impedances. `grid.to_pandas(impedances=True)` has every branch's whole model."""

    def __init__(self, grid: Grid, lent: _native.Problem) -> None:
        candidates = lent.candidates()
        self.grid, self.buses, self._lent = grid, grid.buses, lent
        self.readable = np.array(lent.readable(), np.int64)
        self.candidates = np.array([row for row, _ in candidates], np.int64)
        self.flows_mw = np.array([flow for _, flow in candidates], np.float64)
        impedances = {row: complex(r, x) for row, (r, x, *_) in grid._native.impedances()}
        self.impedances_pu = np.array([impedances[row] for row, _ in candidates], np.complex128)
        for shared in self.readable, self.candidates, self.flows_mw, self.impedances_pu:
            shared.flags.writeable = False
        self._live = np.array(grid._native.buses(), np.int64)
        self._has_column = np.isin(self._live, self.buses)
        self._column = np.cumsum(self._has_column) - 1
        self._is_readable = np.isin(self.buses, self.readable)

    def sensitivity(self, buses: ArrayLike) -> Floats:
        """(len(buses), all buses): the degrees that each of `buses` turns, per MW injected at each bus.

        It is of the model that the run assumes.
        """
        return matrix(self._lent.sensitivity(self._numbers(buses)), len(self._live))[:, self._has_column]

    def deviations_deg(self, buses: ArrayLike) -> Floats:
        """The standard deviation of the reading at each of `buses` when nothing has happened."""
        return matrix(self._lent.deviations(self._numbers(buses)), 1).ravel()

    def covariance_deg2(self, buses: ArrayLike) -> Floats:
        """(len(buses), len(buses)): the covariance of those readings, from the injections' noise and the PMUs'."""
        numbers = self._numbers(buses)
        return np.frombuffer(self._lent.covariance(numbers), np.float64).reshape(len(numbers), len(numbers)).copy()

    def signatures_deg(self, rows: ArrayLike | None = None) -> Floats:
        """(len(rows), all buses): the change of each angle when that branch alone goes out, without noise.

        `rows` are by default the `candidates`. It is of the model that the run assumes, and NaN for an outage that
        splits the grid or has no AC solution.
        """
        wanted = listed("rows", self.candidates if rows is None else rows, "a list of branch rows")
        signatures = self._lent.signatures([integer("a branch row", row) for row in wanted])
        return matrix(signatures, len(self._live))[:, self._has_column]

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
