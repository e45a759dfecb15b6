"""Worker processes that may crash or hang without taking the others with them.

The standard pools cannot do this: one dead worker breaks them, and a running task cannot be killed.
"""

import os
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import wait
from typing import Any, Protocol, Self, TypeVar

from er_cli.errors import RunError, log
from er_cli.processes.signals import held_back

_START_SECONDS = 600  # to import and compile, before a task's first heartbeat
_LOOK_SECONDS = 0.25


class Heartbeat(Protocol):
    def __call__(self, fallback: object = None) -> None:
        """A `fallback` becomes the task's value if the worker dies. The work after it may compile, and gets time to."""


class Task(Protocol):
    @property
    def patience(self) -> float: ...

    def __call__(self, heartbeat: Heartbeat) -> Any: ...


T = TypeVar("T", bound=Task)


class _Worker:
    def __init__(self, core: int | None) -> None:
        self.connection, theirs = Pipe()
        self.patience = self._silence = self._looked = 0.0
        self._paused = False
        self.fallback: object = None
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "er_cli.processes.worker", str(theirs.fileno())],
            stdin=subprocess.PIPE,
            stdout=2,  # a rule's prints are not results
            pass_fds=[theirs.fileno()],
            start_new_session=True,  # Ctrl-C is for the parent to answer
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        )
        theirs.close()
        if core is not None:
            with suppress(OSError):
                os.sched_setaffinity(self.process.pid, {core})

    def give(self, task: Task) -> None:
        self.fallback = None
        self.expect_within(_START_SECONDS)
        with suppress(OSError):  # if it has died, reading its answer will tell
            self.connection.send(task)

    def expect_within(self, seconds: float) -> None:
        self.patience, self._silence, self._looked = seconds, 0.0, time.monotonic()

    def is_hung(self) -> bool:
        """A pause is not silence: neither the worker's, nor one of this process or of the whole machine."""
        with suppress(ChildProcessError):
            changed, status = os.waitpid(self.process.pid, os.WNOHANG | os.WUNTRACED | os.WCONTINUED)
            if changed:
                self._paused = os.WIFSTOPPED(status)
                if os.WIFEXITED(status) or os.WIFSIGNALED(status):
                    self.process.returncode = os.waitstatus_to_exitcode(status)
        before, self._looked = self._looked, time.monotonic()
        if not self._paused:
            self._silence += min(self._looked - before, 2 * _LOOK_SECONDS)
        return self._silence > self.patience

    def stop(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.connection.close()

    def cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        code = self.process.returncode or 0
        if -code in list(signal.Signals):
            return f"the worker crashed: killed by {signal.Signals(-code).name} ({signal.strsignal(-code)})"
        return f"the worker crashed: exit status {code}"


class Pool:
    """The first workers are pinned to `cores`. Leaving the `with` block kills them all."""

    def __init__(self, size: int, cores: list[int]) -> None:
        self._cores: list[int | None] = [*cores, *[None] * (size - len(cores))]
        self._workers: dict[int, _Worker] = {}
        self._said: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for worker in self._workers.values():
            worker.process.kill()
        for worker in self._workers.values():
            worker.stop()

    def run(self, tasks: Iterable[T]) -> Iterator[tuple[T, Any]]:
        """Start the tasks in order, and yield each as it ends, with its value or its exception."""
        waiting = deque(tasks)
        busy: dict[int, T] = {}
        while waiting or busy:
            for place, core in enumerate(self._cores):
                if waiting and place not in busy:
                    if place not in self._workers:
                        with held_back():
                            self._workers[place] = _Worker(core)
                    busy[place] = waiting.popleft()
                    self._workers[place].give(busy[place])
            wait([self._workers[place].connection for place in busy], timeout=_LOOK_SECONDS)
            for place in list(busy):
                ended, outcome = self._listen(place, busy[place])
                if ended:
                    yield busy.pop(place), outcome

    def _listen(self, place: int, task: Task) -> tuple[bool, Any]:
        worker = self._workers[place]
        try:
            while worker.connection.poll():
                kind, value = worker.connection.recv()
                if kind == "alive":
                    worker.fallback = value or worker.fallback
                    worker.expect_within(max(task.patience + 0.5, _START_SECONDS if worker.fallback else 0))
                elif kind != "log":
                    return True, value
                elif value not in self._said:
                    self._said.add(value)
                    log.info(value)
            if not worker.is_hung():
                return False, None
            cause = f"the worker hung: no progress for {worker.patience:.0f} s"
        except (EOFError, OSError):
            cause = worker.cause_of_death()
        self._workers.pop(place).stop()
        return True, worker.fallback or RunError(cause)
