"""One task of the job array: runs a shard, and requeues itself when its time is up or it is pre-empted."""

import logging
import os
import pickle
import re
import signal
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, RunError, log, plural
from er_cli.experiment.plan import Plan, Shard
from er_cli.experiment.running.missing import Redo
from er_cli.experiment.running.runner import Request, execute
from er_cli.processes.signals import TIME_IS_UP, Stopped, held_back, stopped_by
from er_cli.store.folder import Folder
from er_cli.store.rows import Row

_WAIT_SECONDS = 300  # for the submission file, which is written after sbatch has answered
_FRUITLESS_TRIES = 3


class Submission(NamedTuple):
    """It holds the instances and the users' rules, so later edits to them do not reach the job."""

    plan: Plan
    shards: list[Shard]
    jobs: int
    redo: Redo
    last_journal: int  # its number, when the job was submitted


def run_shard(submission: Submission, path: Path, index: int, after_last: Callable[[Folder], object]) -> None:
    plan, shards, jobs, redo, last_journal = submission
    shard, folder = shards[index], Folder(path)
    mine = {run.run_id for run in plan.share(shard)}

    def results() -> list[Row]:
        return [row for row in folder.rows_under(plan.manifest).current if row.run_id in mine and row.status != "error"]

    log.info(f"Shard {shard.number}/{shard.of}, with {plural(jobs, 'job')}.")
    before = results()
    try:
        with stopped_by(TIME_IS_UP):
            ending = execute(plan, folder, Request(jobs, shard, redo, queued=last_journal))
    except Stopped as stop:
        if stop.number != TIME_IS_UP:
            raise
        tries = int(os.environ.get("SLURM_RESTART_COUNT", 0)) + 1
        if tries >= _FRUITLESS_TRIES and results() == before:
            raise RunError("slurm.time was not enough to finish one run; raise it, or set lower limits") from None
        log.info("The job's time is up, so it goes back into the queue.")
        if _scontrol(index, "requeue").returncode:
            raise RunError("Slurm would not requeue the job; submit it again") from None
        return
    if ending.has_exported:
        after_last(folder)
    if ending.failures:
        raise RunError(f"{plural(ending.failures, 'run')} failed; see their rows")
    log.info("The shard has ended.")


def _scontrol(index: int, *command: str) -> subprocess.CompletedProcess[str]:
    """On this task, in this node's cluster: SLURM_CLUSTERS may list several, which scontrol refuses."""
    task = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{index}"  # SLURM_JOB_ID can name the whole array
    env = {name: value for name, value in os.environ.items() if name != "SLURM_CLUSTERS"}
    with held_back():
        return subprocess.run(
            ["scontrol", *command, task], env=env, stdout=subprocess.PIPE, text=True, errors="replace"
        )


def _is_pre_empted(index: int) -> bool:
    """Under PreemptMode=CANCEL Slurm does not requeue the task, and sends the same signal as scancel does."""
    shown = _scontrol(index, "show", "job").stdout
    return bool(re.search(r"\bPreemptTime=[0-9]|\bJobState=PREEMPTED", shown)) and "Requeue=1" in shown


def main(file: Path, after_last: Callable[[Folder], object]) -> int:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    index = int(os.environ["SLURM_ARRAY_TASK_ID"])
    try:
        for _ in range(_WAIT_SECONDS):
            if file.name in os.listdir(file.parent):
                break
            time.sleep(1)
        with stopped_by(signal.SIGTERM):
            run_shard(pickle.loads(file.read_bytes()), file.parent.parent, index, after_last)
    except Stopped as stop:
        log.info(f"{stop}. Finished runs are safe.")
        with held_back(), suppress(OSError):
            if _is_pre_empted(index) and not _scontrol(index, "requeue").returncode:
                log.info("The job was pre-empted, so it goes back into the queue.")
        return 128 + stop.number
    except (InputError, RunError, OSError) as error:
        log.error(f"Error: {error}")
        return 1
    return 0
