"""Writes tests/data/oracle/field.json: what field.py's solver and snapshots give on the bundled cases."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from field import FIELD, Network, snapshots
from score import ROOT

# Branch rows from 1: none, a meshed line and a radial one.
OUTAGES = {"case14": [0, 3, 14], "case118": [0, 51, 184], "case2383wp": [0, 303]}


def flows(case: str) -> list[dict[str, Any]]:
    """Angles with a shared slack and reactive limits, at up to 60 buses."""
    net = Network(ROOT / "cases" / f"{case}.m")
    some = np.arange(0, net.n, net.n // 60 + 1)
    z, power = net.r + 1j * net.x, net.pg + 1j * net.qg - net.load
    before = net.solve(z, net.rows > 0, power, net.start, FIELD)
    assert before is not None
    solved = []
    for row in OUTAGES[case]:
        after = net.solve(z, net.rows != row, power, before, FIELD)
        assert after is not None
        degrees = [None if np.isnan(angle) else round(angle, 8) for angle in np.degrees(np.angle(after[some]))]
        solved.append({"case": case, "row": row, "bus": net.ids[some].tolist(), "deg": degrees})
    return solved


def events() -> list[dict[str, Any]]:
    net = Network(ROOT / "cases" / "case118.m")
    kinds = [("line", 0), ("line", 1), ("radial", 0), ("generator", 0), ("load", 0), ("none", 0)]
    kinds += [("line+generator", 0), ("line+load", 0)]
    return [
        {"kind": kind, "bad_pmus": bad, "where": one.where, "mw": round(one.mw, 1), "csv": one.csv()}
        for seed, (kind, bad) in enumerate(kinds)
        for one in snapshots(net, replace(FIELD, bad_pmus=bad), 4, 500 + seed, kind, least=30)
    ]


if __name__ == "__main__":
    oracle = {"flows": [flow for case in OUTAGES for flow in flows(case)], "events": events()}
    (ROOT / "tests/data/oracle/field.json").write_text(json.dumps(oracle, separators=(",", ":")) + "\n")
