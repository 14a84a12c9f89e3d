"""From a new rule to a paper's figure and tables: `python examples/publish_rule.py [FOLDER]`.

Stop it at any time and start it again: it goes on from the trials in FOLDER. The last step needs pdflatex.
"""

import functools
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import gridloc

RIVALS = 4
PAPER = r"""\documentclass{article}
\usepackage[margin=3cm]{geometry}
\usepackage{booktabs,pgfplots}
\begin{document}
\begin{figure}[h!]\centering\input{curves/figure-accuracy}\caption{Accuracy against noise.}\end{figure}
\begin{table}[h!]\centering\input{test/table-comparisons}\caption{Paired tests on IEEE 118.}\end{table}
\begin{table}[h!]\centering\input{test/table-missed}\caption{The lines that are hardest to name.}\end{table}
\end{document}
"""


@functools.cache
def physics(problem: gridloc.Problem) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each candidate's signature, and the noise's covariance, over all buses."""
    return problem.signatures_deg(), problem.covariance_deg2(problem.buses)


def split_rivals(trials: gridloc.Trials, count: int) -> list[NDArray[np.int64]]:
    """Reads where the likeliest outages differ most, for the noise that the readings so far leave there."""
    signatures, covariance = physics(trials.problem)
    picks = []
    for angles, is_open in zip(trials.delta_deg, trials.open, strict=True):
        read = ~np.isnan(angles)
        precision = np.linalg.inv(covariance[np.ix_(read, read)])
        misfit = angles[read] - signatures[:, read]
        rivals = np.argsort(((misfit @ precision) * misfit).sum(axis=1))[: RIVALS if read.any() else None]
        gain = precision @ covariance[read]
        predicted = signatures[rivals] + misfit[rivals] @ gain
        noise = covariance.diagonal() - (covariance[read] * gain).sum(axis=0)
        score = predicted.var(axis=0)[is_open] / noise[is_open]
        picks.append(trials.problem.buses[is_open][np.argsort(-score)[:count]])
    return picks


def main(out: Path) -> None:
    grids = [gridloc.Grid.load("case14"), gridloc.Grid.load("case118")]
    rule = gridloc.Rule(split_rivals, "bayes", ell=1, version="1")
    noise = {"noise": [0.01, 0.03, 0.1, 0.3]}
    print(gridloc.curves(grids, noise, rules=[rule], select="bayes", budgets=8, trials=5, out=out / "curves"))

    test = gridloc.sweep(
        grids[1],
        rules=[rule],
        select=["static", "bayes"],
        decide="bayes",
        against="split_rivals+bayes",
        budgets=[4, 8, 16],
        trials=10,
        out=out / "test",
    )
    for other in test.comparisons:
        print(f"{other.select} at {other.budget} buses: {other.difference:+.3f} against ours, p = {other.p_value:.2g}")
    print("Missed most often:", *(missed.line for missed in test.missed_lines[:5]))

    (out / "paper.tex").write_text(PAPER, encoding="utf-8")
    subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper.tex"], cwd=out, check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "study"))
