"""Looks for the steps of a nogood for which the search has only a rule's word.

It takes every step that the rule's resource and the arcs allow, the cheapest first, until nothing moves.
"""

from er_cli.jit.compiler import inline, routine
from er_cli.rules import dominance
from er_cli.solver.learning.log import COVER, ENERGY, NOBODY
from er_cli.solver.learning.proof.steps import Lemma, take
from er_cli.solver.learning.trail import NO_ORDER, ORDER, variable_of

_MOST_ROUNDS = 2000  # and one for each bound. Steps that creep for longer would follow the horizon


@routine
def seek_overload(lemma: Lemma, index: int, pinned: int) -> None:
    """Take the step of an overloaded interval. The job of the bound `pinned`, if any, is first put at that bound."""
    on = lemma.cumulatives[index].resource
    sweeps = lemma.cumulatives[index].sweeps
    for a in range(len(on.job)):
        bound = 2 * on.job[a]
        on.est[a] = -lemma.low[bound + 1] if pinned == bound + 1 else lemma.low[bound]
        on.lst[a] = lemma.low[bound] if pinned == bound else -lemma.low[bound + 1]
    if not lemma.failed and not dominance.rule(on.est, on.lst, on.duration, on.demand, on.capacity, sweeps):
        take(lemma, ENERGY, index, variable_of(pinned), sweeps.t1, sweeps.t2)


@inline
def seek_covers(lemma: Lemma, index: int) -> None:
    """Try the intervals from each end of a compulsory part to the first end of those that cover it."""
    on = lemma.cumulatives[index].resource
    low = lemma.low
    for end in range(2 * len(on.job)):
        bound = 2 * on.job[end >> 1]
        t1 = -low[bound + 1] if end & 1 else low[bound] + on.duration[end >> 1]
        t2 = 2**62
        load = 0
        for a in range(len(on.job)):
            if -low[2 * on.job[a] + 1] <= t1 < low[2 * on.job[a]] + on.duration[a]:
                t2 = min(t2, low[2 * on.job[a]] + on.duration[a])
                load = load + on.demand[a]
        for a in range(len(on.job) if load else 0):
            if load + on.demand[a] > on.capacity:
                take(lemma, COVER, index, on.job[a], t1, t2)


@routine
def derive(lemma: Lemma, propagator: int) -> None:
    index = lemma.propagators[propagator].resource.index
    arcs = lemma.arcs
    for _ in range(_MOST_ROUNDS + arcs.starts):
        steps = lemma.steps.size
        seek_overload(lemma, index, NOBODY)
        if lemma.failed:
            return
        seek_covers(lemma, index)
        if lemma.steps.size == steps:
            for job in lemma.cumulatives[index].resource.job:
                seek_overload(lemma, index, 2 * job)
                seek_overload(lemma, index, 2 * job + 1)
        if lemma.steps.size == steps:
            for arc in range(len(arcs.source)):
                if arcs.guard[arc]:
                    take(lemma, NO_ORDER, arc, 0, 0, 0)
                take(lemma, ORDER, arc, 0, 0, 0)
        if lemma.steps.size == steps:
            return
