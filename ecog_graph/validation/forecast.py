"""The forecast score: a test of a graph on samples that it did not learn from."""

import numpy as np

from ecog_graph._typing import FloatArray

_SHUFFLES = 8  # a few will do: each score is already a mean over all electrodes


def forecast_score(weights: FloatArray, future: FloatArray) -> float:
    """Average, over electrodes, the r between each one and the weighted sum of its neighbours.

    `future` is the correlation matrix of the unseen samples. `weights` has a zero diagonal. An
    electrode with no neighbour scores 0.
    """
    mixed = weights @ future
    spread = np.sqrt(np.maximum((mixed * weights).sum(axis=1), 0))
    scores = np.divide(np.diag(mixed), spread, out=np.zeros(len(weights)), where=spread > 0)
    return float(scores.mean())


def shuffled_score(weights: FloatArray, future: FloatArray) -> float:
    """Return the mean score of the same graph on shuffled electrodes. The shuffles are fixed."""
    rng = np.random.default_rng(0)
    orders = [rng.permutation(len(weights)) for _ in range(_SHUFFLES)]
    return float(np.mean([forecast_score(weights[order][:, order], future) for order in orders]))
