"""The anchor: a likelihood estimate of the graph, toward which the Laplacian is drawn.

Distances cannot tell a direct link from a shared neighbour; a log-determinant term can. The anchor
is the maximum-likelihood precision matrix with no negative partial correlation, which is sparse
without any penalty. The Frobenius term then measures the distance from it, not from zero.
"""

import numpy as np
from scipy.linalg import lapack

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import laplacian
from ecog_graph.signals.windows import correlation

_RIDGE = 0.05  # keeps the correlations invertible; value chosen on Kramer's seizures 1 and 3
_DEGREE_BALANCE = 0.35  # chosen likewise; 0.5 would be the normalised adjacency
_SMOOTHING = 20.0  # chosen likewise; a basis from unsmoothed signals forces extra edges
_TOLERANCE = 1e-6  # in a correlation: well below the 1e-4 asked of the graph
_MAX_SWEEPS = 500  # a safety limit: a fit that reaches it is flagged
# Over-relaxation, which cuts the sweeps to a third at 256 electrodes. It starts once the steps are
# smaller than the ridge, so that the matrix stays positive definite.
_RELAXATION = 1.6
# Over-relaxation can stall under a strong common signal, so it is switched off once this many
# sweeps have not halved the largest step. Two sweeps usually do.
_STALLED_SWEEPS = 8
_PASSES_PER_DIRECT_SOLVE = 12  # which costs about ten; a regression usually needs only four
_PADDING = 8  # spare columns: with rows of 2ⁿ entries, reading a column thrashes the cache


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


def smoother(anchor: FloatArray) -> FloatArray:
    """Return a low-pass filter on the anchor. A basis learned after it suits the anchor."""
    factor = np.linalg.cholesky(np.eye(len(anchor)) + _SMOOTHING * laplacian(anchor))
    half = lapack.dtrtri(factor.T)[0]
    inverse = half @ half.T
    return inverse @ inverse.T  # NumPy sees that this is symmetric, and does half of the work


def attractive_precision(
    covariance: FloatArray, penalty: FloatArray | None
) -> tuple[FloatArray, bool]:
    """Minimise tr(P C) - log det P - sum(penalty * P) over P with off-diagonals at most 0.

    C holds correlations, with a ridge on its diagonal.
    """
    lower_bounds = covariance if penalty is None else covariance - penalty
    padded = np.pad(_single_linkage(covariance), ((0, 0), (0, _PADDING)))
    regression = np.zeros_like(covariance)
    converged = _regress_in_turn(lower_bounds, padded, regression)
    fitted = padded[:, : len(lower_bounds)]
    residual = np.diag(fitted) - (regression * fitted).sum(axis=1)
    precision = (np.eye(len(fitted)) - regression) / residual[:, None]
    return (precision + precision.T) / 2, converged


@compiled()
def _single_linkage(covariance: FloatArray) -> FloatArray:
    """Raise each correlation to the weakest link of the best path between its two electrodes.

    The outcome is positive definite, and as a start it halves the ascent's time: from the
    correlations themselves, the first regressions take in far too many neighbours.
    """
    size = len(covariance)
    linked, order, best = covariance.copy(), np.arange(size), np.zeros(size)
    for joined in range(size):  # Prim's algorithm: the best linked of the rest joins next
        node, weakest = order[joined], np.inf
        for before in range(joined - 1, -1, -1):
            weakest = min(weakest, best[order[before + 1]])
            linked[node, order[before]] = linked[order[before], node] = weakest
        for place in range(joined + 1, size):
            other, leader = order[place], order[joined + 1]
            best[other] = max(best[other], covariance[node, other])
            if best[other] > best[leader]:
                order[joined + 1], order[place] = other, leader
    return linked


@compiled(fastmath=True, error_model="numpy")
def _regress_in_turn(lower_bounds: FloatArray, fitted: FloatArray, regression: FloatArray) -> bool:
    """Block ascent on the dual: each row of `fitted` follows from a non-negative regression."""
    size = len(lower_bounds)
    # For each node, the few others that have a weight in its regression.
    neighbours, counts = np.zeros((size, size + 1), np.uint16), np.zeros(size, np.intp)
    row, workspace = np.empty(size), np.empty((3 + size, size + _PADDING))
    accuracy, relaxation = 1e-2, 1.0
    move_when_halved, halved_at = 1.0, 0
    for sweep in range(_MAX_SWEEPS):
        moved = 0.0
        for node in range(size):
            weights, used = regression[node], neighbours[node]
            bounds, own = lower_bounds[node], fitted[node]
            count = counts[node]
            for _ in range(_MAX_SWEEPS):
                moved = max(
                    moved,
                    _coordinate_descent(fitted, bounds, weights, used[:count], accuracy, workspace),
                )
                count, before = 0, count
                for a in range(before):
                    used[count] = used[a]
                    count += weights[used[a]] > 0
                _weighted_sum_of_rows(fitted, weights, used[:count], row)
                # Let in any other node that gains from a weight. Usually there is none.
                row[node], largest, gaining = bounds[node], 0.0, 0
                for other in range(size):
                    gaining += (bounds[other] > row[other]) & (weights[other] == 0)
                for other in range(size if gaining else 0):
                    if bounds[other] > row[other] and weights[other] == 0 and other != node:
                        step = (bounds[other] - row[other]) / fitted[other, other]
                        weights[other], largest, used[count] = step, max(largest, step), other
                        count += 1
                        for k in range(size):
                            row[k] += step * fitted[other, k]
                moved = max(moved, largest)
                if largest < accuracy:
                    break
            counts[node], row[node] = count, own[node]
            for other in range(size):
                step = row[other] - own[other]
                moved = max(moved, abs(step))
                own[other] += relaxation * step
            for other in range(size):
                fitted[other, node] = own[other]
        if moved < _TOLERANCE:
            return True
        accuracy = min(accuracy, moved / 100)  # early sweeps need no exact regressions
        is_improving = sweep - halved_at <= _STALLED_SWEEPS
        if is_improving and moved < move_when_halved / 2:
            move_when_halved, halved_at = moved, sweep
        relaxation = _RELAXATION if is_improving and moved < _RIDGE else 1.0
    return False


# The helpers are inlined so that each exists once. Otherwise a process that loads them from Numba's
# cache runs another copy than the one that compiled them, and their results differ in rounding.
@compiled(fastmath=True, error_model="numpy", forceinline=True)
def _coordinate_descent(
    fitted: FloatArray,
    bounds: FloatArray,
    weights: FloatArray,
    used: np.ndarray,
    accuracy: float,
    workspace: FloatArray,
) -> float:
    """Regress on the nodes `used` alone, by coordinate descent. Return the largest step."""
    count = len(used)
    own, own_bounds, inverses, block = workspace[0], workspace[1], workspace[2], workspace[3:]
    for a in range(count):
        for b in range(count):
            block[a, b] = fitted[used[a], used[b]]
        own[a], own_bounds[a], inverses[a] = weights[used[a]], bounds[used[a]], 1 / block[a, a]
    moved = 0.0
    for turn in range(1, _MAX_SWEEPS):
        if turn % _PASSES_PER_DIRECT_SOLVE == 0:
            moved = max(moved, _solve_on_support(block, own_bounds, own[:count]))
        largest = 0.0
        for a in range(count):
            gap = own_bounds[a]
            for b in range(count):
                gap -= block[a, b] * own[b]
            step = max(gap * inverses[a], -own[a])
            own[a] += step
            largest = max(largest, abs(step))
        moved = max(moved, largest)
        if largest < accuracy:
            break
    for a in range(count):
        weights[used[a]] = own[a]
    return moved


@compiled(fastmath=True, error_model="numpy", forceinline=True)
def _solve_on_support(block: FloatArray, own_bounds: FloatArray, own: FloatArray) -> float:
    """Move the positive weights towards their joint optimum, until one reaches zero.

    A strong common signal makes coordinate descent crawl. Return the largest step.
    """
    count = len(own)
    system = np.zeros((count, count + 1))
    for a in range(count):
        for b in range(count):
            system[a, b] = block[a, b] if a == b or min(own[a], own[b]) > 0 else 0.0
        system[a, count] = own_bounds[a] if own[a] > 0 else 0.0
    for a in range(count):  # Gauss-Jordan: a positive definite matrix needs no pivoting
        for b in range(count):
            factor = system[b, a] / system[a, a]
            for k in range(a, (count + 1) * (a != b)):
                system[b, k] -= factor * system[a, k]
    share, largest = 1.0, 0.0
    for a in range(count):
        system[a, count] /= system[a, a]
        if system[a, count] < 0:
            share = min(share, own[a] / (own[a] - system[a, count]))
    for a in range(count):
        step = max(share * (system[a, count] - own[a]), -own[a])
        own[a], largest = own[a] + step, max(largest, abs(step))
    return largest


@compiled(fastmath=True, forceinline=True)
def _weighted_sum_of_rows(
    fitted: FloatArray, weights: FloatArray, used: np.ndarray, row: FloatArray
) -> None:
    """Set `row` to the weighted sum of the rows `used`, taking four in each pass."""
    for k in range(len(row)):
        row[k] = 0.0
    for first in range(0, len(used) - 3, 4):
        a, b, c, d = used[first], used[first + 1], used[first + 2], used[first + 3]
        wa, wb, wc, wd = weights[a], weights[b], weights[c], weights[d]
        for k in range(len(row)):
            row[k] += wa * fitted[a, k] + wb * fitted[b, k] + wc * fitted[c, k] + wd * fitted[d, k]
    for a in used[len(used) // 4 * 4 :]:
        wa = weights[a]
        for k in range(len(row)):
            row[k] += wa * fitted[a, k]
