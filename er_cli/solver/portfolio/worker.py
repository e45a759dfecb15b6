"""What the scheduler asks of a worker, and what the workers share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from er_cli.instances.schedule import makespan
from er_cli.solver.engine import Options, Progress, Proof
from er_cli.solver.model.problem import Model, Usage
from er_cli.solver.model.tally import Tally
from er_cli.solver.portfolio import tuning


class Shared:
    """Workers read it at any time, and write to it only in `report`."""

    proof: Proof  # of the lower bound

    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options, self.jobs = model, options, len(model.instance.durations)
        self.progress = Progress(self.jobs, options.trace)
        self.best: Sequence[int] | None = None
        self.unchecked: list[list[int]] = []  # each better schedule
        self.lower_bound, self.makespan = 0, model.instance.horizon + 1
        self.tightest: list[int] | None = None  # the resources that are tight, the most first, once that is known
        self.stride = 1  # by how much a climb lately raises the bound
        self.work = 0  # of all finished turns

    @property
    def gap(self) -> int:
        return self.makespan - self.lower_bound

    def offer_schedule(self, starts: list[int]) -> None:
        if (length := makespan(self.model.instance, starts)) < self.makespan:
            self.best, self.makespan = starts, length
            self.unchecked.append(starts)
            self.progress.solutions += 1

    def offer_bound(self, bound: int, proof: Proof) -> None:
        if bound > self.lower_bound:
            self.lower_bound, self.proof = bound, proof

    def offer_resource(self, usage: Usage) -> None:
        """The searches must start afresh to use it, so it has to be tight."""
        if usage.energy_bound(self.model.instance.durations) >= tuning.TIGHT * self.lower_bound:
            self.model = self.model._replace(resources=[*self.model.resources, usage])
            self.rank_resources()

    def rank_resources(self) -> None:
        bounds = [usage.energy_bound(self.model.instance.durations) for usage in self.model.resources]
        tight = (index for index, bound in enumerate(bounds) if bound >= tuning.TIGHT * self.lower_bound)
        self.tightest = sorted(tight, key=lambda index: -bounds[index])


class Worker(ABC):
    """Making one compiles all that it may need, and little else: on an easy instance it never gets a turn."""

    name: str

    def __init__(self, shared: Shared, copy: int) -> None:
        """The first of its kind is copy 0. Further threads bring more."""
        self.shared, self.copy, self.tally = shared, copy, Tally(shared.options.stats)
        self.work = 0  # a measure of its time that repeats exactly

    @property
    def may_stop(self) -> bool:
        """Whether a node limit may end the run in the middle of its turn."""
        return True

    @abstractmethod
    def share(self) -> float:
        """Of the time, against the others' shares. With 0 it waits."""

    @abstractmethod
    def catch_up(self) -> None:
        """Before each turn, with what the others have found."""

    @abstractmethod
    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        """Carry on until that `work`, or for so many more nodes, or for that long. True ends the turn early."""

    @abstractmethod
    def report(self, turn_is_over: bool) -> None:
        """After each `explore`, and under the lock: offer what it has found."""
