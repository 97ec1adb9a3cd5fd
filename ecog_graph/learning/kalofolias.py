"""Kalofolias's smooth-signal graph, with a logarithmic barrier on the degrees."""

import numpy as np

from ecog_graph._typing import FloatArray
from ecog_graph.learning.solvers.projection import Solution, valid_adjacency

_MAX_ITERATIONS = 500  # only a backstop: a solve that reaches it is flagged
_TOLERANCE = 1e-7  # relative, in each degree; near the end Newton's steps double the digits


def solve_kalofolias(
    cost: FloatArray, beta: float, *, max_iterations: int | None = None
) -> Solution:
    """Minimise Σ w_ij cost_ij - Σ log(degree_i) + β‖A‖²_F, then scale the weights to sum to N.

    The paper's α is 1 here: with αβ fixed it only scales the graph. Newton's method runs on the
    dual, which has one variable a node, the reciprocal of its degree.
    """
    threshold = 2 * cost
    np.fill_diagonal(threshold, np.inf)

    def weights_at(prices: FloatArray) -> FloatArray:
        return np.maximum(prices[:, None] + prices - threshold, 0) / (4 * beta)

    def dual(prices: FloatArray) -> float:
        if prices.min() <= 0:
            return np.inf
        return float(beta * (weights_at(prices) ** 2).sum() - np.log(prices).sum())

    prices = threshold.min(axis=1) / 2 + np.sqrt(beta)
    limit, iterations = max_iterations or _MAX_ITERATIONS, 0
    while True:
        weights = weights_at(prices)
        gradient = weights.sum(axis=1) - 1 / prices
        residual = float(np.abs(gradient * prices).max())
        if residual <= _TOLERANCE or iterations == limit:
            return Solution(valid_adjacency(weights), residual <= _TOLERANCE, iterations, residual)
        active = (weights > 0) / (4 * beta)
        step = np.linalg.solve(active + np.diag(active.sum(axis=1) + prices**-2), gradient)
        # The slack lets the last steps through, whose gain is below rounding.
        ceiling = dual(prices) + 1e-12 * len(cost)
        while dual(prices - step) > ceiling - 1e-4 * gradient @ step:
            step /= 2
        prices, iterations = prices - step, iterations + 1
