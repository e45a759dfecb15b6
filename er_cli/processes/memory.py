"""The peak memory of one run, in a process that makes many."""

import ctypes
import gc
import os
import re
from contextlib import suppress
from pathlib import Path

import psutil

MB = 2**20


def forget_peak() -> None:
    """Give the memory of earlier runs back to the system, and let the peak start again from what is left."""
    gc.collect()
    gc.freeze()  # what lives between runs is there to stay, and looking through it again would take longer than a run
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
    reset_peak(os.getpid())


def peak_mb() -> float:
    """Gives the most memory that this process has held since `forget_peak`."""
    return round(peak_bytes(psutil.Process()) / MB, 1)


def reset_peak(pid: int) -> None:
    with suppress(OSError):
        Path(f"/proc/{pid}/clear_refs").write_text("5")


def peak_bytes(process: psutil.Process) -> int:
    """Only Linux keeps a peak that can be reset. Elsewhere this is the resident memory of the moment."""
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_bytes()):
            return 1024 * int(peak[1])
    return process.memory_info().rss
