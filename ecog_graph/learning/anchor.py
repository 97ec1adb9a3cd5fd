"""The anchor: a likelihood estimate of the graph, toward which the Laplacian is drawn.

Distances cannot tell a direct link from a shared neighbour; a log-determinant term can. The anchor
is the maximum-likelihood precision matrix with no negative partial correlation, which is sparse
without any penalty. The Frobenius term then measures the distance from it, not from zero.
"""

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import laplacian
from ecog_graph.signals.scaling import correlation

_RIDGE = 0.05  # keeps the correlations invertible; value chosen on Kramer's seizures 1 and 3
_DEGREE_BALANCE = 0.35  # chosen likewise; 0.5 would be the normalised adjacency
_SMOOTHING = 20.0  # chosen likewise; a basis from unsmoothed signals forces extra edges
_TOLERANCE = 1e-6  # in a correlation: well below the 1e-4 asked of the graph
_MAX_SWEEPS = 500  # only a backstop: a fit that reaches it is flagged


def fit_anchor(signals: FloatArray, penalty: FloatArray | None) -> tuple[FloatArray, bool]:
    """Return weights that sum to N (or are all zero), and whether the fit converged."""
    covariance = correlation(signals) + _RIDGE * np.eye(len(signals))
    precision, converged = attractive_precision(covariance, penalty)
    weights = np.diag(np.diag(precision)) - precision
    if not weights.any():
        return weights, converged
    # Near-duplicate electrodes would otherwise take most of the fixed total weight.
    degrees = np.maximum(weights.sum(axis=1), np.finfo(float).eps)
    weights /= np.outer(degrees, degrees) ** _DEGREE_BALANCE
    return weights * len(weights) / weights.sum(), converged


def anchor_cost(anchor: FloatArray, mu: float) -> FloatArray:
    """Return the cost on each weight that turns mu ||L||² into mu ||L - L_anchor||² + constant."""
    degrees = anchor.sum(axis=1)
    cost = -mu * (2 * anchor + degrees[:, None] + degrees)
    np.fill_diagonal(cost, 0)
    return cost


def smooth_on(anchor: FloatArray, signals: FloatArray) -> FloatArray:
    """Low-pass signals on the anchor graph, so that the transform learned from them suits it."""
    inverse = np.linalg.inv(np.eye(len(anchor)) + _SMOOTHING * laplacian(anchor))
    return inverse @ inverse @ signals


def attractive_precision(
    covariance: FloatArray, penalty: FloatArray | None
) -> tuple[FloatArray, bool]:
    """Minimise tr(P C) - log det P - sum(penalty * P) over P with off-diagonals at most 0."""
    floor = covariance if penalty is None else covariance - penalty
    fitted = covariance.copy()
    regression = np.zeros_like(fitted)
    converged = _regress_in_turn(floor, fitted, regression)
    residual = np.diag(fitted) - (regression * fitted).sum(axis=1)
    precision = (np.eye(len(fitted)) - regression) / residual[:, None]
    return (precision + precision.T) / 2, converged


@compiled(fastmath=True)
def _regress_in_turn(floor: FloatArray, fitted: FloatArray, regression: FloatArray) -> bool:
    """Block ascent on the dual: each row of `fitted` follows from a non-negative regression."""
    size = len(floor)
    row = np.empty(size)
    accuracy = 1e-3
    for _ in range(_MAX_SWEEPS):
        moved = 0.0
        for node in range(size):
            weights = regression[node]
            row[:] = 0.0
            for other in range(size):
                if weights[other] > 0:
                    for k in range(size):
                        row[k] += weights[other] * fitted[other, k]
            for _ in range(_MAX_SWEEPS):
                largest = 0.0
                for other in range(size):
                    gap = floor[node, other] - row[other]
                    if other == node or (gap <= 0 and weights[other] == 0):
                        continue
                    step = max(gap / fitted[other, other], -weights[other])
                    weights[other] += step
                    largest = max(largest, abs(step))
                    for k in range(size):
                        row[k] += step * fitted[other, k]
                moved = max(moved, largest)
                if largest < accuracy:
                    break
            for other in range(size):
                if other != node:
                    moved = max(moved, abs(row[other] - fitted[node, other]))
                    fitted[node, other] = fitted[other, node] = row[other]
        if moved < _TOLERANCE:
            return True
        accuracy = min(accuracy, moved / 100)  # early sweeps need no exact regressions
    return False
