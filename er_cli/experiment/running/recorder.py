"""Puts what the workers send back in the journal, and keeps runs.csv fresh."""

import math
import shlex
import time
from collections.abc import Iterable
from dataclasses import replace

from er_cli.errors import UnsoundError, log
from er_cli.experiment.config.lineup import Ours
from er_cli.experiment.plan import Plan
from er_cli.experiment.running.machine import environment
from er_cli.experiment.running.passes import Pass
from er_cli.loading.spec import Solver, UserRule
from er_cli.processes.signals import Stopped
from er_cli.store.export import export
from er_cli.store.folder import Folder
from er_cli.store.records import Certified, Failed, Record, Timed, Used

_EXPORT_SHARE = 0.02  # of a run's time, at most, goes to keeping runs.csv fresh
_UNSOUND = "the solver is unsound, as it missed a schedule. The report gives that schedule"


def _verify_command(solver: Solver) -> str:
    """A solver's name has paths from the config's folder, so this spells them out."""
    names = (
        f"{rule.path}:{rule.function}{rule.brackets}" if isinstance(rule, UserRule) else rule.label
        for rule in solver.propagators
    )
    return f"er-bench verify {shlex.quote('+'.join(names))} --sound-only"


class Recorder:
    def __init__(self, plan: Plan, folder: Folder, jobs: int, keeps_exporting: bool) -> None:
        self._plan, self._folder = plan, folder
        self._environment = environment(jobs, plan)
        self._key = self._environment.key
        self._is_introduced = False
        self._export_due = 0.0 if keeps_exporting else math.inf
        self._unsound: set[Solver] = set()
        self.failed: set[str] = set()

    def record_all(self, outcomes: Iterable[tuple[Pass, list[Record] | Exception]]) -> None:
        try:
            for task, outcome in outcomes:
                self._record(task, outcome)
                self._export_now_and_then()
        except (KeyboardInterrupt, Stopped):
            if self._export_due < math.inf:
                export(self._folder, self._plan.manifest)
            raise
        for command in sorted(set(map(_verify_command, self._unsound))):
            log.info(f"To look for a small state on which the unsound solver loses a schedule: {command}")

    def _record(self, task: Pass, outcome: list[Record] | Exception) -> None:
        if isinstance(outcome, UnsoundError) and isinstance(task.run.entrant, Ours):
            self._unsound.add(task.run.entrant.solver)
        records = [task.failure(outcome)] if isinstance(outcome, Exception) else outcome
        # A failure never hides a result. Beside one, it tells the other shards not to wait for the rest.
        records += [task.failure(each.problem) for each in records if isinstance(each, Certified) and each.problem]
        if not self._is_introduced:
            self._folder.journal.append(Used(self._key, self._environment))
            self._is_introduced = True
        self._folder.journal.append(*map(self._signed, records))
        for record in records:
            if isinstance(record, Failed):
                self.failed.add(task.run.run_id)
                place = record.row.label if task.kind == "timed" else f"{record.row.label}, in its {task.kind}"
                problem = _UNSOUND if isinstance(outcome, UnsoundError) else record.row.message
                log.warning(f"{place}: {problem}")
            elif isinstance(record, Timed) and record.row.stopped_by in ("crash", "itself") and record.row.message:
                log.warning(f"{record.row.label}: {record.row.message}")

    def _signed(self, record: Record) -> Record:
        if isinstance(record, Timed | Failed):
            return replace(record, row=replace(record.row, environment=self._key))
        return record

    def _export_now_and_then(self) -> None:
        if (began := time.monotonic()) >= self._export_due:
            export(self._folder, self._plan.manifest)
            self._export_due = began + (time.monotonic() - began) / _EXPORT_SHARE
