"""The two workers that learn: one comes down from the best schedule, and the other up from the lower bound."""

from collections.abc import Sequence
from dataclasses import replace

from er_cli.loading.loader import load
from er_cli.loading.spec import Rule, Solver, is_checker
from er_cli.resource.offer import Shape
from er_cli.rules.catalog import RULES, BuiltIn
from er_cli.solver.learning.engine import Learning
from er_cli.solver.learning.steered import Steering
from er_cli.solver.model.resources import bit_of, first_resources
from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.shared import Aim, Kind, Shared
from er_cli.solver.portfolio.worker import Worker

_SETTING_UP = 250  # the work of a new search, for each demand
_LONGEST_TRACE = 2**16  # of a prover's own, which each report empties
_EVERY_RESOURCE = -1  # as a bit set


def _is_filter(rule: Rule) -> bool:
    return isinstance(rule, BuiltIn) and rule.kind == "filter" and rule != RULES["tt"]


def _without_filters(solver: Solver) -> Solver:
    """A filter refutes a deadline near the energy bound far sooner, but slows any other search.

    The filters stay unless `tt` and a checker can take their place.
    """
    if RULES["tt"] in solver.rules and any(map(is_checker, solver.rules)):
        return replace(solver, rules=tuple(rule for rule in solver.rules if not _is_filter(rule)))
    return solver


def _fitted(solver: Solver, demands: int) -> Solver:
    """On a model of too many demands, `tt` takes the place of the other built-in rules."""
    if demands <= tuning.MOST_RULED_DEMANDS or RULES["tt"] not in solver.rules:
        return solver
    dropped = [rule for rule in solver.propagators if isinstance(rule, BuiltIn) and rule != RULES["tt"]]
    return replace(solver, rules=tuple(rule for rule in solver.rules if rule not in dropped))


class Attempt:
    """A learning search on the model as it is now, and what the search has been told and has reported."""

    def __init__(self, worker: Worker, solver: Solver) -> None:
        self._shared = shared = worker.shared
        options = shared.options._replace(trace=min(shared.options.trace, _LONGEST_TRACE))
        model = shared.model._replace(solver=_fitted(solver, shared.demands))
        self.search = Learning(model, options, worker.tally)
        self._earlier_work = worker.work
        self._guide: Sequence[int] | None = None
        self._tightest: list[int] | None = None
        self._known_bound = 0
        self._nodes = 0
        self._fails = 0

    @property
    def is_current(self) -> bool:
        """Whether it has the resources that the model has now."""
        return self.search.model.resources is self._shared.model.resources

    def aim(self, deadline: int) -> None:
        shared = self._shared
        search = self.search
        tightest = shared.tightest
        if tightest is not None and tightest != self._tightest and self.is_current:
            self._tightest = tightest
            if RULES["tt"] in search.model.solver.rules:
                search.steer(Steering(wakes=[self._wakes(rule, tightest) for rule in search.model.solver.propagators]))
        if self._guide is not shared.best or deadline < search.state.deadline:
            self._guide = shared.best
            search.steer(Steering(deadline, self._guide))
        self._known_bound = min(shared.lower_bound, search.state.deadline)

    def _wakes(self, rule: Rule, tightest: list[int]) -> int:
        """`tt` finds nothing new on a redundant resource. A rule of the user's runs on all."""
        if rule == RULES["tt"]:
            return first_resources(self._shared.model.real)
        if not isinstance(rule, BuiltIn):
            return _EVERY_RESOURCE
        count = tuning.CHECKED_RESOURCES if is_checker(rule) else tuning.FILTERED_RESOURCES
        return sum({bit_of(resource) for resource in tightest[:count]})

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> int:
        """Returns the worker's work so far."""
        search = self.search
        search.explore(search.progress.nodes + nodes, budget_ns, work_limit - self._earlier_work, self._known_bound)
        return self._earlier_work + search.state.work

    def report(self, by: Kind) -> None:
        shared = self._shared
        own = self.search.progress
        shared.progress.stamps.take_from(own.stamps)
        for starts in own.take_schedules():
            shared.offer_schedule(starts, by)
        shared.offer_bound(own.lower_bound, self.search.proof(), by)
        shared.progress.nodes += own.nodes - self._nodes
        shared.progress.fails += own.fails - self._fails
        shared.progress.take_trace(own)
        self._nodes = own.nodes
        self._fails = own.fails


class Prover(Worker):
    attempt: Attempt | None = None

    @property
    def may_stop(self) -> bool:
        """Like `learning`, it first finishes what costs no node, such as the first schedule and lower bound."""
        attempt = self.attempt
        return not (self.work and attempt) or attempt.search.has_spent(0)

    def bounds(self) -> tuple[list[int], list[int]] | None:
        return self.attempt.search.bounds() if self.attempt else None

    def explore(self, work_limit: int, nodes: int, budget_ns: int) -> bool:
        assert self.attempt
        self.work = self.attempt.explore(work_limit, nodes, budget_ns)
        return bool(self.attempt.search.progress.finished)

    def report(self, turn_is_over: bool) -> None:
        assert self.attempt
        self.attempt.report(self.kind)


class Descend(Prover):
    """`learning`, told of each better schedule. It has the first turn, and finds the first schedule."""

    kind = Kind("descend", Aim.OPTIMALITY, _SETTING_UP, searches_a_tree=True)

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        if shared.affords(self.kind):
            self.catch_up()  # which compiles

    @property
    def stands_by(self) -> bool:
        """It cannot be left out altogether, since the others need a first schedule and may all fall idle."""
        return super().stands_by or not self.shared.options.settings.get(self.kind.name, True)

    def share(self) -> float:
        shared = self.shared
        merits = shared.lower_merits
        head_start = min(tuning.GREATEST_DESCENT, tuning.HEAD_START * shared.jobs / (shared.work + 1))
        merit_of_trees = sum(merits.of(kind) for kind in merits.rivals if kind.searches_a_tree)
        left_to_others = shared.closeness(1) * (1 - merit_of_trees)
        closeness = shared.closeness(max(shared.rise, shared.least_rise)) - left_to_others
        return max(tuning.LEAST_DESCENT, head_start, closeness)

    def catch_up(self) -> None:
        shared = self.shared
        if not (self.attempt and self.attempt.is_current):
            self.attempt = Attempt(self, _without_filters(shared.model.solver))
        if shared.best:
            self.attempt.aim(shared.makespan - 1)

    def report(self, turn_is_over: bool) -> None:
        super().report(turn_is_over)
        if turn_is_over and self.shared.tightest is None and self.may_stop:  # the root's bound is in
            self.shared.rank_resources()


class Climb(Prover):
    """`learning` with a deadline that lies a *rise* above the lower bound. Each refutation raises the bound.

    Nogoods do not hold under a later deadline, so each attempt starts afresh. The rise is kept such that an
    attempt costs about as much as all before it. One that costs far more falls back halfway, and keeps its nogoods.
    Further copies aim several rises ahead.
    """

    kind = Kind("climb", Aim.LOWER_BOUND, _SETTING_UP, searches_a_tree=True)

    def __init__(self, shared: Shared, copy: int) -> None:
        super().__init__(shared, copy)
        for rule in filter(_is_filter, shared.model.solver.rules):
            load(rule, Shape(shared.jobs, shared.model.instance.horizon, stepwise=True))
        self._rise = 0
        self._deadline = -1
        self._spent = 0  # the work of the earlier attempts
        self._patience = 0  # the work at which this one falls back

    def share(self) -> float:
        shared = self.shared
        is_needed = shared.best and shared.gap > self.copy + 1  # else it would repeat the descent
        return tuning.LOWER_TIME * shared.lower_merits.of(self.kind) if is_needed else 0

    def catch_up(self) -> None:
        shared = self.shared
        if not (self.attempt and self.attempt.is_current and self._deadline >= shared.lower_bound):
            self._rise = max(1, min(self._next_rise(), shared.gap // 2))
            self.attempt = Attempt(self, shared.model.solver)
            self._deadline = shared.makespan
            self._patience = tuning.PATIENCE * self._spent
        elif self.attempt.search.state.work > self._patience and self._rise > 1:
            self._rise //= 2
            self._patience += tuning.DEAR * self._spent
        target = shared.lower_bound + (self.copy + 1) * self._rise - 1
        self._deadline = min(self._deadline, target, shared.makespan - 1)
        shared.rise = self._rise
        self.attempt.aim(self._deadline)

    def _next_rise(self) -> int:
        """It books the attempt that has ended, and judges by its cost."""
        before = self._spent
        cost = self.attempt.search.state.work if self.attempt else 0
        self._spent += cost + tuning.NEW_ATTEMPT * self.shared.jobs
        if not self.attempt:
            return self.shared.gap // tuning.FIRST_RISES
        if cost < tuning.CHEAP * before:
            return 2 * self._rise
        if cost > tuning.DEAR * before:
            return -(-self._rise // 2)
        return self._rise
