"""The workers that walk through time and count the waste: the bound, from each end, and the beam."""

import weakref
from collections.abc import Callable

from er_cli.solver.model.problem import Model
from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.shared import Aim, Kind, Shared
from er_cli.solver.portfolio.worker import Worker
from er_cli.solver.waste.bound import End, descending_code
from er_cli.solver.waste.ledger import Ledger
from er_cli.solver.waste.network import Outline
from er_cli.solver.waste.sweeps import Sweeper, sweeping_code

# The caps on their tables, in bytes.
END_BYTES = 216 * 2**20  # for each end of the bound
BEAM_BYTES = 192 * 2**20  # for all beams together


def _steps_for(work: int) -> int:
    return -(-work // tuning.STEP_WORK)


class Waste(Worker):
    """Copy 0 walks forward in time, and copy 1 backward. Both start afresh when the model gains a resource."""

    kind = Kind("waste", Aim.LOWER_BOUND, setting_up=30)

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        self._serves = Outline.serves(shared.model)
        self._model: Model | None = None
        self._earlier_work = 0  # on other models
        self._free_tables: Callable[[], object] = lambda: None
        self._estimate = 0.0  # for which it was last credited
        if self._serves:
            descending_code()

    def share(self) -> float:
        shared = self.shared
        if not (self._serves and shared.best):
            return 0
        return max(tuning.LOWER_TIME, shared.closeness(1)) * shared.lower_merits.of(self.kind) / 2

    def catch_up(self) -> None:
        shared = self.shared
        if self._model is not shared.model:
            self._start_afresh(shared.model)
        self._end.learn(shared.lower_bound, shared.makespan)

    def _start_afresh(self, model: Model) -> None:
        self._free_tables()
        ledger = self.shared.common(self.kind, model, lambda: Ledger(model, self.shared.makespan))
        self._model = model
        self._serves = bool(ledger.outline.counted)
        self._earlier_work = self.work
        self._end = End(ledger, self.copy, END_BYTES)
        finalizer = weakref.finalize(self, self._end.close)
        finalizer.atexit = False  # a thread may still be in it then
        self._free_tables = finalizer

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        if self._serves:
            self._end.explore(_steps_for(work_limit - self._earlier_work), budget_ns)
        self.work = self._earlier_work + tuning.STEP_WORK * self._end.steps
        return not self._serves

    def report(self, turn_is_over: bool) -> None:
        shared = self.shared
        end = self._end
        while end.found:
            shared.offer_schedule(end.found.pop(), self.kind)
        has_risen = end.estimate > self._estimate + tuning.NOTABLE_RISE * shared.least_rise
        if has_risen and end.estimate > shared.lower_bound - shared.least_rise:
            self._estimate = end.estimate
            shared.lower_merits.credit(self.kind)
        if end.proof:
            shared.offer_bound(end.proved, end.proof, self.kind)


class BeamSearch(Worker):
    """It starts afresh when the model gains a resource. Its schedules also go to the population, to be compacted."""

    kind = Kind("beam", Aim.MAKESPAN, setting_up=30)

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        self._serves = Outline.serves(shared.model)
        self._model: Model | None = None
        self._earlier_work = 0  # on other models
        if self._serves:
            sweeping_code()

    def share(self) -> float:
        shared = self.shared
        return shared.upper_time * shared.upper_merits.of(self.kind) if self._serves and shared.best else 0

    def catch_up(self) -> None:
        shared = self.shared
        if self._model is not shared.model:
            self._model = shared.model
            self._earlier_work = self.work
            outline = Outline(self._model, shared.makespan)
            self._sweeps = Sweeper(outline, self.seed, BEAM_BYTES // shared.copies[self.kind])
        self._sweeps.offer(shared.best or ())

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        self._sweeps.explore(_steps_for(work_limit - self._earlier_work), budget_ns)
        self.work = self._earlier_work + tuning.STEP_WORK * self._sweeps.steps
        return False

    def report(self, turn_is_over: bool) -> None:
        while self._sweeps.found:
            starts = self._sweeps.found.pop()
            self.shared.newcomers.append(starts)
            self.shared.offer_schedule(starts, self.kind)
