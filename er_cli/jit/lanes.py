"""Sixteen integers at a time.

The hot loops here are too short for the compiler's own vectoriser, and their varying lengths defeat
branch prediction. These helpers do one block of an array with no branch, in whatever vector
instructions the processor has. A comparison gives a bit set: bit k stands for entry `start + k`.

They touch LANES entries whatever the array's length, so arrays must come from `padded`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from er_cli.jit.compiler import Ints, inline

LANES = 16

_INT64 = ir.IntType(64)
_VECTOR = ir.VectorType(_INT64, LANES)


def padded(*shape: int) -> Ints:
    """Zeros, with a spare block of memory after them."""
    size = math.prod(shape)
    return np.zeros(size + LANES, np.int64)[:size].reshape(shape)


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _block(context: Any, builder: Any, kind: Any, value: Any, start: Any) -> Any:
    """An array's block, or one number in every lane."""
    if isinstance(kind, types.Array):
        return builder.load(_address(context, builder, kind, value, start), align=8)
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.int64), _INT64(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _greater(typing_context: Any, left: Any, right: Any, start: Any) -> Any:
    """Where left > right, in the block at `start`. Either may be an array or a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blocks = (_block(context, builder, signature.args[side], arguments[side], arguments[2]) for side in (0, 1))
        return builder.zext(builder.bitcast(builder.icmp_signed(">", *blocks), ir.IntType(LANES)), _INT64)

    return types.int64(left, right, types.int64), generate


def _add_where(typing_context: Any, array: Any, start: Any, bits: Any, amount: Any) -> Any:
    """Add `amount` to the entries of the block at `start` that are in `bits`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments[0], arguments[1])
        chosen = builder.bitcast(builder.trunc(arguments[2], ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
        amounts = builder.select(chosen, _block(context, builder, types.int64, arguments[3], None), _VECTOR(None))
        builder.store(builder.add(builder.load(address, align=8), amounts), address, align=8)

    return types.none(array, types.int64, types.int64, types.int64), generate


def _lowest(typing_context: Any, bits: Any) -> Any:
    """The least member of a bit set that is not empty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


def _highest(typing_context: Any, bits: Any) -> Any:
    """The greatest member of a bit set that is not empty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(_INT64(63), builder.ctlz(arguments[0], ir.IntType(1)(1)))

    return types.int64(types.int64), generate


def _index(typing_context: Any, value: Any) -> Any:
    """The same number, promised not to be negative. That spares each use as an index a wrap-around test."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.assume(builder.icmp_signed(">=", arguments[0], _INT64(0)))
        return arguments[0]

    return types.int64(types.int64), generate


greater: Callable[[Ints | int, Ints | int, int], int] = intrinsic(_greater)
add_where: Callable[[Ints, int, int, int], None] = intrinsic(_add_where)
lowest: Callable[[int], int] = intrinsic(_lowest)
highest: Callable[[int], int] = intrinsic(_highest)
index: Callable[[int], int] = intrinsic(_index)


@inline
def first_lanes(count: int) -> int:
    """The bit set of the first `count` lanes of a block, for any count >= 0."""
    return (1 << min(count, LANES)) - 1


@inline
def differ(left: Ints, right: Ints, start: int) -> int:
    return greater(left, right, start) | greater(right, left, start)
