"""Relaxed Douglas-Rachford splitting between the affine constraints and the sign constraints.

The iterate is one symmetric matrix. Its diagonal and negative entries are the Laplacian, and its
positive off-diagonal entries are the scaled multipliers of the absent edges.

Iterations run in rounds. A round starts from a double-precision iterate and computes only the
*change* to it in single precision, so rounding errors shrink with that change and set no limit
to the accuracy.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from ecog_graph._typing import FloatArray

SingleArray = NDArray[np.float32]

_RELAXATION = 1.94  # at 2, some components of the error would never decay
_FIRST_STEP = 0.05  # over the target's standard deviation; only a start, as each round retunes it
_DUAL_LEAD = 1.2  # how much more than the weights the multipliers change, near critical damping
_SAFETY = 10.0  # over move / step, which is the typical error; calibrated against Clarabel
_HIDDEN_MULTIPLIER = 4.0  # in standard deviations of the target; calibrated likewise


def project_by_splitting(
    target: FloatArray, basis: FloatArray, diagonal: bool, tolerance: float, max_iterations: int
) -> tuple[FloatArray, float, int]:
    """Return the feasible Laplacian nearest `target`, its estimated error, and the iterations.

    The step is the share of the way to the target that an iteration goes, at most a half.
    """
    size = len(target)
    frame, shares = _describe_constraints(basis, diagonal)
    single_frame, single_shares = _single(frame), _single(shares)
    spread = float(target.std())
    step = _FIRST_STEP / max(spread, 2 * _FIRST_STEP)
    point = estimate = (size * np.eye(size) - 1) / (size - 1)
    iterations = 0
    while True:
        reflected = (1 - step) * (2 * estimate - point) + step * target
        move = _project_affine(reflected, frame, shares) - estimate
        distance = _distance_left(_norm(move), step, spread)
        # Row sums count in full, because the caller rebuilds the diagonal from the weights.
        error = (distance + _norm(estimate.sum(axis=1))) / _norm(estimate)
        if error <= tolerance or iterations >= max_iterations:
            return estimate, error, iterations
        # A round should span the error's decay time, or retuning excites the error. Early rounds
        # are shorter, so that a poor first step is soon corrected.
        longest = min(max(400, iterations // 2), max_iterations - iterations)
        count = min(max(round(1.3 / step), 15), longest)
        anchor = _single(point)
        np.fill_diagonal(anchor, -1e30)  # far from the sign constraint, which does not bind it
        change = _iterate(anchor, _single(move), single_frame, single_shares, step, count)
        iterations += count
        moved = point + (change + change.T) / 2
        updated = _project_cone(moved)
        multipliers = moved - updated
        odds = step / (1 - step)
        factor = _rebalance(_norm(updated - estimate), _norm(multipliers - point + estimate))
        factor = min(factor, 1 / odds)
        step = odds * factor / (1 + odds * factor)
        point, estimate = updated + factor * multipliers, updated


def _distance_left(move: float, step: float, spread: float) -> float:
    """Estimate ‖L - L*‖_F from the length of one iteration's move.

    A tuned step is about the share of the error that an iteration removes. But nearly duplicate
    electrodes make some equations nearly redundant, and the error along those hardly moves. Its
    square is at most the infeasibility, which is the move, times what the multipliers still lack.
    """
    return max(_SAFETY * move / step, (_HIDDEN_MULTIPLIER * spread * move) ** 0.5)


def _rebalance(primal_change: float, dual_change: float) -> float:
    """Return the factor on the step's odds that brings the iteration nearer critical damping.

    With too small a step the error swings between weights and multipliers, and both change alike.
    With too large a step the multipliers creep while the weights stand still.
    """
    if dual_change == 0:
        return 2.0
    return min(max((_DUAL_LEAD * primal_change / dual_change) ** 0.5, 0.5), 2.0)


def _describe_constraints(basis: FloatArray, diagonal: bool) -> tuple[FloatArray, FloatArray]:
    """Return orthonormal columns F, and for each entry of FᵀLF: 1 if it is free, ½ if it is 0."""
    size, bandwidth = basis.shape
    frame = np.linalg.qr(basis, mode="complete")[0]
    # A subspace is invariant exactly when its complement is, so the narrower one will do.
    if not diagonal and bandwidth - 1 > size - bandwidth:
        frame = np.delete(frame, np.s_[1:bandwidth], axis=1)
    else:
        frame = frame[:, :bandwidth].copy()
    width = frame.shape[1]
    shares = (1 + np.eye(width)) / 2 if diagonal else np.ones((width, width))
    shares[0] = shares[:, 0] = 0.5
    return frame, shares


def _project_affine(matrix: FloatArray, frame: FloatArray, shares: FloatArray) -> FloatArray:
    size = len(matrix)
    product = matrix @ frame
    block = frame.T @ product
    excess = (matrix.trace() - block[0, 0] - size) / (size - 1)
    block *= shares
    block[0, 0] += excess / 2
    forbidden = (product - frame @ block) @ frame.T
    projected = matrix - (forbidden + forbidden.T)
    projected.flat[:: size + 1] -= excess
    return projected


def _project_cone(matrix: FloatArray) -> FloatArray:
    projected = np.minimum(matrix, 0.0)
    np.fill_diagonal(projected, matrix.diagonal())
    return projected


def _single(matrix: FloatArray) -> SingleArray:
    return matrix.astype(np.float32, order="C")


def _norm(array: FloatArray) -> float:
    return float(np.vdot(array, array)) ** 0.5


@numba.njit(cache=True, fastmath=True)
def _iterate(
    anchor: SingleArray,
    move: SingleArray,
    frame: SingleArray,
    shares: SingleArray,
    step: float,
    count: int,
) -> SingleArray:
    """Return how `count` iterations change `anchor`, given the unrelaxed `move` of the first."""
    size, width = frame.shape
    change = np.zeros((size, size), np.float32)
    reflected = np.zeros((size, size), np.float32)
    forbidden = np.zeros((size, size), np.float32)
    block = np.zeros((width, width), np.float32)
    # Stacked so that one product gives a matrix plus its transpose.
    left = np.zeros((2 * width, size), np.float32)
    right = np.zeros((2 * width, size), np.float32)
    for k in range(width):
        for i in range(size):
            left[width + k, i] = right[k, i] = frame[i, k]
    rows, product, allowed = right[:width], left[:width], right[width:]
    zero, relaxation = np.float32(0), np.float32(_RELAXATION)
    of_change = np.float32(1 - _RELAXATION / 2)
    of_reflected = np.float32(_RELAXATION * (0.5 - step))
    of_forbidden = np.float32(_RELAXATION * (1 - step))
    for _ in range(count):
        # The linear part of _project_affine.
        np.dot(rows, reflected, product)
        np.dot(product, frame, block)
        excess = -block[0, 0]
        for i in range(size):
            excess += reflected[i, i]
        excess /= np.float32(size - 1)
        for k in range(width):
            for j in range(width):
                block[k, j] *= shares[k, j]
        block[0, 0] += excess / 2
        np.dot(block, rows, allowed)
        for k in range(width):
            for i in range(size):
                product[k, i] = allowed[k, i] = product[k, i] - allowed[k, i]
        np.dot(left.T, right, forbidden)
        for i in range(size):
            forbidden[i, i] += excess
        for entry in range(size * size):
            total = (
                of_change * change.flat[entry]
                + of_reflected * reflected.flat[entry]
                - of_forbidden * forbidden.flat[entry]
                + relaxation * move.flat[entry]
            )
            # min(anchor + total, 0) - min(anchor, 0), free of cancellation.
            start = anchor.flat[entry]
            in_cone = min(total + max(start, zero), max(-start, zero))
            change.flat[entry] = total
            reflected.flat[entry] = in_cone + in_cone - total
    return change
