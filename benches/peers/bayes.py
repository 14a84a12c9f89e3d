"""The `bayes` rule for single outages under DC, in NumPy: the speed to beat.

    python benches/peers/bayes.py cases/case2383wp.m --budget 300 --events 400

It scores only the buses at the ends of the sampled lines, and a few hubs. Times leave out set-up.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np

from baseline import Grid

PANEL, PAIRS, FINALISTS, HUBS = 48, 64, 4, 32


def sample(weights: np.ndarray, lots: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Priority sampling: the places kept, and their unbiased weights."""
    priority = weights / lots
    order = np.argpartition(-priority, count)
    return order[:count], np.maximum(weights[order[:count]], priority[order[count]])


class Rule:
    """Everything is in units of sigma. The last hypothesis is "no event"."""

    def __init__(self, grid: Grid, noise: float) -> None:
        self.grid, self.sigma, events = grid, noise * grid.mean_injection, grid.events
        flow = grid.flow[events] / self.sigma
        self.signatures = np.c_[grid.signatures * flow / grid.detour[events], np.zeros(len(grid.B))]
        flow_variance = ((grid.b[events] * grid.signatures) ** 2).sum(0)
        self.looseness = np.r_[0.05**2 + flow_variance / np.maximum(flow**2, 1e-9), 0]
        self.corridor = np.r_[grid.corridor[events], -1]
        self.ends = np.c_[np.array([grid.f[events], grid.t[events]]), [grid.ref] * 2]
        self.floor = (np.radians(1e-5) / self.sigma) ** 2
        self.pairs = np.array(np.triu_indices(PANEL, 1))
        rng = np.random.default_rng(0)
        self.lots, self.pair_lots = rng.random(len(self.corridor)), rng.random(len(self.pairs[0]))

    def choose(self, mean: np.ndarray, variance: np.ndarray, panel: np.ndarray, weight: np.ndarray) -> int:
        """The row whose forecasts, one column for each of the panel, overlap least."""

        def confusion(rows: np.ndarray, first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> np.ndarray:
            m, v = mean[rows], variance[rows]
            a, b = v[:, first], v[:, second]
            gaps = (m[:, first] - m[:, second]) ** 2
            overlaps: np.ndarray = np.sqrt(2 * np.sqrt(a * b) / (a + b)) * np.exp(-gaps / (4 * (a + b))) @ weights
            return overlaps

        first, second = self.pairs
        weights = weight[first] * weight[second] * (self.corridor[panel[first]] != self.corridor[panel[second]])
        some, their = sample(weights, self.pair_lots, PAIRS)
        finalists = np.argsort(confusion(np.arange(len(mean)), first[some], second[some], their))[:FINALISTS]
        return int(finalists[confusion(finalists, first, second, weights).argmin()])

    def locate(self, change: np.ndarray, budget: int, beta: float) -> tuple[int, int]:
        """The corridor named, and the number of buses read."""
        grid, v = self.grid, self.looseness
        white, fields, y = np.empty((budget, len(v))), np.empty((budget, len(change))), np.empty(budget)
        c, n, left = np.zeros(len(v)), np.zeros(len(v)), grid.covariance.diagonal().copy()
        closed = np.arange(len(change)) == grid.ref
        for m in range(budget + 1):
            log = -0.5 * np.log1p(v * n) + (v * c * c + 2 * c - n) / (2 * (1 + v * n))
            p = np.exp(log - log.max())
            named = self.corridor[p.argmax()]
            if m == budget or p[self.corridor == named].sum() >= (1 - beta) * p.sum():
                break
            panel, weight = sample(p, self.lots, PANEL)
            buses = np.union1d(self.ends[:, panel], grid.by_degree[:HUBS])
            buses = np.flatnonzero(~closed) if closed[buses].all() else buses[~closed[buses]]
            shape = self.signatures[np.ix_(buses, panel)] - fields[:m, buses].T @ white[:m, panel]
            spread = v[panel] / (1 + v[panel] * n[panel])
            variance = np.maximum(left[buses], 0)[:, None] + self.floor + spread * shape**2
            bus = buses[self.choose(shape * (1 + spread * (c[panel] - n[panel])), variance, panel, weight)]
            row, deviation = fields[:m, bus], np.sqrt(max(left[bus], 0) + self.floor)
            fields[m] = (grid.covariance[bus] - row @ fields[:m]) / deviation
            white[m] = (self.signatures[bus] - row @ white[:m]) / deviation
            y[m] = (change[bus] / self.sigma - row @ y[:m]) / deviation
            c, n, left, closed[bus] = c + white[m] * y[m], n + white[m] ** 2, left - fields[m] ** 2, True
        return named, m


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--budget", type=int, required=True)
    parser.add_argument("--beta", type=float, default=0.05)
    parser.add_argument("--noise", type=float, default=0.01)
    parser.add_argument("--events", type=int, help="a random sample of this many events")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    grid, rng = Grid(args.case), np.random.default_rng(args.seed)
    rule, events = (
        Rule(grid, args.noise),
        rng.choice(grid.events, args.events, replace=False) if args.events else grid.events,
    )
    started = time.perf_counter()
    named, reads = np.transpose(
        [rule.locate(grid.outage(int(line), rule.sigma, rng), args.budget, args.beta) for line in events]
    )
    seconds = (time.perf_counter() - started) / len(events)
    accuracy = np.mean(named == grid.corridor[events])
    print(
        json.dumps(
            {
                "trials": len(events),
                "seconds_per_trial": seconds,
                "accuracy": accuracy,
                "mean_measurements": reads.mean(),
            }
        )
    )


if __name__ == "__main__":
    main()
