"""The worker that breeds schedules."""

from contextlib import suppress
from functools import cached_property

from er_cli.solver.portfolio.shared import Aim, Kind, Shared
from er_cli.solver.portfolio.worker import Worker
from er_cli.solver.schedules.evolve import Evolution, breeding_code
from er_cli.solver.schedules.packed import packing_pays


class Evolve(Worker):
    """It takes in the other workers' schedules too."""

    kind = Kind("evolve", Aim.MAKESPAN, setting_up=20)

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        self._packs = shared.options.settings.get("packing", True) and packing_pays(shared.model.instance)
        breeding_code(self._packs)

    @cached_property
    def _evolution(self) -> Evolution:
        return Evolution(self.shared.model.instance, self.seed, self._packs)

    def share(self) -> float:
        shared = self.shared
        return shared.upper_time * shared.upper_merits.of(self.kind) if shared.best else 0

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
        progress = self._evolution.progress
        self.shared.progress.stamps.take_from(progress.stamps)
        for starts in progress.take_schedules():
            self.shared.offer_schedule(starts, self.kind)
