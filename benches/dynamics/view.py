"""A recording made fit for the peers: unwrapped, gaps filled, and the turn that all channels share removed."""

from dataclasses import dataclass

import numpy as np

from network import read_network
from recordings import Recording, read_csv, wrap
from runs import Floats


@dataclass
class View:
    """Angles, signatures and shifts are all differences from the mean of the PMUs."""

    seconds: Floats
    degrees: Floats  # [frame, PMU]
    lines: list[list[int]]  # those whose outage moves some PMU against another
    signatures: Floats  # [PMU, line]
    shifts: Floats  # [PMU, bus]
    typical_mw: float  # the mean size of an injection


def continuous(degrees: Floats) -> Floats:
    """From past frames only. A lost value moves as the other channels did; a channel is NaN until its first."""
    filled = degrees.copy()
    for frame in range(1, len(filled)):
        steps = wrap(degrees[frame] - filled[frame - 1])
        known = ~np.isnan(steps)
        steps[~known] = np.median(steps[known]) if known.any() else 0
        filled[frame] = np.where(np.isnan(filled[frame - 1]), degrees[frame], filled[frame - 1] + steps)
    return filled


def centred(by_pmu: Floats) -> Floats:
    return np.asarray(by_pmu - by_pmu.mean(axis=0))


def view(recording: Recording) -> View:
    network = read_network(recording.case)
    buses, seconds, degrees = read_csv(recording.file)
    degrees = continuous(degrees)
    whole = ~np.isnan(degrees).any(axis=1)
    pmus = [network.buses.index(bus) for bus in buses]
    signatures = centred(network.signatures[pmus])
    visible = np.flatnonzero(np.linalg.norm(signatures, axis=0) > 1e-6)
    return View(
        seconds[whole],
        centred(degrees[whole].T).T,
        [network.lines[line] for line in visible],
        signatures[:, visible],
        centred(network.shifts[pmus]),
        float(np.abs(network.injections).mean()),
    )


def moving_mean(degrees: Floats, frames: int) -> Floats:
    """Row k is the mean of the `frames` rows that start at k."""
    sums = np.cumsum(np.vstack([np.zeros_like(degrees[0]), degrees]), axis=0)
    return np.asarray((sums[frames:] - sums[:-frames]) / frames)
