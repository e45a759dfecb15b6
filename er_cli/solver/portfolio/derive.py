"""The worker that finishes building the model, by the linear program of `lp`."""

from er_cli.solver.model.problem import Usage
from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.worker import Shared, Worker


class Derive(Worker):
    name = "lp"

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        self._found: list[Usage] = []

    def share(self) -> float:
        return tuning.LP_TIME * any(not derivation.ended for derivation in self.shared.model.pending)

    def catch_up(self) -> None:
        """It needs nothing from the others."""

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        self.work = min(work_limit, self.work + tuning.SHORTEST_TURN)
        for derivation in self.shared.model.pending:
            self._found += derivation.advance(tuning.LP_STEPS * self.work)
        return not self.share()

    def report(self, turn_is_over: bool) -> None:
        while self._found:
            self.shared.offer_resource(self._found.pop(0))
