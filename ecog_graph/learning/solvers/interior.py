"""Mehrotra's interior-point method, for the nearly linear problems on which splitting is slow.

In an orthonormal frame Q that starts with the basis, every equation but the trace sets one entry
of QᵀLQ to zero. Row a of that matrix is constrained from the column `first[a]` on.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ecog_graph._typing import BoolArray, FloatArray

_MAX_STEPS = 80  # a safety limit: the best step so far is kept
# A step stops short of the boundary: the scaling divides by weights and multipliers.
_TO_BOUNDARY = 0.995
_RIDGE = 1e-14  # just above rounding: lets nearly redundant equations be factorised
_ERROR_SAFETY_FACTOR = 100.0  # times the predictor's length; calibrated against Clarabel


def project_by_interior_point(
    target: FloatArray, basis: FloatArray, diagonal: bool, tolerance: float, max_steps: int
) -> tuple[FloatArray, float, int]:
    """Return the feasible Laplacian nearest `target`, its estimated error, and the steps taken."""
    size = len(target)
    equations = _Equations(basis, diagonal)
    pairs = ~np.eye(size, dtype=bool)
    laplacian = (size * np.eye(size) - 1) / (size - 1)
    multipliers = pairs * max(1.0, target.std())
    # What the optimality condition L + multipliers = target + Aᵀy still lacks.
    imbalance = laplacian + multipliers - target
    best, best_error, steps = laplacian, np.inf, 0
    while best_error > tolerance and steps < min(max_steps, _MAX_STEPS):
        steps += 1
        weights = np.where(pairs, -laplacian, 1.0)
        try:
            newton = _Newton(equations, laplacian, weights, multipliers, imbalance)
        except LinAlgError:
            break
        products = weights * multipliers
        # The predictor aims straight at the optimum, so its length estimates the error.
        aim, aim_multipliers, length = newton.direction(-products)
        error = float(_ERROR_SAFETY_FACTOR * np.linalg.norm(aim) / np.linalg.norm(laplacian))
        if error < best_error:
            vanishing = pairs & (aim * multipliers > -aim_multipliers * weights)
            best, best_error = np.where(vanishing, 0.0, laplacian + aim), error
        reached = (weights - length * aim) * (multipliers + length * aim_multipliers)
        centre = (reached.sum() / products.sum()) ** 3 * products[pairs].mean()
        move = newton.direction(pairs * (centre - products + aim * aim_multipliers))
        laplacian = laplacian + move.length * move.laplacian
        multipliers = multipliers + move.length * move.multipliers
        imbalance = (1 - move.length) * imbalance
    return best, best_error, steps


class _Equations:
    """The linear map A whose value is zero on the feasible set, but for the trace at its end."""

    def __init__(self, basis: FloatArray, diagonal: bool) -> None:
        size, bandwidth = basis.shape
        self.frame = np.linalg.qr(basis, mode="complete")[0]
        if not diagonal and bandwidth - 1 > size - bandwidth:
            # Fewer, longer rows: the complement is invariant too.
            self.frame[:, 1:] = self.frame[:, :0:-1].copy()
            bandwidth = size - bandwidth + 1
        self.first = [0, *(row + 1 if diagonal else bandwidth for row in range(1, bandwidth))]
        self.zeroed: BoolArray = np.arange(size) >= np.array(self.first)[:, None]
        self.band = self.frame[:, :bandwidth]

    def apply(self, matrix: FloatArray) -> FloatArray:
        return np.append((self.band.T @ matrix @ self.frame)[self.zeroed], matrix.trace())

    def adjoint(self, values: FloatArray) -> FloatArray:
        entries = np.zeros(self.zeroed.shape)
        entries[self.zeroed] = values[:-1]
        matrix = self.band @ entries @ self.frame.T
        return (matrix + matrix.T) / 2 + values[-1] * np.eye(len(matrix))

    def normal_matrix(self, scaling: FloatArray) -> FloatArray:
        """Return the lower triangle of A diag(scaling) Aᵀ, for a scaling with a unit diagonal."""
        ends = np.cumsum([0, *self.zeroed.sum(axis=1)])
        normal = np.zeros((ends[-1] + 1, ends[-1] + 1))
        for a, row in enumerate(self.band.T):
            scaled = scaling * row / 2
            degrees, mixed = scaled @ self.band, scaled @ self.frame
            for b in range(a + 1):
                columns = np.s_[:, self.first[b] :]
                image = degrees[:, [b]] * self.frame[columns] + self.band[:, [b]] * mixed[columns]
                block = self.frame[:, self.first[a] :].T @ image
                normal[ends[a] : ends[a + 1], ends[b] : ends[b + 1]] = block
        normal[-1] = self.apply(np.eye(len(scaling)))
        return normal


class _Direction(NamedTuple):
    laplacian: FloatArray
    multipliers: FloatArray
    length: float  # at most 1, and short of where a weight or a multiplier would reach zero


class _Newton:
    """The optimality conditions, linearised at one point and factorised."""

    def __init__(
        self,
        equations: _Equations,
        laplacian: FloatArray,
        weights: FloatArray,
        multipliers: FloatArray,
        imbalance: FloatArray,
    ) -> None:
        self.equations, self.imbalance = equations, imbalance
        self.weights, self.multipliers = weights, multipliers
        self.scaling = weights / (weights + multipliers)
        self.shortfall = -equations.apply(laplacian)
        self.shortfall[-1] += len(laplacian)
        normal = equations.normal_matrix(self.scaling)
        normal.flat[:: len(normal) + 1] *= 1 + _RIDGE
        self.factor = cho_factor(normal.T, overwrite_a=True, check_finite=False)

    def direction(self, product_change: FloatArray) -> _Direction:
        """Return the step that changes each weight times its multiplier by `product_change`."""
        pull = self.imbalance + product_change / self.weights
        right_side = self.shortfall + self.equations.apply(self.scaling * pull)
        dual = cho_solve(self.factor, right_side, check_finite=False)
        laplacian = self.scaling * (self.equations.adjoint(dual) - pull)
        multipliers = (product_change + self.multipliers * laplacian) / self.weights
        pairs = ~np.eye(len(pull), dtype=bool)
        fastest_fall = max(
            (laplacian / self.weights)[pairs].max(),
            (-multipliers[pairs] / self.multipliers[pairs]).max(),
        )
        return _Direction(laplacian, multipliers, _TO_BOUNDARY / max(fastest_fall, _TO_BOUNDARY))
