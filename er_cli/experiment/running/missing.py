"""Which passes a folder still lacks."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from er_cli.errors import InputError
from er_cli.experiment.config.lineup import Ours
from er_cli.experiment.plan import Plan, Run
from er_cli.experiment.running.machine import timing_platform
from er_cli.experiment.running.order import Turn, interleaved, turns_of
from er_cli.experiment.running.passes import Kind, Pass, lacks_certificate
from er_cli.store.checks import is_one_code, is_stale
from er_cli.store.folder import Folder
from er_cli.store.rows import Row
from er_cli.store.stats import stats_of

Redo = Literal["all", "stale"] | None  # which finished runs to measure again


class Work(NamedTuple):
    turns: list[list[Pass]]  # none is empty
    kept: list[Row]  # the results that stand
    outdated: list[Row]  # those that are measured again, since the other solvers on their instance are
    earlier: list[Row]  # all results that the folder holds

    @property
    def passes(self) -> list[Pass]:
        return [task for turn in self.turns for task in turn]

    @property
    def runs(self) -> int:
        return len({task.run.run_id for task in self.passes})


def missing_work(plan: Plan, runs: list[Run], folder: Folder, redo: Redo) -> Work:
    """It does not change the folder."""
    try:
        current, others = folder.rows_under(plan.manifest)
        stored = folder.stored_manifest() or plan.manifest
    except InputError:
        if redo != "all":  # --restart is also the way out of a damaged folder
            raise
        current, others, stored = [], [], plan.manifest
    results = {row.run_id: row for row in current if row.status != "error"}
    work = Work([], [], [], [*others, *results.values()])
    here = timing_platform()
    platforms = {key: timing_platform(environment) for key, environment in stored.environments.items()}

    def outdated(turn: Turn, rows: Mapping[str, Row]) -> list[Row]:
        """A comparison is of one code on one kind of machine. So a new result cannot stand beside rows of another."""
        used = {row.run_id: platforms.get(row.environment, here) for row in rows.values()}
        if len(rows) == len(turn) and is_one_code(rows.values(), stored) and len(set(used.values())) == 1:
            return []
        return [row for row in rows.values() if is_stale(row) or used[row.run_id] != here]

    for turn in turns_of(runs, plan.config.seed):
        rows = {} if redo == "all" else {run.run_id: results[run.run_id] for run in turn if run.run_id in results}
        if redo == "stale":
            rows = {run_id: row for run_id, row in rows.items() if not is_stale(row)}
        for row in outdated(turn, rows):
            work.outdated.append(rows.pop(row.run_id))
        work.kept.extend(rows.values())
        passes = [
            Pass(run, kind, plan.config.hang_limit, folder.path, rows.get(run.run_id))
            for run in interleaved(turn, plan.config.seed)
            for kind in _missing_passes(run, rows.get(run.run_id), folder.path)
        ]
        if passes:
            work.turns.append(passes)
    return work


def _missing_passes(run: Run, row: Row | None, folder: Path) -> Iterator[Kind]:
    if not row:
        yield "timed"  # it writes its certificate too
    if not isinstance(run.entrant, Ours):
        return
    wants = run.wants
    if wants.root_bounds and not (row and row.has_root_bound):
        yield "root bound"
    if wants.stats and run.planned.repeat == 1 and not (row and stats_of(row)):
        yield "statistics"
    if wants.trace_nodes and not (row and _has_trace(row, wants.trace_nodes, folder)):
        yield "trace"
    if row and lacks_certificate(run, row, folder):
        yield "certificate"


def _has_trace(row: Row, branches: int, folder: Path) -> bool:
    return row.trace.endswith(f"-{branches}.csv") and (folder / row.trace).exists()
