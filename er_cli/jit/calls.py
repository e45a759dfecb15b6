"""Calls rules by address, so that a search is compiled and cached once, whichever rules it runs.

An exception in a rule passes to the caller.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from er_cli.jit.spans import INT64, Span
from er_cli.jit.structs import Struct, StructType


def kernel_arguments(scratch: Struct, checked: bool) -> tuple[Any, ...]:
    """The types of a built-in rule's est, lst, duration, demand, capacity and scratch."""
    return (*[Span(types.int32, checked)] * 4, types.int64, StructType(type(scratch), checked))


def explanation_arguments(scratch: Struct) -> tuple[Any, ...]:
    """The types of a rule's arguments, with `pushed` before the scratch."""
    *state, scratch_type = kernel_arguments(scratch, False)
    return (*state, types.int64, scratch_type)


def _call(typing_context: Any, address: Any, given: Any) -> Any:
    """Call the rule at `address` with a tuple of arguments."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        kinds = tuple(given)
        function = builder.inttoptr(arguments[0], convention.get_function_type(types.boolean, kinds).as_pointer())
        values = cgutils.unpack_tuple(builder, arguments[1])
        status, passes = convention.call_function(builder, function, types.boolean, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return passes

    return types.boolean(types.int64, given), generate


def _as_array(typing_context: Any, span: Any, shape: Any) -> Any:
    """A span of `Int64s` as a NumPy array of this shape. It has no owner, so references to it are not counted."""
    array_type = types.Array(types.int64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        sizes = cgutils.unpack_tuple(builder, arguments[1])
        strides = [INT64(8)]
        for size in reversed(sizes[1:]):
            strides.insert(0, builder.mul(strides[0], size))
        data = builder.extract_value(arguments[0], 0)
        context.populate_array(array, data=data, shape=sizes, strides=strides, itemsize=INT64(8), meminfo=None)
        return array._getvalue()

    return array_type(span, types.UniTuple(types.int64, len(shape))), generate


call: Callable[[int, tuple[Any, ...]], bool] = intrinsic(_call)
as_array: Callable[[Any, tuple[int, ...]], Any] = intrinsic(_as_array)
