"""Greedy E-optimal choice of the electrodes from which the others are reconstructed."""

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray, IntArray

# Squared singular values nearer than this are equal: rounding must not choose between electrodes.
_TIE = 1e-11
_CELLS = 64


def select_electrodes(
    basis: FloatArray, count: int | None = None, *, preference: FloatArray | None = None
) -> tuple[IntArray, float]:
    """Add, one at a time, the electrode that keeps the smallest singular value largest.

    Parameters
    ----------
    basis : ndarray, shape (N, K)
        Orthonormal columns.
    count : int, optional
        How many electrodes to choose, from 1 to N. By default K.
    preference : ndarray, shape (N,), optional
        Among equally good electrodes the highest value wins, and then the first. By default the
        norm of each row. At K = 1 all rows are equal, so that only this can tell them apart.

    Returns
    -------
    chosen : ndarray of int, shape (count,)
        In the order chosen.
    sigma_min : float
        The smallest singular value of ``basis[chosen]``. Reconstruction amplifies noise by at
        most its inverse.
    """
    size, bandwidth = basis.shape
    count = bandwidth if count is None else count
    if not 1 <= count <= size:
        raise InputError(f"count must be from 1 to the number of electrodes, {size}; got {count}.")
    if preference is None:
        preference = np.linalg.norm(basis, axis=1).round(9)
    free = np.argsort(-preference, kind="stable")
    chosen = np.empty(count, dtype=np.intp)
    for done in range(count):
        gaps, weights = _secular_terms(basis[chosen[:done]], basis[free])
        chosen[done] = free[_largest_root(gaps, weights)]
        free = free[free != chosen[done]]
    return chosen, float(np.linalg.svd(basis[chosen], compute_uv=False)[-1])


def _secular_terms(chosen: FloatArray, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Describe what adding each of `rows` does to the eigenvalues of chosenᵀ chosen.

    Return how far the other eigenvalues lie above the one that is to rise, and each row's squared
    component along the eigenvectors, that one's first.
    """
    if len(chosen) >= chosen.shape[1]:
        values, vectors = np.linalg.eigh(chosen.T @ chosen)
        return values[1:] - values[0], (rows @ vectors) ** 2
    # Short of full rank, it is the null space's zero that rises.
    values, vectors = np.linalg.eigh(chosen @ chosen.T)
    inside = (rows @ (chosen.T @ vectors)) ** 2 / values
    outside = (rows**2).sum(axis=1) - inside.sum(axis=1)
    return values, np.column_stack([outside, inside])


def _largest_root(gaps: FloatArray, weights: FloatArray) -> int:
    """Return the first row with the largest root x of w_0 = x (1 + Σ_k w_k / (gap_k - x)).

    The right side grows with x, so one product tells which rows' roots lie beyond each point of
    a grid. The grid closes in on the leaders until one is left, or they tie.
    """
    leaders = np.arange(len(weights))
    low, high = 0.0, gaps.min(initial=weights[:, 0].max())
    while len(leaders) > 1 and high - low > _TIE:
        cell = (high - low) / _CELLS
        rises = low + cell * np.arange(1, _CELLS)
        needed = rises * (1 + weights[leaders, 1:] @ (1 / (gaps[:, None] - rises)))
        passed = (weights[leaders, :1] > needed).sum(axis=1)
        best = passed.max()
        # One cell of slack, or a tie that falls on a grid point would be split by rounding.
        leaders = leaders[passed >= best - 1]
        low, high = low + cell * max(best - 1, 0), low + cell * (best + 1)
    return int(leaders[0])
