"""Bandlimited reconstruction of held-out electrodes, and its score."""

import numpy as np

from ecog_graph._typing import FloatArray, IntArray


def reconstruct(basis: FloatArray, sampled: IntArray, signals: FloatArray) -> FloatArray:
    """Return the signals in span(basis) that fit the sampled electrodes best.

    Parameters
    ----------
    basis : ndarray, shape (N, K)
    sampled : ndarray of int
        The electrodes observed. At least K are needed to determine the signals.
    signals : ndarray, shape (N, M)
        Only the rows in `sampled` are read.

    Returns
    -------
    ndarray, shape (N, M)
        In the unit of `signals`.
    """
    return basis @ (np.linalg.pinv(basis[sampled]) @ signals[sampled])


def held_out_r2(
    signals: FloatArray, reconstructed: FloatArray, sampled: IntArray
) -> tuple[float, FloatArray]:
    """Score a reconstruction on the electrodes that it did not see.

    Parameters
    ----------
    signals, reconstructed : ndarray, shape (N, M)
    sampled : ndarray of int

    Returns
    -------
    pooled : float
        1 - squared error / squared deviation from each electrode's own mean, both summed over the
        held-out electrodes. NaN when none is held out, or none of them varies.
    per_electrode : ndarray, shape (N,)
        NaN for a sampled or a flat electrode.
    """
    held_out = np.ones(len(signals), dtype=bool)
    held_out[sampled] = False
    error = np.mean((signals - reconstructed) ** 2, axis=1)
    variance = signals.var(axis=1)
    scored = held_out & (np.ptp(signals, axis=1) > 0)
    per_electrode = np.full(len(signals), np.nan)
    if not scored.any():
        return np.nan, per_electrode
    per_electrode[scored] = 1 - error[scored] / variance[scored]
    return float(1 - error[held_out].sum() / variance[held_out].sum()), per_electrode
