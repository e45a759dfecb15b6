"""The workers of a portfolio, and what they share. Work is counted in units of about 15 ns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from er_cli.instances.model import Instance
from er_cli.loading.spec import Rule, Solver, is_checker
from er_cli.rules.catalog import RULES, BuiltIn
from er_cli.solver.engine import Progress
from er_cli.solver.learning.engine import Learning
from er_cli.solver.problem import RESOURCE_BITS, Usage
from er_cli.solver.schedules.evolve import Evolution

_TIGHT = 0.85  # a resource's energy bound over the lower bound, from which an energetic rule pays on it
# The numbers of jobs at which a filter pays beside a checker. With fewer, conflicts are too cheap. With more, its calls
# starve the other workers: among thousands of jobs, one call of `energetic` can take half a minute.
_FILTERED_JOBS = range(41, 251)


def _is_filter(rule: Rule) -> bool:
    return isinstance(rule, BuiltIn) and rule.kind == "filter" and rule != RULES["tt"]


class Shared:
    """A filter refutes a deadline near the energy bound far sooner than a checker, but slows any other search.

    So where the solver has both, its built-in filters are left to the climbs.
    """

    def __init__(self, instance: Instance, solver: Solver, used: list[Usage], trace: int) -> None:
        self.instance, self.used, self._trace = instance, used, trace
        checks = RULES["tt"] in solver.rules and any(map(is_checker, solver.rules))
        self.descending = replace(solver, rules=tuple(r for r in solver.rules if not (checks and _is_filter(r))))
        self.climbing = solver if len(instance.durations) in _FILTERED_JOBS else self.descending
        self.tightest: list[int] | None = None  # the resources that are tight, the most first, once that is known
        self.prover = self.new_search(self.descending)  # of the lower bound
        self.unit = self.prover.progress.unit
        self.best: Sequence[int] | None = None
        self.lower_bound, self.makespan = 0, instance.horizon + 1
        self.stride = 1  # by how many units a climb lately raises the bound
        self.work = 0  # of all finished turns

    @property
    def gap(self) -> int:
        """In the unit in which the searches count time."""
        return -(-self.makespan // self.unit) - self.lower_bound // self.unit

    def new_search(self, solver: Solver) -> Learning:
        return Learning(self.instance, solver, self._trace, used=self.used)

    def add(self, usage: Usage) -> None:
        """The searches must start afresh to use it, so it has to be tight."""
        if usage.energy_bound(self.instance.durations) >= _TIGHT * self.lower_bound:
            self.used = [*self.used, usage]
            self.rank_resources()

    def rank_resources(self) -> None:
        bounds = [usage.energy_bound(self.instance.durations) for usage in self.used]
        tight = (index for index, bound in enumerate(bounds) if bound >= _TIGHT * self.lower_bound)
        self.tightest = sorted(tight, key=lambda index: -bounds[index])

    def focus(self, search: Learning, tightest: list[int]) -> None:
        """Beside `tt`, a built-in checker keeps to the tightest resource, and a built-in filter to the tightest two.

        `tt` finds nothing new on a redundant resource. A rule of the user's runs on all.
        """
        rules, instance = search.solver.propagators, self.instance
        if RULES["tt"] in rules and len(search.used) <= RESOURCE_BITS:
            real = (1 << sum(bool(instance.users(r)) for r in range(len(instance.capacities)))) - 1
            one, two = (sum(1 << index for index in tightest[:count]) for count in (1, 2))
            wakes = (
                one if is_checker(r) else two if _is_filter(r) else real if r == RULES["tt"] else -1 for r in rules
            )
            search.focus(list(wakes))


class Worker(ABC):
    def __init__(self, shared: Shared) -> None:
        self.shared = shared
        self.due = 0.0  # its work so far, each turn's divided by its share then. The least goes next
        self.turn_began = self.turn_ends = 0  # by `work`
        self.cost = 1  # of a unit of its work

    @property
    @abstractmethod
    def progress(self) -> Progress: ...

    @property
    @abstractmethod
    def work(self) -> int: ...

    @abstractmethod
    def share(self) -> float:
        """Of the time, against the others' shares. With 0 it waits."""

    @abstractmethod
    def catch_up(self) -> None:
        """Before each turn, with what the others have found."""

    @abstractmethod
    def explore(self, nodes: int, budget_ns: int) -> None:
        """Until the turn ends, or for so many more nodes."""


class Prover(Worker):
    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.search = shared.prover
        self._guide: Sequence[int] | None = None
        self._tightest: list[int] | None = None

    @property
    def progress(self) -> Progress:
        return self.search.progress

    @property
    def work(self) -> int:
        return self.search.state.work

    def explore(self, nodes: int, budget_ns: int) -> None:
        self.search.state.work_limit = self.turn_ends
        self.search.explore(self.progress.nodes + nodes, budget_ns)

    def _start_afresh(self, solver: Solver) -> None:
        self.search, self._guide, self._tightest = self.shared.new_search(solver), None, None

    def _aim(self, deadline: int) -> None:
        tightest = self.shared.tightest
        if tightest is not None and tightest != self._tightest and self.search.used is self.shared.used:
            self._tightest = tightest
            self.shared.focus(self.search, tightest)
        if self._guide is not self.shared.best or deadline // self.shared.unit < self.search.state.deadline:
            self._guide = self.shared.best
            self.search.lower_deadline(deadline, self._guide)
        self.search.state.known_bound = min(self.shared.lower_bound // self.shared.unit, self.search.state.deadline)


class Descend(Prover):
    """`learning`, told of each better schedule. Its share is large at first, and where the gap is a few strides."""

    def share(self) -> float:
        strides = max(1, self.shared.gap / self.shared.stride)
        early = 8e5 * len(self.shared.instance.durations) / (self.shared.work + 1)
        return max(0.05, min(8, early), 3 / strides**2)

    def catch_up(self) -> None:
        if self.search.used is not self.shared.used:
            self._start_afresh(self.shared.descending)
        if self.shared.best:
            self._aim(self.shared.makespan - 1)


class Climb(Prover):
    """`learning` with a deadline a stride above the lower bound. Each refutation raises the bound.

    Nogoods do not hold under a later deadline, so each attempt starts afresh. The stride is kept such that an
    attempt costs about as much as all before it. One that costs far more falls back halfway, and keeps its nogoods.
    """

    def __init__(self, shared: Shared, strides: int) -> None:
        """Those of further threads aim several strides ahead."""
        super().__init__(shared)
        self.cost = 1 if shared.climbing == shared.descending else 5  # the filters' calls are dear
        self._strides, self._stride, self._deadline = strides, 0, -1
        self._spent = self._patience = 0  # work: of the earlier attempts, and until this one falls back

    def share(self) -> float:
        return float(self.shared.gap > self._strides)

    def catch_up(self) -> None:
        shared = self.shared
        if self._deadline < shared.lower_bound or self.search.used is not shared.used:
            self._stride = max(1, min(self._next_stride(), shared.gap // 2))
            self._start_afresh(shared.climbing)
            self._deadline, self._patience = shared.makespan, 4 * self._spent
        elif self.work > self._patience and self._stride > 1:
            self._stride, self._patience = self._stride // 2, self._patience + 2 * self._spent
        target = shared.lower_bound + (self._strides * self._stride - 1) * shared.unit
        self._deadline, shared.stride = min(self._deadline, target, shared.makespan - 1), self._stride
        self._aim(self._deadline)

    def _next_stride(self) -> int:
        before, cost = self._spent, self.work if self._stride else 0
        self._spent += cost + 5000 * len(self.shared.instance.durations) // self.cost  # setting up
        if not self._stride:
            return self.shared.gap // 16
        return 2 * self._stride if cost < 0.4 * before else -(-self._stride // 2) if cost > 2 * before else self._stride


class Evolve(Worker):
    """Its share falls while no better schedule turns up."""

    def __init__(self, shared: Shared, seed: int) -> None:
        super().__init__(shared)
        self._seed, self._makespan = seed, shared.makespan
        self._idle_since = self._done = 0  # work

    @cached_property
    def _evolution(self) -> Evolution:
        return Evolution(self.shared.instance, self._seed)

    @property
    def progress(self) -> Progress:
        return self._evolution.progress

    @property
    def work(self) -> int:
        return self._done

    def share(self) -> float:
        return max(0.1, min(1, 4 * (self._idle_since + 1e6) / (self._done + 1)))

    def catch_up(self) -> None:
        if self.shared.makespan < self._makespan:
            self._makespan, self._idle_since = self.shared.makespan, self._done
        state = self._evolution.state
        state.deadline = min(state.deadline, (self._makespan - 1) // self.shared.unit)

    def explore(self, nodes: int, budget_ns: int) -> None:
        self._evolution.explore(self.turn_ends, budget_ns)
        self._done = self._evolution.state.work
