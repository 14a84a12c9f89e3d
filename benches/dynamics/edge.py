"""An edge detector with an angle match, after J. E. Tate and T. J. Overbye, "Line Outage Detection Using Phasor
Angle Measurements", IEEE Transactions on Power Systems 23(4), 2008. It follows an outline of the method, and has not
been compared with the paper's text or results.

The angles are low-pass filtered and differenced over a transition window. Once a channel passes a threshold, it is
followed uphill to its peak. The change of all channels there names the line whose DC signature is at the least
normalised angle distance: the distance between unit vectors, of either sign.

Two checks are added, since they raise its score: a line must fit the change's size too, and a poor match is not
reported. It looks for one outage, and stops at the first that it reports.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from runs import Floats
from score import Claim, places
from view import View, moving_mean


@dataclass(frozen=True)
class Edge:
    taps: int = 1  # of the filter, a moving mean; in tuning, longer ones did no better
    transition: int = 12  # frames
    threshold: float = 0.25  # degrees
    size_factor: float = 2  # the most by which the change may be larger or smaller than a line's signature
    farthest: float = 0.7  # the largest distance that is reported; none exceeds the root of 2
    rest: int = 4  # frames to skip after an edge that matches no line

    CHOICES: ClassVar[dict[str, list[float]]] = {
        "taps": [1, 2, 3, 4, 6, 8, 12, 16, 24, 32],
        "transition": [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32],
        "threshold": [0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.12, 0.15, 0.2, 0.25, 0.35],
        "size_factor": [1.25, 1.5, 2, 3, 5, 10, 1e9],
        "farthest": [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.5],
        "rest": [1, 4, 15, 60, 10**9],
    }

    def match(self, change: Floats, signatures: Floats) -> int | None:
        sizes = np.linalg.norm(signatures, axis=0)
        along = np.abs(change @ signatures) / sizes
        distances = np.sqrt(np.maximum(0, 2 - 2 * along / np.linalg.norm(change)))
        distances[(along > sizes * self.size_factor) | (along < sizes / self.size_factor)] = np.inf
        return int(distances.argmin()) if distances.min() <= self.farthest else None

    def __call__(self, view: View) -> list[Claim]:
        filtered = moving_mean(view.degrees, self.taps)
        changes = filtered[self.transition :] - filtered[: -self.transition]
        span = self.transition + self.taps - 1  # row k of the changes uses frames k to k + span
        resume = 0
        for start in np.flatnonzero(np.abs(changes).max(axis=1) > self.threshold):
            if start < resume:
                continue
            hill = np.abs(changes[start:, np.abs(changes[start]).argmax()])
            falls = np.flatnonzero(np.diff(hill) < 0)
            if not falls.size:
                break
            peak = start + falls[0]
            if (line := self.match(changes[peak], view.signatures)) is not None:
                # A swing can carry the peak far past the event, but the event cannot follow the threshold's crossing.
                time = min((view.seconds[peak] + view.seconds[peak + span]) / 2, view.seconds[start + span])
                return [Claim("outage", places(view.lines[line]), float(time), float(view.seconds[peak + span + 1]))]
            resume = peak + self.rest
        return []
