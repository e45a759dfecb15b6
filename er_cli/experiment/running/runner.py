"""Runs what a plan still lacks, and writes each result as it arrives."""

import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from er_cli.errors import InputError, log, plural
from er_cli.experiment.plan import Plan, Run, Shard
from er_cli.experiment.running.last_shard import export_is_due
from er_cli.experiment.running.locks import claim
from er_cli.experiment.running.machine import environment
from er_cli.experiment.running.progress import with_progress
from er_cli.experiment.running.recorder import Recorder, verify_command
from er_cli.experiment.running.tasks import Compile, Measure
from er_cli.processes.cores import physical_cores, reserved_cores, usable_cores
from er_cli.processes.pool import Pool
from er_cli.processes.signals import Stopped
from er_cli.store.checks import is_stale, stale_code
from er_cli.store.folder import Folder, latest
from er_cli.store.rows import Row
from er_cli.store.writer import Writer, erase

Redo = Literal["all", "stale"] | None  # which finished runs to measure again

_EXPORT_SHARE = 0.02  # of a run's time, at most, goes to keeping runs.csv fresh


def writer_for(plan: Plan, folder: Folder) -> Writer:
    return Writer(folder, plan.manifest, {run.run_id: run.relabel for run in plan.runs})


def finished_rows(folder: Folder, only: Collection[str] | None = None) -> dict[str, Row]:
    """What a run would find done, without changing the folder."""
    found = folder.rows(only)
    return latest(row for row in found.others + found.current if row.status != "error")


def missing_work(plan: Plan, runs: Iterable[Run], folder: Folder, done: Mapping[str, Row], redo: Redo) -> list[Measure]:
    """Also warns of the results of other code that it leaves standing."""
    tasks, kept = [], []
    for run in runs:
        row = done.get(run.run_id)
        if row and row.certificate and not (folder.path / row.certificate).exists():
            row = replace(row, certificate="")
        if row and ((redo == "stale" and is_stale(row)) or run.lacks_certificate(row)):
            row = None
        passes = run.missing_passes(row)
        if row:
            kept.append(row)
        else:
            passes.append("timed")
        if run.trace_nodes and not (row and (folder.path / run.trace_file).exists()):
            passes.append("trace")
        tasks += [Measure(run, kind, plan.config.hang_limit, folder.path) for kind in passes]
    if warning := stale_code(kept):
        log.warning(warning)
    return tasks


def count_runs(tasks: Iterable[Measure]) -> int:
    return len({task.run.run_id for task in tasks})


def compile_solvers(pool: Pool, tasks: Iterable[Measure]) -> None:
    if pairs := tuple(dict.fromkeys((task.run.solver, task.search) for task in tasks)):
        for _, outcome in pool.run([Compile(pairs)]):
            if isinstance(outcome, Exception):
                raise outcome


def _fair_jobs(asked: int | None, free: int) -> int:
    """`free` counts the cores that could be reserved, where the system can pin."""
    cores = usable_cores()
    free = free if physical_cores() else cores
    jobs = asked or max(free, 1)
    if jobs > cores:
        log.warning(f"{jobs} jobs on {plural(cores, 'usable physical core')}: they will slow each other's timings.")
    elif jobs > free:
        log.warning(f"Other er-bench runs leave {plural(free, 'core')} for {plural(jobs, 'job')}: timings will suffer.")
    return jobs


def execute(
    plan: Plan, folder: Folder, jobs: int | None, shard: Shard | None = None, redo: Redo = None, queued: int = 0
) -> int:
    """Returns how many runs failed. The folder is not changed until every solver has compiled.

    A plan that was `queued`, after the journal of that number, gives way to any that the folder has taken since.
    """
    runs, writer = plan.share(shard), writer_for(plan, folder)
    only = {run.run_id for run in runs} if shard else None
    with (
        claim(folder, plan, shard),
        reserved_cores(jobs or usable_cores()) as reserved,
        Pool(jobs := _fair_jobs(jobs, len(reserved)), reserved) as pool,
    ):
        done = {} if redo == "all" else finished_rows(folder, only)
        tasks = missing_work(plan, runs, folder, done, redo)
        compile_solvers(pool, tasks)
        if queued and folder.holds_results() and not writer.holds_plan():
            raise InputError(f"{folder.path}: its config has changed since this job was submitted")
        if redo == "all":
            erase(folder)
        writer.adopt(only)
        here = environment(jobs)
        if tasks:
            writer.introduce(here)
        _keep_old_traces(folder, tasks, done)
        finished = len(runs) - count_runs(tasks)
        log.info(f"{plural(len(runs), 'run')} in {folder.path}: {finished:,} done, {len(runs) - finished:,} to go.")
        if any(task.run.baseline and task.run.time_limit for task in tasks):
            log.info("The time limit does not count recording the tree for a replay: only the node limit ends that.")
        recorder, due = Recorder(writer, here.key, tasks, done), 0.0
        try:
            for task, outcome in with_progress(pool.run(tasks), tasks, len(runs)):
                recorder.record(task, outcome)
                if not shard and (now := time.monotonic()) >= due:
                    writer.export()
                    due = now + (time.monotonic() - now) / _EXPORT_SHARE
        except (KeyboardInterrupt, Stopped):
            if not shard:
                writer.export()
            raise
        for command in sorted(set(map(verify_command, recorder.unsound))):
            log.info(f"To look for a small state on which the unsound solver loses a schedule: {command}")
        if export_is_due(plan, folder, redo == "stale", queued) if shard else tasks:
            writer.export()
            if shard:
                log.info(f"No run is left for another shard, so this one wrote {folder.runs}.")
    if not writer.holds_plan():
        raise InputError(f"{folder.path}: another config took it meanwhile. Run this one again to get its rows back")
    return len(recorder.failed)


def _keep_old_traces(folder: Folder, tasks: list[Measure], done: Mapping[str, Row]) -> None:
    """The trace of a run that is measured again moves to a name with the digest of its code."""
    for task in tasks:
        if task.run.trace_nodes and task.kind == "timed" and (old := done.get(task.run.run_id)):
            path = folder.path / task.run.trace_file
            with suppress(FileNotFoundError):
                path.replace(path.with_stem(f"{path.stem}-{old.code}"))
