"""Runs precedences and rules to their common fixpoint, on only what has changed."""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import LANES, first_lanes, lanes, lowest, put, where
from er_cli.jit.spans import Int32s
from er_cli.solver.depth_first.state import ConstraintNetwork, Queue
from er_cli.solver.model.propagators import NO_PROPAGATOR
from er_cli.solver.model.resources import Resource

FAILED = -1  # in place of a set of resource bits; `|` keeps it
REFUTED, SETTLED, PAUSED = range(3)

# Propagation pauses after this much work, counting each call of a rule as quadratic. That is about a millisecond,
# or one call on a large resource.
_WORK = 2**19


@inline
def enqueue(network: ConstraintNetwork, queue: Queue, job: int) -> int:
    """Note that the job's bounds moved. Returns its resources."""
    if len(network.successors.item):
        queue.jobs[queue.waiting] = job
        queue.waiting += 1 - queue.queued[job]
        queue.queued[job] = 1
    return int(network.uses[job])


@inline
def follow_precedences(network: ConstraintNetwork, queue: Queue, est: Int32s, lst: Int32s, failed: bool) -> int:
    """Empty the queue, even after a failure. Returns the resources of the jobs that it moved, or FAILED."""
    touched = FAILED if failed else 0
    while queue.waiting > 0:
        queue.waiting -= 1
        job = queue.jobs[queue.waiting]
        queue.queued[job] = 0
        if touched == FAILED or est[job] > lst[job]:
            touched = FAILED
            continue
        ect = est[job] + network.duration[job]
        for other in network.successors.of(job):
            if est[other] < ect:
                est[other] = ect
                touched |= enqueue(network, queue, other)
        for other in network.predecessors.of(job):
            if lst[other] > lst[job] - network.duration[other]:
                lst[other] = lst[job] - network.duration[other]
                touched |= enqueue(network, queue, other)
    return touched


@inline
def apply_deadline(network: ConstraintNetwork, est: Int32s, lst: Int32s, deadline: int) -> bool:
    """End every job by the deadline. The tails carry it through the precedences in one pass."""
    empty = False
    for job in range(len(est)):
        lst[job] = min(lst[job], deadline - network.tail[job])
        empty |= lst[job] < est[job]
    return not empty


@inline
def give_bounds(resource: Resource, est: Int32s, lst: Int32s) -> None:
    size = len(resource.job)
    first = resource.job[0]
    if resource.job[size - 1] - first < size:  # its jobs are neighbours
        for a in range(0, size, LANES):
            put(resource.est, a, where(first_lanes(size - a), lanes(est, first + a), 0))
            put(resource.lst, a, where(first_lanes(size - a), lanes(lst, first + a), 0))
    else:
        for a in range(size):
            job = resource.job[a]
            resource.est[a] = est[job]
            resource.lst[a] = lst[job]


@inline
def take_bounds(network: ConstraintNetwork, queue: Queue, resource: Resource, est: Int32s, lst: Int32s) -> int:
    """Copy back what a filter tightened. Returns those jobs' resources, or FAILED."""
    touched = 0
    for block in range(0, len(resource.job), LANES):
        raised, lowered = resource.tightened(block)
        moved = raised | lowered
        while moved:
            a = block + lowest(moved)
            moved &= moved - 1
            if resource.est[a] > resource.lst[a]:
                return FAILED
            job = resource.job[a]
            est[job] = resource.est[a]
            lst[job] = resource.lst[a]
            touched |= enqueue(network, queue, job)
    return touched


@inline
def propagate(network: ConstraintNetwork, queue: Queue, est: Int32s, lst: Int32s, touched: int) -> int:
    """Reach the fixpoint after a change to the jobs in the queue and to the `touched` resources.

    The first rule with a stale resource always runs next, so the cheap filters settle before a dear one
    starts, and a checker sees each resource once. It ends because bounds only tighten, but a filter may creep for
    as many rounds as the horizon is long. So it pauses now and then; `queue.stale` holds all that is left to do.
    """
    stale = queue.stale
    rules = len(queue.stale)
    work = 0
    rule, settled = 0, 0  # the resource on which that rule has just reached its own fixpoint
    given = 0  # the resources whose copy of the bounds is up to date
    while True:
        if touched or queue.waiting:
            moved = follow_precedences(network, queue, est, lst, touched == FAILED)
            if moved == FAILED:
                return REFUTED
            for other in range(rules):
                stale[other] |= moved | (touched & ~settled if other == rule else touched)
            rule = 0
            given = given & ~moved
        while rule < rules and not stale[rule]:
            rule += 1
        if rule == rules:
            return SETTLED
        if work > _WORK:
            return PAUSED

        number = rule * network.resources + lowest(stale[rule])
        stale[rule] &= stale[rule] - 1
        touched, settled = 0, 0
        while number != NO_PROPAGATOR and touched != FAILED:
            propagator = network.propagators[number]
            own = propagator.resource.own_bit
            size = len(propagator.resource.job) + LANES
            work += size * size
            if not given & own:
                give_bounds(propagator.resource, est, lst)
            if not propagator.passes():
                touched = FAILED
            elif propagator.filters:
                touched |= take_bounds(network, queue, propagator.resource, est, lst)
                settled = own if propagator.settles else 0
            given = given & ~touched | own
            number = propagator.following
