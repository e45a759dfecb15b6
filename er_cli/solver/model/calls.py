"""The compiled resources, and the propagators: each is one rule on one resource."""

from collections.abc import Sequence
from typing import Any

from er_cli.jit.calls import call
from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, copy, lanes, members
from er_cli.jit.spans import Small
from er_cli.jit.structs import Struct
from er_cli.loading.loader import Loaded, load
from er_cli.loading.spec import Rule, is_checker
from er_cli.resource.offer import Intervals, Shape
from er_cli.rules.catalog import BuiltIn
from er_cli.solver.model.problem import Model, Usage
from er_cli.solver.model.tally import Counters, Tally

# A set of resources is a bit set. Resource r has bit r % 63, and a change to one resource wakes all that share its bit.
_BITS = 63
NO_CALL = -1  # in place of a call's number

_NO_INTERVALS = Intervals()


class Resource(Struct):
    """Its activities: the jobs that use it. Rules work on its own copy of their bounds."""

    index: int  # in the model
    own_bit: int  # 0 if it shares its bit
    capacity: int
    job: Small
    duration: Small
    demand: Small
    est: Small
    lst: Small
    given_est: Small  # as they were before the last filter
    given_lst: Small

    @inline
    def note_given(self) -> None:
        copy(self.given_est, self.est)
        copy(self.given_lst, self.lst)

    @inline
    def tightened(self, block: int) -> tuple[int, int]:
        """The activities of a block whose est the last filter raised, and those whose lst it lowered."""
        raised = lanes(self.est, block) > lanes(self.given_est, block)
        return raised, lanes(self.lst, block) < lanes(self.given_lst, block)


class Call(Struct):
    """One rule on one resource. A search numbers its calls by rule, and then by resource."""

    rule: int  # its place in the solver
    resource: Resource
    following: int  # the rule's call on the next resource of the same bit, or NO_CALL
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
        """The same, as a step of the search."""
        if self.filters:
            self.resource.note_given()
        return self._accepts_counted() if self.counters.on else self.accepts()

    @routine
    def _accepts_counted(self) -> bool:
        on, began = self.resource, self.counters.now()
        passes, moves, emptied = self.accepts(), 0, 0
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


def new_resource(usage: Usage, durations: Sequence[int], **place: int) -> Resource:
    jobs, demands, capacity = usage
    own = [durations[job] for job in jobs]
    return Resource(len(jobs), capacity=capacity, job=jobs, demand=demands, duration=own, **place)


def new_resources(model: Model) -> list[Resource]:
    durations, count = model.instance.durations, len(model.resources)
    return [
        new_resource(usage, durations, index=index, own_bit=bit_of(index) if count <= _BITS else 0)
        for index, usage in enumerate(model.resources)
    ]


def new_call(rule: Rule, resource: Resource, shape: Shape | None, /, **given: Any) -> Call:
    """With no shape, the search runs the rule itself."""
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
    return Call(**known | given)


def new_calls(
    model: Model, resources: list[Resource], horizon: int, tally: Tally, stepwise: bool = False, own: object = None
) -> list[Call]:
    """The search runs its `own` rule itself."""
    calls: list[Call] = []
    for place, rule in enumerate(model.solver.propagators):
        for on in resources:
            shape = None if rule == own else Shape(len(on.job), horizon, stepwise)
            following = len(calls) + _BITS if on.index + _BITS < len(resources) else NO_CALL
            calls.append(new_call(rule, on, shape, rule=place, following=following, counters=tally.of(rule.label)))
    return calls


def bit_of(resource: int) -> int:
    return 1 << resource % _BITS


def first_resources(count: int) -> int:
    """As a bit set."""
    return (1 << min(count, _BITS)) - 1


def resource_bits(model: Model) -> list[int]:
    """For each job, the set of resources that it uses."""
    uses = [0] * len(model.instance.durations)
    for index, usage in enumerate(model.resources):
        for job in usage.jobs:
            uses[job] |= bit_of(index)
    return uses
