"""The forecast score, which tests a graph on samples that it did not learn from.

A signal that all electrodes share, as an active reference is, raises the score of any graph, so its
size is measured here too. The yardsticks are established estimates of connectivity, as weights that
the score can take.
"""

import warnings

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray, IntArray
from ecog_graph.signals.windows import correlation, standardize

_N_SHUFFLES = 8  # a few will do: each score is already a mean over all electrodes
# From this share on, any seven electrodes together predict an eighth with r near 0.5.
_MIN_DOMINANT_SHARE = 0.3
# With a quiet reference, an electrode's r with all others still sums to 5 or more, from its
# neighbours. On a small array that alone looks like a common signal.
_SUMMED_R_OF_NEIGHBOURS = 5.0
_ALWAYS_DOMINANT_SHARE = 0.9  # however few the electrodes

_GLASSO_PENALTY = 0.1  # fixed, so that the yardstick is the same in every window
_GLASSO_SHRINKAGE = 0.05  # the correlations of a band-passed second are nearly singular


def forecast_score(weights: FloatArray, future: FloatArray) -> float:
    """Average, over electrodes, the r between each one and the weighted sum of its neighbours.

    `future` is the correlation matrix of the unseen samples. `weights` has a zero diagonal. An
    electrode with no neighbour scores 0.
    """
    return _mean_score(weights, future, np.arange(len(weights))[None])


def shuffled_score(weights: FloatArray, future: FloatArray) -> float:
    """Return the mean score of the same graph on shuffled electrodes. The shuffles are fixed."""
    rng = np.random.default_rng(0)
    orders = [rng.permutation(len(weights)) for _ in range(_N_SHUFFLES)]
    return _mean_score(weights, future, np.argsort(orders))


def _mean_score(weights: FloatArray, future: FloatArray, places: IntArray) -> float:
    """Average over placings of the graph: a row of `places` gives each node's electrode."""
    weights, future = (np.ascontiguousarray(matrix, dtype=float) for matrix in (weights, future))
    return _sum_scores(weights, future, places, np.empty((2, len(weights)), np.uintp)) / places.size


@compiled(fastmath={"reassoc"})
def _sum_scores(
    weights: FloatArray, future: FloatArray, places: IntArray, work: np.ndarray
) -> float:
    """Sum over each node's own neighbours only: most weights are zero."""
    total, near, electrodes, own = 0.0, work[0], work[1], np.empty(len(weights))
    for node in range(len(weights)):
        count = 0
        for other in range(len(weights)):
            near[count], own[count] = other, weights[node, other]
            count += weights[node, other] != 0
        for place in places:
            for a in range(count):
                electrodes[a] = place[near[a]]
            covariance = variance = 0.0
            for a in range(count):
                row = future[electrodes[a]]
                mixed = own[a] * row[electrodes[a]] / 2
                for b in range(a):
                    mixed += own[b] * row[electrodes[b]]
                variance += 2 * own[a] * mixed
                covariance += own[a] * row[place[node]]
            total += covariance / np.sqrt(variance) if variance > 0 else 0.0
    return total


def common_share(correlations: FloatArray) -> float:
    """Return the mean r between electrodes that are not flat; NaN with fewer than two.

    Where each electrode is a common signal plus one of its own, this is the common signal's share
    of the variance. An average reference makes it slightly negative.
    """
    live = np.count_nonzero(np.diag(correlations))
    if live < 2:
        return np.nan
    return float((correlations.sum() - np.trace(correlations)) / (live * (live - 1)))


def dominates(share: float, n_electrodes: int) -> bool:
    """Whether a common share is large, beyond what neighbouring electrodes explain."""
    explained = _SUMMED_R_OF_NEIGHBOURS / n_electrodes
    return share >= min(_MIN_DOMINANT_SHARE + explained, _ALWAYS_DOMINANT_SHARE)


def yardstick_weights(
    name: str, signals: FloatArray, sfreq: float, band: tuple[float, float]
) -> FloatArray | None:
    """Return (N, N) weights with a zero diagonal, or None where the estimator breaks down."""
    if name == "correlation":
        weights: FloatArray | None = correlation(signals)
    elif name == "glasso":
        weights = _graphical_lasso(signals)
    else:
        weights = _coherence(signals, sfreq, band)
    if weights is None or not np.isfinite(weights).all():
        return None
    np.fill_diagonal(weights, 0)
    return weights


def _graphical_lasso(signals: FloatArray) -> FloatArray | None:
    from sklearn.covariance import graphical_lasso
    from sklearn.exceptions import ConvergenceWarning

    shrunk = (1 - _GLASSO_SHRINKAGE) * correlation(signals)
    np.fill_diagonal(shrunk, 1)
    # At scikit-learn's defaults the duality gap often stalls just above its tolerance.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        try:
            return -graphical_lasso(shrunk, _GLASSO_PENALTY)[1]
        except FloatingPointError:
            return None


def _coherence(signals: FloatArray, sfreq: float, band: tuple[float, float]) -> FloatArray:
    from mne_connectivity import spectral_connectivity_epochs

    # One window holds few cycles of the lowest frequency, as it does for every other method.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        coherence = spectral_connectivity_epochs(
            standardize(signals)[None],
            method="coh",
            sfreq=sfreq,
            fmin=band[0],
            fmax=band[1],
            faverage=True,
            verbose="error",
        )
    lower = np.tril(coherence.get_data("dense")[:, :, 0], -1)
    return lower + lower.T
