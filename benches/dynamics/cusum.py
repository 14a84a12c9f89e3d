"""A CuSum on each line's signature, after Y. C. Chen, T. Banerjee, A. D. Domínguez-García and V. V. Veeravalli,
"Quickest Line Outage Detection and Identification", IEEE Transactions on Power Systems 31(1), 2016. It follows
second-hand descriptions of the method, and has not been compared with the paper's text or results.

Random injections make the angles' changes Gaussian, and an outage alters their law. Each line sums its log-likelihood
ratio, never going below zero. The first sum to pass a threshold ends the search, and the largest names the line.

The published test takes increments between frames. Here PMU error swamps the change in their covariance, so the test
is adapted. It takes each frame less the mean of some earlier ones, in which the outage's step lasts for longer; the
covariance includes PMU error; the outage adds variance along its signature only; the verdict waits for more frames;
and it is withheld if the line fits poorly. The settings are tuned for naming, not speed: `wait` is most of the delay.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from recordings import NOISE_DEG
from runs import Floats
from score import Claim, places
from view import View, moving_mean


@dataclass(frozen=True)
class CuSum:
    baseline: int = 90  # frames in the mean
    gap: int = 45  # frames between those and the one tested
    wander: float = 0.02  # standard deviation of each injection, as a share of the typical one
    spread: float = 0  # standard deviation of the step's size, as a share of the signature
    threshold: float = 30
    wait: int = 30  # frames from the alarm to the verdict
    misfit: float = 0.3  # the largest share of the whitened change's energy that the named line may leave

    CHOICES: ClassVar[dict[str, list[float]]] = {
        "baseline": [1, 2, 4, 8, 15, 30, 60, 90],
        "gap": [0, 1, 2, 4, 8, 15, 30, 45],
        "wander": [0.001, 0.003, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2],
        "spread": [0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5],
        "threshold": [3, 5, 7, 10, 15, 20, 30, 50, 100, 200],
        "wait": [0, 1, 2, 3, 5, 8, 15, 22, 30],
        "misfit": [0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1e9],
    }

    def whitener(self, view: View) -> Floats:
        moves = self.wander * view.typical_mw * view.shifts
        covariance = moves @ moves.T + NOISE_DEG**2 * (1 + 1 / self.baseline) * np.eye(len(moves))
        return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)), dtype=float)

    def log_ratios(self, changes: Floats, signatures: Floats) -> Floats:
        """[frame, line], from whitened changes and signatures."""
        sizes = np.linalg.norm(signatures, axis=0)
        along, variances = changes @ signatures / sizes, 1 + (self.spread * sizes) ** 2
        return np.asarray((along**2 - (along - sizes) ** 2 / variances - np.log(variances)) / 2)

    def __call__(self, view: View) -> list[Claim]:
        lag, whitener = self.baseline + self.gap, self.whitener(view)
        seconds, means = view.seconds[lag:], moving_mean(view.degrees, self.baseline)
        changes, signatures = (view.degrees[lag:] - means[: len(seconds)]) @ whitener.T, whitener @ view.signatures
        totals = np.vstack([np.zeros(len(view.lines)), self.log_ratios(changes, signatures)]).cumsum(axis=0)
        sums = totals - np.minimum.accumulate(totals)  # row k is the CuSum before frame k
        alarms = np.flatnonzero(sums.max(axis=1) > self.threshold)
        if not alarms.size:
            return []
        end = min(alarms[0] + self.wait, len(seconds))
        line = sums[end].argmax()
        start = min(totals[: end + 1, line].argmin(), alarms[0] - 1)
        change, signature = changes[start:end].mean(axis=0), signatures[:, line]
        if 1 - (change @ signature) ** 2 / (change @ change * (signature @ signature)) > self.misfit:
            return []
        return [Claim("outage", places(view.lines[line]), float(seconds[start]), float(seconds[end - 1]))]
