"""The paper's single-outage sweep in NumPy: an independent answer and a speed baseline.

    python benches/peers/baseline.py cases/case118.m --ell 5 --noise 0.01 --budgets 30,50,70,90

Needs numpy, scipy and scikit-learn. Reads only plain, connected MATPOWER cases.
Mode `literal` is the paper as printed: an SVD and scikit-learn's OMP for each budget.
Mode `blas` is what a careful NumPy user would write: one Cholesky factor and one
triangular product per trial, shared by all budgets. Times leave out loading and set-up.
"""

import argparse
import heapq
import json
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

TIE = 1e-9  # scores this close, relatively, are equal
BLIND = 1e-14  # squared norm below which the measured buses cannot see a line


def find(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.DOTALL | re.MULTILINE)
    if match is None:
        raise SystemExit(f"not a plain MATPOWER case: nothing matches {pattern}")
    return match[1]


def table(text: str, name: str) -> np.ndarray:
    body = find(rf"^mpc\.{name} = \[(.*?)\];", text)
    rows = (line.split("%")[0].replace(";", " ").split() for line in body.splitlines())
    return np.array([row for row in rows if row], float)


class Grid:
    """DC model with a dense inverse Laplacian; the reference row and column are zero."""

    def __init__(self, path: Path) -> None:
        text = path.read_text(errors="replace")
        base = float(find(r"mpc\.baseMVA = (.*?);", text))
        bus, gen, branch = (table(text, name) for name in ("bus", "gen", "branch"))
        self.rows = np.flatnonzero(branch[:, 10] != 0) + 1
        branch, gen = branch[self.rows - 1], gen[gen[:, 7] > 0]
        self.ids = bus[:, 0].astype(int)
        index = np.vectorize({number: i for i, number in enumerate(self.ids)}.get)
        n, lines = len(bus), np.arange(len(branch))
        f, t = self.f, self.t = index(branch[:, 0]), index(branch[:, 1])
        b = self.b = 1 / (branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8]))
        shift = np.radians(branch[:, 9])
        self.ref = int(np.flatnonzero(bus[:, 1] == 3)[0])
        self.M = sp.csr_matrix((np.repeat([1.0, -1.0], len(b)), (np.r_[f, t], np.r_[lines, lines])))
        H = (self.M @ sp.diags(b) @ self.M.T).tocsr()

        p = (np.bincount(index(gen[:, 0]), gen[:, 1], n) - bus[:, 2] - bus[:, 4]) / base
        p[self.ref] -= p.sum()
        self.mean_injection = np.abs(p).mean()
        free = np.delete(np.arange(n), self.ref)
        self.B = np.zeros((n, n))
        self.B[np.ix_(free, free)] = la.inv(H[free][:, free].toarray())
        self.angles = self.B @ (p + self.M @ (b * shift))
        self.flow = b * (self.M.T @ self.angles - shift)
        BM = self.B[:, f] - self.B[:, t]
        self.detour = 1 - b * (BM[f, lines] - BM[t, lines])  # zero for a bridge
        self.events = np.flatnonzero(np.abs(self.detour) > 1e-7)
        self.signatures = np.ascontiguousarray(BM[:, self.events])
        self.covariance = self.B @ self.B
        self.corridor = np.minimum(f, t) * n + np.maximum(f, t)

        neighbours: list[list[int]] = []
        metric = np.zeros(n)
        for i in range(n):
            span = slice(H.indptr[i], H.indptr[i + 1])
            other = H.indices[span] != i
            weight = np.abs(H.data[span][other])
            neighbours.append(H.indices[span][other].tolist())
            metric[i] = -np.log(1 - min((weight.max() / weight.sum()) ** 2, 1 - 1e-6))
        self.neighbours = [sorted(near, key=lambda j: (-np.round(metric[j], 9), j)) for near in neighbours]
        self.by_degree = sorted(free.tolist(), key=lambda i: -len(neighbours[i]))

    def outage(self, line: int, sigma: float, rng: np.random.Generator) -> np.ndarray:
        """Angle changes after `line` trips and injections move by N(0, sigma^2)."""
        change = self.B @ rng.normal(0, sigma, len(self.B)) if sigma else np.zeros(len(self.B))
        f, t = self.f[line], self.t[line]
        flow = self.flow[line] + self.b[line] * (change[f] - change[t])
        moved: np.ndarray = change + (self.B[f] - self.B[t]) * flow / self.detour[line]
        return moved


def adaptive(grid: Grid, change: np.ndarray, ell: int, budget: int) -> list[int]:
    """Algorithm 1: the buses in the order in which they are measured."""
    size = np.round(np.abs(change), 12)
    order = grid.by_degree[:ell]
    seen, known = {*order, grid.ref}, 0
    frontier = [(0.0, len(size), grid.ref)]  # the reference is the last resort
    while len(order) < budget and frontier:
        for position in range(known, len(order)):
            heapq.heappush(frontier, (-size[order[position]], position, order[position]))
        known = len(order)
        while frontier and len(order) < known + ell:
            bus = next((j for j in grid.neighbours[frontier[0][2]] if j not in seen), None)
            if bus is None:
                heapq.heappop(frontier)
            else:
                seen.add(bus)
                order.append(bus)
    return order[:budget]


def best(correlation: np.ndarray, norm2: np.ndarray) -> int:
    score = np.where(norm2 > BLIND, correlation**2 / np.maximum(norm2, BLIND), 0)
    return int(np.argmax(score >= score.max() * (1 - TIE)))


def decide_literal(grid: Grid, buses: list[int], change: np.ndarray, budgets: list[int]) -> Iterator[int]:
    from sklearn.linear_model import orthogonal_mp

    for budget in budgets:
        U, singular, Vt = la.svd(grid.B[buses[:budget]], full_matrices=False)
        A = (Vt @ grid.M)[:, grid.events]
        y = U.T @ change[buses[:budget]] / singular
        norm = np.linalg.norm(A, axis=0)
        atoms = np.where(norm**2 > BLIND, A / np.maximum(norm, BLIND), 0)
        y /= np.linalg.norm(y) or 1
        yield int(np.abs(orthogonal_mp(atoms, y, n_nonzero_coefs=1)).argmax())


def decide_blas(grid: Grid, buses: list[int], change: np.ndarray, budgets: list[int]) -> Iterator[int]:
    factor = la.cholesky(grid.covariance[np.ix_(buses, buses)], lower=True, check_finite=False)
    whiten = la.lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
    A = la.blas.dtrmm(1.0, whiten, grid.signatures[buses].T, side=1, lower=1, trans_a=1, overwrite_b=1).T
    y = whiten @ change[buses]
    correlation, norm2 = np.zeros((2, A.shape[1]))
    for start, stop in zip([0, *budgets], budgets, strict=False):
        correlation += y[start:stop] @ A[start:stop]
        norm2 += np.einsum("ij,ij->j", A[start:stop], A[start:stop])
        yield best(correlation, norm2)


def fully_measured(grid: Grid) -> Callable[[np.ndarray], Iterator[int]]:
    """With every bus read, whitening is y = H change and the atoms are the columns of M."""
    incidence = grid.M[grid.by_degree]
    atoms = incidence[:, grid.events].T.tocsr()
    correlate, norm2 = atoms @ incidence @ sp.diags(grid.b) @ grid.M.T, abs(atoms) @ np.ones(atoms.shape[1])
    return lambda change: iter([best(correlate @ change, norm2)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--mode", choices=["literal", "blas"], default="blas")
    parser.add_argument("--select", choices=["adaptive", "static", "random", "full"], default="adaptive")
    parser.add_argument("--budgets", type=lambda s: sorted(map(int, s.split(","))), required=True)
    parser.add_argument("--ell", type=int, default=5)
    parser.add_argument("--noise", type=float, default=0.01)
    parser.add_argument("--trials", type=int, default=1, help="noise draws per event")
    parser.add_argument("--events", type=int, help="a random sample of this many events")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    grid, rng = Grid(args.case), np.random.default_rng(args.seed)
    events = rng.choice(grid.events, args.events, replace=False) if args.events else grid.events
    decide = decide_literal if args.mode == "literal" else decide_blas
    list(decide(grid, grid.by_degree[:2], grid.outage(events[0], 0, rng), [2]))  # warm up
    free, fully = np.array(grid.by_degree), fully_measured(grid)
    hits, started = [], time.perf_counter()
    for line in np.tile(events, args.trials):
        change = grid.outage(line, args.noise * grid.mean_injection, rng)
        if args.select == "adaptive":
            buses = adaptive(grid, change, args.ell, args.budgets[-1])
        elif args.select == "random":
            buses = rng.permutation(free)[: args.budgets[-1]].tolist()
        else:
            buses = grid.by_degree[: args.budgets[-1]]
        atoms = fully(change) if args.select == "full" else decide(grid, buses, change, args.budgets)
        named = grid.events[list(atoms)]
        hits.append(grid.corridor[named] == grid.corridor[line])
    seconds = time.perf_counter() - started
    accuracy = dict(zip(args.budgets, np.mean(hits, axis=0).round(4).tolist(), strict=True))
    print(json.dumps({"trials": len(hits), "seconds_per_trial": seconds / len(hits), "accuracy": accuracy}))


if __name__ == "__main__":
    main()
