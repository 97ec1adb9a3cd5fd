"""A short row of single-precision numbers as one value, which compiled code keeps in registers.

Numba vectorises only long loops, and the solver's are as short as the bandwidth. These few
operations use LLVM's portable vectors, which it fits to whatever processor runs them. A row is a
whole number of lines long. Positions count the entries of a C-contiguous array, unchecked.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model
from numpy.typing import NDArray

SingleArray = NDArray[np.float32]
intrinsic: Any = extending.intrinsic  # callers leave out the first parameter of what it wraps

LINE = 8  # numbers in a common register; wider ones would mostly hold padding
_CACHE_LINE = 16  # numbers
_VECTOR = ir.VectorType(ir.FloatType(), LINE)
_FUSED = ("contract",)  # lets a product and a sum become one instruction


class _Line(types.Type):
    """Numba's type for one line. A row is a tuple of them."""


_LINE = _Line("line")
register_model(_Line)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned_zeros(*shape: int) -> SingleArray:
    """Return zeros that start on a cache line: a load across two lines takes twice as long."""
    spare = np.zeros(math.prod(shape) + _CACHE_LINE, np.float32)
    return spare[-spare.ctypes.data // 4 % _CACHE_LINE :][: math.prod(shape)].reshape(shape)


@intrinsic
def zero_row(_: Any, like: Any) -> Any:
    """Return a row of zeros, with a line for each item of the tuple `like`."""
    row = types.UniTuple(_LINE, len(like))
    return row(like), lambda context, *_: context.get_constant_null(row)


@intrinsic
def load(_: Any, like: Any, array: Any, position: Any) -> Any:
    """Return a row as long as `like`, from `position` on."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, array, given[1:], given[0].type), align=4)

    return like(like, array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, position: Any, row: Any) -> Any:
    """Write `row` from `position` on."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> None:
        place = _address(context, builder, array, given, given[2].type)
        builder.store(given[2], place, align=4)

    return types.void(array, types.intp, row), emit


@intrinsic
def add_scaled(_: Any, total: Any, scale: Any, row: Any) -> Any:
    """Return total + scale * row, for a number `scale`."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), given[1], ir.IntType(32)(0))
        scales = _pick(builder, first, first, [0] * LINE)
        pairs = zip(_lines(builder, given[0]), _lines(builder, given[2]), strict=True)
        lines = [_add_product(builder, start, scales, line) for start, line in pairs]
        return context.make_tuple(builder, total, lines)

    return total(total, types.float32, total), emit


@intrinsic
def products(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return one line whose sum is a·b + c·d."""

    def emit(_context: Any, builder: Any, _: Any, given: Any) -> Any:
        a, b, c, d = (_lines(builder, row) for row in given)
        total = _VECTOR([-0.0] * LINE)  # unlike 0.0, adding this is known to change nothing
        for first, second in zip(a + c, b + d, strict=True):
            total = _add_product(builder, total, first, second)
        return total

    return _LINE(a, a, a, a), emit


@intrinsic
def store_sums(_: Any, array: Any, position: Any, four: Any) -> Any:
    """Write the sum of each of `four` lines, which is quicker than one at a time."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> None:
        def fold(left: Any, right: Any, length: int, run: int) -> Any:
            """Join two vectors and add each run of lanes to the next, keeping `length` sums."""
            low = [lane + lane // run * run for lane in range(length)]
            halves = (_pick(builder, left, right, [lane + by for lane in low]) for by in (0, run))
            return builder.fadd(*halves)

        a, b, c, d = _lines(builder, given[2])
        sums = fold(fold(a, b, LINE, 4), fold(c, d, LINE, 4), LINE, 2)
        sums = fold(sums, sums, 4, 1)
        builder.store(sums, _address(context, builder, array, given, sums.type), align=4)

    return types.void(array, types.intp, types.UniTuple(_LINE, 4)), emit


def _address(context: Any, builder: Any, kind: Any, given: Any, of: Any) -> Any:
    """Return a pointer to an `of`, where `given` starts with an array and a position."""
    array, position = given[:2]
    entries = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(entries, [position]), of.as_pointer())


def _lines(builder: Any, row: Any) -> list[Any]:
    return [builder.extract_value(row, index) for index in range(row.type.count)]


def _add_product(builder: Any, total: Any, first: Any, second: Any) -> Any:
    return builder.fadd(total, builder.fmul(first, second, flags=_FUSED), flags=_FUSED)


def _pick(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    """Return the given lanes of `left`, counting on into `right`."""
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(lanes))(lanes))
