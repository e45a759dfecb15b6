"""What someone who waits for a schedule gets from `solve --best` and from CP-SAT, each with the whole machine."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks import sets
from benchmarks.bounds import cases, distances
from benchmarks.peers import Runner, best, cp_sat
from benchmarks.speed import race
from er_cli import Instance
from er_cli.experiment.config.sources import sampled
from er_cli.report.document import Table, figure

_REPEATS = 9


def many_threads(peers: dict[str, Runner], hard_sets: Path, count: int = 12, seconds: float = 10) -> list[Table]:
    if "CP-SAT" not in peers or not (sample := sampled(cases(hard_sets / "open_psplib.csv", 1), count, 1)):
        return []

    # With 8 workers CP-SAT runs its usual mix of searches, which its default settings are made for.
    runners: dict[str, Runner] = {
        "er-bench, 2 threads": best(threads=2),
        "CP-SAT, 8 workers": partial(cp_sat, parameters={"num_workers": 8}),
    }
    table = Table(f"Mean distance from the best known bounds after {seconds:g} s", ["solver"], 1)
    table.columns += ["lower bound", "makespan"]
    table.notes = [f"{len(sample)} open instances of PSPLIB; wall time for the whole call, on {os.cpu_count()} cores."]
    for name, runs in race(runners, [case.instance for case in sample], seconds, None).items():
        bounds = [(run.lower_bound or 0, run.makespan or 0) for run in runs]
        for (lower, makespan), case in zip(bounds, sample, strict=True):
            if makespan < case.known()[0] or lower > case.known()[1]:
                sys.exit(f"{name} does not fit the known bounds of {case.instance.name}: {lower} to {makespan}")
        table.rows.append([name, *(f"{share:+.1%}" for share in distances(sample, bounds))])
    return [table]


def command_to_answer(peers: dict[str, Runner]) -> list[Table]:
    """Starting Python, importing and reading the file all count. The first round compiles, and does not."""
    if "CP-SAT" not in peers:
        print("Command to answer: skipped, as it needs CP-SAT")
        return []
    label, (instance,) = sets.projects(30, 1)
    commands = {
        "er-bench solve --best": ["-m", "er_cli", "solve", "--best", "--json"],
        "a plain CP-SAT script": [str(Path(__file__).with_name("plain_cp_sat.py"))],
    }
    times: dict[str, list[float]] = {name: [] for name in commands}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "easy.rcp")
        file.write_text(_patterson(instance))
        for _ in range(1 + _REPEATS):
            answers = []
            for name, arguments in commands.items():
                began = time.perf_counter()
                answers.append(
                    subprocess.run([sys.executable, *arguments, file], capture_output=True, check=True).stdout
                )
                times[name].append(time.perf_counter() - began)
            if json.loads(answers[0])["makespan"] != int(answers[1]):
                sys.exit(f"The solvers disagree on {instance.name}: {answers}")
    table = Table("From command to answer on an easy instance", ["command", "seconds"], 1)
    table.rows = [[name, figure(statistics.median(seconds[1:]))] for name, seconds in times.items()]
    table.notes = [f"{instance.name} of {label}; the median of {_REPEATS} runs, with the compiled code on disk."]
    return [table]


def _patterson(instance: Instance) -> str:
    jobs = zip(instance.durations, instance.demands, instance.successors, strict=True)
    records = [(p, *demands, len(later), *(job + 1 for job in later)) for p, demands, later in jobs]
    rows = [(len(records), len(instance.capacities)), instance.capacities, *records]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
