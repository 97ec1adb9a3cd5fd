"""The graph learning problem, solved as a projection."""

from dataclasses import dataclass

import numpy as np

from ecog_graph._typing import FloatArray


@dataclass(frozen=True)
class Solution:
    """A learned graph, and how far its solver got."""

    adjacency: FloatArray
    converged: bool
    iterations: int
    residual: float


def valid_adjacency(weights: FloatArray) -> FloatArray:
    """Make approximate (N, N) weights symmetric, nonnegative and hollow, with a sum of N."""
    adjacency = np.maximum(weights + weights.T, 0.0)
    np.fill_diagonal(adjacency, 0.0)
    if not adjacency.sum() > 0:
        adjacency = 1 - np.eye(len(weights))
    return adjacency * (len(weights) / adjacency.sum())


def solve_laplacian(
    cost: FloatArray,
    basis: FloatArray,
    mu: float,
    *,
    tolerance: float = 1e-4,
    max_iterations: int | None = None,
) -> Solution:
    """Minimise Σ w_ij cost_ij + μ‖L‖²_F over Laplacians of trace N that keep span(basis)."""
    n = len(cost)
    centring = np.eye(n) - 1 / n
    band = basis[:, 1:]
    target = (cost - np.diag(np.diag(cost))) / (2 * mu)
    step = 1 / (1 + 1.5 / mu) if mu < 1 else 0.3

    def advance(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        cone = np.minimum(point, 0)
        np.fill_diagonal(cone, np.diag(point))
        affine = (1 - step) * (2 * cone - point) + step * target
        affine = affine - affine.mean(0)
        affine -= affine.mean(1)[:, None]
        product = affine @ band
        cross = (product - band @ (band.T @ product)) @ band.T
        affine -= cross + cross.T
        affine += (n - np.trace(affine)) / (n - 1) * centring
        return affine - cone, cone

    point = centring * n / (n - 1)
    memory = 10
    images, gaps = np.zeros((2, memory, n * n))
    gram = np.zeros((memory, memory))
    iteration = 0
    while True:
        gap, cone = advance(point)
        residual = float(np.linalg.norm(gap) / np.linalg.norm(cone) / step) / 10
        slot, iteration = iteration % memory, iteration + 1
        if residual <= tolerance / 100 or iteration >= (max_iterations or 20000):
            return Solution(valid_adjacency(-cone), residual <= tolerance, iteration, residual)
        images[slot], gaps[slot] = (point + gap).ravel(), gap.ravel()
        gram[slot] = gram[:, slot] = gaps @ gaps[slot]
        used = min(iteration, memory)
        system = gram[:used, :used]
        mix = np.linalg.solve(system + 1e-9 * np.trace(system) * np.eye(used), np.ones(used))
        point = (mix @ images[:used] / mix.sum()).reshape(n, n)
        point = (point + point.T) / 2
