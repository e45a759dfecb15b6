"""How long passes are likely to take, judged by the same solver's earlier runs."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from er_cli.experiment.running.passes import Pass
from er_cli.store.limits import Limits
from er_cli.store.rows import Row


class Estimator:
    def __init__(self, rows: Iterable[Row]) -> None:
        """Of two rows for one instance, the later counts."""
        self._rows: dict[tuple[str, ...], dict[str, Row]] = defaultdict(dict)  # by entrant and set, then by instance
        for row in rows:
            self._rows[row.experiment, row.set, row.solver, row.search][row.content] = row
        self._means: dict[tuple[str, ...], float] = {}

    def total(self, passes: Iterable[Pass]) -> float | None:
        """CPU seconds, or None if the rows say nothing about one of the passes."""
        seconds = sum(task.threads * self._seconds(task) for task in passes if task.kind != "root bound")
        return seconds if seconds < math.inf else None

    def _seconds(self, task: Pass) -> float:
        """From its own instance if that has a row, and else from the mean of its set."""
        run = task.run.planned
        key = run.experiment, run.set, run.solver, run.search
        rows, limits = self._rows[key], run.limits
        if task.kind == "trace":
            limits = limits._replace(nodes=min(limits.nodes or 2**62, task.run.wants.trace_nodes))
        if row := rows.get(run.member.content):
            return _under(row, limits)
        if (*key, task.kind) not in self._means:
            self._means[*key, task.kind] = fmean(_under(row, limits) for row in rows.values()) if rows else math.inf
        return self._means[*key, task.kind]


def _under(row: Row, limits: Limits) -> float:
    """A run that was stopped is taken to go on, at the same speed, until a limit stops it again."""
    seconds = row.whole_seconds or 0
    to_the_end = math.inf if row.stopped_by in ("time", "nodes") else seconds
    to_the_node_limit = seconds * limits.nodes / row.nodes if limits.nodes and row.nodes else math.inf
    return min(to_the_end, to_the_node_limit, limits.time or math.inf)
