"""Spans, structs and lanes, against NumPy."""

import numpy as np
import pytest

from er_cli.jit import lanes as vector
from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.lanes import INT32_MAX, LANES, lanes, put
from er_cli.jit.spans import Floats, GrowingInt64s, Int32s, Int64s
from er_cli.jit.structs import Struct, reserve


class Cell(Struct):
    count: int

    @inline
    def add(self, amount):
        self.count += amount


class Memory(Struct):
    whole: int
    decimal: float
    narrow: Int32s
    wide: Int64s
    decimals: Floats
    log: GrowingInt64s
    inner: Cell
    cells: list[Cell]


def compiled(function, layout=Memory, checked=False):
    return entry_point(function, layout, "a test", checked)


@kernel
def sum_of_slice(memory, start, stop):
    total = 0
    for entry in memory.narrow[start:stop]:
        total += entry
    return total, len(memory.narrow[start:stop])


def test_a_slice_of_narrow_entries_is_cut_at_the_end_and_summed_in_64_bits():
    entries = [INT32_MAX, -5, INT32_MAX, INT32_MAX, 7]
    for start, stop in ((0, 5), (1, 3), (2, 99), (4, 4)):
        part = entries[start:stop]
        assert compiled(sum_of_slice)(Memory(narrow=entries), start, stop) == (sum(part), len(part))


@kernel
def move(memory, source, target):
    memory.wide[target] = memory.wide[source]


def test_a_checked_span_refuses_an_index_outside_it():
    memory = Memory(wide=[1, 2, 2**40])
    compiled(move, checked=True)(memory, 2, 0)
    for source, target in ((3, 0), (-1, 0), (0, 3), (0, -1)):
        with pytest.raises(IndexError):
            compiled(move, checked=True)(memory, source, target)
    assert memory.wide.tolist() == [2**40, 2, 2**40]


@kernel
def touch_every_field(memory, amount, _):
    memory.whole += amount
    memory.decimal *= memory.decimals[1]
    memory.narrow[0] = amount
    memory.inner.add(amount)
    for cell in memory.cells:
        cell.add(1)


def test_python_and_compiled_code_see_the_same_fields():
    shared = Cell(count=10)
    memory = Memory(2, whole=-3, decimal=1.5, decimals=[0, 0.5], inner=shared, cells=[Cell(), shared])
    compiled(touch_every_field)(memory, 5, 0)
    assert (memory.whole, memory.decimal, memory.narrow.tolist(), memory.wide.tolist()) == (2, 0.75, [5, 0], [0, 0])
    assert [cell.count for cell in memory.cells] == [1, 16]


@kernel
def log_squares(memory, first, end):
    for number in range(first, end):
        if number >= len(memory.log):
            reserve(memory, 2 * number + 1)
        memory.log[number] = number * number


def test_a_growing_span_keeps_its_entries_and_gains_zeros():
    memory = Memory()
    assert len(memory.log) == 0
    compiled(log_squares)(memory, 0, 1000)
    reserve(memory, 5000)
    assert memory.log.tolist() == [number**2 for number in range(1000)] + [0] * 4000
    with pytest.raises(MemoryError):
        compiled(log_squares)(memory, 2**57, 2**57 + 1)


class Blocks(Struct):
    x: Int32s
    y: Int32s
    found: Int32s


@kernel
def every_operation(blocks, start, number):
    x = lanes(blocks.x, start)
    y = lanes(blocks.y, start)
    less = x < y
    put(blocks.found, 0, (x + y) * 3 - number)
    put(blocks.found, LANES, max(min(x, y), number) & 255)
    put(blocks.found, 2 * LANES, vector.where(less, x, number))
    put(blocks.found, 3 * LANES, vector.running_sum(x))
    put(blocks.found, 4 * LANES, vector.least_onward(x))
    put(blocks.found, 5 * LANES, vector.backward(x))
    put(blocks.found, 6 * LANES, vector.count_from(number))
    bit_sets = less, x >= number, x == y, vector.products_above(x, y, 2**33)
    of_bits = vector.members(less), vector.lowest(less), vector.highest(less)
    return bit_sets, of_bits, (vector.dot(x, y), vector.least(x), vector.greatest(x))


def bit_set(flags):
    return sum(1 << int(lane) for lane in np.flatnonzero(flags))


@pytest.mark.parametrize("start", [0, 3, 19])
def test_lanes_agree_with_numpy_and_read_zeros_past_the_end(start):
    entries = np.random.default_rng(start).integers(-(10**6), 10**6, (2, 24))
    entries[:, 20] = 4
    entries[:, 19] = -1, 1
    blocks = Blocks(x=entries[0], y=entries[1], found=7 * LANES)
    bit_sets, of_bits, reductions = compiled(every_operation, Blocks)(blocks, start, 4)
    x, y = np.pad(entries, ((0, 0), (0, LANES)))[:, start : start + LANES]
    expected = [
        (x + y) * 3 - 4,
        np.maximum(np.minimum(x, y), 4) & 255,
        np.where(x < y, x, 4),
        np.cumsum(x),
        np.minimum.accumulate(x[::-1])[::-1],
        x[::-1],
        np.arange(4, 4 + LANES),
    ]
    assert blocks.found.tolist() == np.ravel(expected).tolist()
    assert bit_sets == tuple(map(bit_set, (x < y, x >= 4, x == y, x * y > 2**33)))
    less = np.flatnonzero(x < y)
    assert of_bits == (len(less), less[0], less[-1])
    assert reductions == (x @ y, x.min(), x.max())
