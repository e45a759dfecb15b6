"""The worker that finishes building the model, by the linear program of `lp`."""

from er_cli.solver.model.problem import Usage
from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.shared import Aim, Kind, Shared
from er_cli.solver.portfolio.worker import Worker

_WORK_AT_ONCE = 50_000  # so that a program which ends is charged little more than it took


class FindResources(Worker):
    kind = Kind("lp", Aim.MODEL, setting_up=100)

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        self._found: list[Usage] = []

    def share(self) -> float:
        shared = self.shared
        if not shared.best or all(finder.ended for finder in shared.model.pending):
            return 0
        head_start = (shared.jobs / tuning.LP_JOBS) ** 2
        patience = min(1, tuning.LP_HEAD_START * shared.jobs / (self.work + 1))
        return max(tuning.LEAST_LP_TIME, head_start * patience)

    def catch_up(self) -> None:
        """It needs nothing from the others."""

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        pause = min(work_limit, self.work + tuning.SHORTEST_TURN) if self.work else tuning.FIRST_LP_TURN
        while self.work < pause and self.share():
            self.work = min(pause, self.work + _WORK_AT_ONCE)
            for finder in self.shared.model.pending:
                self._found += finder.advance(tuning.LP_STEPS * self.work)
        return not self.share()

    def report(self, turn_is_over: bool) -> None:
        self.shared.offer_resources(self._found)
        self._found = []
