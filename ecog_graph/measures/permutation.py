"""Permutation tests that hold the family-wise error over many electrodes at once."""

import itertools
from dataclasses import dataclass

import numpy as np

from ecog_graph._typing import FloatArray

ALPHA = 0.05
# With fewer, no arrangement of the data is rare enough to reach ALPHA.
MIN_BLOCKS = 4
MIN_SEIZURES = 6
_MAX_BLOCKS = 8  # a longer phase gets longer blocks, which withstand slow drift better
_BLOCK_WINDOWS = 2  # the shortest block, in window lengths
_MAX_FLIPS = 8192


@dataclass(frozen=True)
class Outcome:
    """Each column's corrected p-value, and the simultaneous 95% interval of its change."""

    p: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def untested(cls, n_columns: int) -> "Outcome":
        return cls(*np.full((3, n_columns), np.nan))

    @property
    def direction(self) -> FloatArray:
        """1 for a significant rise, -1 for a significant fall, otherwise 0."""
        return np.where(self.p <= ALPHA, np.sign(self.low + self.high), 0.0)


def count_blocks(starts: FloatArray, window: float) -> int:
    """Return how many blocks the windows that begin at `starts` (seconds) can fill."""
    if len(starts) == 0:
        return 0
    covered = _positions(starts, window)[-1] + 1
    return min(int((covered + 0.02) / _BLOCK_WINDOWS), _MAX_BLOCKS)


def block_weights(starts: FloatArray, window: float, n_blocks: int) -> FloatArray:
    """Return the (blocks, windows) matrix that averages windows over equal stretches of time.

    A window that straddles two stretches gets no weight, so no two blocks share a sample.
    """
    positions = _positions(starts, window)
    borders = np.linspace(0, positions[-1] + 1, n_blocks + 1)[:, None]
    slack = 0.02  # starts are rounded to samples
    inside = (positions >= borders[:-1] - slack) & (positions + 1 <= borders[1:] + slack)
    return inside / inside.sum(axis=1, keepdims=True)


def _positions(starts: FloatArray, window: float) -> FloatArray:
    """Place windows on an axis, in window lengths, from which uncovered time is cut out."""
    return np.cumsum(np.minimum(np.diff(starts, prepend=starts[0]) / window, 1))


def compare_blocks(before: FloatArray, after: FloatArray) -> Outcome:
    """Test each column of two (blocks, columns) arrays, over every way to split their blocks."""
    n = len(before)
    signs = np.array(
        [
            [-1.0, *(1.0 if block in later else -1.0 for block in range(1, 2 * n))]
            for later in itertools.combinations(range(1, 2 * n), n)
        ]
    )
    pooled = np.vstack([before, after])
    error = np.sqrt((before.var(axis=0, ddof=1) + after.var(axis=0, ddof=1)) / n)
    null = _largest_t(pooled - pooled.mean(axis=0), signs, 2 * n - 2)
    return _judge(after.mean(axis=0) - before.mean(axis=0), error, null)


def compare_with_zero(changes: FloatArray) -> Outcome:
    """Test each column of a (seizures, columns) array, by flipping the signs of whole seizures."""
    n = len(changes)
    if 2 ** (n - 1) <= _MAX_FLIPS:
        signs = np.array([(1.0, *rest) for rest in itertools.product((1.0, -1.0), repeat=n - 1)])
    else:
        signs = np.random.default_rng(0).choice((1.0, -1.0), (_MAX_FLIPS, n))
        signs[0] = 1.0
    error = changes.std(axis=0, ddof=1) / np.sqrt(n)
    return _judge(changes.mean(axis=0), error, _largest_t(changes, signs, n - 1))


def _largest_t(values: FloatArray, signs: FloatArray, freedom: int) -> FloatArray:
    """Return the largest |t| over the columns for each row of signs, through t's link to r."""
    norms = np.linalg.norm(values, axis=0) * np.sqrt(len(values))
    unit = np.divide(values, norms, out=np.zeros_like(values), where=norms > 0)
    r = np.abs(signs @ unit).max(axis=1)
    return r * np.sqrt(freedom / np.maximum(1 - r**2, 1e-12))


def _judge(change: FloatArray, error: FloatArray, null: FloatArray) -> Outcome:
    """Rank each column's t among the largest that chance gives (Westfall and Young's max-T)."""
    null = np.sort(null)
    t = np.abs(change) / np.maximum(error, 1e-12)
    as_large = len(null) - np.searchsorted(null, t * (1 - 1e-6))
    margin = null[-1 - int(ALPHA * len(null))] * error
    return Outcome(np.maximum(as_large, 1) / len(null), change - margin, change + margin)
