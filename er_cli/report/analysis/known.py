"""What all the results of a folder, and its bounds files, say of each instance's optimum."""

import math
from collections.abc import Hashable

from er_cli.store.checks import false_claims, grouped
from er_cli.store.rows import Row, original_instance


class Known:
    """`witnesses` are superseded rows, whose schedules are as good as ever."""

    def __init__(self, rows: list[Row], witnesses: list[Row]) -> None:
        self.refuted = set(false_claims(rows, witnesses))  # their proofs do not count
        self._makespans: dict[Hashable, float] = {}
        self._lower_bounds: dict[Hashable, float] = {}
        finished = [row for row in rows if row.status != "error"]
        for row in (*rows, *witnesses):
            self._take_makespans(row)
        for row in finished:
            if not self.is_refuted(row):
                self._take_lower_bounds(row)
        shuffled = (row for row in finished if original_instance(row) != row.instance)
        for copies in grouped(shuffled, lambda row: (row.experiment, row.set, original_instance(row))).values():
            self._share_among(copies)

    def is_refuted(self, row: Row) -> bool:
        return bool(self.refuted) and row in self.refuted  # a row is slow to hash

    def makespan(self, row: Row) -> float:
        """The shortest on the row's instance. It is infinite where no schedule is known."""
        return self._makespans.get(_instance(row), math.inf)

    def lower_bound(self, row: Row) -> float:
        """The highest on the row's instance."""
        return self._lower_bounds.get(_instance(row), 0)

    def _take_makespans(self, row: Row) -> None:
        for makespan in (row.makespan, row.ub):
            if makespan is not None and makespan < self.makespan(row):
                self._makespans[_instance(row)] = makespan

    def _take_lower_bounds(self, row: Row) -> None:
        """A bound above a known makespan is false, and does not count."""
        for bound in (row.lb, row.root_bound, proved_bound(row)):
            if bound is not None and self.lower_bound(row) < bound <= self.makespan(row):
                self._lower_bounds[_instance(row)] = bound

    def _share_among(self, copies: list[Row]) -> None:
        """What is known of one shuffled copy holds for all."""
        instances = set(map(_instance, copies))
        self._makespans |= dict.fromkeys(instances, min(map(self.makespan, copies)))
        self._lower_bounds |= dict.fromkeys(instances, max(map(self.lower_bound, copies)))


def proved_bound(row: Row) -> int | None:
    """The run's lower bound, which rows of the oldest format do not state."""
    return row.makespan if row.status == "optimal" else row.lower_bound


def _instance(row: Row) -> Hashable:
    return row.content or (row.set, row.instance)
