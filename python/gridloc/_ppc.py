"""A PYPOWER dict as a grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arguments import Floats, real, refusal
from ._origin import CaseTables
from .errors import ArgumentError

KEYS = ("baseMVA", "bus", "gen", "branch")
MATPOWER_BRANCH_COLUMNS = 21
UNMODELLED = ("dcline", "svc", "ssc", "tcsc", "vsc", "branch_dc")
"""Tables that move the angles, in MATPOWER's or pandapower's dicts. So does each key that starts with `branch_`."""


def read(ppc: object, source: str) -> CaseTables:
    if not isinstance(ppc, Mapping):
        raise refusal("ppc", "a dict with " + ", ".join(KEYS), ppc)
    if missing := [key for key in KEYS if key not in ppc]:
        hint = "; a pandapower net goes to Grid.from_pandapower" if "ext_grid" in ppc else ""
        raise ArgumentError(f"ppc has no {' or '.join(missing)}{hint}")
    bus, generator, branch = (_table(key, ppc[key]) for key in KEYS[1:])
    return CaseTables(source, real("baseMVA", ppc["baseMVA"]), bus, generator, branch)


def _table(key: str, rows: Any) -> Floats:
    wanted = f'ppc["{key}"] must be a table of real numbers'
    try:
        table = np.asarray(rows)
    except ValueError:
        raise ArgumentError(f"{wanted}, but its rows differ in length") from None
    if table.size == 0:
        return np.empty((0, 0))
    if table.ndim != 2 or table.dtype.kind not in "iufc" or np.any(table.imag):
        raise ArgumentError(f"{wanted}, not an array of shape {table.shape} and type {table.dtype}")
    return np.array(table.real, np.float64)


def left_out(ppc: Mapping[str, Any]) -> list[str]:
    """A warning if the dict, which `read` has taken, holds more than MATPOWER's model."""
    parts = [key for key in ppc if key in UNMODELLED or str(key).startswith("branch_")]
    parts = [f'"{key}"' for key in parts if np.size(ppc[key]) > 0]
    if np.any(np.atleast_2d(ppc["branch"])[:, MATPOWER_BRANCH_COLUMNS:]):
        parts.append(f"the branch columns past {MATPOWER_BRANCH_COLUMNS}")
    hint = "for a pandapower net, use Grid.from_pandapower"
    return [f"ppc: left out {', '.join(parts)}, which gridloc does not model; {hint}"] if parts else []
