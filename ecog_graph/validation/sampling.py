"""Greedy E-optimal choice of the electrodes from which the others are reconstructed."""

import numba
import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray, IntArray

# Squared singular values nearer than this are equal: rounding must not choose between electrodes.
_TIE = 1e-11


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


@numba.njit(cache=True, error_model="numpy")
def _largest_root(gaps: FloatArray, weights: FloatArray) -> int:
    """Return the first row with the largest root x of w_0 = x (1 + Σ_k w_k / (gap_k - x)).

    The right side grows with x, so one evaluation tells whether a row beats the best so far, and
    only such a row's root is found, by bisection.
    """
    ceiling = 2.0  # no row of an orthonormal basis adds more than 1
    for gap in gaps:
        ceiling = min(ceiling, gap)
    leader, best = 0, 0.0
    for row in range(len(weights)):
        low, high = best + _TIE, ceiling
        if low < high and _root_exceeds(gaps, weights[row], low):
            while high - low > _TIE / 100:
                middle = (low + high) / 2
                if _root_exceeds(gaps, weights[row], middle):
                    low = middle
                else:
                    high = middle
            leader, best = row, low
    return leader


@numba.njit(cache=True, error_model="numpy")
def _root_exceeds(gaps: FloatArray, weights: FloatArray, rise: float) -> bool:
    total = 1.0
    for k in range(len(gaps)):
        total += weights[k + 1] / (gaps[k] - rise)
    return weights[0] > rise * total
