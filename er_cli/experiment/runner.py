"""Runs what a plan still lacks, and writes each result as it arrives."""

from collections.abc import Iterable, Mapping
from typing import Any

from tqdm import tqdm

from er_cli.errors import log, plural
from er_cli.experiment.machine import environment, physical_cores, reserved_cores, usable_cores
from er_cli.experiment.plan import Plan, Run, Shard
from er_cli.experiment.pool import Pool
from er_cli.experiment.tasks import Compile, Measure, Trace
from er_cli.files import csv_line, printable, write_atomically
from er_cli.solver.result import Result
from er_cli.store.folder import Folder
from er_cli.store.manifest import read_manifest
from er_cli.store.rows import Row
from er_cli.store.writer import Writer, claim

_NO_FIGURES: dict[str, Any] = dict.fromkeys(("makespan", "nodes", "fails", "solutions", "seconds", "us_per_node"))


def finished_rows(folder: Folder) -> dict[str, Row]:
    """What a run would find done, without changing the folder."""
    if folder.manifest.exists():
        read_manifest(folder.manifest)
    return {row.run_id: row for row in folder.all_rows() if row.status != "error"}


def missing_work(plan: Plan, runs: Iterable[Run], folder: Folder, done: Mapping[str, Row]) -> list[Measure]:
    tasks = []
    for run in runs:
        if run.run_id not in done:
            tasks.append(Measure(run, False, plan.config.hang_limit))
        if run.trace_nodes and not (run.run_id in done and (folder.path / run.trace_file).exists()):
            tasks.append(Measure(run, True, plan.config.hang_limit))
    return tasks


def count_runs(tasks: Iterable[Measure]) -> int:
    return len({task.run.run_id for task in tasks})


def compile_solvers(pool: Pool, runs: Iterable[Run]) -> None:
    if solvers := tuple(dict.fromkeys(run.solver for run in runs)):
        for _, outcome in pool.run([Compile(solvers)]):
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
    plan: Plan,
    folder: Folder,
    jobs: int | None,
    shard: Shard | None = None,
    restart: bool = False,
    queued: bool = False,
) -> int:
    """Returns how many runs failed. The folder is not changed until every solver has compiled."""
    runs = plan.share(shard)
    with (
        claim(folder, str(shard) if shard else None) as writer,
        reserved_cores(jobs or usable_cores()) as reserved,
        Pool(jobs := _fair_jobs(jobs, len(reserved)), reserved) as pool,
    ):
        expected = missing_work(plan, runs, folder, {} if restart else finished_rows(folder))
        compile_solvers(pool, (task.run for task in expected))
        if restart:
            writer.erase()
        here = environment(jobs)
        manifest = plan.manifest.model_copy(update={"environments": {here.key: here} if expected else {}})
        labels = {run.run_id: run.relabel for run in plan.runs}
        done = writer.adopt(manifest, labels, {run.run_id for run in runs}, queued)
        tasks = missing_work(plan, runs, folder, done)
        finished = len(runs) - count_runs(tasks)
        log.info(f"{plural(len(runs), 'run')} in {folder.path}: {finished:,} done, {len(runs) - finished:,} to go.")
        failed = set()
        with tqdm(total=finished + len(tasks), initial=finished, unit="run", disable=None, leave=False) as bar:
            for task, outcome in pool.run(tasks):
                _record(writer, task, outcome, here.key)
                if isinstance(outcome, Exception):
                    failed.add(task.run.run_id)
                bar.update()
                if bar.disable and len(tasks) > 100:
                    _log_progress(task, tasks)
        writer.gather()
    return len(failed)


def _log_progress(task: Measure, tasks: list[Measure]) -> None:
    """Where there is no terminal for a bar: a line for every tenth."""
    for tenth in range(1, 10):
        if task is tasks[tenth * len(tasks) // 10]:
            log.info(f"{10 * tenth}% of {count_runs(tasks):,} runs")


def _record(writer: Writer, task: Measure, outcome: Result | Trace | Exception, environment_key: str) -> None:
    run = task.run
    labels: dict[str, Any] = run.labels() | {"environment": environment_key}
    if isinstance(outcome, Exception):
        row = Row(**labels, **_NO_FIGURES, status="error", message=printable(str(outcome))[:500])
        log.warning(f"{row.label}{', in its trace' * task.traced}: {row.message}")
        if not task.traced:
            writer.append(row)
    elif isinstance(outcome, list):
        path = writer.folder.path / run.trace_file
        path.parent.mkdir(exist_ok=True)
        branches = ((run.run_id, number, *branch) for number, branch in enumerate(outcome))
        header = csv_line(("run_id", "branch", "depth", "outcome", "nanoseconds"))
        write_atomically(path, header + "".join(map(csv_line, branches)))
    else:
        figures: dict[str, Any] = {name: getattr(outcome, name) for name in _NO_FIGURES}
        figures["us_per_node"] = round(outcome.us_per_node, 4)
        stopped_by, message = outcome.stopped_by or "", outcome.reason or ""
        writer.append(Row(**labels, **figures, status=outcome.status, stopped_by=stopped_by, message=message))
