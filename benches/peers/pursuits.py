"""Three-atom OMP on a fully measured grid, against scikit-learn and SPAMS on the same signals.

With every bus read, whitening is y = H Δθ and the atoms are the columns of the incidence matrix.
gridloc is timed from raw angle changes. The peers are handed y, unit atoms and their Gram matrix.
"""

import json
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from time import perf_counter
from timeit import repeat

import numpy as np
import scipy.sparse as sp
import sklearn
import spams
from sklearn.linear_model import orthogonal_mp_gram

from baseline import Grid
from measure import ROOT, Comparison, Sample, Session, output

ATOMS = 3
# SPAMS forms the Gram matrix, inside the call, once it has this many signals.
GRAM_SIGNALS = 11

Support = frozenset[int]  # corridors, since parallel lines share one atom
Timed = tuple[float, list[Support]]  # seconds for all the signals, and the answers


class Task:
    """The signals of one gridloc sweep, and each side's way to solve them."""

    def __init__(self, program: str, case: Path, count: int) -> None:
        self.command, self.count, grid = (program, case, count), count, Grid(case)
        with tempfile.TemporaryDirectory() as folder:
            answer = json.loads(output(*self.command, "omp", Path(folder) / "signals"))
            changes = np.fromfile(Path(folder) / "signals", "<f8").reshape(count, -1)
        index = {number: place for place, number in enumerate(grid.ids.tolist())}
        incidence = grid.M[[index[number] for number in answer["buses"]]]
        self.signals = np.asfortranarray(incidence @ sp.diags(grid.b) @ incidence.T @ changes.T)
        atoms = incidence[:, grid.events].toarray()
        self.atoms = np.asfortranarray(atoms / np.linalg.norm(atoms, axis=0))
        self.correlate = sp.csr_matrix(self.atoms.T)
        self.gram = np.asfortranarray((self.correlate @ self.correlate.T).toarray())
        self.corridors = grid.corridor[grid.events]
        self.corridor_of_row = dict(zip(grid.rows.tolist(), grid.corridor.tolist(), strict=True))
        self.truth = self.of_rows(answer["truth"])

    def of_rows(self, events: list[list[int]]) -> list[Support]:
        return [frozenset(self.corridor_of_row[row] for row in rows) for rows in events]

    def of_atoms(self, events: Iterable[np.ndarray]) -> list[Support]:
        return [frozenset(self.corridors[atoms].tolist()) for atoms in events]

    def gridloc(self, decide: str) -> Timed:
        answer = json.loads(output(*self.command, decide))
        return answer["seconds_per_signal"] * self.count, self.of_rows(answer["named"])

    def spams(self) -> Timed:
        """A call on a few signals is taken off, and with it the time of the Gram matrix."""
        few = self.signals[:, :GRAM_SIGNALS]
        overhead = min(repeat(lambda: spams.omp(few, self.atoms, L=ATOMS, numThreads=1), number=1, repeat=3))
        started = perf_counter()
        codes = spams.omp(self.signals, self.atoms, L=ATOMS, numThreads=1)
        seconds = perf_counter() - started - overhead
        supports = self.of_atoms(np.split(codes.indices, codes.indptr[1:-1]))
        return seconds * self.count / (self.count - GRAM_SIGNALS), supports

    def sklearn_together(self, count: int) -> Timed:
        """One call, in which scikit-learn copies the Gram matrix for each signal."""
        started = perf_counter()
        codes = orthogonal_mp_gram(self.gram, self.correlate @ self.signals[:, :count], n_nonzero_coefs=ATOMS)
        return perf_counter() - started, self.of_atoms(map(np.flatnonzero, codes.T))

    def sklearn_singly(self, count: int) -> Timed:
        """A call per signal with no copy. Undoing its swaps in the Gram matrix is not timed."""
        gram, supports, started = self.gram.copy("F"), [], perf_counter()
        products = np.asfortranarray(self.correlate @ self.signals[:, :count])
        seconds = perf_counter() - started
        for product in products.T:
            started = perf_counter()
            code = orthogonal_mp_gram(gram, product, n_nonzero_coefs=ATOMS, copy_Gram=False, copy_Xy=False)
            seconds += perf_counter() - started
            supports.append(np.flatnonzero(code))
            swapped = [*range(ATOMS), *supports[-1]]
            gram[swapped], gram[:, swapped] = self.gram[swapped], self.gram[:, swapped]
        return seconds, self.of_atoms(supports)

    def misfit(self, signal: int, support: Support) -> float:
        atoms, y = self.atoms[:, np.isin(self.corridors, list(support))], self.signals[:, signal]
        return float(np.linalg.norm(y - atoms @ np.linalg.lstsq(atoms, y)[0]))

    def agreement(self, peer: str, ours: list[Support], theirs: list[Support]) -> str:
        """Sorts the signals on which two sides differ by the cause."""

        def tie(signal: int, one: Support, other: Support) -> bool:
            return bool(np.isclose(self.misfit(signal, one), self.misfit(signal, other), rtol=1e-7, atol=0))

        differing = [signal for signal in range(self.count) if ours[signal] != theirs[signal]]
        untied = [signal for signal in differing if not tie(signal, ours[signal], theirs[signal])]
        return (
            f"{peer}: same support on {self.count - len(differing)} of {self.count}; "
            f"{len(differing) - len(untied)} tie (equal residuals), "
            f"{len(untied)} differ otherwise."
        )


def compare(session: Session, case: str, count: int) -> Comparison:
    task = Task(session.programs["omp"], ROOT / "cases" / f"{case}.m", count)
    faster = min(task.sklearn_together, task.sklearn_singly, key=lambda form: min(form(20)[0] for _ in range(2)))
    named: dict[str, list[Support]] = {}

    def side(name: str, solve: Callable[[], Timed]) -> tuple[str, Callable[[], Sample]]:
        def run() -> Sample:
            seconds, named[name] = solve()
            right = sum(guess == truth for guess, truth in zip(named[name], task.truth, strict=True))
            return Sample(seconds / count, count, {"all": right / count})

        return name, run

    sides = [
        side("gridloc oomp", lambda: task.gridloc("oomp")),
        side("gridloc omp", lambda: task.gridloc("omp")),
        side("SPAMS", task.spams),
        side("scikit-learn", lambda: faster(count)),
    ]
    comparison = session.compare(f"Three-atom OMP on {case}, every bus measured", dict(sides))
    comparison.notes += [
        task.agreement(f"{peer} and {ours}", named[ours], named[peer])
        for peer, ours in (("SPAMS", "gridloc oomp"), ("scikit-learn", "gridloc omp"))
    ]
    return comparison


def omp(session: Session) -> Iterator[Comparison]:
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        yield compare(session, "case118", 4000 if session.quick else 20000)
        yield compare(session, "case2383wp", 500 if session.quick else 2000)
