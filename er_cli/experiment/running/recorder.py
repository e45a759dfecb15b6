"""Writes what the workers send back: rows, traces and root bounds."""

import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from er_cli.errors import log
from er_cli.experiment.plan import Run
from er_cli.experiment.running.tasks import Measure, Measured, Outcome, Trace
from er_cli.files import csv_line, printable, write_atomically
from er_cli.loading.spec import Solver, UserRule
from er_cli.store.rows import Row
from er_cli.store.writer import Writer

_NO_FIGURES: dict[str, Any] = dict.fromkeys(
    ("makespan", "nodes", "fails", "solutions", "seconds", "us_per_node", "lower_bound", "wall_seconds")
)


def verify_command(solver: Solver) -> str:
    """A solver's name has paths from the config's folder, so this spells them out."""
    names = (f"{rule.path}:{rule.function}" if isinstance(rule, UserRule) else rule.name for rule in solver.propagators)
    return f"er-bench verify {shlex.quote('+'.join(names))} --sound-only"


class Recorder:
    """A run's result and its root bound may come in either order. A row that is there already is written again."""

    def __init__(self, writer: Writer, environment: str, tasks: list[Measure], done: Mapping[str, Row]) -> None:
        self._writer, self._environment = writer, environment
        timed = {task.run.run_id for task in tasks if task.kind == "timed"}
        self._rows = {run_id: row for run_id, row in done.items() if run_id not in timed}
        self._root_bounds: dict[str, int] = {}
        self.failed: set[str] = set()
        self.unsound: set[Solver] = set()

    def record(self, task: Measure, outcome: Outcome | Exception) -> None:
        run = task.run
        if isinstance(outcome, Exception):
            self._error(task, outcome)
        elif isinstance(outcome, list):
            self._trace(run, outcome)
        elif isinstance(outcome, tuple):
            self._result(run, outcome)
        elif outcome is not None:
            self._root_bounds[run.run_id] = outcome
            if row := self._rows.get(run.run_id):
                self._writer.append(replace(run.relabel(row), root_bound=outcome))

    def _row(self, run: Run, **columns: Any) -> Row:
        return Row(**run.labels(), environment=self._environment, **_NO_FIGURES | columns)

    def _result(self, run: Run, measured: Measured) -> None:
        result, code = measured
        figures: dict[str, Any] = {name: getattr(result, name) for name in _NO_FIGURES}
        figures |= {"us_per_node": round(result.us_per_node, 4), "wall_seconds": result.wall_seconds or result.seconds}
        self._rows[run.run_id] = row = self._row(
            run,
            **figures,
            status=result.status,
            stopped_by=result.stopped_by or "",
            message=result.reason or "",
            code=code,
            root_bound=self._root_bounds.get(run.run_id),
        )
        self._writer.append(row)

    def _error(self, task: Measure, error: Exception) -> None:
        """An error row never hides a result. That of a root bound tells the other shards not to wait for it."""
        self.failed.add(task.run.run_id)
        row = self._row(task.run, status="error", message=printable(str(error))[:500])
        summary = row.message.partition(", with the starts")[0]  # the report gives the schedule
        log.warning(f"{row.label}{f', in its {task.kind}' * (task.kind != 'timed')}: {summary}")
        if summary.startswith(f"{task.run.solver.name} is unsound"):
            self.unsound.add(task.run.solver)
        if task.kind != "trace":
            self._writer.append(row)

    def _trace(self, run: Run, trace: Trace) -> None:
        path = self._writer.folder.path / run.trace_file
        path.parent.mkdir(exist_ok=True)
        branches = ((run.run_id, number, *branch) for number, branch in enumerate(trace))
        header = csv_line(("run_id", "branch", "depth", "outcome", "nanoseconds"))
        write_atomically(path, header + "".join(map(csv_line, branches)))
