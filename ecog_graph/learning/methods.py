"""One entry to every graph-learning method."""

from ecog_graph._errors import InputError, check_choice
from ecog_graph._typing import FloatArray
from ecog_graph.learning.distances import squared_distances, total_variation
from ecog_graph.learning.esa_gl import solve_esa_gl
from ecog_graph.learning.solver import Solution, solve_laplacian
from ecog_graph.learning.transform import Transform

METHODS = ("tv-gl", "esa-gl", "dtv-gl", "desa-gl", "spectemp", "kalofolias", "dong")


def fit_laplacian(
    method: str,
    signals: FloatArray,
    transform: Transform,
    mu: float,
    *,
    solver: str = "fast",
    max_iterations: int | None = None,
    discount: FloatArray | None = None,
) -> Solution:
    """Learn a graph of trace N from signals (N, M) and their sparsifying transform."""
    check_choice("method", method, METHODS)
    check_choice("solver", solver, ("fast", "cvxpy"))
    factor = 1.0 if discount is None else discount
    if method == "tv-gl":
        cost = total_variation(signals) * factor
        if solver == "cvxpy":
            from ecog_graph.learning.reference import solve_laplacian_cvxpy

            return solve_laplacian_cvxpy(cost, transform.basis, mu)
        return solve_laplacian(cost, transform.basis, mu, max_iterations=max_iterations)
    if method == "esa-gl" and solver == "fast":
        cost = squared_distances(transform.basis @ transform.coefficients) * factor
        return solve_esa_gl(cost, transform.basis, mu, max_iterations=max_iterations)
    raise InputError(f"method {method!r} is not available with solver {solver!r}; use 'tv-gl'.")
