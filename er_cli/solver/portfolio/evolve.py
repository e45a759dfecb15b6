"""The worker that breeds schedules."""

from contextlib import suppress
from functools import cached_property

from er_cli.solver.portfolio.worker import Shared, Worker
from er_cli.solver.schedules.evolve import Evolution, breeding_code


class Evolve(Worker):
    """It takes in the other workers' schedules too."""

    name = "evolve"

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        breeding_code(shared.model.instance)

    @cached_property
    def _evolution(self) -> Evolution:
        return Evolution(self.shared.model.instance, self.shared.options.seed + (self.copy << 20))

    def share(self) -> float:
        return self.shared.hope * self.shared.upper_merits.of(self.name) if self.shared.best else 0

    def catch_up(self) -> None:
        self._evolution.lower_deadline(self.shared.makespan - 1)
        with suppress(IndexError):  # another copy may take the last
            while self._evolution.has_room():
                self._evolution.adopt(self.shared.newcomers.pop())

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        self._evolution.explore(work_limit, budget_ns)
        self.work = self._evolution.state.work
        return False

    def report(self, turn_is_over: bool) -> None:
        for starts in self._evolution.progress.take_schedules():
            self.shared.offer_schedule(starts, self.name)
