"""Precedences, and the orders of jobs that cannot overlap, as arcs `target >= source + delay` between bounds.

Two such jobs with no path between them get a variable that is 1 if the first precedes the second and 0 for the
reverse. It is branched on like any other, and guards four arcs.
"""

import numpy as np

from er_cli.instances.model import Instance
from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.solver.learning.trail import NO_ORDER, ORDER, PRECEDENCE, Trail, atom, bound_of, negation, value_of
from er_cli.solver.model.graph import Lists, later_jobs

# There can be n² pairs, so only the longest jobs and pairs are taken.
_MOST_JOBS, _MOST_PAIRS = 256, 4096


def exclusive_pairs(instance: Instance) -> list[tuple[int, int]]:
    durations = np.array(instance.durations, np.int64)
    jobs = np.argsort(-durations, kind="stable")[: min(_MOST_JOBS, np.count_nonzero(durations))]
    clash = np.zeros((len(jobs), len(jobs)), bool)
    for demands, capacity in zip(
        np.array([instance.demands[job] for job in jobs]).T, instance.capacities, strict=False
    ):
        clash |= demands[:, None] + demands > capacity
    later = later_jobs(instance)
    pairs = jobs[np.argwhere(np.tril(clash, -1))].tolist()
    return [(i, j) for i, j in pairs if not (later[i] >> j & 1 or later[j] >> i & 1)][:_MOST_PAIRS]


class Arcs(Struct):
    """The precedences come first, by source. Then each value of an order variable has two arcs."""

    source: Int32s
    target: Int32s
    delay: Int32s
    guard: Int64s  # an atom
    first_precedence: Int32s  # by bound
    guarded: Lists  # by bound: the arcs of orders that leave it
    in_order: Int32s  # the bounds of the starts, each before those that its precedences raise
    starts: int  # how many bounds belong to starts

    def __init__(self, instance: Instance, pairs: list[tuple[int, int]]) -> None:
        def both_ways(first: int, second: int, guard: int = 0) -> list[tuple[int, int, int, int]]:
            delay = instance.durations[first]
            return [(2 * first, 2 * second, delay, guard), (2 * second + 1, 2 * first + 1, delay, guard)]

        starts = 2 * len(instance.durations)
        arcs = sorted(arc for job, later in enumerate(instance.successors) for s in later for arc in both_ways(job, s))
        first_precedence = np.searchsorted([arc[0] for arc in arcs], np.arange(starts + 1))
        guarded: list[list[int]] = [[] for _ in range(starts)]
        for pair, (i, j) in enumerate(pairs):
            bound = starts + 2 * pair
            for arc in both_ways(i, j, atom(bound, 1)) + both_ways(j, i, atom(bound + 1, 0)):
                guarded[arc[0]].append(len(arcs))
                arcs.append(arc)
        columns = dict(zip(("source", "target", "delay", "guard"), zip(*arcs, strict=True), strict=False))
        backward = instance.backward_order()
        columns["in_order"] = (*(2 * job for job in reversed(backward)), *(2 * job + 1 for job in backward))
        super().__init__(first_precedence=first_precedence, guarded=Lists(guarded), starts=starts, **columns)


@inline
def follow_precedences(arcs: Arcs, trail: Trail, bound: int) -> bool:
    value = trail.low[bound]
    for arc in range(arcs.first_precedence[bound], arcs.first_precedence[bound + 1]):
        reach = value + arcs.delay[arc]
        if reach > trail.low[arcs.target[arc]] and not trail.push(arcs.target[arc], reach, PRECEDENCE, arc, 0):
            return False
    return True


@routine
def settle_precedences(arcs: Arcs, trail: Trail) -> bool:
    """Follows each arc at most once. Taking changes as they come can raise each of m bounds m times."""
    for bound in arcs.in_order:
        if trail.propagated[bound] < trail.low[bound] and not follow_precedences(arcs, trail, bound):
            return False
    return True


@inline
def follow_arcs(arcs: Arcs, trail: Trail, bound: int) -> bool:
    """Draw the consequences of a bound's new value. False if a domain empties."""
    low = trail.low
    if bound >= arcs.starts:
        first = arcs.first_precedence[arcs.starts] + 2 * (bound - arcs.starts)
        for arc in range(first, first + 2):
            reach = low[arcs.source[arc]] + arcs.delay[arc]
            if reach > low[arcs.target[arc]] and not trail.push(arcs.target[arc], reach, ORDER, arc, 0):
                return False
        return True
    if not follow_precedences(arcs, trail, bound):
        return False
    value = low[bound]
    for arc in arcs.guarded.of(bound):
        target = arcs.target[arc]
        guard = arcs.guard[arc]
        reach = value + arcs.delay[arc]
        pushes = trail.holds(guard) & (reach > low[target])
        cannot = (not trail.refutes(guard)) & (reach + low[target ^ 1] > 0)
        if pushes:
            if not trail.push(target, reach, ORDER, arc, 0):
                return False
        elif cannot:
            least = 1 - low[target ^ 1] - arcs.delay[arc]  # of the source, at which the arc no longer fits
            if not trail.push(bound_of(negation(guard)), value_of(negation(guard)), NO_ORDER, arc, least):
                return False
    return True


@routine
def bound_on_cycle(arcs: Arcs, trail: Trail, bound: int) -> int:
    """Walks back along the arcs that last moved each bound. Returns a bound on a cycle of them, or -1.

    Orders in a cycle would raise each other's bounds until a domain emptied, in steps that follow the horizon.
    """
    for _ in range(arcs.starts):
        entry = trail.latest[bound]
        if entry < 0 or trail.cause[entry] not in (PRECEDENCE, ORDER):
            return -1
        bound = arcs.source[trail.source[entry]]
    return bound
