"""The clock and the memory of one call of a peer, with all its processes."""

import time

from er_cli.processes import family
from er_cli.processes.keeper import Kept
from er_cli.processes.memory import MB, reset_peak

_NAP_SECONDS = 0.25  # the stretch of time in which a peer is found asleep or awake
_AWAKE_SHARE = 0.02  # of a core. It is low, so that a peer on a crowded machine is not taken to be asleep


class Meter:
    """`cpu`, `wall` and `asleep` are seconds since `start`, as of the latest `read_clocks`."""

    def __init__(self, kept: Kept) -> None:
        self._kept = kept
        self._reaped_by_host = 0.0
        self.start(0)

    def start(self, reaped_by_host: float) -> None:
        self._cpu_before = self._cpu_so_far(reaped_by_host)
        for member in self._members:
            reset_peak(member.process.pid)
        self.cpu = 0.0
        self.wall = 0.0
        self.asleep = 0.0
        self.peak_mb = 0.0
        self._nap_began = 0.0, 0.0  # by the wall, and in CPU time
        self._began = time.monotonic()

    def read_clocks(self, reaped_by_host: float = 0) -> None:
        self.wall = time.monotonic() - self._began
        self.cpu = max(self.cpu, self._cpu_so_far(reaped_by_host) - self._cpu_before)
        wall, cpu = self._nap_began
        if self.wall - wall >= _NAP_SECONDS:
            nap = min(self.wall - wall, 2 * _NAP_SECONDS)  # a longer one means that the watcher did not run either
            if self.cpu - cpu < _AWAKE_SHARE * nap:
                self.asleep += nap
            self._nap_began = self.wall, self.cpu

    def read_memory(self) -> None:
        """Samples the sum over the processes. The peak of each single process is exact."""
        held = max(family.resident_bytes(self._members), family.highest_peak_bytes(self._members))
        self.peak_mb = max(self.peak_mb, held / MB)

    def _cpu_so_far(self, reaped_by_host: float) -> float:
        """A parent is read before its children, so one that ends meanwhile is not counted twice."""
        self._members = list(family.descendants(self._kept.head))
        self._reaped_by_host = max(self._reaped_by_host, reaped_by_host)
        seconds = family.reaped_seconds(self._kept.head)
        for process, _ in self._members:
            reaped = family.reaped_seconds(process)
            seconds += max(reaped, self._reaped_by_host) if process.pid == self._kept.pid else reaped
            seconds += family.own_seconds(process)
        return seconds
