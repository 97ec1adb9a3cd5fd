"""cvxpy models of ESA-GL and of Kalofolias's method, as the paper prints them."""

import cvxpy as cp

from ecog_graph._typing import FloatArray
from ecog_graph.learning.solvers.printed import printed_constraints, solve_with_scs
from ecog_graph.learning.solvers.projection import Solution

_ACCURACY = 1e-6


def esa_gl_model(
    cost: FloatArray,
    basis: FloatArray,
    mu: float,
    *,
    diagonal: bool,
    max_iterations: int | None = None,
) -> Solution:
    """Solve P_f2, with C diagonal on request.

    With the squared distances of Û_K Ŝ_K as the cost, the data term is tr(ŜᵀCŜ) times a constant.
    """
    laplacian, _, constraints = printed_constraints(basis, diagonal)
    objective = -cp.sum(cp.multiply(cost, laplacian)) + mu * cp.norm(laplacian, "fro")
    problem = cp.Problem(cp.Minimize(objective), constraints)
    return solve_with_scs(problem, laplacian, _ACCURACY, max_iterations)


def kalofolias_model(
    cost: FloatArray, beta: float, *, max_iterations: int | None = None
) -> Solution:
    """Solve P_K with α = 1."""
    negated = cp.Variable(cost.shape, symmetric=True)  # the sign that a Laplacian's entries have
    adjacency = -negated
    objective = (
        cp.sum(cp.multiply(cost, adjacency))
        - cp.sum(cp.log(cp.sum(adjacency, axis=1)))
        + beta * cp.sum_squares(adjacency)
    )
    problem = cp.Problem(cp.Minimize(objective), [adjacency >= 0, cp.diag(adjacency) == 0])
    return solve_with_scs(problem, negated, _ACCURACY, max_iterations)
