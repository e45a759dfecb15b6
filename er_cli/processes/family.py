"""All the processes below one process: what they use, and signals to them."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from er_cli.processes.memory import peak_bytes

_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")
_GONE = (psutil.Error, OSError)  # a process may end at any moment


class Member(NamedTuple):
    process: psutil.Process
    parent: psutil.Process


def descendants(parent: psutil.Process) -> Iterator[Member]:
    """Yields each process before its own children."""
    parents = [parent]
    while parents:
        parent = parents.pop()
        for child in children(parent):
            yield Member(child, parent)
            parents.append(child)


def children(parent: psutil.Process) -> Iterator[psutil.Process]:
    """The system's own list, where it has one, is far quicker than psutil's look at every process of the machine."""
    with suppress(*_GONE):
        if not _LISTS_CHILDREN:
            yield from parent.children()
            return
        for thread in os.listdir(f"/proc/{parent.pid}/task"):
            with suppress(*_GONE):
                for pid in Path(f"/proc/{parent.pid}/task/{thread}/children").read_text().split():
                    with suppress(*_GONE):
                        yield psutil.Process(int(pid))


def signal_all(head: psutil.Process, number: int) -> None:
    for member in list(descendants(head)):
        with suppress(*_GONE):
            member.process.send_signal(number)


def wait_for_all(processes: list[psutil.Process], seconds: float) -> None:
    """Waits until the processes have ended, but no longer than `seconds`. They need not be children of this process."""
    deadline = time.monotonic() + seconds
    for process in processes:
        with suppress(*_GONE):
            while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.002)


def own_seconds(process: psutil.Process) -> float:
    """Gives the CPU time of all the process's threads, or 0 if it is gone."""
    with suppress(*_GONE):
        if sys.platform == "linux":
            return time.clock_gettime(~process.pid << 3 | 2)  # the clock that clock_getcpuclockid(3) names
        times = process.cpu_times()
        return times.user + times.system
    return 0


def reaped_seconds(process: psutil.Process) -> float:
    """Gives the CPU time of the children that the process has waited for, in the system's ticks of about 10 ms."""
    with suppress(*_GONE):
        times = process.cpu_times()
        return times.children_user + times.children_system
    return 0


def resident_bytes(members: list[Member]) -> int:
    """Sums the memory that the members hold. A child that is still its parent's image holds nothing of its own."""
    total = 0
    for process, parent in members:
        with suppress(*_GONE):
            memory = process.memory_info()
            if memory.vms != parent.memory_info().vms or memory.rss > parent.memory_info().rss:
                total += memory.rss
    return total


def highest_peak_bytes(members: list[Member]) -> int:
    highest = 0
    for member in members:
        with suppress(*_GONE):
            highest = max(highest, peak_bytes(member.process))
    return highest


def count_threads(members: list[Member]) -> int:
    count = 0
    for member in members:
        with suppress(*_GONE):
            count += member.process.num_threads()
    return count
