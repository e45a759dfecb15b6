"""Clocks for Python that stand still while code is compiled or loaded, so that no limit counts that."""

import threading
import time
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock


class _Waiting(threading.local, event.Listener):  # type: ignore[misc]
    """The nanoseconds for which this thread has held or awaited the compiler's lock."""

    depth = cpu = wall = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.cpu -= time.thread_time_ns()
            self.wall -= time.monotonic_ns()

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.cpu += time.thread_time_ns()
            self.wall += time.monotonic_ns()


_waiting = _Waiting()
event.register("numba:compiler_lock", _waiting)


def untimed() -> AbstractContextManager[None]:
    """Stops the clocks for a block of work that only the first use of some code needs."""
    lock: AbstractContextManager[None] = global_compiler_lock
    return lock


def cpu_now() -> int:
    """The CPU time of this thread, in nanoseconds."""
    return time.thread_time_ns() - _waiting.cpu


def wall_now() -> int:
    return time.monotonic_ns() - _waiting.wall
