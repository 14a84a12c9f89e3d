"""Scores `gridloc watch` and two peers on recordings made with the ANDES dynamic simulator, and prints Markdown.

The runs of the default seed played no part in tuning. Simulating can be stopped and resumed.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from cusum import CuSum
from edge import Edge
from recordings import Recording, record_all
from runs import read_runs
from score import Claim, judge
from tables import GRIDLOC, misses, tables
from view import view
from watch import ROOT, build, watch

PEERS: dict[str, Edge | CuSum] = {
    "Edge detector (after Tate and Overbye)": Edge(),
    "CuSum (after Chen et al.)": CuSum(),
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("benches/dynamics/run", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--seed", metavar="N", type=int, help="of the events to simulate (2)")
    add("--out", metavar="DIR", type=Path, help="where to simulate them (target/dynamics/seed-N)")
    add("--runs", metavar="DIR", type=Path, help="score these runs, simulated or packed, and do not install ANDES")
    add("--limit", metavar="N", type=int, help="only the first N runs of each grid; plain trips start at the 13th")
    add("--draws", metavar="N", type=int, default=1, help="of the PMUs' places and errors, for each run (1)")
    add("--gridloc", metavar="PATH", type=Path, help="the binary (built with cargo --release)")
    add("--only", choices=["gridloc", "peers"])
    add("--keep", metavar="DIR", type=Path, help="leave the CSV files and their cases here")
    add("--misses", action="store_true", help="also list each miss and false event, with its file and truth")
    args = parser.parse_args()
    for flag, least in (("seed", 0), ("limit", 1), ("draws", 1)):
        if (value := getattr(args, flag)) is not None and value < least:
            parser.error(f"--{flag} must be at least {least}")
    if args.runs and (args.seed is not None or args.out):
        parser.error("--runs simulates nothing, so it takes neither --seed nor --out")
    if args.runs and not args.runs.is_dir():
        parser.error(f"--runs: there is no folder {args.runs}")
    if args.gridloc and not shutil.which(args.gridloc.absolute()):
        parser.error(f"--gridloc: there is no program {args.gridloc}")
    return args


def simulate(seed: int, folder: Path | None, limit: int | None) -> Path:
    from andes_runs import make_runs  # ANDES is installed only when it is needed

    folder = folder or ROOT / "target" / "dynamics" / f"seed-{seed}"
    make_runs(folder, seed, limit)
    return folder


def peers(recordings: list[Recording]) -> dict[str, list[list[Claim]]]:
    claims: dict[str, list[list[Claim]]] = {name: [] for name in PEERS}
    for seen in map(view, recordings):
        for name, peer in PEERS.items():
            claims[name].append(peer(seen))
    return claims


def main() -> None:
    args = arguments()
    gridloc = None if args.only == "peers" else (args.gridloc or build()).absolute()
    runs = read_runs(args.runs or simulate(2 if args.seed is None else args.seed, args.out, args.limit), args.limit)
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)
        for case in {run.case for run in runs}:
            (args.keep / case.name).write_bytes(case.read_bytes())

    with tempfile.TemporaryDirectory() as scratch:
        recordings = record_all(runs, args.draws, args.keep or Path(scratch))
        claims = {GRIDLOC: watch(gridloc, recordings)} if gridloc else {}
        if args.only != "gridloc":
            claims |= peers(recordings)

    scores = {method: list(map(judge, recordings, said)) for method, said in claims.items()}
    print(tables(scores, args.draws))
    if args.misses:
        lines = [line for method in scores for line in misses(method, scores[method], whole_paths=bool(args.keep))]
        print("\nMisses and false events:\n", *(lines or ["None."]), sep="\n")


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(str(error))
