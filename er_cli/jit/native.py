"""The three things that compiled Python cannot say: read the clock, follow an address, call one.

Rules are called by address so that the search is compiled and cached once, whichever rules it runs.
"""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from er_cli.jit.signature import ARGUMENTS

_INT64 = ir.IntType(64)


def _now_ns(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        timespec = ir.LiteralStructType([_INT64, _INT64])
        prototype = ir.FunctionType(ir.IntType(32), [ir.IntType(32), timespec.as_pointer()])
        clock_gettime = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
        now = cgutils.alloca_once(builder, timespec)
        builder.call(clock_gettime, [ir.IntType(32)(time.CLOCK_MONOTONIC), now])
        seconds, nanoseconds = (builder.extract_value(builder.load(now), field) for field in (0, 1))
        return builder.add(builder.mul(seconds, _INT64(10**9)), nanoseconds)

    return types.int64(), generate


def _ints_at(typing_context: Any, address: Any, shape: Any) -> Any:
    """The int64 array of this shape at `address`. It has no owner, so references to it are not counted."""
    array_type = types.Array(types.int64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        sizes = cgutils.unpack_tuple(builder, arguments[1])
        strides = [_INT64(8)]
        for size in reversed(sizes[1:]):
            strides.insert(0, builder.mul(strides[0], size))
        data = builder.inttoptr(arguments[0], _INT64.as_pointer())
        context.populate_array(array, data=data, shape=sizes, strides=strides, itemsize=_INT64(8), meminfo=None)
        return array._getvalue()

    return array_type(types.int64, types.UniTuple(types.int64, len(shape))), generate


def _call_rule(typing_context: Any, address: Any, given: Any) -> Any:
    """Call the rule at `address` with a tuple of arguments. An exception in it passes to the caller."""
    wanted = ARGUMENTS[: len(given)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        function = builder.inttoptr(arguments[0], convention.get_function_type(types.boolean, wanted).as_pointer())
        values = cgutils.unpack_tuple(builder, arguments[1])
        status, passes = convention.call_function(builder, function, types.boolean, wanted, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return passes

    return types.boolean(types.int64, given), generate


now_ns = intrinsic(_now_ns)
ints_at = intrinsic(_ints_at)
call_rule = intrinsic(_call_rule)
