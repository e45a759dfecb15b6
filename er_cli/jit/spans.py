"""The arrays of compiled code: an address and a length.

A span can be indexed, sliced, measured and iterated. Unlike NumPy's arrays it counts no references, and a
negative index does not wrap round, so an access is one instruction. Entries are read as 64-bit numbers
whatever their stored width. A `checked` span raises IndexError outside its length.
"""

import operator
from typing import Annotated, Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

Int64s: TypeAlias = Annotated[NDArray[Any], np.int64]
Int32s: TypeAlias = Annotated[NDArray[Any], np.int32]  # holds any time, duration or demand, but no sum of them
Floats: TypeAlias = Annotated[NDArray[Any], np.float64]
# These start empty, and lengthen when `structs.reserve` asks. A slice of one does not survive that.
GrowingInt64s: TypeAlias = Annotated[NDArray[Any], np.int64, "grows"]
GrowingInt32s: TypeAlias = Annotated[NDArray[Any], np.int32, "grows"]

INT64 = ir.IntType(64)


class Span(types.IterableType):  # type: ignore[misc]
    def __init__(self, stored: Any, checked: bool) -> None:
        self.stored, self.checked = stored, checked
        self.entry = types.int64 if isinstance(stored, types.Integer) else stored
        super().__init__(f"Span({stored}, {checked})")

    @property
    def iterator_type(self) -> Any:
        return _Cursor(self)


class _Cursor(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, span: Span) -> None:
        self.span = span
        super().__init__(f"iter({span})", span.entry)


class _SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, span: Span) -> None:
        super().__init__(manager, span, [("data", types.CPointer(span.stored)), ("length", types.int64)])


class _CursorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, cursor: _Cursor) -> None:
        super().__init__(manager, cursor, [("span", cursor.span), ("next", types.EphemeralPointer(types.int64))])


register_model(Span)(_SpanModel)
register_model(_Cursor)(_CursorModel)


def apart(builder: Any, access: Any, region: str) -> Any:
    """Tell LLVM that this load or store overlaps none of another region."""
    module = builder.module
    kind = module.add_metadata([region, module.add_metadata(["er-bench"]), INT64(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, INT64(0)]))
    return access


def address_of(context: Any, builder: Any, kind: Span, span: Any, position: Any) -> Any:
    if kind.checked:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", position, builder.extract_value(span, 1))):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return builder.gep(builder.extract_value(span, 0), [position], inbounds=True)


def _read(context: Any, builder: Any, kind: Span, span: Any, position: Any) -> Any:
    value = apart(builder, builder.load(address_of(context, builder, kind, span, position)), str(kind.stored))
    return context.cast(builder, value, kind.stored, kind.entry)


def typed_by(function: Any, rule: Any) -> None:
    """`rule` takes the types of a call's arguments, and gives those of its result and parameters, or None."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            found = rule(*map(types.unliteral, arguments))
            return found and signature(*found)

    infer_global(function, types.Function(Template))


def _get_type(span: Any, key: Any) -> Any:
    if not isinstance(span, Span):
        return None
    return (span, span, types.slice2_type) if isinstance(key, types.SliceType) else (span.entry, span, types.int64)


def _set_type(span: Any, key: Any, value: Any) -> Any:
    return (types.none, span, types.int64, span.entry) if isinstance(span, Span) else None


def _get(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    return _read(context, builder, call.args[0], *arguments)


def _set(context: Any, builder: Any, call: Any, arguments: Any) -> None:
    kind = call.args[0]
    span, position, value = arguments
    value = context.cast(builder, value, kind.entry, kind.stored)
    apart(builder, builder.store(value, address_of(context, builder, kind, span, position)), str(kind.stored))


def _slice(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    span = arguments[0]
    cut = context.make_helper(builder, types.slice2_type, arguments[1])
    length = builder.extract_value(span, 1)
    stop = builder.select(builder.icmp_signed("<", cut.stop, length), cut.stop, length)
    span = builder.insert_value(span, builder.gep(builder.extract_value(span, 0), [cut.start]), 0)
    return builder.insert_value(span, builder.sub(stop, cut.start), 1)


def _iterate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    members = (arguments[0], cgutils.alloca_once_value(builder, INT64(0)))
    return cgutils.make_anonymous_struct(builder, members)


def _advance(context: Any, builder: Any, call: Any, arguments: Any, result: Any) -> None:
    span, counter = cgutils.unpack_tuple(builder, arguments[0], 2)
    position = builder.load(counter)
    remains = builder.icmp_signed("<", position, builder.extract_value(span, 1))
    result.set_valid(remains)
    with builder.if_then(remains):
        result.yield_(_read(context, builder, call.args[0].span, span, position))
        builder.store(builder.add(position, INT64(1), flags=["nsw"]), counter)


typed_by(operator.getitem, _get_type)
typed_by(operator.setitem, _set_type)
typed_by(len, lambda span: (types.int64, span) if isinstance(span, Span) else None)
lower_builtin(operator.getitem, Span, types.Integer)(_get)
lower_builtin(operator.getitem, Span, types.SliceType)(_slice)
lower_builtin(operator.setitem, Span, types.Integer, types.Any)(_set)
lower_builtin(len, Span)(lambda context, builder, call, arguments: builder.extract_value(arguments[0], 1))
lower_builtin("getiter", Span)(_iterate)
lower_builtin("iternext", _Cursor)(iternext_impl(RefType.UNTRACKED)(_advance))
