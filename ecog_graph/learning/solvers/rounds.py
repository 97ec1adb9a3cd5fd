"""A round of splitting iterations, in single precision, on the pairs that may be edges.

A round computes only the *change* to a double-precision iterate, so rounding errors shrink with
that change and set no limit to the accuracy. `splitting` explains the iterate's two parts.

Numba's cache watches only this file: change it too whenever `lanes` changes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecog_graph._compiled import compiled
from ecog_graph._typing import BoolArray, FloatArray
from ecog_graph.learning.solvers.lanes import (
    LINE,
    SingleArray,
    add_scaled,
    aligned_zeros,
    load,
    products,
    store,
    store_sums,
    zero_row,
)

Indices = NDArray[np.uint32]

_RELAXATION = 1.94  # at 2, some components of the error would never decay
_GROUP = 4  # sums that run side by side, so that none waits for the last
_UNBOUND = -1e30  # a diagonal entry stands this far from the sign constraint, which never binds it
# What is kept of each listed pair: the iterate, its first move, its share in a product (½ on the
# diagonal, 0 if it only fills a group), the change in the primal part, and working space.
_START, _MOVE, _SHARE, _CHANGE, _WORK = range(5)


class Rounds:
    """The workspace of one solve, whose equations `frame` and `shares` describe."""

    def __init__(self, frame: FloatArray, shares: FloatArray) -> None:
        size, self._width = frame.shape
        self._lines = (0,) * -(-self._width // LINE)  # its length is known when compiling
        padded = LINE * len(self._lines)
        self._tall = aligned_zeros(5, size + -size % _GROUP, padded)
        self._tall[0, :size, : self._width] = frame
        self._square = aligned_zeros(2, self._width + -self._width % _GROUP, padded)
        self._square[0, : self._width, : self._width] = shares
        self._frame_t = np.ascontiguousarray(self._tall[0, :, : self._width].T)

    def run(
        self,
        candidates: BoolArray,
        primal: FloatArray,
        point: FloatArray,
        moves: tuple[FloatArray, FloatArray, float],
        step: float,
        count: int,
    ) -> tuple[FloatArray, float]:
        """Iterate `count` times from `point`. Update `primal`; return the change in Y and in e.

        `moves` are those of the first iteration, unrelaxed, in `primal`, Y and e.
        """
        size = len(point)
        change, move = self._tall[1:3, :size, : self._width]
        change[:], move[:] = 0, moves[1]
        starts, columns = np.zeros(size + 1, np.uint32), np.empty(size * (size + _GROUP), np.uint32)
        _list_pairs(candidates, starts, columns)
        entries = np.zeros((5, starts[-1]), np.float32)
        _gather(point, moves[0], starts, columns, entries)
        positions = columns[: starts[-1]].reshape(-1, _GROUP) * np.uint32(self._tall.shape[2])
        shift = _iterate(
            self._lines,
            starts // np.uint32(_GROUP),
            positions,
            entries,
            self._tall,
            self._square,
            self._frame_t,
            np.float32(moves[2]),
            np.float32(1 - step),
            count,
        )
        _add_change(primal, starts, columns, entries)
        return change.astype(float), float(shift)


@compiled()
def _list_pairs(candidates: BoolArray, starts: Indices, columns: Indices) -> None:
    """List the upper triangle's candidates row by row, filling groups with an impossible column."""
    size, count = len(candidates), 0
    for row in range(size):
        for column in range(row, size):
            columns[count] = column
            count += candidates[row, column]
        while count % _GROUP:
            columns[count] = size
            count += 1
        starts[row + 1] = count


@compiled()
def _gather(
    point: FloatArray, move: FloatArray, starts: Indices, columns: Indices, entries: SingleArray
) -> None:
    for row in range(len(point)):
        for at in range(starts[row], starts[row + 1]):
            column = columns[at]
            if column == len(point):
                columns[at] = at % column  # any will do, but additions to one row wait in turn
                continue
            entries[_START, at] = _UNBOUND if row == column else point[row, column]
            entries[_MOVE, at] = move[row, column]
            entries[_SHARE, at] = 0.5 if row == column else 1.0


@compiled()
def _add_change(
    primal: FloatArray, starts: Indices, columns: Indices, entries: SingleArray
) -> None:
    for row in range(len(primal)):
        for at in range(starts[row], starts[row + 1]):
            if entries[_SHARE, at] > 0:
                primal[row, columns[at]] += entries[_CHANGE, at]
                primal[columns[at], row] = primal[row, columns[at]]


@compiled(fastmath=True, error_model="numpy")
def _iterate(
    lines: tuple[int, ...],
    starts: Indices,
    positions: Indices,
    entries: SingleArray,
    tall: SingleArray,
    square: SingleArray,
    frame_t: SingleArray,
    shift_move: np.float32,
    kept: np.float32,
    count: int,
) -> np.float32:
    """Run a round, and return the change in e. It is compiled once for each length of `lines`.

    `starts` counts groups, and `positions` says where in a tall matrix each pair's other row lies.
    """
    start, move, share = entries[_START], entries[_MOVE], entries[_SHARE]
    change, work = entries[_CHANGE], entries[_WORK]
    frame, dual, dual_move, product, allowed = tall[0], tall[1], tall[2], tall[3], tall[4]
    shares, block = square[0], square[1]
    size, padded = len(starts) - 1, LINE * len(lines)
    zero, half, relaxation = np.float32(0), np.float32(0.5), np.float32(_RELAXATION)
    zeros, shift = zero_row(lines), zero
    for _ in range(count):
        # Y Fᵀ + F Yᵀ, at the listed pairs.
        for row in range(size):
            f, y = load(zeros, frame, row * padded), load(zeros, dual, row * padded)
            for group in range(starts[row], starts[row + 1]):
                a, b = positions[group, 0], positions[group, 1]
                c, d = positions[group, 2], positions[group, 3]
                four = (
                    products(f, load(zeros, dual, a), y, load(zeros, frame, a)),
                    products(f, load(zeros, dual, b), y, load(zeros, frame, b)),
                    products(f, load(zeros, dual, c), y, load(zeros, frame, c)),
                    products(f, load(zeros, dual, d), y, load(zeros, frame, d)),
                )
                store_sums(work, _GROUP * group, four)
        # The projection onto the signs, and the reflection in it.
        trace = zero
        for at in range(len(work)):
            on_diagonal = share[at] == half
            total = change[at] + work[at] + (shift if on_diagonal else zero)
            # min(start + total, 0) - min(start, 0), free of cancellation.
            in_cone = min(total + max(start[at], zero), max(-start[at], zero))
            reflected = kept * (in_cone + in_cone - change[at])
            change[at] += relaxation * (reflected - in_cone + move[at])
            work[at] = reflected * share[at]
            trace += reflected if on_diagonal else zero
        # The reflection times F. Two sums take turns, so that neither waits for the other.
        for row in range(size):
            f, even, odd = load(zeros, frame, row * padded), zeros, zeros
            for group in range(starts[row], starts[row + 1]):
                for k in range(_GROUP):
                    value, other = work[_GROUP * group + k], positions[group, k]
                    store(product, other, add_scaled(load(zeros, product, other), value, f))
                    even, odd = odd, add_scaled(even, value, load(zeros, frame, other))
            own = add_scaled(load(zeros, product, row * padded), 1, add_scaled(even, 1, odd))
            store(product, row * padded, own)
        # The linear part of the projection onto the equations.
        _multiply(zeros, frame, product, block)
        excess = (trace - block[0, 0]) / np.float32(size - 1)
        for at in range(block.size):
            block.flat[at] *= shares.flat[at]
        block[0, 0] += excess * half
        _multiply(zeros, frame_t, block, allowed)
        for at in range(dual.size):
            dual.flat[at] += relaxation * (dual_move.flat[at] + allowed.flat[at] - product.flat[at])
            product.flat[at] = zero
        shift += relaxation * (shift_move - excess)
    return shift


@compiled()
def _multiply(zeros: Any, left: SingleArray, right: SingleArray, out: SingleArray) -> None:
    """Fill `out` with leftᵀ right. At these sizes, BLAS spends too long rearranging its input."""
    padded = LINE * len(zeros)
    for group in range(len(out) // _GROUP):
        i = _GROUP * group
        a = b = c = d = zeros
        for k in range(len(left)):
            row = load(zeros, right, k * padded)
            a, b = add_scaled(a, left[k, i], row), add_scaled(b, left[k, i + 1], row)
            c, d = add_scaled(c, left[k, i + 2], row), add_scaled(d, left[k, i + 3], row)
        store(out, i * padded, a)
        store(out, (i + 1) * padded, b)
        store(out, (i + 2) * padded, c)
        store(out, (i + 3) * padded, d)
