"""Runs what a plan still lacks, and puts each result in the journal as it arrives."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from er_cli.errors import InputError, log, plural
from er_cli.experiment.plan import Plan, Shard
from er_cli.experiment.running.locks import claim
from er_cli.experiment.running.missing import Redo, Work, missing_work
from er_cli.experiment.running.passes import Compile, Pass
from er_cli.experiment.running.progress import with_progress
from er_cli.experiment.running.recorder import Recorder
from er_cli.processes.cores import physical_cores, reserved_cores, usable_cores
from er_cli.processes.pool import Pool
from er_cli.store.checks import stale_code
from er_cli.store.export import adopt, erase, export, holds_plan, write_files
from er_cli.store.folder import TABLES, Folder
from er_cli.store.records import Failed

SET_ASIDE = "that the config, its limits or its files no longer ask for"


class Request(NamedTuple):
    """How to run a plan."""

    jobs: int | None = None  # the cores to use
    shard: Shard | None = None
    redo: Redo = None
    deadline: float = math.inf  # on the monotonic clock. No instance but the first is started after it
    queued: int = 0  # the number of the journal's last file when the plan was submitted to Slurm


class Ending(NamedTuple):
    failures: int
    has_exported: bool


def execute(plan: Plan, folder: Folder, request: Request) -> Ending:
    """The folder is not changed until every solver has compiled.

    A plan that was queued gives way to any that the folder has taken since.
    """
    shard, runs = request.shard, plan.share(request.shard)
    with claim(folder, plan, shard), reserved_cores(request.jobs or usable_cores()) as reserved:
        work = missing_work(plan, runs, folder, request.redo)
        jobs = _fair_jobs(request.jobs, len(reserved), work.passes)
        compile_solvers(work.passes)
        if request.queued and folder.holds_results() and not holds_plan(folder, plan.manifest):
            raise InputError(f"{folder.path}: its config has changed since this job was submitted")
        if not (shard and folder.has_journal() and holds_plan(folder, plan.manifest)):
            take_over(plan, folder, work, request.redo)
        _announce(work, len(runs), folder)
        recorder = Recorder(plan, folder, jobs, keeps_exporting=not shard)
        with Pool(jobs, reserved, Compile.needed_by(work.passes)) as pool:
            outcomes = pool.run(_within_budget(work, request.deadline))
            recorder.record_all(with_progress(outcomes, work.passes, len(runs)))
        is_last = not shard or _is_last_shard(plan, folder, request)
        if is_last and (work.turns or shard):
            export(folder, plan.manifest)
    if not holds_plan(folder, plan.manifest):
        raise InputError(f"{folder.path}: another config took it meanwhile. Run this one again to get its rows back")
    return Ending(len(recorder.failed), is_last)


def compile_solvers(passes: Iterable[Pass]) -> None:
    """Finds a rule that does not compile before any run starts, and fills the cache for the other processes.

    It has a process of its own, so that the compiler's memory is no part of any run's peak.
    """
    if (task := Compile.needed_by(passes)).entrants:
        with Pool(1, []) as pool:
            for _, outcome in pool.run([task]):
                if isinstance(outcome, Exception):
                    raise outcome


def take_over(plan: Plan, folder: Folder, work: Work, redo: Redo) -> None:
    """Make the folder that of this plan."""
    if redo == "all":
        erase(folder)
    is_another_plan = not holds_plan(folder, plan.manifest)
    if is_another_plan and (leaving := results_set_aside(plan, folder)):
        log.info(f"{plural(leaving, 'earlier result')} {SET_ASIDE} moved to {folder.superseded}")
    adopt(folder, plan.manifest)
    plan.artefact.save(folder, plan.manifest)
    if is_another_plan or work.turns:
        write_files(folder, {}, instead_of=[TABLES])  # they are out of date until the run has ended


def results_set_aside(plan: Plan, folder: Folder) -> int:
    """How many of the folder's current results this plan has no use for."""
    if not folder.holds_results():
        return 0
    used = {row.origin or row.run_id for row in folder.rows_under(plan.manifest).current}
    return sum(row.status != "error" and (row.origin or row.run_id) not in used for row in folder.rows().current)


def _fair_jobs(asked: int | None, free: int, passes: list[Pass]) -> int:
    """`free` counts the cores that could be reserved, where the system can pin."""
    cores = usable_cores()
    free = free if physical_cores() else cores
    threads = max((task.threads for task in passes), default=1)
    if threads > cores:
        problem = f"runs with {threads} threads are timed on the wall clock, and need as many physical cores"
        raise InputError(f"{problem}; only {cores} can be used here")
    jobs = max(asked or free, threads)
    if jobs > cores:
        log.warning(f"{jobs} jobs on {plural(cores, 'usable physical core')}: they will slow each other's timings.")
    elif jobs > free and passes:
        log.warning(f"Other er-bench runs leave {plural(free, 'core')} for {plural(jobs, 'job')}: timings will suffer.")
    return jobs


def _announce(work: Work, runs: int, folder: Folder) -> None:
    if warning := stale_code(work.kept):
        log.warning(warning)
    log.info(f"{plural(runs, 'run')} in {folder.path}: {runs - work.runs:,} done, {work.runs:,} to go.")
    if work.outdated:
        log.info(
            f"That includes {plural(len(work.outdated), 'run')} that other code or another kind of machine measured, "
            f"and that could not be compared with the new ones. The old rows move to {folder.superseded.name}."
        )
    if any(task.run.planned.replay and task.run.planned.limits.time for task in work.passes):
        log.info("The time limit does not count recording the tree for a replay: only the node limit ends that.")


def _within_budget(work: Work, deadline: float) -> Iterator[Pass]:
    for started, turn in enumerate(work.turns):
        if started and time.monotonic() > deadline:
            left = plural(len(work.turns) - started, "instance")
            log.info(f"The budget is spent, with {left} not started. The same command carries on from here.")
            return
        yield from turn


def _is_last_shard(plan: Plan, folder: Folder, request: Request) -> bool:
    """Whether no run is left for another shard to measure.

    A job array retries all errors from before it was queued. Of shards started by hand there is no telling, so each
    that mends an error may be the last.
    """
    given_up = {record.row.run_id for record in folder.journal.records(request.queued) if isinstance(record, Failed)}
    return all(task.run.run_id in given_up for task in missing_work(plan, plan.runs, folder, request.redo).passes)
