"""Measures gridloc beside its peers, on one thread each unless a row says otherwise.

The sides of a comparison take turns. Figures are medians, with the lowest and highest in brackets.
A ratio is that row's time per trial over the first row's, taken within each turn.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import job
import pursuits
import sweeps
from field import field
from gpu_host import gpu_host
from limits import limits
from measure import Comparison, Session, build, figure, run_json
from openblas import kernel_set
from small import small

PARTS: dict[str, Callable[[Session], Iterator[Comparison]]] = {
    "whole": job.whole,
    "rules": job.rules,
    "small": small,
    "field": field,
    "literal": sweeps.literal,
    "omp": pursuits.omp,
    "threads": sweeps.threads,
    "trials": sweeps.trials,
    "large": sweeps.large,
    "large-bayes": job.large_bayes,
    "large-random": job.large_random,
    "gpu-host": gpu_host,
}
NAMES = ["limits", *PARTS]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("benches/peers/run", description=__doc__)
    parser.add_argument("--only", metavar="LIST", default=",".join(NAMES), help="any of %(default)s")
    parser.add_argument("--quick", action="store_true", help="fewer events and repeats")
    parser.add_argument(
        "--repeats", metavar="N", type=int, help="turns of each side (5, or 2 with --quick); large-bayes has 1"
    )
    parser.add_argument("--other", metavar="FILE", type=Path, help="another build of gridloc, as a further side")
    parser.add_argument("--json", metavar="FILE", type=Path, help="also write every sample to this file")
    args = parser.parse_args()
    args.only = args.only.split(",")
    if unknown := [name for name in args.only if name not in NAMES]:
        parser.error(f"--only: there is no part {unknown[0]!r}; choose from {', '.join(NAMES)}")
    if args.repeats is not None and args.repeats < 1:
        parser.error("--repeats must be at least 1")
    if args.json and not args.json.parent.is_dir():
        parser.error(f"--json: there is no folder {args.json.parent}")
    if args.other and not args.other.is_file():
        parser.error(f"--other: there is no file {args.other}")
    return args


def main() -> None:
    args = arguments()
    session = Session(
        build(), args.repeats or (2 if args.quick else 5), args.quick, args.other and str(args.other.resolve())
    )
    probe, _ = run_json(session.programs["gridloc"], "sweep", "case14", "--backend", "cpu", "--json")
    machine, versions = probe["machine"], {"gridloc": probe["config"]["version"]}
    del machine["threads"]
    versions |= {
        package: version(package) for package in ("numpy", "scipy", "scikit-learn", "spams-bin", "lightsim2grid")
    }
    kernels = {package: kernel_set(package) for package in ("numpy", "scipy")}
    print("{processor}, {cores} cores, {vector_instructions}, {system}".format(**machine))
    print(", ".join(f"{package} {number}" for package, number in versions.items()))
    print("OpenBLAS kernels: {numpy} in NumPy, {scipy} in SciPy".format(**kernels))
    print(f"Medians of {session.repeats} turns (lowest to highest); a ratio is the row's time over the first row's.")

    document: dict[str, Any] = {
        "schema": 1,
        "machine": machine,
        "versions": versions,
        "openblas_kernels": kernels,
        "comparisons": [],
    }
    for name in args.only:
        if name == "limits":
            document["limits"] = limits(session.repeats)
            print(
                "\nLimits of one core", *(f"  {figure(x)} {unit}" for unit, x in document["limits"].items()), sep="\n"
            )
        else:
            for comparison in PARTS[name](session):
                print(f"\n{comparison.text()}", flush=True)
                document["comparisons"].append({"part": name, **asdict(comparison)})
        if args.json:
            args.json.write_text(json.dumps(document, indent=1) + "\n")


if __name__ == "__main__":
    main()
