"""Processes that may crash or hang without taking the others with them.

The standard pools cannot do this: one dead process breaks them, and a running task cannot be killed.
"""

import os
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import wait
from typing import Any, Protocol, Self, TypeVar

import psutil

from er_cli.errors import RunError, log
from er_cli.processes.cores import pin
from er_cli.processes.family import children, wait_for_all
from er_cli.processes.keeper import describe_exit, python_command, python_environment
from er_cli.processes.signals import held_back

_START_SECONDS = 600  # to import and compile, before a task's first heartbeat
_LOOK_SECONDS = 0.25
_CLEARING_SECONDS = 3


class Heartbeat(Protocol):
    def __call__(self, fallback: object = None) -> None:
        """A `fallback` becomes the task's value if the process dies. Later work gets the time to compile."""


class Task(Protocol):
    """A task may also have `threads`, the number of cores that it needs."""

    @property
    def patience(self) -> float: ...

    def __call__(self, heartbeat: Heartbeat) -> Any: ...


T = TypeVar("T", bound=Task)


def _threads(task: Task) -> int:
    return getattr(task, "threads", 1)


def _prepared(prepare: Callable[[], object], task: Task, heartbeat: Heartbeat) -> Any:
    prepare()
    return task(heartbeat)


class _Process:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        self.patience = 0.0
        self._silence = 0.0
        self._looked = 0.0
        self._paused = False
        self._keepers: list[psutil.Process] = []
        self.fallback: object = None
        self._popen = subprocess.Popen(
            python_command("er_cli.processes.serving", theirs.fileno()),
            stdin=subprocess.PIPE,
            stdout=2,  # a rule's prints are not results
            pass_fds=[theirs.fileno()],
            start_new_session=True,  # Ctrl-C is for the parent to answer
            env=python_environment(),
        )
        theirs.close()

    def give(self, work: Callable[[Heartbeat], Any], cores: list[int]) -> None:
        pin(self._popen.pid, cores)
        self.fallback = None
        self.expect_within(_START_SECONDS)
        with suppress(OSError):  # if it has died, reading its answer will tell
            self.connection.send(work)

    def expect_within(self, seconds: float) -> None:
        self.patience = seconds
        self._silence = 0.0
        self._looked = time.monotonic()

    def is_hung(self) -> bool:
        """A pause is not silence: neither the process's own, nor one of the pool or of the whole machine."""
        with suppress(ChildProcessError):
            changed, status = os.waitpid(self._popen.pid, os.WNOHANG | os.WUNTRACED | os.WCONTINUED)
            if changed:
                self._paused = os.WIFSTOPPED(status)
                if os.WIFEXITED(status) or os.WIFSIGNALED(status):
                    self._popen.returncode = os.waitstatus_to_exitcode(status)
        before = self._looked
        self._looked = time.monotonic()
        if not self._paused:
            self._silence += min(self._looked - before, 2 * _LOOK_SECONDS)
        return self._silence > self.patience

    def kill(self) -> None:
        if self._popen.poll() is None:
            self._keepers += children(psutil.Process(self._popen.pid))
            self._popen.kill()

    def stop(self) -> None:
        """Returns when the keepers of its peers have cleared up too."""
        self.kill()
        self._popen.communicate()
        self.connection.close()
        wait_for_all(self._keepers, _CLEARING_SECONDS)

    def cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._popen.wait(5)
        return f"its process crashed: {describe_exit(self._popen.returncode or 0)}"


class Pool:
    """Runs up to `size` tasks at once. Leaving the `with` block kills all its processes.

    A task takes one place for each of its threads, and waits until that many are free. The first places are the
    `cores`, and a task that has one of them for each thread is pinned to them. Each new process calls `prepare` first.
    """

    def __init__(self, size: int, cores: list[int], prepare: Callable[[], object] | None = None) -> None:
        self._prepare = prepare
        self._size = size
        self._cores = cores
        self._places = range(max(size, len(cores)))
        self._processes: dict[int, _Process] = {}  # by the first place of their task
        self._said: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for process in self._processes.values():
            process.kill()
        for process in self._processes.values():
            process.stop()

    def run(self, tasks: Iterable[T]) -> Iterator[tuple[T, Any]]:
        """Start the tasks in order, and yield each as it ends, with its value or its exception.

        A task is taken from `tasks` only when a place is free.
        """
        coming = iter(tasks)
        waiting: T | None = None
        busy: dict[tuple[int, ...], T] = {}  # by their places
        while True:
            while len(busy) < self._size and (free := self._free_places(busy)):
                if waiting is None:
                    waiting = next(coming, None)
                if waiting is None or len(free) < min(_threads(waiting), len(self._places)):
                    break
                places = free[: _threads(waiting)]
                self._start(waiting, places)
                busy[places] = waiting
                waiting = None
            if not busy:
                return
            wait([self._processes[places[0]].connection for places in busy], timeout=_LOOK_SECONDS)
            for places in list(busy):
                ended, outcome = self._listen(places[0], busy[places])
                if ended:
                    yield busy.pop(places), outcome

    def _free_places(self, taken: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
        return tuple(sorted(set(self._places).difference(*taken)))

    def _start(self, task: Task, places: tuple[int, ...]) -> None:
        work: Callable[[Heartbeat], Any] = task
        if places[0] not in self._processes:
            with held_back():
                self._processes[places[0]] = _Process()
            if self._prepare:
                work = partial(_prepared, self._prepare, task)
        cores = [self._cores[place] for place in places if place < len(self._cores)]
        self._processes[places[0]].give(work, cores if len(cores) == _threads(task) else [])

    def _listen(self, place: int, task: Task) -> tuple[bool, Any]:
        process = self._processes[place]
        try:
            while process.connection.poll():
                kind, value = process.connection.recv()
                if kind == "alive":
                    process.fallback = value or process.fallback
                    process.expect_within(max(task.patience + 0.5, _START_SECONDS if process.fallback else 0))
                elif kind != "log":
                    return True, value
                elif value not in self._said:
                    self._said.add(value)
                    log.info(value)
            if not process.is_hung():
                return False, None
            cause = f"its process hung: no progress for {process.patience:.0f} s"
        except (EOFError, OSError):
            cause = process.cause_of_death()
        self._processes.pop(place).stop()
        return True, process.fallback or RunError(cause)
