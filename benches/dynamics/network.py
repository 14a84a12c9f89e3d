"""The DC model that the peers share, from a solved MATPOWER case as andes_grids.py writes it."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from runs import Floats


@dataclass
class Network:
    """Angles are in degrees, and power in MW."""

    buses: list[int]
    lines: list[list[int]]  # the ends of each line whose loss leaves the grid in one piece
    signatures: Floats  # [bus, line]: the angles' change when the line opens
    shifts: Floats  # [bus, bus]: the angles' change for 1 MW more at a bus, drawn evenly from all
    injections: Floats  # [bus]


def matrix(text: str, name: str) -> Floats:
    body = re.split(rf"mpc\.{name} = \[|\];", text[text.index(f"mpc.{name} = [") :])[1]
    return np.array([row.split() for row in body.split(";") if row.strip()], dtype=float)


@cache
def read_network(case: Path) -> Network:
    text = case.read_text()
    base = float(text.split("mpc.baseMVA =")[1].split(";")[0])
    bus, branch = matrix(text, "bus"), matrix(text, "branch")
    branch = branch[branch[:, 10] > 0]
    incidence = (bus[:, :1] == branch[:, 0]).astype(float) - (bus[:, :1] == branch[:, 1])
    susceptance = np.radians(base) / (branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8]))
    flows = susceptance * (bus[:, 8] @ incidence - branch[:, 9])

    shifts = np.linalg.pinv(incidence * susceptance @ incidence.T, rcond=1e-12, hermitian=True)
    transfers = shifts @ incidence
    detour = 1 - susceptance * (incidence * transfers).sum(axis=0)  # share of a transfer that other paths take
    meshed = np.abs(detour) > 1e-8
    signatures = transfers[:, meshed] * flows[meshed] / detour[meshed]
    lines = branch[meshed, :2].astype(int).tolist()
    return Network(bus[:, 0].astype(int).tolist(), lines, signatures, shifts, incidence @ flows)
