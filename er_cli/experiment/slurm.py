"""Submits a plan's shards to Slurm as one job array."""

import pickle
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from er_cli.errors import InputError, RunError, log
from er_cli.experiment.plan import Plan, Shard
from er_cli.experiment.pool import Pool
from er_cli.experiment.runner import compile_solvers, execute, finished_rows, missing_work
from er_cli.files import write_atomically
from er_cli.store.folder import Folder
from er_cli.store.writer import claim

_MOST_REQUEUES = 100  # after running out of time; pre-emptions are not counted


@dataclass
class ShardJob:
    """The plan is pickled at submission, so later edits to the config or to a rule do not reach the job."""

    plan_file: Path
    folder: Path
    jobs: int

    def __call__(self, shard: Shard) -> None:
        log.setLevel("INFO")
        plan = pickle.loads(self.plan_file.read_bytes())
        if failures := execute(plan, Folder(self.folder), self.jobs, shard, queued=True):
            raise RunError(f"{failures} runs of shard {shard} failed; see their rows")

    def checkpoint(self, shard: Shard) -> Any:
        """What submitit requeues. The results folder is the checkpoint, so it is the same call again."""
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self, shard)


def submit(plan: Plan, folder: Folder, jobs: int, restart: bool) -> list[str]:
    """Submit the shards that have work left, with `jobs` cores each. Returns their job ids."""
    try:
        import submitit
    except ImportError:
        raise InputError("--slurm needs submitit: pip install submitit (er-bench's extra 'slurm')") from None
    if not shutil.which("sbatch") or not shutil.which("srun"):
        raise InputError("--slurm needs Slurm, and sbatch and srun are not on the PATH")
    settings = plan.config.slurm
    longest = max(run.time_limit or 0 for run in plan.runs)
    if longest > 60 * settings.time - 120:
        raise InputError(
            f"slurm.time is {settings.time} minutes, too short for a run of {longest:g} s and two minutes to stop"
        )

    with claim(folder) as writer:
        done = {} if restart else finished_rows(folder)
        with Pool(1, []) as pool:
            compile_solvers(pool, (task.run for task in missing_work(plan, plan.runs, folder, done)))
        if restart:
            writer.erase()
        done = writer.adopt(plan.manifest, {run.run_id: run.relabel for run in plan.runs}, retry=())
    every_shard = (Shard(number, settings.shards) for number in range(1, settings.shards + 1))
    shards = [shard for shard in every_shard if missing_work(plan, plan.share(shard), folder, done)]
    if not shards:
        return []

    logs = folder.path.resolve() / "slurm"
    logs.mkdir(exist_ok=True)
    plan_file = logs / f"plan-{plan.manifest.plan}.pickle"
    write_atomically(plan_file, pickle.dumps(plan))
    executor = submitit.SlurmExecutor(logs, max_num_timeout=_MOST_REQUEUES)
    executor.update_parameters(
        job_name="er-bench",
        partition=settings.partition,
        time=settings.time,
        cpus_per_task=jobs,
        signal_delay_s=30,
        wckey=None,
        additional_parameters={"requeue": True, **settings.options},
    )
    try:
        submitted = executor.map_array(ShardJob(plan_file, logs.parent, jobs), shards)
    except submitit.core.utils.FailedJobError as error:
        raise RunError(f"Slurm refused the jobs: {' '.join(str(error).split())}") from None
    return [job.job_id for job in submitted]
