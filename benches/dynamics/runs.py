"""Reads a folder of simulated runs, in either of two forms.

One is what andes_runs.py writes. The packed one has GRID.m, GRID.json (a list of truths) and GRID.npz, with `bus`
and `millidegree_steps` [run, bus, frame]: each angle's change from the frame before.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from truth import Truth, read_truths

Floats = NDArray[np.float64]


@dataclass
class Run:
    truth: Truth
    case: Path
    buses: list[int]
    degrees: Floats  # [frame, bus], free of measurement error


def simulated(folder: Path, limit: int | None) -> Iterator[Run]:
    truths = read_truths(folder / "truth.json")
    for grid in sorted({truth.grid for truth in truths}):
        for truth in [truth for truth in truths if truth.grid == grid][:limit]:
            if truth.stable:
                with np.load(folder / "runs" / f"{truth.name}.npz") as data:
                    buses, degrees = data["bus"].tolist(), data["angle_deg"].astype(float)
                yield Run(truth, folder / "cases" / f"{grid}.m", buses, degrees)


def packed(folder: Path, limit: int | None) -> Iterator[Run]:
    for file in sorted(folder.glob("*.npz")):
        truths = read_truths(file.with_suffix(".json"))
        with np.load(file) as data:
            buses, runs = data["bus"].tolist(), data["millidegree_steps"]
        for truth, steps in zip(truths[:limit], runs[:limit], strict=True):
            yield Run(truth, file.with_suffix(".m"), buses, steps.cumsum(axis=1).T / 1000)


def read_runs(folder: Path, limit: int | None = None) -> list[Run]:
    """The stable ones among each grid's first `limit` runs."""
    reader = simulated if (folder / "truth.json").exists() else packed
    if not (runs := list(reader(folder, limit))):
        sys.exit(f"{folder} holds no runs: expected truth.json, or GRID.m, GRID.json and GRID.npz")
    return runs
