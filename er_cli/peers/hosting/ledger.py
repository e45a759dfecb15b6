"""What a peer has reported in one call, and whether it can be true."""

import math
from collections.abc import Callable
from typing import Any

from er_cli.instances.model import Instance
from er_cli.instances.schedule import makespan, violation
from er_cli.solver.result import Step

_MOST_UNCHECKED = 10**6  # starts. Schedules are checked after the call, unless there are more than this
_MOST_EXACT_STEPS = 1000  # of a course. Later ones are merged if their times differ by under 1%
_LARGEST = 2**53  # a table of results holds no larger number exactly


class Ledger:
    def __init__(self, instance: Instance, time_limit: float | None, heartbeat: Callable[[], None]) -> None:
        self._heartbeat = heartbeat
        self._instance = instance
        self._time_limit = time_limit or math.inf
        self._unchecked: dict[tuple[int, ...], None] = {}  # in order
        self.makespan: int | None = None
        self.lower_bound: int | None = None
        self.nodes: int | None = None
        self.fails: int | None = None
        self.solutions = 0
        self.course: list[Step] = []
        self.late = 0  # schedules and bounds that came after the limit
        self.fault = ""  # the first report that cannot be true

    def enter(self, kind: str, value: Any, seconds: float) -> None:
        """Counts are taken even after the limit, since they go with the time of the whole call."""
        if kind == "counted":
            self._count(*value)
        elif seconds > self._time_limit:
            self.late += 1
        elif kind == "found":
            self._add_schedule(value, seconds)
        elif kind == "proved":
            self._add_bound(value, seconds)
        else:
            self._refuse(value)

    def check(self) -> None:
        for starts in self._unchecked:
            self._heartbeat()
            if problem := violation(self._instance, starts, blame=True):
                self._refuse(f"it reported an invalid schedule: {problem}")
                break
        self._unchecked.clear()
        bound = self.lower_bound or 0
        if self.makespan is not None and bound > self.makespan:
            self._refuse(f"it reported a lower bound of {bound}, above its own makespan of {self.makespan}")
        if bound > self._instance.horizon:
            self._refuse(f"it reported a lower bound of {bound}, above the sum of all durations")

    def _refuse(self, fault: str) -> None:
        self.fault = self.fault or fault

    def _count(self, nodes: int, fails: int | None) -> None:
        if not all(0 <= count <= _LARGEST for count in (nodes, fails or 0)):
            self._refuse("it reported a count that is negative or too large")
        self.nodes = nodes
        self.fails = fails

    def _add_schedule(self, starts: tuple[int, ...], seconds: float) -> None:
        jobs = len(self._instance.durations)
        if len(starts) != jobs:
            return self._refuse(f"it reported a schedule of {len(starts)} starts for {jobs} jobs, dummies included")
        length = makespan(self._instance, starts)
        if length > _LARGEST:
            return self._refuse("it reported a schedule whose times are too large")
        self._unchecked[starts] = None
        if self.makespan is None or length < self.makespan:
            self.makespan = length
            self.solutions += 1
            self._add_step(seconds)
        if len(self._unchecked) * jobs > _MOST_UNCHECKED:
            self.check()

    def _add_bound(self, bound: int, seconds: float) -> None:
        if self.lower_bound is None or bound > self.lower_bound:
            self.lower_bound = min(bound, _LARGEST)
            self._add_step(seconds)

    def _add_step(self, seconds: float) -> None:
        if len(self.course) > _MOST_EXACT_STEPS and seconds < 1.01 * self.course[-2].seconds:
            self.course.pop()
        self.course.append(Step(round(seconds, 6), self.makespan, self.lower_bound))
