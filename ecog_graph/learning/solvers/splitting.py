"""Relaxed Douglas-Rachford splitting between the affine constraints and the sign constraints.

The iterate is one symmetric matrix. Its diagonal and negative entries are the Laplacian, and its
positive off-diagonal entries are the scaled multipliers of the absent edges.

It is kept as the sum of two parts. The *primal* part vanishes wherever there is no edge. The
*dual* part is a multiple of the target, plus Y Fᵀ + F Yᵀ + e I for a frame F of few columns. So
the iterations, which run in rounds, can skip every pair that is far from becoming an edge. Between
rounds all pairs are checked, in double precision, and only that check can end the solve.
"""

import math

import numpy as np

from ecog_graph._compiled import compiled
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.learning.solvers.rounds import Rounds

_FIRST_STEP = 0.05  # over the target's standard deviation; only a start, as each round retunes it
_TARGET_DUAL_RATIO = 1.1  # the multipliers' change over the weights', near critical damping
_ERROR_SAFETY_FACTOR = 10.0  # times move / step, the typical error; calibrated against Clarabel
_MAX_MULTIPLIER_ERROR = 4.0  # in standard deviations of the target; calibrated likewise
# A pair takes part in a round if its multiplier is within this many of the last round's typical
# changes of zero, times the graph's density. With less, missed edges cost more than is saved.
_CANDIDATE_MARGIN = 5.0
_FIRST_ROUND_DISCOUNT = 0.15  # the first round changes far more than the second will
# A round lasts this many of the error's decay times. With fewer, retuning excites the error and
# the checks between rounds add up; with more, a poor step lasts too long.
_DECAY_TIMES_PER_ROUND = 1.7
_EXTRA_DECAY_TIMES = 0.15  # added to what should be the last round, so that it usually is


def project_by_splitting(
    target: FloatArray, basis: FloatArray, diagonal: bool, tolerance: float, max_iterations: int
) -> tuple[FloatArray, float, int]:
    """Return the feasible Laplacian nearest `target`, its estimated error, and the iterations.

    The step is the share of the way to the target that an iteration goes, at most a half.
    """
    size = len(target)
    equations = _Equations(basis, diagonal)
    rounds = Rounds(equations.frame, equations.shares)
    spread = float(target.std())
    step = _FIRST_STEP / max(spread, 2 * _FIRST_STEP)
    state = np.zeros((6, size, size))
    primal, dual, point, estimate, reflected, scratch = state
    dual[:] = step / (1 - step) * target
    primal[:] = (size * np.eye(size) - 1) / (size - 1) - dual
    candidates, drift = np.ones((size, size), bool), np.zeros(size)
    _advance(state, drift)
    factor, margins, iterations = 1.0, np.full(size, np.inf), 0
    while True:
        _prepare(state, factor, margins, 1 - step, candidates)
        correction = equations.correction(reflected)
        primal_move = np.subtract(reflected, estimate, out=reflected)
        move = _norm(np.add(equations.expand(*correction, scratch), primal_move, out=scratch))
        # Row sums count in full, because the caller rebuilds the diagonal from the weights.
        distance = _estimate_error(move, step, spread) + _norm(estimate.sum(axis=1))
        error = distance / _norm(estimate)
        if error <= tolerance or iterations >= max_iterations:
            return estimate, error, iterations
        # An iteration removes a share `step` of the move, and the error falls at least as its root.
        needed = 2 * math.log(error / max(tolerance, 1e-300)) + _EXTRA_DECAY_TIMES
        longest = min(max(400, iterations // 2), max_iterations - iterations)
        count = min(max(round(min(_DECAY_TIMES_PER_ROUND, needed) / step), 15), longest)
        tall, shift = rounds.run(candidates, primal, point, (primal_move, *correction), step, count)
        iterations += count
        equations.expand(equations.cleaned(tall), shift, scratch)
        weight_change, multiplier_change, density = _advance(state, drift)
        odds = step / (1 - step)
        factor = min(_rebalance(weight_change, multiplier_change), 1 / odds)
        step = odds * factor / (1 + odds * factor)
        discount = _FIRST_ROUND_DISCOUNT if iterations == count else 1
        margins = _CANDIDATE_MARGIN * density * factor * drift * discount


@compiled(fastmath=True)
def _advance(state: FloatArray, drift: FloatArray) -> tuple[float, float, float]:
    """Take in a round's outcome, with the dual part's change in the last matrix of `state`.

    Return how far the weights and the multipliers moved, and the share of pairs that are edges.
    `drift` gets the root mean square of each row of that change.
    """
    primal, dual, point, estimate, moved = state[0], state[1], state[2], state[3], state[5]
    size = len(primal)
    weight_change = multiplier_change = edges = 0.0
    for i in range(size):
        row_change = 0.0
        for j in range(size):
            dual[i, j] += moved[i, j]
            total = primal[i, j] + dual[i, j]
            updated = total if i == j else min(total, 0.0)
            change = updated - estimate[i, j]
            rest = total - point[i, j] - change
            estimate[i, j] = updated
            weight_change += change * change
            multiplier_change += rest * rest
            row_change += moved[i, j] * moved[i, j]
            edges += 1.0 if updated < 0 else 0.0
        drift[i] = math.sqrt(row_change / size)
    return math.sqrt(weight_change), math.sqrt(multiplier_change), edges / size / size


@compiled()
def _prepare(
    state: FloatArray, factor: float, margins: FloatArray, kept: float, candidates: BoolArray
) -> None:
    """Scale the multipliers by `factor`, mark the next round's pairs, and reflect the iterate."""
    primal, dual, point, estimate, reflected = state[0], state[1], state[2], state[3], state[4]
    for i in range(len(primal)):
        for j in range(len(primal)):
            dual[i, j] *= factor
            scaled = estimate[i, j] + factor * (primal[i, j] - estimate[i, j])
            near = (dual[i, j] + min(scaled, 0.0) <= (margins[i] + margins[j]) / 2) | (i == j)
            candidates[i, j] = near
            primal[i, j] = scaled if near else 0.0
            point[i, j] = primal[i, j] + dual[i, j]
            reflected[i, j] = kept * (2 * estimate[i, j] - primal[i, j])


def _estimate_error(move: float, step: float, spread: float) -> float:
    """Estimate ‖L - L*‖_F from the length of one iteration's move.

    A tuned step is about the share of the error that an iteration removes. But nearly duplicate
    electrodes make some equations nearly redundant, and the error along those hardly moves. Its
    square is at most the infeasibility, which is the move, times what the multipliers still lack.
    """
    return max(_ERROR_SAFETY_FACTOR * move / step, (_MAX_MULTIPLIER_ERROR * spread * move) ** 0.5)


def _rebalance(primal_change: float, dual_change: float) -> float:
    """Return the factor on the step's odds that brings the iteration nearer critical damping.

    With too small a step the error swings between weights and multipliers, and both change alike.
    With too large a step the multipliers creep while the weights stand still.
    """
    if dual_change == 0:
        return 2.0
    return min(max((_TARGET_DUAL_RATIO * primal_change / dual_change) ** 0.5, 0.5), 2.0)


class _Equations:
    """The affine set: orthonormal columns F, and `shares`, 1 where FᵀLF is free and ½ where 0."""

    def __init__(self, basis: FloatArray, diagonal: bool) -> None:
        size, bandwidth = basis.shape
        # A subspace is invariant exactly when its complement is, so the narrower one will do.
        if not diagonal and bandwidth - 1 > size - bandwidth:
            frame = np.delete(np.linalg.qr(basis, mode="complete")[0], np.s_[1:bandwidth], axis=1)
        else:
            frame = np.linalg.qr(basis)[0]
        self.frame, width = np.ascontiguousarray(frame), frame.shape[1]
        self.shares = (1 + np.eye(width)) / 2 if diagonal else np.ones((width, width))
        self.shares[0] = self.shares[:, 0] = 0.5
        # Y between two copies of F, so that one product gives Y Fᵀ + F Yᵀ.
        self._stack = np.vstack([frame.T] * 3)

    def correction(self, matrix: FloatArray) -> tuple[FloatArray, float]:
        """Return the Y and e for which `matrix` + Y Fᵀ + F Yᵀ + e I is nearest in the set."""
        product = matrix @ self.frame
        block = self.frame.T @ product
        excess = (matrix.trace() - block[0, 0] - len(matrix)) / (len(matrix) - 1)
        block *= self.shares
        block[0, 0] += excess / 2
        return self.frame @ block - product, -excess

    def cleaned(self, tall: FloatArray) -> FloatArray:
        """Remove from Y what rounding put where no equation is: it would shift the target."""
        return tall - self.frame @ ((self.shares == 1) * (self.frame.T @ tall))

    def expand(self, tall: FloatArray, shift: float, out: FloatArray) -> FloatArray:
        """Return Y Fᵀ + F Yᵀ + e I in `out`, for Y = `tall` and e = `shift`."""
        width = len(self.shares)
        self._stack[width:-width] = tall.T
        np.matmul(self._stack[:-width].T, self._stack[width:], out=out)
        out.reshape(-1)[:: len(out) + 1] += shift
        return out


def _norm(array: FloatArray) -> float:
    return float(np.vdot(array, array)) ** 0.5
