"""From the journal's records and a plan to rows. Nothing flows back."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from er_cli.store.limits import Limits, limits_of, stands_under
from er_cli.store.planned import PlannedRun
from er_cli.store.records import Addition, Certified, Counted, Failed, Record, RootBound, Timed, Traced
from er_cli.store.rows import NO_CERTIFICATE, Row


class Rows(NamedTuple):
    current: list[Row]  # one for each planned run that has a result or an error
    others: list[Row]  # all other results


class Ledger:
    """The records, by run."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._results: list[Row] = []
        self._errors: dict[str, Row] = {}
        self._additions: dict[tuple[str, str], list[Addition]] = defaultdict(list)
        for record in records:
            if isinstance(record, Timed):
                self._results.append(record.row)
            elif isinstance(record, Failed):
                self._errors[record.row.run_id] = record.row
            elif isinstance(record, Addition):
                self._additions[record.run_id, record.code].append(record)
        self._latest = {row.run_id: row for row in self._results}
        self._limits_tried: dict[str, dict[Limits, None]] = defaultdict(dict)  # on each instance, in order
        for row in self._results:
            self._limits_tried[row.content][limits_of(row)] = None

    def as_measured(self) -> Rows:
        """For a folder that has lost its plan."""
        latest = self._errors | self._latest
        return Rows([self._completed(row) for row in latest.values()], self._besides(latest.values()))

    def rows(self, plan: list[PlannedRun]) -> Rows:
        """A run takes the result that has its id, or else one that was measured under other limits and still stands."""
        taken = {run.run_id for run in plan}  # a result serves one run at most
        current, shown = [], []
        for run in plan:
            result = self._latest.get(run.run_id) or next(self._under_other_limits(run, taken), None)
            if result:
                taken.add(result.run_id)
                shown.append(result)
            if row := result or self._errors.get(run.run_id):
                current.append(self._completed(row, run))
        return Rows(current, self._besides(shown))

    def _under_other_limits(self, run: PlannedRun, taken: set[str]) -> Iterator[Row]:
        """The results of this run that its own limits would not have changed."""
        for limits in reversed(self._limits_tried.get(run.member.content, {})):
            for twin in (run.twin, *range(1, run.twin)):
                result = self._latest.get(run.id_under(limits, twin))
                if result and result.run_id not in taken and stands_under(result, run.limits):
                    yield result

    def _besides(self, shown: Iterable[Row]) -> list[Row]:
        shown_by_id = {row.run_id: row for row in shown}
        others = (row for row in self._results if shown_by_id.get(row.run_id) is not row)
        distinct = dict.fromkeys(row for row in others if shown_by_id.get(row.run_id) != row)
        return [self._completed(row) for row in distinct]

    def _completed(self, row: Row, run: PlannedRun | None = None) -> Row:
        """With the columns of its further passes, and the labels of the run that it serves."""
        columns: dict[str, Any] = run.labels() if run else {}
        for addition in self._additions.get((row.run_id, row.code), ()):
            match addition:
                case RootBound(bound=bound):
                    columns["root_bound"] = bound
                case Counted(stats=stats):
                    columns["stats"] = stats
                case Traced(path=path):
                    columns["trace"] = path
                case Certified() if (addition.makespan, addition.lower_bound) == (row.makespan, row.lower_bound):
                    columns["certificate"] = addition.path
                    columns["message"] = f"{NO_CERTIFICATE}: {addition.problem}" if addition.problem else row.message
        if columns.get("run_id", row.run_id) != row.run_id:
            columns["origin"] = row.run_id
        changed = {name: value for name, value in columns.items() if getattr(row, name) != value}
        return replace(row, **changed) if changed else row
