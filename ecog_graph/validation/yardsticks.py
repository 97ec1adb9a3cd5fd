"""Established estimates of connectivity, as weights that the forecast score can take."""

import warnings

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.signals.scaling import correlation, standardize

_GLASSO_PENALTY = 0.1  # fixed, so that the yardstick is the same in every window
_GLASSO_SHRINKAGE = 0.05  # the correlations of a band-passed second are nearly singular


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
