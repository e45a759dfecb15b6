"""How long a user waits: for a command to start, and for a search to notice its limit."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

from benchmarks import sets
from er_cli import Instance, solve, write_instance
from er_cli.instances.generate import project_instance
from er_cli.report.document import Table, figure
from er_cli.rules.catalog import RULES

_EVERY_RULE = "+".join(RULES)
_REPEATS = 9


def _timed(*arguments: object, cache: Path | None = None) -> tuple[float, str]:
    """Runs Python with these arguments, and gives the wall seconds and the output."""
    environment = os.environ | ({"ER_BENCH_CACHE": str(cache)} if cache else {})
    began = time.perf_counter()
    output = subprocess.check_output([sys.executable, *map(str, arguments)], env=environment, text=True)
    return time.perf_counter() - began, output


def _command(*arguments: object, cache: Path | None = None, repeats: int = 1) -> float:
    return statistics.median(_timed("-m", "er_cli", *arguments, cache=cache)[0] for _ in range(repeats))


def _overruns() -> list[float]:
    overruns = []
    for instance in (*sets.random20(1), *sets.projects(120, 2)[1], project_instance(1200, 1, 1)):
        for solver in ("tt", "timeline", "derrien", "tt+energetic"):
            for limit in (0.1, 1.0):
                result = solve(instance, solver, "first-fail", limit)
                if result.stopped_by and result.seconds / result.nodes < 0.01:
                    overruns.append(result.seconds - limit)
    return overruns


def start_up() -> list[Table]:
    label, (instance,) = sets.projects(30, 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_instance(instance, folder / "small.sm")
        one_node = ("solve", folder / "small.sm", "--node-limit", 1)
        times = {
            f"--help, median of {_REPEATS}": _command("--help", repeats=_REPEATS),
            "first solve, compiling included": _command(*one_node, cache=folder / "a"),
            "first solve with every rule": _command(*one_node, "--solver", _EVERY_RULE, cache=folder / "b"),
            "first solve --best": _command(*one_node, "--best", cache=folder / "c"),
            f"warm solve of one node of {label}, median of 5": _command(*one_node, cache=folder / "a", repeats=5),
        }
    rows = [[what, f"{figure(seconds)} s"] for what, seconds in times.items()]
    overruns = _overruns()
    what = f"worst overrun of {len(overruns)} time limits of 0.1 or 1 s, at under 10 ms a node"
    rows.append([what, f"{figure(1e3 * max(overruns))} ms"])
    return [Table("Start-up and time limits", ["what", "measured"], 1, rows)]


def command_to_answer() -> list[Table]:
    """Starting Python, importing and reading the file all count. The first round compiles, so it is left out."""
    if not find_spec("ortools"):
        print("Command to answer: skipped, as it needs CP-SAT (pip install ortools)")
        return []
    label, (instance,) = sets.projects(30, 1)
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "easy.rcp")
        file.write_text(_patterson(instance))
        for _ in range(1 + _REPEATS):
            seconds, our_answer = _timed("-m", "er_cli", "solve", "--best", "--json", file)
            ours.append(seconds)
            seconds, their_answer = _timed(Path(__file__).with_name("plain_cp_sat.py"), file)
            theirs.append(seconds)
            if json.loads(our_answer)["makespan"] != int(their_answer):
                sys.exit(f"The solvers disagree on {instance.name}: {our_answer} and {their_answer}")
    rows = [
        ["er-bench solve --best", figure(statistics.median(ours[1:]))],
        ["a plain CP-SAT script", figure(statistics.median(theirs[1:]))],
    ]
    note = f"{instance.name} of {label}; the median of {_REPEATS} runs, with the compiled code on disk."
    return [Table("From command to answer on an easy instance", ["command", "seconds"], 1, rows, [note])]


def _patterson(instance: Instance) -> str:
    jobs = zip(instance.durations, instance.demands, instance.successors, strict=True)
    records = [(p, *demands, len(later), *(job + 1 for job in later)) for p, demands, later in jobs]
    rows = [(len(records), len(instance.capacities)), instance.capacities, *records]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
