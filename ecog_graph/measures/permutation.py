"""Tests of change that hold the family-wise error over many electrodes at once."""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import stdtr, stdtrit

from ecog_graph._typing import FloatArray

ALPHA = 0.05
# With fewer, no arrangement of the data is rare enough to reach ALPHA.
MIN_BLOCKS = 4
MIN_SEIZURES = 6
_MAX_BLOCKS = 8  # a longer phase gets longer blocks, which withstand slow drift better
_BLOCK_WINDOWS = 2  # the shortest block, in window lengths
_MAX_FLIPS = 8192
_TINY = 1e-9  # a spread below this is rounding error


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
    """Test each column of two (blocks, columns) arrays for a change of mean.

    A change must pass two tests. Permuting the blocks assumes no distribution, but takes a
    change of variance for one of the mean; Welch's test has the opposite weakness.
    """
    n = len(before)
    signs = np.array(
        [
            [-1.0, *(1.0 if block in later else -1.0 for block in range(1, 2 * n))]
            for later in itertools.combinations(range(1, 2 * n), n)
        ]
    )
    pooled = np.vstack([before, after])
    change = after.mean(axis=0) - before.mean(axis=0)
    variances = np.maximum([before.var(axis=0, ddof=1), after.var(axis=0, ddof=1)], _TINY**2)
    error = np.sqrt(variances.sum(axis=0) / n * _drift_allowance(np.hstack([before, after])))
    permuted = _judge(change, error, _largest_t(pooled - pooled.mean(axis=0), signs, 2 * n - 2))

    freedom = (n - 1) * variances.sum(axis=0) ** 2 / np.sum(variances**2, axis=0)
    n_tails = 2 * len(change)  # Bonferroni's correction, two-sided
    margin = -stdtrit(freedom, ALPHA / n_tails) * error
    return Outcome(
        p=np.clip(n_tails * stdtr(freedom, -np.abs(change) / error), permuted.p, 1),
        low=np.minimum(permuted.low, change - margin),
        high=np.maximum(permuted.high, change + margin),
    )


def compare_with_zero(changes: FloatArray) -> Outcome:
    """Test each column of a (seizures, columns) array, by flipping the signs of whole seizures."""
    n = len(changes)
    if 2 ** (n - 1) <= _MAX_FLIPS:
        signs = np.array([(1.0, *rest) for rest in itertools.product((1.0, -1.0), repeat=n - 1)])
    else:
        signs = np.random.default_rng(0).choice((1.0, -1.0), (_MAX_FLIPS, n))
        signs[0] = 1.0
    error = np.maximum(changes.std(axis=0, ddof=1), _TINY) / np.sqrt(n)
    return _judge(changes.mean(axis=0), error, _largest_t(changes, signs, n - 1))


def _drift_allowance(blocks: FloatArray) -> float:
    """Return how much more a mean of these blocks varies than if they were independent.

    A few blocks say little about one column's autocorrelation, so all columns share an estimate.
    """
    varying = blocks[:, np.ptp(blocks, axis=0) > _TINY]
    if not varying.size:
        return 1.0
    return float(np.interp(_lag_one(varying), *_autoregressive_table(len(blocks))))


def _lag_one(blocks: FloatArray) -> float:
    centred = blocks - blocks.mean(axis=0)
    return float(np.mean(np.sum(centred[1:] * centred[:-1], axis=0) / np.sum(centred**2, axis=0)))


@cache
def _autoregressive_table(n_blocks: int) -> tuple[list[float], list[float]]:
    """Tabulate, for AR(1) blocks, what `_lag_one` reads (it is biased low) and the allowance."""
    noise = np.random.default_rng(0).standard_normal((n_blocks, 5000))
    lags = np.abs(np.subtract.outer(np.arange(n_blocks), np.arange(n_blocks)))
    readings, allowances = [], []
    for correlation in np.linspace(0, 0.8, 9):
        covariance = correlation**lags
        readings.append(_lag_one(np.linalg.cholesky(covariance) @ noise))
        allowances.append((n_blocks - 1) * covariance.mean() / (1 - covariance.mean()))
    return readings, allowances


def _largest_t(values: FloatArray, signs: FloatArray, freedom: int) -> FloatArray:
    """Return the largest |t| over the columns for each row of signs, through t's link to r."""
    norms = np.linalg.norm(values, axis=0) * np.sqrt(len(values))
    unit = np.divide(values, norms, out=np.zeros_like(values), where=norms > _TINY)
    r = np.abs(signs @ unit).max(axis=1)
    return r * np.sqrt(freedom / np.maximum(1 - r**2, 1e-12))


def _judge(change: FloatArray, error: FloatArray, null: FloatArray) -> Outcome:
    """Rank each column's t among the largest that chance gives (Westfall and Young's max-T)."""
    null = np.sort(null)
    as_large = len(null) - np.searchsorted(null, np.abs(change) / error * (1 - 1e-6))
    margin = null[-1 - int(ALPHA * len(null))] * error
    return Outcome(np.maximum(as_large, 1) / len(null), change - margin, change + margin)
