"""Runs as PMUs would deliver them, in the canonical CSV layout."""

import math
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runs import Floats, Run
from truth import RATE, Truth

COVERAGES = (100, 30)  # per cent of the buses
NOISE_DEG = 0.01  # standard deviation of each value
OFFSET_HZ = 0.03  # the most that the frequency is off
LOST = 0.01  # share of the values


@dataclass
class Recording:
    truth: Truth
    case: Path
    coverage: int
    file: Path


def wrap(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def record(run: Run, coverage: int, draw: int, folder: Path) -> Recording:
    """Writes one draw of the PMUs' places and errors, which depends on no other run or draw."""
    rng = np.random.default_rng([zlib.crc32(run.truth.name.encode()), run.truth.seed or 0, coverage, draw])
    pmus = np.sort(rng.permutation(len(run.buses))[: round(len(run.buses) * coverage / 100)])
    seconds = np.arange(len(run.degrees)) / RATE
    drift = rng.uniform(-180, 180) + 360 * rng.uniform(-OFFSET_HZ, OFFSET_HZ) * seconds
    degrees = wrap(rng.normal(run.degrees[:, pmus] + drift[:, None], NOISE_DEG))
    degrees[rng.random(degrees.shape) < LOST] = np.nan

    rows = [["time_s", *(f"bus{run.buses[pmu]}_deg" for pmu in pmus)]]
    for frame in np.column_stack([seconds, degrees]).tolist():
        rows.append(["" if math.isnan(value) else f"{value:.3f}" for value in frame])
    file = folder / f"{run.truth.name}_{coverage}pct_{draw}.csv"
    file.write_text("".join(",".join(row) + "\n" for row in rows))
    return Recording(run.truth, run.case, coverage, file)


def record_all(runs: list[Run], draws: int, folder: Path) -> list[Recording]:
    return [record(run, coverage, draw, folder) for coverage in COVERAGES for run in runs for draw in range(draws)]


def read_csv(file: Path) -> tuple[list[int], Floats, Floats]:
    """The buses, the times, and the angles [frame, bus] with NaN for lost values."""
    header, *rows = (line.split(",") for line in file.read_text().splitlines())
    table = np.array([[float(cell or "nan") for cell in row] for row in rows])
    return [int(name.removeprefix("bus").removesuffix("_deg")) for name in header[1:]], table[:, 0], table[:, 1:]
