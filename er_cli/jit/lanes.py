"""Sixteen 32-bit integers at a time.

The hot loops here are too short for the compiler's own vectoriser, and their varying lengths defeat branch
prediction. `lanes(span, start)` is a block of a `Int32s` span, in whatever vector instructions the processor
has. Blocks add, subtract, multiply, mask and compare with each other and with numbers that fit 32 bits. A
comparison gives a bit set, in which bit k stands for entry `start + k`.

A block may reach past the end of its span. The spans of a struct are followed by spare zeros for that.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model

from er_cli.jit.compiler import inline
from er_cli.jit.spans import INT64, Int32s, Span, apart, typed_by

LANES = 16
INT32_MAX = 2**31 - 1

_INT32 = ir.IntType(32)
_VECTOR, _WIDE = ir.VectorType(_INT32, LANES), ir.VectorType(INT64, LANES)


class _Block(types.Type):  # type: ignore[misc]
    pass


class _BlockModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, block: _Block) -> None:
        super().__init__(manager, block, _VECTOR)


register_model(_Block)(_BlockModel)
_BLOCK = _Block("Block")


def _spread(builder: Any, value: Any) -> Any:
    """A block as it is, or a number in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), builder.trunc(value, _INT32), INT64(0))
    return builder.shuffle_vector(first, first, _VECTOR(None))


def _operand(kind: Any) -> Any:
    return kind if kind == _BLOCK else types.int64


def _binary(function: Any, result: Any, build: Callable[[Any, Any, Any], Any]) -> None:
    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        return build(builder, *(_spread(builder, value) for value in arguments))

    typed_by(function, lambda *kinds: (result, *map(_operand, kinds)) if len(kinds) == 2 and _BLOCK in kinds else None)
    for kinds in ((_Block, _Block), (_Block, types.Integer), (types.Integer, _Block)):
        lower_builtin(function, *kinds)(generate)


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, x, y: builder.zext(
        builder.bitcast(builder.icmp_signed(symbol, x, y), ir.IntType(LANES)), INT64
    )


_binary(operator.add, _BLOCK, lambda builder, x, y: builder.add(x, y))
_binary(operator.sub, _BLOCK, lambda builder, x, y: builder.sub(x, y))
_binary(operator.mul, _BLOCK, lambda builder, x, y: builder.mul(x, y))
_binary(operator.and_, _BLOCK, lambda builder, x, y: builder.and_(x, y))
_binary(min, _BLOCK, lambda builder, x, y: builder.select(builder.icmp_signed("<", x, y), x, y))
_binary(max, _BLOCK, lambda builder, x, y: builder.select(builder.icmp_signed(">", x, y), x, y))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _binary(getattr(operator, _name), types.int64, _comparison(_symbol))


def _primitive(result: Any, build: Callable[..., Any]) -> Any:
    """A function of spans, blocks and numbers, made by `build(builder, *values)`."""

    def typer(typing_context: Any, *given: Any) -> Any:
        kinds = types.StarArgTuple([kind if isinstance(kind, Span) else _operand(kind) for kind in given])
        if any(isinstance(kind, Span) and kind.stored != types.int32 for kind in given):
            return None

        def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
            return build(builder, *cgutils.unpack_tuple(builder, arguments[0]))

        return result(kinds), generate

    return intrinsic(typer)


def _address(builder: Any, span: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(builder.extract_value(span, 0), [start]), _VECTOR.as_pointer())


def _load(builder: Any, span: Any, start: Any) -> Any:
    return apart(builder, builder.load(_address(builder, span, start), align=4), "int32")


def _store(builder: Any, span: Any, start: Any, block: Any) -> None:
    apart(builder, builder.store(_spread(builder, block), _address(builder, span, start), align=4), "int32")


def _where(builder: Any, bits: Any, chosen: Any, other: Any) -> Any:
    mask = builder.bitcast(builder.trunc(bits, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(mask, _spread(builder, chosen), _spread(builder, other))


def _reduce(builder: Any, how: str, vector: Any) -> Any:
    entry = vector.type.element
    name = f"llvm.vector.reduce.{how}.v{LANES}{entry}"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(entry, [vector.type]), name)
    return builder.sext(builder.call(function, [vector]), INT64)


def _products(builder: Any, left: Any, right: Any) -> Any:
    return builder.mul(builder.sext(left, _WIDE), builder.sext(right, _WIDE))


def _products_above(builder: Any, left: Any, right: Any, limit: Any) -> Any:
    first = builder.insert_element(_WIDE(None), limit, INT64(0))
    above = builder.icmp_signed(
        ">", _products(builder, left, right), builder.shuffle_vector(first, first, _VECTOR(None))
    )
    return builder.zext(builder.bitcast(above, ir.IntType(LANES)), INT64)


def _running_sum(builder: Any, block: Any) -> Any:
    for step in (1, 2, 4, 8):
        earlier = _VECTOR([k - step if k >= step else LANES for k in range(LANES)])
        block = builder.add(block, builder.shuffle_vector(block, _VECTOR(None), earlier))
    return block


def _least_onward(builder: Any, block: Any) -> Any:
    for step in (1, 2, 4, 8):
        later = builder.shuffle_vector(block, block, _VECTOR([min(k + step, LANES - 1) for k in range(LANES)]))
        block = builder.select(builder.icmp_signed("<", block, later), block, later)
    return block


lanes: Callable[[Int32s, int], Any] = _primitive(_BLOCK, _load)
put: Callable[[Int32s, int, Any], None] = _primitive(types.none, _store)
where: Callable[[int, Any, Any], Any] = _primitive(_BLOCK, _where)
dot: Callable[[Any, Any], int] = _primitive(  # in 64 bits
    types.int64, lambda builder, left, right: _reduce(builder, "add", _products(builder, left, right))
)
products_above: Callable[[Any, Any, int], int] = _primitive(types.int64, _products_above)  # a bit set, in 64 bits too
count_from: Callable[[int], Any] = _primitive(
    _BLOCK, lambda builder, first: builder.add(_spread(builder, first), _VECTOR(list(range(LANES))))
)
running_sum: Callable[[Any], Any] = _primitive(_BLOCK, _running_sum)  # of each lane and those before it
least_onward: Callable[[Any], Any] = _primitive(_BLOCK, _least_onward)  # of each lane and those after it
backward: Callable[[Any], Any] = _primitive(
    _BLOCK, lambda builder, block: builder.shuffle_vector(block, block, _VECTOR(list(range(LANES))[::-1]))
)
least: Callable[[Any], int] = _primitive(types.int64, lambda builder, block: _reduce(builder, "smin", block))
greatest: Callable[[Any], int] = _primitive(types.int64, lambda builder, block: _reduce(builder, "smax", block))
# Of a bit set. `lowest` and `highest` need one that is not empty.
members: Callable[[int], int] = _primitive(types.int64, lambda builder, bits: builder.ctpop(bits))
lowest: Callable[[int], int] = _primitive(types.int64, lambda builder, bits: builder.cttz(bits, cgutils.true_bit))
highest: Callable[[int], int] = _primitive(
    types.int64, lambda builder, bits: builder.sub(INT64(63), builder.ctlz(bits, cgutils.true_bit))
)


def whole_blocks(count: int) -> int:
    return -(-count // LANES) * LANES


@inline
def first_lanes(count: int) -> int:
    """The bit set of the first `count` lanes of a block, for any count >= 0."""
    return (1 << min(count, LANES)) - 1


@inline
def copy(target: Int32s, source: Int32s) -> None:
    """In whole blocks, so `target` needs room for the last."""
    for start in range(0, len(source), LANES):
        put(target, start, lanes(source, start))
