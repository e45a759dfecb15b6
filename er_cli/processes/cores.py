"""The cores that runs may use."""

import os
import platform
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from er_cli.processes.locks import lock


def _system_file(path: str) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""


def _sysctl(name: str) -> str:
    if platform.system() != "Darwin":
        return ""
    return subprocess.run(["sysctl", "-n", name], capture_output=True, text=True).stdout.strip()


def physical_cores() -> list[int]:
    """One usable processor number for each physical core. Empty where the system cannot pin."""
    if not hasattr(os, "sched_getaffinity"):
        return []
    cores: dict[str, int] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        cores.setdefault(
            _system_file(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list") or str(cpu), cpu
        )
    return list(cores.values())


def usable_cores() -> int:
    """Physical cores, within the affinity mask, a container's quota and a Slurm job's share."""
    limits = [len(physical_cores()) or int(_sysctl("hw.physicalcpu") or 1)]
    old_quota = [_system_file(f"/sys/fs/cgroup/cpu/cpu.cfs_{part}_us").strip() for part in ("quota", "period")]
    for quota in (_system_file("/sys/fs/cgroup/cpu.max").split(), old_quota):
        if len(quota) == 2 and all(map(str.isdigit, quota)):
            limits.append(int(quota[0]) // int(quota[1]))
    if (allotted := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdigit():
        limits.append(int(allotted))
    return max(1, min(limits))


@contextmanager
def reserved_cores(count: int) -> Iterator[list[int]]:
    """Up to `count` cores that none of this user's other runs or shards on the machine has pinned."""
    folder = Path(tempfile.gettempdir()) / f"er-bench-cores-{os.getuid()}"
    cores: list[int] = []
    with ExitStack() as held:
        with suppress(OSError):  # with no locks to go by, the cores are taken to be free
            folder.mkdir(mode=0o700, exist_ok=True)
        for cpu in physical_cores():
            if len(cores) < count and held.enter_context(lock(folder / str(cpu))):
                cores.append(cpu)
        yield cores


def pin(pid: int, cores: list[int]) -> None:
    """Keep all the threads of a process on `cores`. With none, they may run wherever this process may."""
    if not hasattr(os, "sched_setaffinity"):
        return
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):
            with suppress(OSError):
                os.sched_setaffinity(int(thread), cores or os.sched_getaffinity(0))


def cpu_name() -> str:
    details = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", _system_file("/proc/cpuinfo"), re.M))
    name = details.get("model name") or _sysctl("machdep.cpu.brand_string") or platform.machine()
    # Virtual machines give one vague name to different processors.
    return name + (
        f" (family {details['cpu family']}, model {details.get('model')})" if "cpu family" in details else ""
    )
