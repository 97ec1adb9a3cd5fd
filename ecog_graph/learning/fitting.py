"""From one stretch of signal to one graph: shrinkage, the transform, then the Laplacian."""

from dataclasses import dataclass, field, replace

import numpy as np

from ecog_graph._settings import Settings
from ecog_graph._typing import FloatArray
from ecog_graph.learning.anchor import anchor_cost, fit_anchor, smoother
from ecog_graph.learning.edges import laplacian
from ecog_graph.learning.methods import fit_laplacian, method_distances
from ecog_graph.learning.solvers.printed import solve_laplacian_cvxpy
from ecog_graph.learning.solvers.projection import Solution, solve_laplacian
from ecog_graph.learning.transform import (
    Transform,
    learn_transform,
    mixed_transform,
    principal_basis,
)
from ecog_graph.signals.resampling import thin
from ecog_graph.signals.shrinkage import Shrinkage, plan_shrinkage
from ecog_graph.signals.windows import fade, standardize, whiten

_SAMPLES_PER_CYCLE = 4  # of the band's top frequency: twice what a sampled signal needs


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


def fit_window(
    signals: FloatArray,
    settings: Settings,
    sfreq: float,
    neighbours: FloatArray | None = None,
    basis: FloatArray | None = None,
) -> tuple[Graph, Shrinkage]:
    """Learn a graph from checked signals (electrodes, samples), with K and μ no longer "auto"."""
    gain = 1.0  # by which thinning lowers the singular values
    if settings.context:  # over a long stretch the exact ends matter little, so samples are skipped
        stride = max(1, int(sfreq / (_SAMPLES_PER_CYCLE * settings.band[1])))
        signals = np.ascontiguousarray(signals[:, (signals.shape[1] - 1) % stride :: stride])
        sfreq /= stride
    elif not settings.whitening:  # whitening needs the neighbouring samples as they are
        length, signals = signals.shape[1], thin(signals, sfreq, settings.band[1])
        sfreq, gain = sfreq * signals.shape[1] / length, (length / signals.shape[1]) ** 0.5
    near = neighbours if settings.layout_prior else None
    if settings.standardize:
        signals = standardize(signals)
    band = settings.band[0] / sfreq, settings.band[1] / sfreq
    shrinkage = plan_shrinkage(signals, band, settings.noise_level)
    bandwidth, start = int(settings.bandwidth or 1 + shrinkage.rank), None
    if settings.denoise:
        # Past the rank that shrinkage leaves, the basis keeps the unshrunk window's directions.
        start = principal_basis(signals, max(bandwidth, 1 + shrinkage.rank))
        signals = shrinkage.apply(signals, start[:, 1:])
    if settings.whitening or settings.forgetting:
        signals, start = _reweight(signals, settings, sfreq), None
    if settings.anchor:
        transform, solution, anchored = _fit_anchored(signals, bandwidth, settings, near)
    else:
        if basis is None:
            transform = learn_transform(signals, bandwidth, start=start)
        else:
            transform = Transform(basis, basis.T @ signals, [], True)
        solution = fit_laplacian(
            settings.method,
            signals,
            transform,
            float(settings.mu),
            solver=settings.solver,
            max_iterations=settings.max_iterations,
            discount=None if near is None else 1 - settings.layout_prior * near,
        )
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
    # Singular values are reported for the samples as recorded.
    values, edge = gain * shrinkage.singular_values, gain * shrinkage.noise_edge
    return graph, replace(shrinkage, singular_values=values, noise_edge=edge)


def _reweight(signals: FloatArray, settings: Settings, sfreq: float) -> FloatArray:
    if settings.whitening:
        signals = whiten(signals, settings.whitening / sfreq)
    if settings.forgetting:
        signals = fade(signals, settings.forgetting * sfreq)
    return standardize(signals) if settings.standardize else signals


def _fit_anchored(
    signals: FloatArray, bandwidth: int, settings: Settings, near: FloatArray | None
) -> tuple[Transform, Solution, bool]:
    mu = float(settings.mu)
    penalty = None if near is None else settings.layout_prior * (1 - near - np.eye(len(near)))
    anchor, converged = fit_anchor(signals, penalty)
    transform = mixed_transform(smoother(anchor), signals, bandwidth)
    cost = method_distances(settings.method, signals, transform) + anchor_cost(anchor, mu)
    solve = solve_laplacian_cvxpy if settings.solver == "cvxpy" else solve_laplacian
    solution = solve(cost, transform.basis, mu, max_iterations=settings.max_iterations)
    return transform, solution, converged
