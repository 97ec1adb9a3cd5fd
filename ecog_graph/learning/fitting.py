"""From one stretch of signal to one graph: shrinkage, the transform, then the Laplacian."""

from dataclasses import dataclass, field, replace

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.learning.anchor import anchor_cost, fit_anchor, smooth_on
from ecog_graph.learning.edges import laplacian
from ecog_graph.learning.methods import fit_laplacian, method_distances
from ecog_graph.learning.solvers.printed import solve_laplacian_cvxpy
from ecog_graph.learning.solvers.projection import Solution, solve_laplacian
from ecog_graph.learning.transform import Transform, learn_transform, principal_basis
from ecog_graph.signals.scaling import fade, standardize, whiten
from ecog_graph.signals.shrinkage import Shrinkage, plan_shrinkage


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph learned from one window. `learn_graph` makes it.

    Attributes
    ----------
    adjacency : ndarray, shape (electrodes, electrodes)
        Symmetric, non-negative weights that sum to the number of electrodes.
    laplacian : ndarray, shape (electrodes, electrodes)
        L, the weighted degrees minus `adjacency`.
    basis : ndarray, shape (electrodes, bandwidth)
        U_K: orthonormal columns, the constant one first.
    bandwidth : int
        K, which counts the constant vector.
    converged : bool
        False if the solver stopped short of its accuracy: do not trust the graph then.
    rank : int
        How many components stand above the noise. At 0 the graph says nothing about the signals.
    effective_samples : int
        How many independent samples the noise was measured on.
    iterations : int
        How many steps the solver took.
    """

    adjacency: FloatArray = field(repr=False)
    laplacian: FloatArray = field(repr=False)
    basis: FloatArray = field(repr=False)
    bandwidth: int
    converged: bool
    rank: int
    effective_samples: int
    iterations: int


@dataclass(frozen=True)
class Recipe:
    """The settings that learning needs. Times are in samples, frequencies in cycles a sample."""

    method: str
    bandwidth: int | None
    mu: float
    denoise: bool
    solver: str
    band: tuple[float, float]
    noise_level: float | None = None
    max_iterations: int | None = None
    basis: FloatArray | None = None
    standardize: bool = False
    whitening: float | None = None
    forgetting: float | None = None
    anchor: bool = False
    layout_prior: float = 0.0
    neighbours: FloatArray | None = None  # set only where the prior applies


def fit_window(signals: FloatArray, recipe: Recipe) -> tuple[Graph, Shrinkage]:
    """Learn a graph from signals (electrodes, samples) that are already checked."""
    if recipe.standardize:
        signals = standardize(signals)
    shrinkage = plan_shrinkage(signals, recipe.band, recipe.noise_level)
    start = None
    if recipe.denoise:
        # Past the rank that shrinkage leaves, the basis keeps the unshrunk window's directions.
        start = principal_basis(signals)
        signals = shrinkage.apply(signals, start[:, 1:])
    if recipe.whitening or recipe.forgetting:
        signals, start = _reweight(signals, recipe), None
    bandwidth = recipe.bandwidth or 1 + shrinkage.rank
    if recipe.anchor:
        transform, solution, anchored = _fit_anchored(signals, bandwidth, recipe)
    else:
        transform, solution = _fit_plain(signals, bandwidth, start, recipe)
        anchored = True
    graph = Graph(
        adjacency=solution.adjacency,
        laplacian=laplacian(solution.adjacency),
        basis=transform.basis,
        bandwidth=transform.basis.shape[1],
        converged=bool(solution.converged and transform.converged and anchored),
        rank=shrinkage.rank,
        effective_samples=shrinkage.effective_samples,
        iterations=solution.iterations,
    )
    return graph, shrinkage


def _reweight(signals: FloatArray, recipe: Recipe) -> FloatArray:
    if recipe.whitening:
        signals = whiten(signals, recipe.whitening)
    if recipe.forgetting:
        signals = fade(signals, recipe.forgetting)
    return standardize(signals) if recipe.standardize else signals


def _fit_plain(
    signals: FloatArray, bandwidth: int, start: FloatArray | None, recipe: Recipe
) -> tuple[Transform, Solution]:
    if recipe.basis is not None:
        transform = Transform(recipe.basis, recipe.basis.T @ signals, [], True)
    else:
        transform = learn_transform(signals, bandwidth, start=start)
    near = recipe.neighbours
    return transform, fit_laplacian(
        recipe.method,
        signals,
        transform,
        recipe.mu,
        solver=recipe.solver,
        max_iterations=recipe.max_iterations,
        discount=None if near is None else 1 - recipe.layout_prior * near,
    )


def _fit_anchored(
    signals: FloatArray, bandwidth: int, recipe: Recipe
) -> tuple[Transform, Solution, bool]:
    near = recipe.neighbours
    penalty = None if near is None else recipe.layout_prior * (1 - near - np.eye(len(near)))
    anchor, converged = fit_anchor(signals, penalty)
    transform = learn_transform(smooth_on(anchor, signals), bandwidth)
    unsmoothed = replace(transform, coefficients=transform.basis.T @ signals)
    cost = method_distances(recipe.method, signals, unsmoothed) + anchor_cost(anchor, recipe.mu)
    solve = solve_laplacian_cvxpy if recipe.solver == "cvxpy" else solve_laplacian
    solution = solve(cost, transform.basis, recipe.mu, max_iterations=recipe.max_iterations)
    return transform, solution, converged
