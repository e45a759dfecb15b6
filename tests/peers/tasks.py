"""Tasks for the tests of the pool, which its processes import."""

import os
import time
from dataclasses import dataclass

from er_cli.processes.memory import forget_peak, peak_mb


@dataclass(frozen=True)
class Sit:
    threads: int
    patience: float = 60

    def __call__(self, heartbeat):
        began = time.monotonic()
        time.sleep(0.05)
        return began, time.monotonic(), os.sched_getaffinity(0)


@dataclass(frozen=True)
class Hold:
    megabytes: int
    patience: float = 60

    def __call__(self, heartbeat):
        forget_peak()
        cycle = [bytearray(b"x" * 2**10) for _ in range(self.megabytes * 2**10)]
        cycle.append(cycle)
        return peak_mb()
