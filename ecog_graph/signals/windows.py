"""Where the overlapping windows of an interval lie."""

import math

import numpy as np

from ecog_graph._typing import FloatArray, IntArray


def window_offsets(duration: float, window: float, hop: float) -> FloatArray:
    """Return the start, in seconds, of every whole window in an interval."""
    count = math.floor((duration - window) / hop + 1e-9) + 1
    return np.arange(max(count, 0), dtype=float) * hop


def window_samples(window: float, sfreq: float) -> int:
    """Return the length of every window. Rounding down keeps the last one inside its interval."""
    return math.floor(window * sfreq + 1e-9)


def first_samples(offsets: FloatArray, sfreq: float) -> IntArray:
    """Turn seconds into samples. Each is rounded alone, so a fractional rate does not drift."""
    return np.floor(offsets * sfreq + 0.5).astype(np.intp)
