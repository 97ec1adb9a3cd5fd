"""Descriptive statistics. Each is NaN where it is undefined."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ecog_graph._typing import BoolArray, FloatArray, IntArray

ROUNDING = 1e-9  # measures are of order 1, so a spread below this is rounding error


def pearson(first: FloatArray, second: FloatArray) -> float:
    """Correlate two vectors over the places where both are finite."""
    known = np.isfinite(first) & np.isfinite(second)
    first, second = first[known], second[known]
    if len(first) < 3 or min(np.ptp(first), np.ptp(second)) < ROUNDING:  # 2 points give ±1
        return np.nan
    return float(np.corrcoef(first, second)[0, 1])


def repeatability(maps: Iterable[FloatArray]) -> float:
    """Return the mean correlation between two of these vectors."""
    pairs = [pearson(*pair) for pair in combinations(maps, 2)]
    return float(np.mean(pairs)) if pairs else np.nan


def auc(scores: FloatArray, labelled: BoolArray) -> float:
    """Return the chance that a labelled item outscores an unlabelled one. Ties count half."""
    differences = scores[labelled, None] - scores[~labelled]
    differences = differences[np.isfinite(differences)]
    return float(np.mean(np.sign(differences)) + 1) / 2 if differences.size else np.nan


def column_means(values: FloatArray) -> FloatArray:
    """Average the rows of an array, which may have none."""
    return values.mean(axis=0) if len(values) else np.full(values.shape[1:], np.nan)


def binned_means(
    parts: Iterable[tuple[IntArray, FloatArray]], shape: tuple[int, ...]
) -> FloatArray:
    """Average the known values in each bin, a part at a time: there may be hours of them.

    A part holds some rows of values, after the bin of each row. `shape` starts with the bins.
    """
    totals, counts = np.zeros((2, *shape))
    for bins, values in parts:
        np.add.at(totals, bins, np.nan_to_num(values))
        np.add.at(counts, bins, np.isfinite(values))
    return np.divide(totals, counts, out=np.full(shape, np.nan), where=counts > 0)


def effect_size(change: FloatArray, *groups: FloatArray) -> FloatArray:
    """Return Cohen's d: `change` over the pooled deviation of (rows, columns) groups."""
    unknown = np.full(len(change), np.nan)
    if min(map(len, groups)) < 2:
        return unknown
    squares = sum(len(group) * group.var(axis=0) for group in groups)
    deviation = np.sqrt(squares / sum(len(group) - 1 for group in groups))
    return np.divide(change, deviation, out=unknown, where=deviation > ROUNDING)


def moved_share(before: FloatArray, after: FloatArray) -> FloatArray:
    """Return how much of each electrode's weight differs between two graphs, from 0 to 1."""
    return np.abs(after - before).sum(axis=1) / np.maximum((after + before).sum(axis=1), 1e-12)
