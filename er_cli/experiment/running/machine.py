"""What the manifest says of the machine."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version

from er_cli import __version__
from er_cli.processes.cores import cpu_name
from er_cli.store.manifest import Environment


def environment(jobs: int) -> Environment:
    return Environment(
        er_bench=__version__,
        python=platform.python_version(),
        numba=version("numba"),
        cpu=cpu_name(),
        jobs=jobs,
        date=datetime.now(UTC).date().isoformat(),
    )
