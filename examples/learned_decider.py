"""Train a scikit-learn decider, and sweep it beside `bayes`: `python examples/learned_decider.py`."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import gridloc


class Learned:
    """Names the line by linear discriminant analysis, with a classifier for each set of buses that is read."""

    name = "learned"

    def __init__(self, samples: gridloc.Samples) -> None:
        self.delta_deg, self.rows = samples.delta_deg[samples.solved], samples.rows[samples.solved, 0]
        self.classifiers: dict[bytes, LinearDiscriminantAnalysis] = {}

    def __call__(self, trials: gridloc.Trials) -> ArrayLike:
        # The static selector reads the same buses in every trial.
        read = ~np.isnan(trials.delta_deg[0])
        if read.tobytes() not in self.classifiers:
            self.classifiers[read.tobytes()] = LinearDiscriminantAnalysis().fit(self.delta_deg[:, read], self.rows)
        return np.asarray(self.classifiers[read.tobytes()].predict(trials.delta_deg[:, read]))


def main() -> None:
    grid = gridloc.Grid.load("case118")
    samples = gridloc.simulate_many(grid, trials=20, truth="ac", noise=0.01)
    results = gridloc.sweep(
        grid,
        select=["static", "bayes"],
        decide="bayes",
        rules=[gridloc.Rule("static", Learned(samples))],
        budgets=[5, 10, 20, 40],
        truth="ac",
        trials=5,
    )
    print(results)
    results.figure().save("learned.svg")


if __name__ == "__main__":
    main()
