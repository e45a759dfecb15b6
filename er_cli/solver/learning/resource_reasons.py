"""Explanations on one resource. Each looks only at what held when the trail had `limit` entries."""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, copy, lanes
from er_cli.resource.energy import minimum_intersection
from er_cli.rules import dominance
from er_cli.solver.learning.log import COVER, ENERGY, NOBODY, RULE
from er_cli.solver.learning.state import Learner
from er_cli.solver.learning.trail import AT_ROOT, atom, variable_of
from er_cli.solver.model.propagators import Propagator
from er_cli.solver.model.resources import Resource

_SHORT = 32  # time units. Over no longer a stretch, going one unit at a time costs little
_MOST_RELAXED = 128  # activities. With more, two calls of a rule for each would make one conflict take seconds


@inline
def age_of(learner: Learner, bound: int, value: int) -> int:
    """What an atom would cost the nogood: the newer, the more, and nothing if it is in there already."""
    return AT_ROOT if learner.draft.held[bound] >= value else learner.trail.entry_of(bound, value)


@inline
def blocked_interval(bound: int, value: int, time: int, duration: int) -> tuple[int, int]:
    """What time-tabling needs filled to raise a job's bound to `value`, past a `time` that it would have covered."""
    return (min(time, duration - value), time + 1) if bound & 1 else (time, max(time + 1, value))


@routine
def add_cover(learner: Learner, resource: Resource, t1: int, t2: int, pushed: int, limit: int) -> None:
    """Blame just enough jobs that cover all of [t1, t2) to leave no room for `pushed`, the oldest bounds first."""
    trail, reason = learner.trail, learner.reason
    learner.log.source = resource.index
    learner.log.note(COVER, pushed, t1, t2)
    count = 0
    spare = -resource.capacity - 1
    learner.effort += len(resource.job)
    learner.work += len(resource.job) // 2
    for a in range(len(resource.job)):
        job = resource.job[a]
        reason.member[count] = a
        count += (job != pushed) & (trail.low[2 * job] >= t2 - resource.duration[a]) & (trail.low[2 * job + 1] >= -t1)
        spare += resource.demand[a] if job == pushed else 0
    members = reason.member[:count]
    count = 0
    for a in members:
        bound = 2 * resource.job[a]
        since = t2 - resource.duration[a]
        first, last = trail.entry_of(bound, since), trail.entry_of(bound + 1, -t1)
        if max(first, last) < limit:
            first = AT_ROOT if learner.draft.held[bound] >= since else first
            last = AT_ROOT if learner.draft.held[bound + 1] >= -t1 else last
            members[count] = a
            reason.age[count] = max(first, last)
            count += 1
            spare += resource.demand[a]
    while True:
        newest = -1
        age = AT_ROOT
        for k in range(count):
            if (reason.age[k] > age) & (resource.demand[members[k]] <= spare):
                newest = k
                age = reason.age[k]
        if newest < 0:
            break
        spare -= resource.demand[members[newest]]
        count -= 1
        members[newest] = members[count]
        reason.age[newest] = reason.age[count]
    for a in members[:count]:
        reason.add(trail, 2 * resource.job[a], t2 - resource.duration[a])
        reason.add(trail, 2 * resource.job[a] + 1, -t1)


@routine
def add_peak(learner: Learner, resource: Resource, time: int) -> None:
    """The compulsory parts at `time` exceed the capacity. The resource holds the present bounds.

    If the shortest of them could slide a long way under the others, say so at once, and not time by time.
    Otherwise one time explains it. A long overlap is explained around its middle: at its ends some bound is
    tight, and a nogood that held only just would move that bound by one unit a conflict.
    """
    est, lst, duration = resource.est, resource.lst, resource.duration
    shortest = -1
    t1 = 0
    t2 = 2**62
    for a in range(len(est)):
        if lst[a] <= time < est[a] + duration[a] and (shortest < 0 or duration[a] < duration[shortest]):
            shortest = a
    for a in range(len(est)):
        if lst[a] <= time < est[a] + duration[a] and a != shortest:
            t1, t2 = max(t1, lst[a]), min(t2, est[a] + duration[a])
    since, until = max(t1, lst[shortest]), min(t2, est[shortest] + duration[shortest])
    time = (since + until) // 2 if until - since > _SHORT else time
    if t2 - t1 <= 4 * duration[shortest]:
        add_cover(learner, resource, time, time + 1, NOBODY, learner.trail.size)
        return
    if t2 - t1 > _SHORT:
        t1, t2 = (t1 + time) // 2, (time + t2) // 2 + 1
    job = resource.job[shortest]
    add_cover(learner, resource, t1, t2, job, learner.trail.size)
    learner.reason.add(learner.trail, 2 * job, t1 + 1 - duration[shortest])
    learner.reason.add(learner.trail, 2 * job + 1, 1 - t2)


@routine
def add_overload(learner: Learner, resource: Resource, t1: int, t2: int, assumed: int) -> None:
    """The resource's bounds overload [t1, t2). A job that must put m there has t1 + m - p <= start <= t2 - m.

    The overload beyond one unit is spare. It is spent on leaving out the smallest jobs, then on lowering the m of
    the newest. No atom is given for the bound `assumed`.
    """
    trail = learner.trail
    reason = learner.reason
    duration = resource.duration
    demand = resource.demand
    learner.log.source = resource.index
    learner.log.note(ENERGY, variable_of(assumed), t1, t2)
    count = 0
    spare = -resource.capacity * (t2 - t1) - 1
    for a in range(len(resource.job)):
        bound = 2 * resource.job[a]
        inside = minimum_intersection(resource.est[a], resource.lst[a], duration[a], t1, t2)
        spare += demand[a] * inside
        first = resource.est[a] if bound == assumed else trail.root[bound]
        last = resource.lst[a] if bound + 1 == assumed else -trail.root[bound + 1]
        floor = minimum_intersection(first, last, duration[a], t1, t2)
        reason.member[count] = a
        reason.amount[count] = inside
        reason.floor[count] = floor
        count += inside > floor
    for k in range(count):
        a = reason.member[k]
        inside = reason.amount[k]
        bound = 2 * resource.job[a]
        first = AT_ROOT if bound == assumed else age_of(learner, bound, t1 + inside - duration[a])
        last = AT_ROOT if bound + 1 == assumed else age_of(learner, bound + 1, inside - t2)
        reason.age[k] = max(first, last)
    while True:
        chosen = -1
        least = spare + 1
        newest = 0
        for k in range(count):
            cost = demand[reason.member[k]] * (reason.amount[k] - reason.floor[k])
            if (cost < least) & (reason.age[k] > AT_ROOT):
                chosen, least = k, cost
            newest = k if reason.age[k] > reason.age[newest] else newest
        if chosen < 0:
            break
        spare -= least
        count -= 1
        reason.member[chosen] = reason.member[count]
        reason.amount[chosen] = reason.amount[count]
        reason.floor[chosen] = reason.floor[count]
        reason.age[chosen] = reason.age[count]
    for k in range(count):
        a = reason.member[k]
        bound = 2 * resource.job[a]
        inside = reason.amount[k] - (spare // demand[a] if k == newest else 0)
        if inside > reason.floor[k]:
            if bound != assumed:
                reason.add(trail, bound, t1 + inside - duration[a])
            if bound + 1 != assumed:
                reason.add(trail, bound + 1, inside - t2)


@inline
def rejects(propagator: Propagator) -> bool:
    crossed = not propagator.accepts()
    resource = propagator.resource
    for block in range(0, len(resource.job), LANES):
        crossed |= (lanes(resource.est, block) > lanes(resource.lst, block)) != 0
    return crossed


@inline
def drop_needless(learner: Learner, propagator: Propagator, assumed: int) -> None:
    """Put each bound back to the root's, if the rule still rejects the bounds without it."""
    resource, root = propagator.resource, learner.trail.root
    resource.note_given()
    for a in range(len(resource.job)):
        for bound in range(2 * resource.job[a], 2 * resource.job[a] + 2):
            kept, sign = (resource.given_lst, -1) if bound & 1 else (resource.given_est, 1)
            value = sign * kept[a]
            if bound != assumed and value > root[bound]:
                kept[a] = sign * root[bound]
                learner.effort += len(resource.job) * len(resource.job)
                learner.work += propagator.work
                copy(resource.est, resource.given_est)
                copy(resource.lst, resource.given_lst)
                if not rejects(propagator):
                    kept[a] = sign * value
    copy(resource.est, resource.given_est)
    copy(resource.lst, resource.given_lst)


@routine
def add_refutation(learner: Learner, propagator: Propagator, pushed: int, assumed: int, t1: int, t2: int) -> None:
    """A rule has ruled out the resource's bounds. `assumed` is the bound that confines the `pushed` activity, or -1.

    The reason is the first of these that there is: what the rule's explanation leaves of the bounds, the interval
    that the rule handed over, any overloaded interval, and the bounds that the rule needs to fail again. The last is
    sound for every sound rule.
    """
    on = propagator.resource
    reason = learner.reason
    sweeps = learner.cumulatives[propagator.resource.index].sweeps
    learner.effort += len(on.job) * len(on.job)
    learner.work += (4 if t1 < t2 else 16) * len(on.job)
    confinement = 0 if pushed < 0 else atom(assumed, -on.lst[pushed] if assumed & 1 else on.est[pushed])
    if propagator.explanation:
        propagator.loosen(pushed)
    elif t1 < t2 or not dominance.rule(on.est, on.lst, on.duration, on.demand, on.capacity, sweeps):
        add_overload(learner, on, t1 if t1 < t2 else sweeps.t1, t2 if t1 < t2 else sweeps.t2, assumed)
        return
    elif len(on.job) <= _MOST_RELAXED:
        drop_needless(learner, propagator, assumed)
    for a in range(len(on.job)):
        for bound in range(2 * on.job[a], 2 * on.job[a] + 2):
            if bound != assumed:
                reason.add(learner.trail, bound, -on.lst[a] if bound & 1 else on.est[a])
    reason.atoms[reason.size] = confinement
    learner.log.note_nogood(RULE, reason.atoms[: reason.size + (assumed >= 0)])
