"""The graph learning problem, solved as a projection.

L is positive semidefinite by its signs, so C ⪰ 0 holds by itself and L U = U C says only that L
has no block between span(U) and its complement. What remains is to project cost / 2μ onto the
intersection of an affine set with the cone of nonpositive off-diagonals.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.learning.edges import laplacian
from ecog_graph.learning.solvers.interior import project_by_interior_point
from ecog_graph.learning.solvers.splitting import project_by_splitting

_TOLERANCE = 1e-4  # relative, in L and in ESA-GL's μ
_MAX_ITERATIONS = 100_000  # a safety limit: a solve that reaches it is flagged
# The interior-point method factorises a square matrix of this order: 128 MB.
_MAX_EQUATIONS = 4000
# Past this ratio of cost to μ, the penalty is lost in the cost's rounding error.
_MAX_COST_OVER_MU = 1e16

# ESA-GL's search:
_MAX_SOLVES = 30  # twice what bisection alone would need
_ROUGH_TOLERANCE = 1e-2  # while ν is still far off, an exact solve would be wasted


@dataclass(frozen=True)
class Solution:
    """A learned graph, and how far its solver got."""

    adjacency: FloatArray  # symmetric, nonnegative and summing to N, converged or not
    converged: bool  # whether the solver reached its accuracy
    iterations: int


def solve_laplacian(
    cost: FloatArray,
    basis: FloatArray,
    mu: float,
    *,
    diagonal: bool = False,
    tolerance: float = _TOLERANCE,
    max_iterations: int | None = None,
) -> Solution:
    """Minimise Σ_{i≠j} w_ij cost_ij + μ‖L‖²_F over Laplacians of trace N with L U = U C.

    Parameters
    ----------
    cost : ndarray, shape (N, N)
        Symmetric. The diagonal is ignored.
    basis : ndarray, shape (N, K)
        U: orthonormal columns, the constant one first.
    mu : float
        Positive, in the unit of `cost`.
    diagonal : bool
        Whether C must be diagonal, which makes every column of `basis` an eigenvector of L.
    tolerance : float
        The relative Frobenius error allowed in L. Rounding keeps the solver from confirming much
        less than 1e-6.
    max_iterations : int, optional
        By default 100,000.

    Returns
    -------
    Solution
        Absent edges are exact zeros.
    """
    if not np.isfinite(cost).all():
        raise InputError(
            "The distances between electrodes are not all finite. Leave out NaN and infinite "
            "samples, and rescale signals that are large enough to overflow."
        )
    target = _target(cost, mu)
    limit = _MAX_ITERATIONS if max_iterations is None else max_iterations
    size, bandwidth = basis.shape
    equations = size + (bandwidth - 1) * (size - (bandwidth // 2 if diagonal else bandwidth))
    # Splitting slows down as μ nears 0 and the problem a linear programme; interior points do not.
    # Change over once splitting has cost about as much as they will.
    handover = min(2500 + equations**2 // 100, 30_000) if equations <= _MAX_EQUATIONS else limit
    estimate, error, iterations = project_by_splitting(
        target, basis, diagonal, tolerance, min(handover, limit)
    )
    if error > tolerance and iterations < limit:
        second, second_error, steps = project_by_interior_point(
            target, basis, diagonal, tolerance, limit - iterations
        )
        iterations += steps
        if second_error < error:
            estimate, error = second, second_error
    return Solution(valid_adjacency(-estimate), error <= tolerance, iterations)


def valid_adjacency(weights: FloatArray) -> FloatArray:
    """Make approximate (N, N) weights symmetric and nonnegative, with a zero diagonal and sum N.

    With no positive weight at all, the result is the complete graph.
    """
    adjacency = np.maximum(weights + weights.T, 0.0)
    np.fill_diagonal(adjacency, 0.0)
    if not adjacency.any():
        adjacency = 1 - np.eye(len(weights))
    return adjacency * (len(weights) / adjacency.sum())


def _target(cost: FloatArray, mu: float) -> FloatArray:
    """Return cost / 2μ without its mean: the weights' sum is fixed, so only differences count."""
    pairs = ~np.eye(len(cost), dtype=bool)
    centred = np.where(pairs, (cost + cost.T) / 2 - cost[pairs].mean(dtype=float), 0.0)
    return centred / 2 / max(mu, np.abs(centred).max() / _MAX_COST_OVER_MU)


def solve_esa_gl(
    cost: FloatArray,
    basis: FloatArray,
    mu: float,
    *,
    diagonal: bool = False,
    max_iterations: int | None = None,
) -> Solution:
    """Minimise Σ_{i≠j} w_ij cost_ij + μ‖L‖_F: ESA-GL, whose penalty is the norm itself.

    A Laplacian solves this exactly when it solves the squared form with weight ν and
    2 ν ‖L‖_F = μ, because the two penalties then have the same gradient. The left side grows
    with ν, so a secant search on log ν finds it in a few solves.
    """
    n = len(cost)
    solve = partial(solve_laplacian, cost, basis, diagonal=diagonal, max_iterations=max_iterations)
    # With trace N, the norm lies between the complete graph's and a single edge's.
    low, high = np.log(mu / (2 * n)), np.log(mu * np.sqrt(n - 1) / (2 * n))
    log_weight, slope, iterations = high, 1.0, 0
    previous: tuple[float, float] | None = None
    near = False  # whether ν is close enough for exact solves to be worth their time
    for _ in range(_MAX_SOLVES):
        weight = float(np.exp(log_weight))
        solution = solve(weight, tolerance=_TOLERANCE if near else _ROUGH_TOLERANCE)
        iterations += solution.iterations
        excess = float(np.log(2 * weight * np.linalg.norm(laplacian(solution.adjacency)) / mu))
        if (near and abs(excess) < _TOLERANCE) or not solution.converged:
            return replace(solution, iterations=iterations)
        if previous is not None and log_weight != previous[0]:
            slope = float(np.clip((excess - previous[1]) / (log_weight - previous[0]), 0.02, 1))
        previous = log_weight, excess
        # Only a rough solve that is clearly off may narrow the bracket.
        if near or abs(excess) > _ROUGH_TOLERANCE:
            low, high = (low, log_weight) if excess > 0 else (log_weight, high)
        near = near or abs(excess) <= _ROUGH_TOLERANCE
        log_weight -= excess / slope
        if not low - _TOLERANCE <= log_weight <= high + _TOLERANCE:
            log_weight = (low + high) / 2
    return replace(solution, iterations=iterations, converged=False)
