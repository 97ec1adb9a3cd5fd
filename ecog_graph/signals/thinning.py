"""Fewer samples for a filtered window, standing for exactly the same stretch of time.

A graph is so sensitive to its window's ends that keeping every second sample moves it by 2 to 5%.
So the window is cut into equal cells, and the signal is interpolated at the middle of each.
"""

import math
from functools import lru_cache

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._typing import FloatArray, IntArray

_SAMPLES_PER_CYCLE = 8  # of the band's top frequency: the median graph then moves by 0.2%
_LEAST_RATE = 400.0  # Hz; below it, samples take too little of the time to be worth saving
_LEAST_GAIN = 1.5  # a smaller one would not repay the interpolation
_STENCIL = 4  # a cubic: within 0.2% at the top frequency, even at the least gain


def thin(signals: FloatArray, sfreq: float, top: float) -> FloatArray:
    """Return as few samples as a band that ends at `top` Hz needs, evenly over the same time."""
    length = signals.shape[1]
    count = math.ceil(length / sfreq * max(_SAMPLES_PER_CYCLE * top, _LEAST_RATE) - 1e-9)
    if length < _LEAST_GAIN * count:
        return np.ascontiguousarray(signals)
    thinned = np.empty((len(signals), count))
    _interpolate(signals, *_stencils(length, count), thinned)
    return thinned


def cell_middles(length: int, count: int) -> FloatArray:
    """Return where, among `length` samples, the `count` thinned ones lie."""
    return (np.arange(count, dtype=float) + 0.5) * length / count - 0.5


@lru_cache(maxsize=16)
def _stencils(length: int, count: int) -> tuple[IntArray, FloatArray]:
    """Return the first of the samples around each cell's middle, and their Lagrange weights."""
    middles = cell_middles(length, count)
    firsts = np.clip(np.floor(middles).astype(np.intp) - _STENCIL // 2 + 1, 0, length - _STENCIL)
    powers = np.vander(middles - firsts, _STENCIL)
    return firsts, np.linalg.solve(np.vander(np.arange(_STENCIL)).T, powers.T).astype(float)


@compiled()
def _interpolate(
    signals: FloatArray, firsts: IntArray, weights: FloatArray, out: FloatArray
) -> None:
    for row in range(len(signals)):
        for cell in range(len(firsts)):
            total = 0.0
            for k in range(_STENCIL):
                total += weights[k, cell] * signals[row, np.uintp(firsts[cell] + k)]
            out[row, cell] = total
