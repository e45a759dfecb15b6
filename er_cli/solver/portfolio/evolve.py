"""The worker that breeds schedules."""

from functools import cached_property

from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.worker import Shared, Worker
from er_cli.solver.schedules.evolve import Evolution, breeding_code


class Evolve(Worker):
    """Its share falls while no better schedule turns up."""

    name = "evolve"

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        breeding_code(shared.model.instance)
        self._makespan, self._idle_since = shared.makespan, 0

    @cached_property
    def _evolution(self) -> Evolution:
        return Evolution(self.shared.model.instance, self.shared.options.seed + (self.copy << 20))

    def share(self) -> float:
        patience = tuning.EVOLVE_PATIENCE * (self._idle_since + tuning.EVOLVE_GRACE) / (self.work + 1)
        return max(tuning.LEAST_EVOLUTION, min(1, patience)) if self.shared.best else 0

    def catch_up(self) -> None:
        if self.shared.makespan < self._makespan:
            self._makespan, self._idle_since = self.shared.makespan, self.work
        self._evolution.lower_deadline(self._makespan - 1)

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        self._evolution.explore(work_limit, budget_ns)
        self.work = self._evolution.state.work
        return False

    def report(self, turn_is_over: bool) -> None:
        for starts in self._evolution.progress.take_schedules():
            self.shared.offer_schedule(starts)
