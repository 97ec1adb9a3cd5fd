"""Tests of change that hold the family-wise error over many electrodes at once.

Observations have the shape (observations, columns), or (observations, columns, features) to test
whether a column's features change together, as the weights of an electrode's edges do.

Overlapping windows depend on each other, so they are first averaged into a few blocks that do not.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import stdtr, stdtrit

from ecog_graph._settings import TESTABLE_WINDOWS
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.measures.association import ROUNDING

ALPHA = 0.05  # the conventional level, here for all electrodes together
# With fewer, no arrangement of the data is rare enough to reach ALPHA.
MIN_SEIZURES = 6
_MAX_FLIPS = 4096  # every flip of up to 13 seizures; as many random ones give p = ALPHA ± 0.003
_N_ORDERS = 2000  # a p-value near ALPHA is then known to 0.005
_ROUNDING_FACTOR = 1 - 1e-6  # the observed ratio is in the null too, and must count itself

MIN_BLOCKS = 4  # with fewer in a phase, no arrangement of the blocks is rarer than 1 in 20
_BLOCK_WINDOWS = 2  # window lengths in a block, where the phases allow it
_MAX_BLOCKS = 8  # a longer phase gets longer blocks, which withstand slow drift better
_TOLERANCE_WINDOWS = 0.02  # in window lengths: starts are rounded to samples


@dataclass(frozen=True)
class Evidence:
    """Each column's change and its standard error, with their null distribution.

    With several features, `change` is the length of their change. `null` holds the largest
    ratio of the two over the columns, for each rearrangement of the observations.
    `degrees_of_freedom`, if given, asks for Welch's test as well.
    """

    change: FloatArray
    error: FloatArray
    null: FloatArray
    degrees_of_freedom: FloatArray | None = None
    n_splits: int = 1  # how many splits there were to choose from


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
    def significant(self) -> BoolArray:
        return self.p <= ALPHA


def between_blocks(before: FloatArray, after: FloatArray, chosen: bool = False) -> Evidence:
    """Compare two equally many successive blocks, over every way to split them in two.

    Choosing the split from the data inflates false positives. So if it was `chosen`, the
    permutations choose theirs in the same way: each order is split where it differs most.
    """
    before, after = np.atleast_3d(before, after)
    n, pooled = len(before), np.vstack([before, after])
    contrasts = _every_cut(2 * n) if chosen else _every_halving(n)[:, None]
    centred = pooled - pooled.mean(axis=0)
    null = [_largest_ratio(centred, cut, 2 * n - 2) for cut in contrasts.swapaxes(0, 1)]
    variances = np.array([_variance(before), _variance(after)])
    total = variances.sum(axis=0)
    # A permutation test mistakes a change of variance for a change of the mean, unless many
    # features dilute it. So a single feature must pass Welch's test too.
    welch = (n - 1) * total**2 / np.sum(variances**2, axis=0) if pooled.shape[2] == 1 else None
    return Evidence(
        change=_length_or_value(after.mean(axis=0) - before.mean(axis=0)),
        error=np.sqrt(total / n * drift_allowance(np.hstack([before, after]))),
        null=np.max(null, axis=0),
        degrees_of_freedom=welch,
        n_splits=len(null),
    )


def _every_halving(n: int) -> FloatArray:
    later = np.array(list(itertools.combinations(range(1, 2 * n), n)))
    signs = -np.ones((len(later), 2 * n))
    np.put_along_axis(signs, later, 1.0, axis=1)
    return signs


def _every_cut(n_blocks: int) -> FloatArray:
    """Return contrasts (orders, cuts, blocks), scaled as signs are. The first order is time's."""
    places = np.tile(np.arange(n_blocks), (_N_ORDERS, 1))
    places[1:] = np.random.default_rng(0).permuted(places[1:], axis=1)
    later = places[:, None] >= np.arange(2, n_blocks - 1)[:, None]  # a side needs two blocks
    return (later - later.mean(axis=2, keepdims=True)) / later.std(axis=2, keepdims=True)


def across_seizures(changes: FloatArray) -> Evidence:
    """Compare the changes of several seizures with zero, by flipping the signs of whole ones."""
    changes, n = np.atleast_3d(changes), len(changes)
    if 2 ** (n - 1) <= _MAX_FLIPS:
        signs = np.array([(1.0, *rest) for rest in itertools.product((1.0, -1.0), repeat=n - 1)])
    else:
        signs = np.random.default_rng(0).choice((1.0, -1.0), (_MAX_FLIPS, n))
        signs[0] = 1.0
    return Evidence(
        change=_length_or_value(changes.mean(axis=0)),
        error=np.sqrt(_variance(changes) / n),
        null=_largest_ratio(changes, signs, n - 1),
    )


def max_t_test(*tests: Evidence) -> list[Outcome]:
    """Correct over all columns of all tests at once, by Westfall and Young's max-T.

    The tests must come from the same observations. Each is scaled by a high quantile of its own
    null, so that they share the allowed error about equally.
    """
    scales = [max(float(np.quantile(test.null, 0.9)), ROUNDING) for test in tests]
    null = np.max([test.null / scale for test, scale in zip(tests, scales, strict=True)], axis=0)
    return [
        _compare_with_null(test, np.sort(null) * scale)
        for test, scale in zip(tests, scales, strict=True)
    ]


def _compare_with_null(test: Evidence, null: FloatArray) -> Outcome:
    ratio = np.abs(test.change) / test.error
    p = np.maximum(len(null) - np.searchsorted(null, ratio * _ROUNDING_FACTOR), 1) / len(null)
    critical = null[-1 - int(ALPHA * len(null))] / _ROUNDING_FACTOR
    if test.degrees_of_freedom is not None:
        n_tails = 2 * len(ratio) * test.n_splits  # Bonferroni's correction, two-sided
        p = np.clip(n_tails * stdtr(test.degrees_of_freedom, -ratio), p, 1)
        critical = np.maximum(critical, -stdtrit(test.degrees_of_freedom, ALPHA / n_tails))
    return Outcome(p, test.change - critical * test.error, test.change + critical * test.error)


def _length_or_value(change: FloatArray) -> FloatArray:
    return change[:, 0] if change.shape[1] == 1 else np.linalg.norm(change, axis=1)


def _variance(observations: FloatArray) -> FloatArray:
    return np.maximum(observations.var(axis=0, ddof=1).sum(axis=1), ROUNDING**2)


def _largest_ratio(
    observations: FloatArray, signs: FloatArray, degrees_of_freedom: int
) -> FloatArray:
    """Return the largest |t| over the columns for each row of signs, from their Gram matrices."""
    n, by_column = len(observations), observations.transpose(1, 0, 2)
    grams = by_column @ by_column.transpose(0, 2, 1)
    grams /= n * np.maximum(np.trace(grams, axis1=1, axis2=2), ROUNDING**2)[:, None, None]
    pairs = signs[:, :, None] * signs[:, None, :]
    explained = (pairs.reshape(-1, n * n) @ grams.reshape(-1, n * n).T).max(axis=1).clip(0)
    return np.sqrt(degrees_of_freedom * explained / np.maximum(1 - explained, 1e-12))


def count_blocks(phases: list[FloatArray], window: float) -> int:
    """Return how many blocks each phase can fill, given its windows' starts in seconds.

    Equal numbers keep the test sound when one phase is shorter, or varies more, than the other.
    """
    covered = min(_windows_covered(starts, window) for starts in phases)
    if covered >= _BLOCK_WINDOWS * MIN_BLOCKS:
        return min(int(covered / _BLOCK_WINDOWS), _MAX_BLOCKS)
    if covered >= TESTABLE_WINDOWS:  # blocks of one window are noisy, so there is one block more
        return min(TESTABLE_WINDOWS, *(len(_disjoint(starts, window)) for starts in phases))
    return int(covered / _BLOCK_WINDOWS)


def block_weights(starts: FloatArray, window: float, n_blocks: int) -> FloatArray:
    """Return the (blocks, windows) matrix that averages windows over successive stretches of time.

    A window that straddles two stretches gets no weight, so no two blocks share a sample.
    """
    if _windows_covered(starts, window) >= _BLOCK_WINDOWS * n_blocks:
        positions = _positions(starts, window)
        borders = np.linspace(0, positions[-1] + 1, n_blocks + 1)[:, None]
        inside = (positions >= borders[:-1] - _TOLERANCE_WINDOWS) & (
            positions + 1 <= borders[1:] + _TOLERANCE_WINDOWS
        )
    else:  # equal stretches this short may hold no whole window
        groups = np.array_split(_disjoint(starts, window), n_blocks)
        inside = np.array([np.isin(np.arange(len(starts)), group) for group in groups])
    return inside / inside.sum(axis=1, keepdims=True)


def drift_allowance(blocks: FloatArray) -> float:
    """Return how many times more a mean of successive blocks varies than their spread suggests.

    `blocks` has the shape (blocks, columns, features). A few blocks say little about one column's
    autocorrelation, so all columns share an estimate. The allowance is never below 1.
    """
    varying = blocks[:, np.ptp(blocks, axis=0).max(axis=1) > ROUNDING]
    if not varying.size:
        return 1.0
    table = _autoregressive_table(len(blocks), min(blocks.shape[2], 8))  # alike beyond 8
    return float(np.interp(_lag_one_autocorrelation(varying), *table))


def _positions(starts: FloatArray, window: float) -> FloatArray:
    """Place windows on an axis, in window lengths, from which uncovered time is cut out."""
    return np.cumsum(np.minimum(np.diff(starts, prepend=starts[0]) / window, 1))


def _windows_covered(starts: FloatArray, window: float) -> float:
    return _positions(starts, window)[-1] + 1 + _TOLERANCE_WINDOWS if len(starts) else 0.0


def _disjoint(starts: FloatArray, window: float) -> list[int]:
    """Choose, from the first on, every window that shares no sample with the last one chosen."""
    chosen = [0]
    for index, start in enumerate(starts):
        if start >= starts[chosen[-1]] + window * (1 - _TOLERANCE_WINDOWS):
            chosen.append(index)
    return chosen


def _lag_one_autocorrelation(blocks: FloatArray) -> float:
    centred = blocks - blocks.mean(axis=0)
    products = np.sum(centred[1:] * centred[:-1], axis=(0, 2))
    return float(np.mean(products / np.sum(centred**2, axis=(0, 2))))


@cache
def _autoregressive_table(n_blocks: int, n_features: int) -> tuple[list[float], list[float]]:
    """Tabulate, for AR(1) blocks, the estimated autocorrelation (biased low) and the allowance."""
    noise = np.random.default_rng(0).standard_normal((n_blocks, 8000 // n_features, n_features))
    lags = np.abs(np.subtract.outer(np.arange(n_blocks), np.arange(n_blocks)))
    estimates, allowances = [], []
    for correlation in np.linspace(0, 0.8, 9):
        covariance = correlation**lags
        blocks = np.tensordot(np.linalg.cholesky(covariance), noise, 1)
        estimates.append(_lag_one_autocorrelation(blocks))
        allowances.append((n_blocks - 1) * covariance.mean() / (1 - covariance.mean()))
    return estimates, allowances
