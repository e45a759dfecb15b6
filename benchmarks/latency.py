"""Start-up, memory and the keeping of time limits, measured on the installed command."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import sets
from er_cli import solve, write_instance
from er_cli.instances.generate import project_instance
from er_cli.report.document import Table, figure
from er_cli.rules.catalog import RULES

_EVERY_RULE = "+".join(RULES)


def measure(*arguments: object, cache: Path | None = None) -> tuple[float, float, str]:
    """A command's wall seconds, the peak memory in MB of the largest process that it starts, and its output."""
    # A process starts from its parent's peak, so a small one stands between this benchmark and the command.
    script = (
        "import resource as r, subprocess as s, sys, time; t = time.perf_counter();"
        "s.run(sys.argv[1:], check=True);"
        "print(time.perf_counter() - t, r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", script, sys.executable, "-m", "er_cli", *map(str, arguments)]
    environment = os.environ | ({"ER_BENCH_CACHE": str(cache)} if cache else {})
    printed = subprocess.run(command, env=environment, capture_output=True, check=True, text=True).stdout
    output, seconds, peak = printed.rsplit(maxsplit=2)
    return float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10), output


def _worker_memory(folder: Path, instance_file: Path) -> float:
    config = folder / "memory.yaml"
    config.write_text(
        f"experiments: {{memory: {{instances: {{one: {{files: {instance_file.name}}}}}, time_limit: 1,"
        " solvers: [timeline, derrien, tt+ttef, tt+timeline, tt+energetic]}}"
    )
    return measure("run", config, "--jobs", 1, "--restart", "--output", folder / "results")[1]


def latency() -> list[Table]:
    large, long = project_instance(1200, 1, 1), sets.stretched(sets.random20(1)[0], 10**6)
    label, (small,) = sets.projects(30, 1)
    table = Table("Start-up, memory and time limits", ["what", "measured"], 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for stem, instance in (("small", small), ("large", large), ("long", long)):
            write_instance(instance, folder / f"{stem}.sm")
        one_node = ("solve", folder / "small.sm", "--node-limit", 1)
        for what, seconds in {
            "--help, median of 9": statistics.median(measure("--help")[0] for _ in range(9)),
            "first solve, compiling included": measure(*one_node, cache=folder / "a")[0],
            "first solve with every rule": measure(*one_node, "--solver", _EVERY_RULE, cache=folder / "b")[0],
            "first solve --best": measure(*one_node, "--best", cache=folder / "c")[0],
            f"warm solve of one node of a {label} file, median of 5": statistics.median(
                measure(*one_node, cache=folder / "a")[0] for _ in range(5)
            ),
        }.items():
            table.rows.append([what, f"{figure(seconds)} s"])
        for what, stem in ((label, "small"), ("1200 activities", "large"), ("Random20 × 1000000", "long")):
            table.rows.append(
                [f"a worker's peak memory, {what}", f"{_worker_memory(folder, folder / f'{stem}.sm'):.0f} MB"]
            )

    overshoots = []
    for instance in (sets.random20(1)[0], *sets.projects(120, 2)[1], large):
        for solver in ("tt", "timeline", "derrien", "tt+energetic"):
            for limit in (0.1, 1.0):
                result = solve(instance, solver, "first-fail", limit)
                if result.stopped_by and result.seconds / result.nodes < 0.01:
                    overshoots.append(result.seconds - limit)
    what = f"worst overrun of {len(overshoots)} time limits of 0.1 or 1 s, at under 10 ms a node"
    table.rows.append([what, f"{figure(1e3 * max(overshoots))} ms"])
    return [table]
