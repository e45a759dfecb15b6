"""Submits a plan's shards to Slurm as one job array."""

import os
import pickle
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Set
from contextlib import ExitStack, contextmanager
from pathlib import Path

from er_cli.errors import InputError, RunError, log, plural
from er_cli.experiment.cluster.slurm_job import Submission
from er_cli.experiment.plan import Plan
from er_cli.experiment.running.locks import claim
from er_cli.experiment.running.missing import Redo, missing_work
from er_cli.experiment.running.runner import compile_solvers, take_over
from er_cli.files import write_atomically
from er_cli.processes.signals import TIME_IS_UP
from er_cli.store.folder import Folder

_SIGNAL = f"B:{TIME_IS_UP.name.removeprefix('SIG')}"
_OURS = {
    "array": "set slurm.shards for its size, and slurm.at_once for how many shards run at a time",
    "signal": f"a shard needs {_SIGNAL} before its time is up, as in {_SIGNAL}@30",
    "wrap": "it writes the job's script itself",
    "quiet": "it reads the job's id from what sbatch prints",
}
_RIVALS_OF_HINT = {"threads-per-core", "ntasks-per-core", "extra-node-info"}  # sbatch takes these or --hint
# Of the variables that start with SLURM_, these are settings of the user's. The others describe an allocation.
_USERS_SETTINGS = {
    "SLURM_CLUSTERS",
    "SLURM_CONF",
    "SLURM_CONF_SERVER",
    "SLURM_DEBUG_FLAGS",
    "SLURM_EXIT_ERROR",
    "SLURM_JWT",
    "SLURM_STEP_KILLED_MSG_NODE_ID",
    "SLURM_TIME_FORMAT",
    "SLURM_UMASK",
}
_MEMORY = {"mem", "mem-per-cpu", "mem-per-gpu"}
# A variable SBATCH_X_Y sets the option x-y, but for these. Each is listed with the options that it would override.
_OVERRIDES = {
    "SBATCH_ARRAY_INX": {"array"},
    "SBATCH_TIMELIMIT": {"time"},
    "SBATCH_MEM_PER_NODE": _MEMORY,
    "SBATCH_MEM_PER_CPU": _MEMORY,
    "SBATCH_MEM_PER_GPU": _MEMORY,
    "SBATCH_THREADS_PER_CORE": {"threads-per-core", "hint"},
    "SBATCH_REQ_SWITCH": {"switches"},
    "SBATCH_WAIT4SWITCH": {"switches"},
    "SBATCH_BURST_BUFFER": {"bb"},
    "SLURM_CLUSTERS": {"clusters"},
}


def check_settings(plan: Plan) -> None:
    for name, value in plan.config.slurm.options.items():
        for ours, advice in _OURS.items():
            # sbatch takes any start of a name for the whole.
            if ours.startswith(name) and not (ours == "signal" and str(value).startswith(f"{_SIGNAL}@")):
                raise plan.file.error(("slurm", "options", name), f"er-bench depends on --{ours}: {advice}")
    minutes = plan.config.slurm.time
    if minutes is None:
        return
    longest = max(run.planned.limits.time or 0 for run in plan.runs)
    if longest > 60 * minutes - 120:
        raise InputError(
            f"slurm.time is {minutes} minutes, too short for a run of {longest:g} s and two minutes to stop"
        )
    if unlimited := sum(run.planned.limits.time is None for run in plan.runs):
        log.warning(
            f"No time limit on {plural(unlimited, 'run')}: one that outlasts slurm.time ({minutes} minutes) "
            "never ends, and holds up its shard. Set time_limit."
        )


def submit(plan: Plan, folder: Folder, jobs: int, redo: Redo) -> tuple[str, int]:
    """Submit the shards that have work left, with `jobs` cores each. Returns the job's id and their number.

    No result is touched until Slurm has accepted the job, which waits for its submission file.
    """
    if not shutil.which("sbatch"):
        raise InputError("--slurm needs Slurm, and sbatch is not on the PATH")
    logs = folder.path.resolve() / "slurm"
    if "\\" in str(logs) or "\n" in str(logs):
        raise InputError(f"{logs}: Slurm cannot write logs to a path with a backslash or a line break")
    with ExitStack() as sbatch, ExitStack() as claimed:
        claimed.enter_context(claim(folder, plan))
        work = missing_work(plan, plan.runs, folder, redo)
        if not work.turns:
            take_over(plan, folder, work, redo)
            return "", 0
        compile_solvers(work.passes)
        jobs = max(jobs, *(task.threads for task in work.passes))
        shards = sorted({plan.shard_of(task.run, plan.config.slurm.shards) for task in work.passes})
        logs.mkdir(exist_ok=True)
        file = logs / f"{secrets.token_hex(4)}.pickle"
        options = _options(plan, jobs, len(shards), logs)
        write_atomically(file.with_suffix(".sh"), _script(options, file))
        job = sbatch.enter_context(_accepted(file.with_suffix(".sh"), _environment(options.keys())))
        take_over(plan, folder, work, redo)
        submission = Submission(plan, shards, jobs, "stale" if redo == "stale" else None, folder.journal.last_number())
        claimed.close()
        write_atomically(file, pickle.dumps(submission))
    return job, len(shards)


def _options(plan: Plan, jobs: int, size: int, logs: Path) -> dict[str, object]:
    """Those that the environment may not set. One that is False stays out of the script too."""
    settings = plan.config.slurm
    return {
        "job-name": "er-bench",
        **({"partition": settings.partition} if settings.partition else {}),
        "time": settings.time or "UNLIMITED",
        "array": f"0-{size - 1}%{settings.at_once}",
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": jobs,
        "hint": not _RIVALS_OF_HINT & settings.options.keys() and "nomultithread",
        "signal": f"{_SIGNAL}@30",
        "requeue": True,
        "no-requeue": settings.options.get("requeue") is False,
        "output": f"{str(logs).replace('%', '%%')}/%A_%a.log",
        "open-mode": "append",
        **settings.options,
    }


def _script(options: dict[str, object], file: Path) -> str:
    directives = [
        f"#SBATCH --{name}" + ("" if value is True else f"={shlex.quote(str(value))}")
        for name, value in options.items()
        if value is not False
    ]
    imports = f"export PYTHONPATH={shlex.quote(os.pathsep.join(sys.path))}"
    command = shlex.join(["exec", sys.executable, "-P", "-m", "er_cli.commands.array_task", str(file)])
    return "\n".join(["#!/bin/sh", *directives, imports, command, ""])


def _environment(options: Set[str]) -> dict[str, str]:
    """Without what describes an allocation that we may be in, and without what sbatch would prefer to the script."""

    def is_passed(name: str) -> bool:
        if name.startswith(("SLURM_", "SLURMD_", "SRUN_")) and name not in _USERS_SETTINGS:
            return False
        usual = {name.removeprefix("SBATCH_").lower().replace("_", "-")} if name.startswith("SBATCH_") else set()
        return options.isdisjoint(_OVERRIDES.get(name, usual))

    return {name: value for name, value in os.environ.items() if is_passed(name)}


@contextmanager
def _accepted(script: Path, env: dict[str, str]) -> Iterator[str]:
    """Yields the job's id as soon as sbatch prints it, since with the option `wait` it does not return."""
    with (
        tempfile.TemporaryFile("w+", errors="replace") as messages,
        subprocess.Popen(["sbatch", script], stdout=subprocess.PIPE, stderr=messages, text=True, env=env) as sbatch,
    ):
        for line in sbatch.stdout or ():
            if found := re.match(r"(?:Submitted batch job )?([0-9]+)\b", line):
                yield found[1]
                return
        sbatch.wait()
        messages.seek(0)
        raise RunError(f"Slurm refused the jobs: {' '.join(messages.read().split())}")
