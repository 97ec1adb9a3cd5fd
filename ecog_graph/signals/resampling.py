"""Lowering a sampling rate by a whole factor.

SciPy's resamplers invent samples past each end, where this one keeps only what the data decide, so
that overlapping stretches join exactly.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecog_graph._typing import FloatArray

_REACH = 7  # new samples to each side: flat to 0.375 of the new rate, and no alias below that


def decimate(signals: FloatArray, factor: int) -> tuple[FloatArray, int]:
    """Return every `factor`th sample after a low-pass, and how many of those each end loses."""
    if factor == 1:
        return signals, 0
    taps = np.arange(-_REACH * factor, _REACH * factor + 1)
    if signals.shape[1] < len(taps):
        return signals[:, :0], _REACH
    kernel = np.sinc(taps / factor) * np.hamming(len(taps))
    windows = sliding_window_view(signals, len(taps), axis=1)[:, ::factor]
    return np.einsum("est,t->es", windows, kernel / kernel.sum()), _REACH
