"""Searches for the peers' settings, one at a time from several starts: python tune.py RUNS

Give it runs that the published table does not use. It prints the settings, to be made the defaults.
"""

import argparse
import random
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any

from cusum import CuSum
from edge import Edge
from recordings import Recording, record_all
from runs import read_runs
from score import judge, outcomes_of
from view import View, view

Peer = Edge | CuSum


def changed(peer: Peer, settings: dict[str, Any]) -> Peer:
    return replace(peer, **settings)


def tune(first: Peer, views: list[tuple[Recording, View]], starts: int, penalty: float) -> None:
    @cache
    def shares(peer: Peer) -> tuple[float, float]:
        scores = [judge(recording, peer(seen)) for recording, seen in views]
        named = mean(outcome.named for outcome in outcomes_of(scores, ("line_trip",)))
        return named, mean(bool(score.wrong) for score in scores)

    def merit(peer: Peer) -> float:
        named, wrong = shares(peer)
        return named - penalty * wrong

    def climb(peer: Peer) -> Peer:
        while True:
            before = peer
            for name, values in peer.CHOICES.items():
                peer = max([peer, *(changed(peer, {name: value}) for value in values)], key=merit)
            if peer == before:
                return peer

    rng = random.Random(0)
    others = [changed(first, {k: rng.choice(v) for k, v in first.CHOICES.items()}) for _ in range(starts - 1)]
    best = max(map(climb, [first, *others]), key=merit)
    print(best, "names {:.1%} and is wrong on {:.1%}".format(*shares(best)), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path)
    parser.add_argument("--draws", type=int, default=3, help="(%(default)s)")
    parser.add_argument("--starts", type=int, default=4, help="(%(default)s)")
    parser.add_argument(
        "--penalty", type=float, default=0.25, help="weight of the share wrong against the share named (%(default)s)"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        recordings = record_all(read_runs(args.runs), args.draws, Path(folder))
        views = [(recording, view(recording)) for recording in recordings]
    tune(Edge(), views, args.starts, args.penalty)
    tune(CuSum(), views, args.starts, args.penalty)


if __name__ == "__main__":
    main()
