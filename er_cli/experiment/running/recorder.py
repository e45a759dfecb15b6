"""Writes what the workers send back: rows, further columns for them, and traces."""

import shlex
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from er_cli.errors import RunError, log
from er_cli.experiment.plan import Run
from er_cli.experiment.running.tasks import FIGURES, Measure, Outcome, Trace
from er_cli.files import csv_line, printable, write_atomically
from er_cli.loading.spec import Solver, UserRule
from er_cli.store.rows import Row
from er_cli.store.writer import Writer


def verify_command(solver: Solver) -> str:
    """A solver's name has paths from the config's folder, so this spells them out."""
    names = (
        f"{rule.path}:{rule.function}{rule.brackets}" if isinstance(rule, UserRule) else rule.label
        for rule in solver.propagators
    )
    return f"er-bench verify {shlex.quote('+'.join(names))} --sound-only"


class Recorder:
    """A run's passes may end in either order. A row that is there already is written again."""

    def __init__(self, writer: Writer, environment: str, tasks: list[Measure], done: Mapping[str, Row]) -> None:
        self._writer, self._environment = writer, environment
        timed = {task.run.run_id for task in tasks if task.kind == "timed"}
        self._rows = {run_id: row for run_id, row in done.items() if run_id not in timed}
        self._columns: dict[str, dict[str, Any]] = defaultdict(dict)  # that wait for their rows
        self.failed: set[str] = set()
        self.unsound: set[Solver] = set()

    def record(self, task: Measure, outcome: Outcome | Exception) -> None:
        run = task.run
        if isinstance(outcome, Exception):
            self._error(task, outcome)
        elif isinstance(outcome, list):
            self._trace(run, outcome)
        elif isinstance(outcome, Row):
            self._write(run, replace(outcome, environment=self._environment))
            if run.lacks_certificate(outcome):
                self._error(task, RunError(outcome.message))
        else:
            self._columns[run.run_id] |= outcome
            if row := self._rows.get(run.run_id):
                self._write(run, run.relabel(row))

    def _write(self, run: Run, row: Row) -> None:
        self._rows[run.run_id] = row = replace(row, **self._columns.pop(run.run_id, {}))
        self._writer.append(row)

    def _error(self, task: Measure, error: Exception) -> None:
        """An error row never hides a result. Beside one, it tells the other shards not to wait for the rest."""
        self.failed.add(task.run.run_id)
        columns: dict[str, Any] = task.run.labels() | dict.fromkeys(FIGURES)
        row = Row(**columns, status="error", message=printable(str(error))[:500], environment=self._environment)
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
