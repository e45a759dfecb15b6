"""The course of a search: when each better makespan and each better lower bound was found.

An engine stamps an improvement with the wall clock, which costs it about 20 ns. The CPU clock is a system call, and is
read only at the ends of a slice. So a stamp gets the CPU time that lies as far into its slice as its wall time does.
"""

import time
from collections.abc import Iterable
from typing import NamedTuple

from er_cli.jit.compiler import inline
from er_cli.jit.spans import GrowingInt64s
from er_cli.jit.structs import Struct, reserve
from er_cli.solver.result import Step

NO_NEWS = -1  # in place of the bound that a stamp does not improve
_FIRST_ROOM = 64  # stamps


class Stamp(NamedTuple):
    at: int  # as `time.monotonic_ns` gives it
    makespan: int
    lower_bound: int


class Stamps(Struct):
    """The improvements of the present slice, in the model's unit. Their order is free, and repeats do no harm."""

    at: GrowingInt64s
    makespan: GrowingInt64s
    lower_bound: GrowingInt64s
    count: int

    def __init__(self) -> None:
        super().__init__()
        reserve(self, _FIRST_ROOM)

    @inline
    def add(self, at: int, makespan: int, lower_bound: int) -> None:
        if self.count == len(self.at):
            reserve(self, 2 * self.count)
        self.at[self.count] = at
        self.makespan[self.count] = makespan
        self.lower_bound[self.count] = lower_bound
        self.count += 1

    def add_now(self, makespan: int = NO_NEWS, lower_bound: int = NO_NEWS) -> None:
        """Stamp an improvement that Python has found."""
        self.add(time.monotonic_ns(), makespan, lower_bound)

    def take(self) -> list[Stamp]:
        count = self.count
        if not count:
            return []
        self.count = 0
        columns = (column[:count].tolist() for column in (self.at, self.makespan, self.lower_bound))
        return list(map(Stamp, *columns))

    def take_from(self, other: "Stamps") -> None:
        for stamp in other.take():
            self.add(*stamp)


class Slice(NamedTuple):
    """One stretch of a search, on the wall clock and on the clock of its course."""

    began_ns: int
    wall_ns: int
    seconds_before: float
    seconds_after: float

    def seconds_at(self, at: int) -> float:
        share = min(max(at - self.began_ns, 0) / max(self.wall_ns, 1), 1)
        return min(self.seconds_before + share * (self.seconds_after - self.seconds_before), self.seconds_after)


class Course:
    """Keeps the stamps that improve on all before them, in the instance's own unit of time."""

    def __init__(self, unit: int) -> None:
        self._unit = unit
        self.steps: list[Step] = []

    def extend(self, stamps: Iterable[Stamp], during: Slice, end: Step) -> None:
        """`end` is what the result says after the slice. No step goes beyond it, and the last one agrees with it."""
        for stamp in sorted(stamps):
            _, makespan, lower_bound = self._last
            if stamp.makespan != NO_NEWS and end.makespan is not None:
                found = max(self._unit * stamp.makespan, end.makespan)
                makespan = found if makespan is None else min(makespan, found)
            if stamp.lower_bound > 0 and end.lower_bound is not None:
                proved = min(self._unit * stamp.lower_bound, end.lower_bound)
                lower_bound = max(lower_bound or 0, proved)
            self.add(Step(during.seconds_at(stamp.at), makespan, lower_bound))
        self.add(end)

    def add(self, step: Step) -> None:
        """A step that changes neither bound is dropped."""
        if (step.makespan, step.lower_bound) != (self._last.makespan, self._last.lower_bound):
            self.steps.append(step)

    @property
    def _last(self) -> Step:
        return self.steps[-1] if self.steps else Step(0, None, None)
