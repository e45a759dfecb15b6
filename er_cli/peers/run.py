"""What a peer's function gets beside the instance: its limits, and the ways to report."""

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from er_cli.errors import InputError, excerpt
from er_cli.instances.model import whole_numbers

_ROUNDING = 1e-6  # how far a solver's floating-point bound may lie above the whole number that it means


@dataclass
class Run:
    """Any thread of the peer may report. A limit that the experiment does not set is None."""

    time_limit: float | None
    node_limit: int | None
    threads: int
    seed: int
    file: Path  # the instance as a PSPLIB file, with the jobs in the same order
    _tell: Callable[[str, object], float] = field(repr=False)  # answers with the seconds on the run's clock

    def found(self, starts: Iterable[int]) -> None:
        """Report a schedule: the start of each job, in the instance's order."""
        try:
            self._tell("found", whole_numbers(starts, "the schedule"))
        except InputError as error:
            self._tell("invalid", f"run.found: {error}")

    def proved(self, bound: float) -> None:
        """Report that no schedule has a makespan below `bound`."""
        try:
            self._tell("proved", math.ceil(max(bound, 0) - _ROUNDING))
        except (TypeError, ValueError, OverflowError):
            self._tell("invalid", f"run.proved takes a finite number, not {excerpt(bound)}")

    def counted(self, nodes: int, fails: int | None = None) -> None:
        """Report the size of the whole search so far."""
        try:
            self._tell("counted", (operator.index(nodes), None if fails is None else operator.index(fails)))
        except TypeError:
            self._tell("invalid", f"run.counted takes whole numbers, not {excerpt((nodes, fails))}")

    def seconds_left(self) -> float:
        """What remains of the time limit on the run's clock. It is infinite where there is no limit."""
        return math.inf if self.time_limit is None else max(self.time_limit - self._tell("clock", None), 0)
