"""Starts the process in which a peer runs, gives it work, and watches that until it ends or must be stopped."""

import math
import os
import shutil
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import wait
from typing import Any, Literal, NamedTuple, Self

from er_cli.instances.formats.sm import render
from er_cli.instances.model import Instance
from er_cli.peers.hosting.host import Request
from er_cli.peers.hosting.ledger import Ledger
from er_cli.peers.hosting.meter import Meter
from er_cli.peers.hosting.uses import Use
from er_cli.peers.peer import Function
from er_cli.processes import family
from er_cli.processes.cores import pin
from er_cli.processes.keeper import Kept, python_command
from er_cli.processes.memory import MB

_LOOK_SECONDS = 0.05
_OUTPUT_BYTES = 1000  # of the end of what a call prints
_SPARE_MB = 25  # that a call may leave allocated, and so add to the peak of the next

# Five jobs between two dummies, on which neither the critical path nor the energy gives the optimum.
_TINY = Instance(
    durations=(0, 3, 2, 4, 2, 3, 0),
    demands=((0, 0), (2, 1), (3, 2), (2, 2), (1, 3), (3, 1), (0, 0)),
    capacities=(4, 4),
    successors=((1, 2, 3), (4,), (5,), (6,), (6,), (6,), ()),
    name="warm-up",
)
_WARM_UP_SECONDS = 1  # its time limit


class Limits(NamedTuple):
    """A peer is stopped when it passes one of these."""

    seconds: float
    asleep: float
    megabytes: float = math.inf
    on_the_wall: bool = False
    seconds_to_report: float = 0  # it may take this long instead, while it has reported nothing


_TO_LOAD = Limits(seconds=120, asleep=60)
_TO_WARM_UP = Limits(seconds=2 * _WARM_UP_SECONDS, asleep=5, seconds_to_report=20)  # it may have to compile


class Ending(NamedTuple):
    kind: Literal["returned", "refused", "raised", "crashed", "time", "asleep", "memory", "fault"]
    value: Any = None  # what it returned, or words for what went wrong

    def __str__(self) -> str:
        return {"time": "it did not stop in time", "memory": "it passed the memory limit"}.get(self.kind, self.value)


class Watcher:
    """One process serves many calls of one peer, so that they share its imports and its warm-up."""

    def __init__(self, heartbeat: Callable[[], None]) -> None:
        self.heartbeat = heartbeat
        self.uses: list[Use] = []
        self._output = b""
        self._requests, their_requests = Pipe()
        self._reports, their_reports = Pipe()
        with their_requests, their_reports:
            descriptors = [their_requests.fileno(), their_reports.fileno()]
            self._kept = Kept(python_command("er_cli.peers.hosting.host", *descriptors), descriptors)
        self.folder = self._kept.folder
        self.meter = Meter(self._kept)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._kept.close()
        self._requests.close()
        self._reports.close()

    @property
    def output(self) -> str:
        """The end of what the latest call printed."""
        return self._output.decode(errors="replace").strip()

    def load(self, function: Function) -> Ending:
        return self._watch(function, _TO_LOAD, Ledger(_TINY, None, self.heartbeat))

    def warm_up(self, threads: int, megabytes: float = math.inf) -> Ending:
        request = Request(_TINY, _WARM_UP_SECONDS, None, threads, 1)
        return self.call(request, _TO_WARM_UP._replace(megabytes=megabytes), Ledger(_TINY, None, self.heartbeat))

    def call(self, request: Request, limits: Limits, ledger: Ledger) -> Ending:
        file = self.folder / "run" / "instance.sm"
        shutil.rmtree(file.parent, ignore_errors=True)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(render(request.instance))
        for member in family.descendants(self._kept.head):
            pin(member.process.pid, [])
        return self._watch((request, file), limits, ledger)

    def note_size(self) -> None:
        self._threads, self._megabytes = self._size()

    def has_grown(self) -> bool:
        """Tells whether a process, a thread or memory has come since `note_size`, to weigh on the next call."""
        threads, megabytes = self._size()
        return threads > self._threads or megabytes > self._megabytes + _SPARE_MB

    def _size(self) -> tuple[int, float]:
        members = list(family.descendants(self._kept.head))
        return family.count_threads(members), family.resident_bytes(members) / MB

    def _watch(self, request: object, limits: Limits, ledger: Ledger) -> Ending:
        """Between calls the peer's processes are frozen, so that they cannot slow another solver's run."""
        self._output = b""
        family.signal_all(self._kept.head, signal.SIGCONT)
        with suppress(OSError):  # if it has died, listening will tell
            self._requests.send(request)
        self.meter.start(0)
        ending = None
        while not ending:
            ending = self._listen(limits, ledger) or self._passed(limits, ledger)
            self.heartbeat()
        family.signal_all(self._kept.head, signal.SIGSTOP)
        self._read_output()
        return ending

    def _listen(self, limits: Limits, ledger: Ledger) -> Ending | None:
        """Waits for the next report, or until it is time for a look at the clock."""
        due = time.monotonic() + _LOOK_SECONDS
        while (left := due - time.monotonic()) > 0:
            ready = wait([self._reports, self._kept.news, self._kept.output.fileno()], left)
            if self._kept.news in ready:
                return self._crash()
            if self._reports in ready:
                return self._take_report(limits, ledger)
            self._read_output()
        self.meter.read_clocks()
        self.meter.read_memory()
        return None

    def _take_report(self, limits: Limits, ledger: Ledger) -> Ending | None:
        try:
            kind, value, reaped = self._reports.recv()
            if kind == "began":
                self.meter.start(reaped)
            else:
                self.meter.read_clocks(reaped)
            self._reports.send(self._seconds(limits))
        except (EOFError, OSError):
            return self._crash()
        if kind == "uses":
            self.uses.append(value)
        if kind in ("began", "clock", "uses"):
            return None
        self.meter.read_memory()
        if self.meter.peak_mb > limits.megabytes:
            return Ending("memory")
        if kind in ("returned", "refused", "raised"):
            return Ending(kind, value)
        ledger.enter(kind, value, self._seconds(limits))
        return None

    def _seconds(self, limits: Limits) -> float:
        return self.meter.wall if limits.on_the_wall else self.meter.cpu

    def _passed(self, limits: Limits, ledger: Ledger) -> Ending | None:
        if ledger.fault:
            return Ending("fault", ledger.fault)
        if self.meter.peak_mb > limits.megabytes:
            return Ending("memory")
        if self._seconds(limits) > max(limits.seconds, 0 if ledger.course else limits.seconds_to_report):
            return Ending("time")
        if self.meter.asleep > limits.asleep:
            return Ending("asleep", f"it used no CPU for {limits.asleep:.3g} s")
        return None

    def _crash(self) -> Ending:
        cause = self._kept.cause_of_death()
        self.meter.read_clocks()
        self._read_output()
        last_words = f", after printing: {self.output[-200:]}" if self.output else ""
        return Ending("crashed", f"it crashed: {cause}{last_words}")

    def _read_output(self) -> None:
        descriptor = self._kept.output.fileno()
        if wait([descriptor], 0):
            self._output = (self._output + os.read(descriptor, 2**16))[-_OUTPUT_BYTES:]
