"""Runs what a plan still lacks, and writes each result as it arrives."""

from collections.abc import Iterable, Mapping
from typing import Any

from tqdm import tqdm

from er_cli.errors import log, plural
from er_cli.experiment.machine import environment, reserved_cores, usable_cores
from er_cli.experiment.plan import Plan, Run, Shard
from er_cli.experiment.pool import Pool
from er_cli.experiment.tasks import Compile, Measure, Measurement
from er_cli.files import csv_line, printable, write_atomically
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
        timed = run.run_id not in done
        traced = bool(run.trace_nodes) and (timed or not (folder.path / run.trace_file).exists())
        if timed or traced:
            tasks.append(Measure(run, timed, traced, plan.config.hang_limit))
    return tasks


def compile_solvers(pool: Pool, runs: Iterable[Run]) -> None:
    if solvers := tuple(dict.fromkeys(run.solver for run in runs)):
        for _, outcome in pool.run([Compile(solvers)]):
            if isinstance(outcome, Exception):
                raise outcome


def execute(plan: Plan, folder: Folder, jobs: int | None, shard: Shard | None = None, restart: bool = False) -> int:
    """Returns how many tasks failed. The folder is not changed until every solver has compiled."""
    cores = usable_cores()
    jobs = jobs or cores
    if jobs > cores:
        log.warning(f"{jobs} jobs on {plural(cores, 'usable physical core')}: they will slow each other's timings.")
    runs = plan.share(shard)
    with (
        claim(folder, str(shard) if shard else None) as writer,
        reserved_cores(jobs) as reserved,
        Pool(jobs, reserved) as pool,
    ):
        expected = missing_work(plan, runs, folder, {} if restart else finished_rows(folder))
        compile_solvers(pool, (task.run for task in expected))
        if restart:
            writer.erase()
        here = environment(jobs)
        manifest = plan.manifest.model_copy(update={"environments": {here.key: here} if expected else {}})
        done = writer.adopt(manifest, {run.run_id: run.relabel for run in plan.runs}, {run.run_id for run in runs})
        tasks = missing_work(plan, runs, folder, done)
        log.info(f"{plural(len(runs), 'run')} in {folder.path}: {len(runs) - len(tasks):,} done, {len(tasks):,} to go.")
        failures = 0
        with tqdm(total=len(runs), initial=len(runs) - len(tasks), unit="run", disable=None, leave=False) as bar:
            for task, outcome in pool.run(tasks):
                _record(writer, task, outcome, here.key)
                failures += isinstance(outcome, Exception)
                bar.update()
                if bar.disable and len(tasks) > 100:
                    _log_progress(task, tasks)
        writer.gather()
    return failures


def _log_progress(task: Measure, tasks: list[Measure]) -> None:
    """Where there is no terminal for a bar: a line for every tenth."""
    for tenth in range(1, 10):
        if task is tasks[tenth * len(tasks) // 10]:
            log.info(f"{10 * tenth}% of {len(tasks):,} runs")


def _record(writer: Writer, task: Measure, outcome: Measurement | Exception, environment_key: str) -> None:
    run = task.run
    labels: dict[str, Any] = run.labels() | {"environment": environment_key}
    if isinstance(outcome, Exception):
        row = Row(**labels, **_NO_FIGURES, status="error", message=printable(str(outcome))[:500])
        log.warning(f"{row.label}: {row.message}")
        if task.timed:
            writer.append(row)
        return
    if outcome.trace is not None:
        path = writer.folder.path / run.trace_file
        path.parent.mkdir(exist_ok=True)
        branches = ((run.run_id, number, *branch) for number, branch in enumerate(outcome.trace))
        header = csv_line(("run_id", "branch", "depth", "outcome", "nanoseconds"))
        write_atomically(path, header + "".join(map(csv_line, branches)))
    if result := outcome.result:
        figures: dict[str, Any] = {name: getattr(result, name) for name in _NO_FIGURES} | {
            "us_per_node": round(result.us_per_node, 4)
        }
        stopped_by, message = result.stopped_by or "", result.reason or ""
        writer.append(Row(**labels, **figures, status=result.status, stopped_by=stopped_by, message=message))
