"""The time that a search takes, read from inside compiled code."""

import time
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from er_cli.jit.compiler import inline
from er_cli.jit.spans import INT64
from er_cli.jit.structs import Struct

_QUICK_NS = 100_000


def _reader(clock: int) -> Callable[[], int]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        timespec = ir.LiteralStructType([INT64, INT64])
        prototype = ir.FunctionType(ir.IntType(32), [ir.IntType(32), timespec.as_pointer()])
        clock_gettime = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
        now = cgutils.alloca_once(builder, timespec)
        builder.call(clock_gettime, [ir.IntType(32)(clock), now])
        seconds, nanoseconds = (builder.extract_value(builder.load(now), field) for field in (0, 1))
        return builder.add(builder.mul(seconds, INT64(10**9)), nanoseconds)

    read: Callable[[], int] = intrinsic(lambda typing_context: (types.int64(), generate))
    return read


wall_ns = _reader(time.CLOCK_MONOTONIC)
cpu_ns = _reader(time.CLOCK_THREAD_CPUTIME_ID)  # a system call, so it is read only at the ends of a slice


class Stopwatch(Struct):
    """Adds up slices of a search, in nanoseconds."""

    cpu: int
    wall: int
    cpu_began: int
    began: int
    last: int  # the latest reading
    most_steps_per_reading: int  # reading the clock costs a fifth of a cheap step, so quick steps may share a reading
    steps_per_reading: int
    untimed: int  # steps until the next


@inline
def start(watch: Stopwatch, most_steps_per_reading: int) -> None:
    watch.most_steps_per_reading = most_steps_per_reading
    watch.cpu_began = cpu_ns()
    watch.began = watch.last = wall_ns()
    watch.steps_per_reading = watch.untimed = 1


@inline
def lap(watch: Stopwatch) -> int:
    """The time since the last reading."""
    last = watch.last
    watch.last = wall_ns()
    return watch.last - last


@inline
def ran_out(watch: Stopwatch, budget: int) -> bool:
    """Whether the slice has lasted `budget`. To be asked after each step."""
    watch.untimed -= 1
    if watch.untimed > 0:
        return False
    is_quick = lap(watch) < _QUICK_NS
    watch.steps_per_reading = min(2 * watch.steps_per_reading, watch.most_steps_per_reading) if is_quick else 1
    watch.untimed = watch.steps_per_reading
    return watch.last - watch.began >= budget


@inline
def stop(watch: Stopwatch) -> None:
    """The wall time lies inside the two system calls, so taking the lesser leaves their cost out."""
    wall = wall_ns() - watch.began
    watch.cpu += min(wall, cpu_ns() - watch.cpu_began)
    watch.wall += wall
