"""Single outages under AC in lightsim2grid: one slack, no reactive limits, each from the base solution.

    python benches/peers/contingencies.py cases/case2383wp.m --events 400

Outages that split the grid are skipped. Times leave out loading and set-up.
"""

# lightsim2grid ships no type information.
# mypy: disable-error-code="import-not-found, import-untyped"

import argparse
import json
import time
from pathlib import Path
from typing import Any

import numpy as np
from lightsim2grid.algorithm import RefactorPolicyType
from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower

from baseline import Grid, find, table

# With one factorization for each outage, this is its fastest way on case2383wp. Plain KLU takes two fifths longer,
# and its fast decoupled method or a call of `ac_pf` for each outage three times as long or more.
ALGORITHM = "NRSing_KLUStaticPivot"
REFACTOR_POLICY = 1  # its place among the algorithm's integer parameters
TOLERANCE = 1e-8  # per unit, as in gridloc
MOST_STEPS = 100


def read(path: Path) -> dict[str, Any]:
    text = path.read_text(errors="replace")
    tables = {name: table(text, name) for name in ("bus", "gen", "branch")}
    return {"baseMVA": float(find(r"mpc\.baseMVA = (.*?);", text)), **tables}


class Outages:
    """A contingency analysis of some branch rows, counted from 1."""

    def __init__(self, case: dict[str, Any], rows: np.ndarray) -> None:
        bus, branch = case["bus"], case["branch"]
        self.tolerance = TOLERANCE * case["baseMVA"]  # in MVA
        model = init_from_matpower(case)
        model.change_algorithm(ALGORITHM)
        stored = bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))
        self.base = model.ac_pf(stored, MOST_STEPS, self.tolerance)
        if not len(self.base):
            raise SystemExit("lightsim2grid does not solve the base case")

        self.analysis = ContingencyAnalysisCPP(model)
        self.analysis.nb_thread = 1
        self.analysis.change_algorithm(ALGORITHM)
        config = self.analysis.get_algo_config()
        parameters = config.int_params
        parameters[REFACTOR_POLICY] = int(RefactorPolicyType.Chord)
        config.int_params = parameters
        self.analysis.set_algo_config(config)

        # It numbers the lines before the transformers, and answers in an order of its own.
        is_transformer = (branch[:, 8] != 0) | (branch[:, 9] != 0)
        row_of_number = np.argsort(is_transformer, kind="stable") + 1
        self.analysis.add_multiple_n1(np.flatnonzero(np.isin(row_of_number, rows)).tolist())
        self.rows = row_of_number[[number for (number,) in self.analysis.my_defaults()]]

    def solve(self) -> float:
        """The seconds taken. A first pass, which any voltages satisfy, does the set-up."""
        self.analysis.compute(self.base.copy(), MOST_STEPS, 1e9)
        started = time.perf_counter()
        self.analysis.compute(self.base.copy(), MOST_STEPS, self.tolerance)
        seconds = time.perf_counter() - started
        if not self.analysis.base_case_was_reused():
            raise SystemExit("lightsim2grid did its set-up again while it was timed")
        return seconds

    def not_converged(self) -> list[int]:
        return [int(row) for row, done in zip(self.rows, self.analysis.converged_mask(), strict=True) if not done]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", type=Path)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--events", type=int, help="a random sample of this many events")
    which.add_argument("--row", type=int, help="only this branch row, from 1; also prints the angles after it")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    grid = Grid(args.case)
    rows = grid.rows[grid.events]
    if args.events:
        rows = np.random.default_rng(args.seed).choice(rows, args.events, replace=False)
    if args.row is not None:
        if args.row not in rows:
            parser.error(f"--row: {args.row} is not a branch in service whose outage leaves the grid whole")
        rows = np.array([args.row])
    outages = Outages(read(args.case), rows)
    seconds = outages.solve()
    answer = {"trials": len(rows), "seconds_per_trial": seconds / len(rows), "not_converged": outages.not_converged()}
    if args.row is not None:
        degrees = np.angle(outages.analysis.get_voltages()[0], deg=True)
        answer["post_deg"] = dict(zip(grid.ids.tolist(), degrees.tolist(), strict=True))
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
