"""The compiled propagators: each is one rule on one resource."""

from typing import Any

from er_cli.jit.calls import call
from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, lanes, members
from er_cli.jit.structs import Struct
from er_cli.loading.loader import Loaded, load
from er_cli.loading.spec import Rule, is_checker
from er_cli.resource.offer import Intervals, Shape
from er_cli.rules.catalog import BuiltIn
from er_cli.solver.model.problem import Model
from er_cli.solver.model.resources import BITS, Resource
from er_cli.solver.model.tally import Counters, Tally

NO_PROPAGATOR = -1  # in place of a propagator's number

_NO_INTERVALS = Intervals()


class Propagator(Struct):
    """One rule on one resource. A search numbers its propagators by rule, and then by resource."""

    rule: int  # its place in the solver
    resource: Resource
    following: int  # the rule's propagator on the next resource of the same bit, or NO_PROPAGATOR
    code: int  # 0 where the search runs the rule itself
    scratch: Struct
    filters: int
    settles: int
    work: int  # that one call is charged
    counters: Counters
    explanation: int  # its code, or 0 if the search is to find the reasons
    intervals: Intervals  # empty, unless the rule hands over the intervals that it finds

    @inline
    def accepts(self) -> bool:
        """Run the rule on the resource's bounds."""
        on = self.resource
        return call(self.code, (on.est, on.lst, on.duration, on.demand, on.capacity, self.scratch))

    @inline
    def passes(self) -> bool:
        """Run the rule as a step of the search, which notes what it tightens and may count it."""
        if self.filters:
            self.resource.note_given()
        return self._accepts_counted() if self.counters.on else self.accepts()

    @routine
    def _accepts_counted(self) -> bool:
        on = self.resource
        began = self.counters.now()
        passes = self.accepts()
        moves = 0
        emptied = 0
        for block in range(0, len(on.job) if passes and self.filters else 0, LANES):
            raised, lowered = on.tightened(block)
            moves += members(raised) + members(lowered)
            emptied |= lanes(on.est, block) > lanes(on.lst, block)
        self.counters.count_call(passes and not emptied, moves, began)
        return passes

    @inline
    def loosen(self, pushed: int) -> None:
        """The rule's explanation widens the resource's bounds, as far as they still hold no schedule."""
        on = self.resource
        call(self.explanation, (on.est, on.lst, on.duration, on.demand, on.capacity, pushed, self.scratch))


def new_propagator(rule: Rule, resource: Resource, shape: Shape | None, /, **given: Any) -> Propagator:
    """Load the rule for this shape of resource. With no shape, the search runs the rule itself."""
    loaded = load(rule, shape) if shape else Loaded(0, Struct())
    size = len(resource.job)
    known = {
        "resource": resource,
        "code": loaded.address,
        "scratch": loaded.scratch,
        "filters": not is_checker(rule),
        "settles": isinstance(rule, BuiltIn) and rule.settles,
        "work": int(4 * size + loaded.pair_work * size**2) if shape else size // 2 + 8,
        "counters": Counters(),
        "explanation": loaded.explanation,
        "intervals": getattr(loaded.scratch, "intervals", _NO_INTERVALS),
    }
    return Propagator(**known | given)


def new_propagators(
    model: Model, resources: list[Resource], horizon: int, tally: Tally, stepwise: bool = False, own: Rule | None = None
) -> list[Propagator]:
    """Make a propagator for each rule on each resource. A search may have its `own` code for one rule."""
    propagators: list[Propagator] = []
    for place, rule in enumerate(model.solver.propagators):
        for on in resources:
            shape = None if rule == own else Shape(len(on.job), horizon, stepwise)
            following = len(propagators) + BITS if on.index + BITS < len(resources) else NO_PROPAGATOR
            counters = tally.of(rule.label)
            propagators.append(new_propagator(rule, on, shape, rule=place, following=following, counters=counters))
    return propagators
