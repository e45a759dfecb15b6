"""What the manifest says of the machine and of the code that measures."""

import platform
import re
from datetime import UTC, datetime
from importlib.metadata import requires, version

import psutil

from er_cli import __version__
from er_cli.experiment.plan import Plan
from er_cli.peers.peer import Peer
from er_cli.processes.cores import cpu_name
from er_cli.provenance.compiler import compiler_version
from er_cli.store.checks import code_of
from er_cli.store.manifest import Environment


def environment(jobs: int, plan: Plan | None = None) -> Environment:
    entrants = {(run.planned.solver, run.planned.search): run.entrant for run in plan.runs} if plan else {}
    packages = {name: version(name) for name in _libraries()}
    for entrant in entrants.values():
        if isinstance(entrant, Peer):
            packages |= entrant.versions
    return Environment(
        er_bench=__version__,
        python=platform.python_version(),
        numba=compiler_version(),
        cpu=cpu_name(),
        jobs=jobs,
        system=platform.platform(),
        memory_mb=psutil.virtual_memory().total // 2**20,
        packages=dict(sorted(packages.items())),
        codes=sorted({code_of(solver, search) for solver, search in entrants if search}),
        date=datetime.now(UTC).date().isoformat(),
    )


def _libraries() -> list[str]:
    """Those that er-bench always needs. A requirement with a semicolon belongs to an extra."""
    return [re.split(r"[^\w.-]", line)[0] for line in requires("er-bench") or () if ";" not in line]


def timing_platform(recorded: Environment | None = None) -> tuple[str, str]:
    """The CPU and the compiler, which decide whether two times can be compared. By default, those of this machine."""
    return (recorded.cpu, recorded.numba) if recorded else (cpu_name(), compiler_version())
