"""Memory laid out by name, which Python allocates and compiled code reads and writes.

    class Profile(Struct):
        time: Int64s
        load: Int64s
        steps: int

    profile = Profile(2 * n)

A field is an int, a float, a span, another struct or a list of structs. Compiled code passes a struct as one
address. It may assign to numbers and to the entries of spans; only Python can replace a nested struct. A
method under `@inline` can be called from compiled code. Memory that a search may or may not come to need goes in
growing spans, since a cluster limits the address space that a process reserves, used or not.
"""

import ctypes
import mmap
import weakref
from functools import cache
from typing import Any, ClassVar, NamedTuple, get_args, get_origin, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, signature
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from er_cli.jit.spans import INT64, Span, apart, typed_by

_LINE = 64  # bytes. Spans start on a cache line, and a spare one follows each, for `lanes.py`.
_TOUCH_BELOW = 2**20  # bytes
_HUGE_FROM = 2**22  # bytes

_LIBC = ctypes.CDLL(None)
_LIBC.realloc.restype = ctypes.c_void_p
_LIBC.realloc.argtypes = [ctypes.c_void_p, ctypes.c_size_t]
_LIBC.free.argtypes = [ctypes.c_void_p]
_ANY_LENGTH = ctypes.c_char * 2**46


class _Field(NamedTuple):
    word: int  # its place in the header. A span has two: its address and its length
    hint: Any
    dtype: Any = None  # of a span's entries
    grows: bool = False


def _field(word: int, hint: Any) -> _Field:
    if get_origin(hint) is list:  # a span of addresses
        return _Field(word, hint, np.dtype(np.int64))
    if marks := getattr(hint, "__metadata__", ()):
        return _Field(word, hint, np.dtype(marks[0]), "grows" in marks)
    return _Field(word, hint)


def _whole_lines(size: int) -> int:
    return (size + _LINE - 1) & -_LINE


class Struct:
    _fields: ClassVar[dict[str, _Field]] = {}
    _words: ClassVar[int] = 0
    _growing: ClassVar[list[_Field]] = []
    address: int

    def __init_subclass__(cls) -> None:
        cls._fields = {}
        cls._words = 0
        for name, hint in get_type_hints(cls, include_extras=True).items():
            if name not in Struct.__annotations__:
                cls._fields[name] = _field(cls._words, hint)
                cls._words += 1 if cls._fields[name].dtype is None else 2
        cls._growing = [field for field in cls._fields.values() if field.grows]

    def __init__(self, length: int = 0, /, **given: Any) -> None:
        """All is zero unless given. A span is given as its entries or its length, and by default has `length`."""
        spans = []
        size = _whole_lines(8 * self._words)
        for name, (word, _, dtype, grows) in self._fields.items():
            if dtype is not None and not grows:
                value = given.get(name, length)
                count = given.pop(name, length) if isinstance(value, int) else len(value)
                spans.append((word, size, count))
                size += _whole_lines(count * dtype.itemsize) + _LINE
        block = _zeros(size + _LINE)
        start = ctypes.addressof(ctypes.c_char.from_buffer(block))
        padding = -start % _LINE
        address = start + padding
        memory = memoryview(block)[padding : padding + size]
        vars(self).update(address=address, _memory=memory, _ints=memory.cast("q"))
        for word, offset, count in spans:
            self._ints[word] = address + offset
            self._ints[word + 1] = count
        for name, value in given.items():
            setattr(self, name, value)
        if self._growing:
            weakref.finalize(self, _free, self._ints, self._growing).atexit = False  # a thread may still be searching

    def borrow(self, name: str, array: Any) -> None:
        """Make a span of an array that lives elsewhere, such as in a file."""
        word = self._fields[name].word
        vars(self)[name] = array  # keeps it alive
        self._ints[word] = array.ctypes.data
        self._ints[word + 1] = len(array)

    def _span(self, word: int, dtype: Any) -> Any:
        return np.frombuffer(self._memory, dtype, self._ints[word + 1], self._ints[word] - self.address)

    def __getattr__(self, name: str) -> Any:
        if name not in self._fields:
            raise AttributeError(name)
        word, hint, dtype, grows = self._fields[name]
        if grows:
            memory: Any = _ANY_LENGTH.from_address(self._ints[word] or self.address)
            return np.frombuffer(memory, dtype, self._ints[word + 1])
        if dtype is not None:
            return self._span(word, dtype)
        return self._memory.cast("d")[word] if hint is float else self._ints[word]

    def __setattr__(self, name: str, value: Any) -> None:
        word, hint, dtype, _ = self._fields[name]
        if hint is int:
            self._ints[word] = int(value)
        elif hint is float:
            self._memory.cast("d")[word] = value
        elif dtype is None:
            vars(self)[name] = value
            self._ints[word] = value.address
        elif get_origin(hint) is list:
            vars(self)[name] = value
            self._span(word, dtype)[:] = [member.address for member in value]
        else:
            self._span(word, dtype)[:] = value


def _zeros(size: int) -> Any:
    """A small block takes its page faults now, not inside a short run's time. A large one costs only what is used."""
    try:
        return bytearray(size) if size < _TOUCH_BELOW else mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError from None


def _free(header: memoryview, fields: list[_Field]) -> None:
    for field in fields:
        _LIBC.free(header[field.word])


def reserve(struct: Struct, length: int) -> None:
    """Lengthen all the struct's growing spans, with zeros. It works in compiled code too, and may raise MemoryError."""
    header = struct._ints
    for word, _, dtype, _ in struct._growing:
        old = header[word + 1] * dtype.itemsize
        new = length * dtype.itemsize + _LINE
        if not (address := _LIBC.realloc(header[word], new)):
            raise MemoryError
        ctypes.memset(address + old, 0, new - old)
        header[word] = address
        header[word + 1] = length


class StructType(types.Type):  # type: ignore[misc]
    """Numba's type of a struct. With `checked`, all the spans within it check their indices."""

    def __init__(self, layout: type[Struct], checked: bool) -> None:
        self.layout, self.checked = layout, checked
        super().__init__(f"{layout.__module__}.{layout.__name__}({checked})")


@cache
def _type_of(field: _Field, checked: bool) -> Any:
    if get_origin(field.hint) is list:
        return Span(StructType(get_args(field.hint)[0], checked), checked)
    if field.dtype:
        return Span(numba.from_dtype(field.dtype), checked)
    return {int: types.int64, float: types.float64}.get(field.hint) or StructType(field.hint, checked)


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        if field := struct.layout._fields.get(name):
            return _type_of(field, struct.checked)
        method = getattr(struct.layout, name, None)
        return method and types.BoundFunction(_method_template(method), struct)


@cache
def _method_template(method: Any) -> Any:
    class Template(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(method)

        def generic(self, given: Any, keywords: Any) -> Any:
            call = self.context.resolve_function_type(self.context.resolve_value_type(method), (self.this, *given), {})
            return signature(call.return_type, *call.args[1:], recvr=self.this)

    return Template


def _place(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    return builder.gep(builder.bitcast(struct, kind.as_pointer()), [INT64(word)], inbounds=True)


def _constant(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    value = builder.load(_place(builder, struct, word, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _extent(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    """The address or the length of a growing span."""
    return apart(builder, builder.load(_place(builder, struct, word, kind)), "extent")


def _reserve(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    struct, length = arguments
    pointer = cgutils.voidptr_t
    realloc = cgutils.get_or_insert_function(builder.module, ir.FunctionType(pointer, [pointer, INT64]), "realloc")
    for word, _, dtype, _ in call.args[0].layout._growing:
        old = builder.mul(_extent(builder, struct, word + 1, INT64), INT64(dtype.itemsize))
        new = builder.add(builder.mul(length, INT64(dtype.itemsize)), INT64(_LINE))
        address = builder.call(realloc, [_extent(builder, struct, word, pointer), new])
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
            context.call_conv.return_user_exc(builder, MemoryError, ())
        if hasattr(mmap, "MADV_HUGEPAGE"):  # a large table that is read at random is much quicker on huge pages
            with builder.if_then(builder.icmp_signed(">", new, INT64(_HUGE_FROM))):
                kind = ir.FunctionType(ir.IntType(32), [INT64, INT64, ir.IntType(32)])
                start = builder.ptrtoint(address, INT64)
                page = builder.and_(start, INT64(-mmap.PAGESIZE))
                advice = page, builder.add(new, builder.sub(start, page)), ir.IntType(32)(mmap.MADV_HUGEPAGE)
                builder.call(cgutils.get_or_insert_function(builder.module, kind, "madvise"), advice)
        cgutils.memset(builder, builder.gep(address, [old]), builder.sub(new, old), 0)
        apart(builder, builder.store(address, _place(builder, struct, word, pointer)), "extent")
        apart(builder, builder.store(length, _place(builder, struct, word + 1, INT64)), "extent")
    return context.get_dummy_value()


def _get(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> Any:
    field = struct.layout._fields[name]
    kind = context.get_value_type(_type_of(field, struct.checked))
    if field.hint in (int, float):
        return apart(builder, builder.load(_place(builder, value, field.word, kind)), f"field:{name}")
    if not field.dtype:
        return _constant(builder, value, field.word, kind)
    read = _extent if field.grows else _constant
    members = [read(builder, value, field.word + word, member) for word, member in enumerate(kind.elements)]
    return cgutils.make_anonymous_struct(builder, members)


def _set(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    field = call.args[0].layout._fields[name]
    value = context.cast(builder, arguments[1], call.args[1], {int: types.int64, float: types.float64}[field.hint])
    apart(builder, builder.store(value, _place(builder, arguments[0], field.word, value.type)), f"field:{name}")


def _unbox(struct: StructType, value: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(value, "address")
    pointer = unboxing.builder.inttoptr(unboxing.pyapi.long_as_longlong(address), ir.IntType(8).as_pointer())
    unboxing.pyapi.decref(address)
    return NativeValue(pointer)


register_model(StructType)(models.OpaqueModel)
infer_getattr(_Attributes)
lower_getattr_generic(StructType)(_get)
lower_setattr_generic(StructType)(_set)
unbox(StructType)(_unbox)
typed_by(reserve, lambda struct, length: (types.none, struct, types.int64))
lower_builtin(reserve, StructType, types.Integer)(_reserve)
