"""An instance and a solver's rules, as every compiled search sees them."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

from er_cli.instances.model import Instance
from er_cli.jit.calls import call
from er_cli.jit.compiler import inline
from er_cli.jit.lanes import LANES, copy, lanes
from er_cli.jit.spans import Small
from er_cli.jit.structs import Struct
from er_cli.loading.loader import load
from er_cli.loading.spec import Rule, Solver, is_checker
from er_cli.resource.offer import Shape
from er_cli.rules.catalog import DFF, LP, BuiltIn
from er_cli.solver.redundant.dff import redundant_demands

RESOURCE_BITS = 63  # sets of resources are bit sets. Past this many, several share a bit


class Lists(Struct):
    """One list of numbers for each key, side by side."""

    first: Small
    item: Small

    def __init__(self, lists: Sequence[Sequence[int]]) -> None:
        super().__init__(first=[0, *accumulate(map(len, lists))], item=list(chain.from_iterable(lists)))

    @inline
    def of(self, key: int) -> Small:
        return self.item[self.first[key] : self.first[key + 1]]


class Resource(Struct):
    """Its activities: the jobs that use it. Rules work on its own copy of their bounds."""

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
    """One rule on one resource."""

    code: int
    filters: int
    settles: int
    resource: Resource
    scratch: Struct

    @inline
    def passes(self) -> bool:
        on = self.resource
        return call(self.code, (on.est, on.lst, on.duration, on.demand, on.capacity, self.scratch))


class Usage(NamedTuple):
    """A resource before it is compiled."""

    jobs: list[int]
    demands: list[int]
    capacity: int

    def energy_bound(self, durations: Sequence[int]) -> float:
        """No schedule is shorter."""
        return sum(durations[job] * demand for job, demand in zip(self.jobs, self.demands, strict=True)) / self.capacity


def usages(instance: Instance, solver: Solver) -> list[Usage]:
    """The resources that some job uses, then those that `dff` and `lp` add."""
    found = [
        Usage(jobs, [instance.demands[job][resource] for job in jobs], capacity)
        for resource, capacity in enumerate(instance.capacities)
        if (jobs := instance.users(resource))
    ]
    for jobs, demands, capacity in found[:] if DFF in solver.rules else ():
        for mapped, room in redundant_demands([instance.durations[job] for job in jobs], demands, capacity):
            users = [job for job, demand in zip(jobs, mapped, strict=True) if demand]
            if (usage := Usage(users, list(filter(None, mapped)), room)) not in found:
                found.append(usage)
    if LP in solver.rules:
        from er_cli.solver.redundant.lp import MOST_STEPS, BestResource  # whoever does not use it does not wait for it

        found += BestResource(instance, found).advance(MOST_STEPS)
    return found


def new_resource(usage: Usage, durations: Sequence[int]) -> Resource:
    jobs, demands, capacity = usage
    return Resource(len(jobs), capacity=capacity, job=jobs, demand=demands, duration=[durations[job] for job in jobs])


def new_call(rule: Rule, resource: Resource, shape: Shape) -> Call:
    code, scratch, _ = load(rule, shape)
    settles = isinstance(rule, BuiltIn) and rule.settles
    return Call(code=code, filters=not is_checker(rule), settles=settles, resource=resource, scratch=scratch)


def predecessors(instance: Instance) -> list[list[int]]:
    found: list[list[int]] = [[] for _ in instance.successors]
    for job, successors in enumerate(instance.successors):
        for successor in successors:
            found[successor].append(job)
    return found


def later_jobs(instance: Instance) -> list[int]:
    """For each job, the bit set of the jobs to which a path of precedences leads."""
    later = [0] * len(instance.durations)
    for job in instance.backward_order():
        for successor in instance.successors[job]:
            later[job] |= later[successor] | 1 << successor
    return later


def whole_blocks(count: int) -> int:
    return -(-count // LANES) * LANES


def resource_bits(used: Sequence[Usage], jobs: int) -> list[int]:
    """For each job, the set of resources that it uses."""
    uses = [0] * jobs
    for index, usage in enumerate(used):
        for job in usage.jobs:
            uses[job] |= 1 << index % RESOURCE_BITS
    return uses
