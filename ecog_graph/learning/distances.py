"""Distances between the electrodes' signals, scaled so that μ has no unit."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ecog_graph._typing import FloatArray


def total_variation(signals: FloatArray) -> FloatArray:
    """Return D_ij = Σ_m |Y_im - Y_jm|, divided by its mean over i ≠ j.

    Parameters
    ----------
    signals : ndarray, shape (N, M)
        Electrodes by samples, in any unit.

    Returns
    -------
    ndarray, shape (N, N)
        Without unit. All zero when all the signals are equal.
    """
    return _relative_to_mean(pdist(np.ascontiguousarray(signals), "cityblock"))


def squared_distances(signals: FloatArray) -> FloatArray:
    """Return D_ij = Σ_m (Y_im - Y_jm)², shaped and scaled as in `total_variation`."""
    return _relative_to_mean(pdist(np.ascontiguousarray(signals), "sqeuclidean"))


def _relative_to_mean(pairs: FloatArray) -> FloatArray:
    mean = pairs.mean()
    return squareform(pairs / mean if mean > 0 else pairs)
