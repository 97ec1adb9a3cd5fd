"""One entry to every graph-learning method, and the distances between electrodes that each sums.

The distances are scaled so that μ has no unit.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._errors import InputError, check_choice
from ecog_graph._settings import METHODS
from ecog_graph._typing import FloatArray
from ecog_graph.learning.derotation import derotate
from ecog_graph.learning.rivals import solve_kalofolias, solve_spectemp, spectral_templates
from ecog_graph.learning.solvers.printed import solve_kalofolias_cvxpy, solve_laplacian_cvxpy
from ecog_graph.learning.solvers.projection import Solution, solve_esa_gl, solve_laplacian
from ecog_graph.learning.transform import Transform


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
    """Learn a graph whose weights sum to N from signals of shape (N, M), in any unit.

    `transform` is Algorithm 1's outcome: SpecTemp takes only K from it; Kalofolias and Dong take
    nothing. `mu` weights the Frobenius term, and is Kalofolias's β. SpecTemp has no such term, and
    runs in cvxpy with either `solver`. `discount`, of shape (N, N), multiplies the distances.
    """
    check_choice("method", method, METHODS)
    check_choice("solver", solver, ("fast", "cvxpy"))
    fast = solver == "fast"
    if method == "spectemp":
        if discount is not None:
            raise InputError(
                "method 'spectemp' uses no distances, so a layout prior cannot act on it. Set "
                "layout_prior to 0, or choose another method."
            )
        templates = spectral_templates(signals, transform.basis.shape[1])
        return solve_spectemp(templates, max_iterations=max_iterations)

    cost = method_distances(method, signals, transform) * (1.0 if discount is None else discount)
    if method == "kalofolias":
        fit_distances = solve_kalofolias if fast else solve_kalofolias_cvxpy
        return fit_distances(cost, mu, max_iterations=max_iterations)

    diagonal = method in ("dtv-gl", "desa-gl")
    basis = derotate(transform).basis if diagonal else transform.basis
    if method == "dong":  # the constant vector alone constrains no Laplacian
        basis = basis[:, :1]
    fit: Callable[..., Solution]
    if method in ("esa-gl", "desa-gl"):
        fit = solve_esa_gl if fast else partial(solve_laplacian_cvxpy, squared=False)
    else:
        fit = solve_laplacian if fast else solve_laplacian_cvxpy
    return fit(cost, basis, mu, max_iterations=max_iterations, diagonal=diagonal)


def method_distances(method: str, signals: FloatArray, transform: Transform) -> FloatArray:
    """Return the distances between electrodes that a method's data term sums."""
    if method in ("tv-gl", "dtv-gl"):
        return total_variation(signals)
    if method in ("esa-gl", "desa-gl"):
        # The constant adds only rounding, which at K = 1 would be scaled up into a graph.
        return squared_distances(transform.basis[:, 1:] @ transform.coefficients[1:])
    return squared_distances(signals)


def total_variation(signals: FloatArray) -> FloatArray:
    """Return D_ij = Σ_m |Y_im - Y_jm| for Y of shape (N, M), divided by its mean over i ≠ j.

    D has the shape (N, N) and no unit. It is all zero when all the signals are equal.
    """
    distances = np.zeros((len(signals), len(signals)))
    _add_differences(np.ascontiguousarray(signals, dtype=float), distances)
    return _relative_to_mean(distances)


def squared_distances(signals: FloatArray) -> FloatArray:
    """Return D_ij = Σ_m (Y_im - Y_jm)², shaped and scaled as in `total_variation`."""
    from scipy.spatial.distance import pdist, squareform

    return _relative_to_mean(squareform(pdist(np.ascontiguousarray(signals), "sqeuclidean")))


def _relative_to_mean(distances: FloatArray) -> FloatArray:
    total = distances.sum()
    return distances / total * (distances.size - len(distances)) if total > 0 else distances


@compiled(fastmath={"reassoc"})
def _add_differences(signals: FloatArray, distances: FloatArray) -> None:
    """Sum absolute differences, four pairs at a time. SciPy's `pdist` takes five times as long."""
    last = len(signals) - 1
    for i in range(0, last, 2):
        a, b = signals[i], signals[i + 1]
        for j in range(i, last + 1, 2):
            k = min(j + 1, last)
            c, d = signals[j], signals[k]
            ac = ad = bc = bd = 0.0
            for m in range(len(a)):
                ac, ad = ac + abs(a[m] - c[m]), ad + abs(a[m] - d[m])
                bc, bd = bc + abs(b[m] - c[m]), bd + abs(b[m] - d[m])
            distances[i, j] = distances[j, i] = ac
            distances[i, k] = distances[k, i] = ad
            distances[i + 1, j] = distances[j, i + 1] = bc
            distances[i + 1, k] = distances[k, i + 1] = bd
