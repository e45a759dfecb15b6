"""What the scheduler asks of a worker."""

from abc import ABC, abstractmethod
from typing import ClassVar

from er_cli.solver.model.tally import Tally
from er_cli.solver.portfolio.shared import Kind, Shared


class Worker(ABC):
    """Making one compiles all that it may need, and little else: on an easy instance it never gets a turn."""

    kind: ClassVar[Kind]

    def __init__(self, shared: Shared, copy: int) -> None:
        """The first of its kind is copy 0. Further threads bring more."""
        self.shared = shared
        self.copy = copy
        self.tally = Tally(shared.options.stats)
        self.work = 0  # a measure of its time that repeats exactly

    @property
    def stands_by(self) -> bool:
        """Whether it takes a turn only when no other worker wants one."""
        return not self.shared.affords(self.kind)

    @property
    def may_stop(self) -> bool:
        """Whether a node limit may end the run in the middle of its turn."""
        return True

    @property
    def seed(self) -> int:
        """Each copy draws its own random numbers."""
        return self.shared.options.seed + (self.copy << 20)

    def bounds(self) -> tuple[list[int], list[int]] | None:
        """est and lst at the node where it stands, if it searches a tree."""
        return None

    @abstractmethod
    def share(self) -> float:
        """The time that it wants, against the others' shares. With 0 it waits."""

    @abstractmethod
    def catch_up(self) -> None:
        """Before each turn, it takes in what the others have found, and sets up what it needs."""

    @abstractmethod
    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        """Carry on until that `work`, or for so many more nodes, or for that long. True ends the turn early."""

    @abstractmethod
    def report(self, turn_is_over: bool) -> None:
        """After each `explore`, and under the lock, it offers what it has found."""
