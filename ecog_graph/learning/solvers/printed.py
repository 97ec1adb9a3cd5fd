"""The graph learning problem as the paper prints it, in cvxpy: slow, and the reference."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.learning.solvers.projection import Solution, valid_adjacency

if TYPE_CHECKING:
    import cvxpy as cp


def printed_constraints(
    basis: FloatArray, diagonal: bool = False
) -> tuple["cp.Variable", "cp.Variable", list["cp.Constraint"]]:
    """Build the paper's feasible set X(U_K) for an (N, K) basis, with trace N.

    With `diagonal`, C_K must be diagonal too.

    Returns
    -------
    laplacian, spectrum : cvxpy.Variable
        L, of shape (N, N), and C_K, of shape (K, K). Both are positive semidefinite.
    constraints : list
    """
    import cvxpy as cp

    size, bandwidth = basis.shape
    laplacian = cp.Variable((size, size), PSD=True)
    spectrum = cp.Variable((bandwidth, bandwidth), PSD=True)
    constraints = [
        laplacian @ np.ones(size) == 0,
        cp.upper_tri(laplacian) <= 0,
        cp.trace(laplacian) == size,
        laplacian @ basis == basis @ spectrum,
    ]
    if diagonal and bandwidth > 1:
        constraints.append(cp.upper_tri(spectrum) == 0)
    return laplacian, spectrum, constraints


def solve_with_scs(
    problem: "cp.Problem", laplacian: "cp.Variable", eps: float, max_iterations: int | None = None
) -> Solution:
    """Solve a cvxpy problem with SCS at accuracy `eps`, and read the graph from `laplacian`."""
    import cvxpy as cp

    limit = {} if max_iterations is None else {"max_iters": max_iterations}
    with warnings.catch_warnings():
        # `converged` carries this warning's news.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        problem.solve(solver=cp.SCS, eps=eps, **limit)
    report = problem.solver_stats.extra_stats
    if laplacian.value is None or report is None:
        raise RuntimeError(f"SCS found no graph: it ended with the status {problem.status!r}.")
    info = report["info"]
    return Solution(
        valid_adjacency(-laplacian.value),
        converged=problem.status == cp.OPTIMAL,
        iterations=int(info["iter"]),
        residual=float(max(info["res_pri"], info["res_dual"])),
    )


def solve_laplacian_cvxpy(
    cost: FloatArray,
    basis: FloatArray,
    mu: float,
    *,
    diagonal: bool = False,
    eps: float = 1e-6,
    max_iterations: int | None = None,
) -> Solution:
    """Solve the problem of `solve_laplacian` as printed, with SCS at accuracy `eps`."""
    import cvxpy as cp

    laplacian, _, constraints = printed_constraints(basis, diagonal)
    variation = -cp.sum(cp.multiply(cost - np.diag(np.diag(cost)), laplacian))
    problem = cp.Problem(cp.Minimize(variation + mu * cp.sum_squares(laplacian)), constraints)
    return solve_with_scs(problem, laplacian, eps, max_iterations)
