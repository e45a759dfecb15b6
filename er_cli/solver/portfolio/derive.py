"""The worker that finishes building the model, such as by the linear program of `lp`."""

from er_cli.solver.model.problem import Usage
from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.worker import Shared, Worker


class Derive(Worker):
    name = "lp"

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        self._found: list[Usage] = []
        self._at = 0

    def share(self) -> float:
        return float(self.shared.work > self._at and not all(each.ended for each in self.shared.model.pending))

    def catch_up(self) -> None:
        self._at = self.shared.work

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        for derivation in self.shared.model.pending:
            self._found += derivation.advance(tuning.FIRST_LP_STEPS + self._at // 2)
        return True

    def report(self, turn_is_over: bool) -> None:
        while self._found:
            self.shared.offer_resource(self._found.pop(0))
