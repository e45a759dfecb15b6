"""Why a bound changed, or a propagation failed: atoms that held before, and that imply it under the deadline.

An explanation is built only when the analysis asks for it, and for the weakest value that it needs.

    cause        source           hint
    PRECEDENCE   the arc
    ORDER        the arc
    NO_ORDER     the arc          the least value of its source that rules it out
    NOGOOD       its place
    TIMETABLE    the call         a time that the job would have covered
    FILTER       the call         the activity
"""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import Int64s
from er_cli.resource.profile import update
from er_cli.solver.learning.log import CYCLE_ARC, CYCLE_END
from er_cli.solver.learning.propagation import give_bounds
from er_cli.solver.learning.resource_reasons import add_cover, add_peak, add_refutation, blocked_interval
from er_cli.solver.learning.state import CYCLE, EMPTY_DOMAIN, Learner
from er_cli.solver.learning.trail import NO_ORDER, NOGOOD, ORDER, PRECEDENCE, TIMETABLE, bound_of, value_of, variable_of
from er_cli.solver.model.propagators import Propagator


@inline
def add_guard(learner: Learner, arc: int) -> None:
    guard = learner.arcs.guard[arc]
    learner.reason.add(learner.trail, bound_of(guard), value_of(guard))


@inline
def add_push(learner: Learner, entry: int, value: int) -> None:
    """The others fill an interval, which the job would touch at any start from its old bound to `value`."""
    trail = learner.trail
    bound = trail.bound[entry]
    time = trail.hint[entry]
    duration = learner.duration[variable_of(bound)]
    resource = learner.propagators[trail.source[entry]].resource
    t1, t2 = blocked_interval(bound, value, time, duration)
    add_cover(learner, resource, t1, t2, variable_of(bound), entry)
    learner.reason.add(trail, bound, -time if bound & 1 else time + 1 - duration)


@inline
def add_adjustment(learner: Learner, entry: int, value: int) -> None:
    """Confine the job to the starts that the filter removed, and explain why those bounds fail."""
    trail = learner.trail
    moves = learner.moves
    propagator = learner.propagators[learner.trail.source[entry]]
    bound = trail.bound[entry]
    pushed = trail.hint[entry]
    resource = propagator.resource
    given = moves.given[entry] if propagator.explanation else entry
    for a in range(len(resource.job)):
        first = 2 * resource.job[a]
        resource.est[a] = trail.value_before(first, given)
        resource.lst[a] = -trail.value_before(first + 1, given)
    if bound & 1:
        resource.est[pushed] = 1 - value
    else:
        resource.lst[pushed] = value - 1
    t1, t2 = (moves.t1[entry], moves.t2[entry]) if len(propagator.intervals.t1) else (0, 0)
    add_refutation(learner, propagator, pushed, bound ^ 1, t1, t2)


@inline
def add_rejection(learner: Learner, propagator: Propagator) -> None:
    on = propagator.resource
    profile = learner.cumulatives[on.index].profile
    found = propagator.intervals
    give_bounds(on, learner.trail)
    if not (propagator.explanation or update(profile, on.est, on.lst, on.duration, on.demand, on.capacity)):
        add_peak(learner, on, profile.overload)
    else:
        t1, t2 = (found.t1[2 * len(on.job)], found.t2[2 * len(on.job)]) if len(found.t1) else (0, 0)
        add_refutation(learner, propagator, -1, -1, t1, t2)


@routine
def explain(learner: Learner, entry: int, value: int) -> Int64s:
    """Why the entry's bound is at least `value`."""
    trail, arcs, reason = learner.trail, learner.arcs, learner.reason
    cause = trail.cause[entry]
    source = trail.source[entry]
    reason.size = 0
    learner.log.entry = entry
    learner.log.source = learner.nogoods.name_at(source) if cause == NOGOOD else source
    if cause < TIMETABLE:  # a resource's step is noted where its interval is chosen
        learner.log.note(cause, 0, 0, 0)
    if cause == NOGOOD:
        for fact in learner.nogoods.atoms_at(source)[1:]:
            reason.add(trail, bound_of(fact), value_of(fact))
    elif cause == PRECEDENCE or cause == ORDER:  # noqa: SIM109
        reason.add(trail, arcs.source[source], value - arcs.delay[source])
        if cause == ORDER:
            add_guard(learner, source)
    elif cause == NO_ORDER:
        reason.add(trail, arcs.source[source], trail.hint[entry])
        reason.add(trail, arcs.target[source] ^ 1, 1 - trail.hint[entry] - arcs.delay[source])
    else:
        began = learner.propagators[source].counters.now()
        if cause == TIMETABLE:
            add_push(learner, entry, value)
        else:
            add_adjustment(learner, entry, value)
        learner.propagators[source].counters.count_explanation(began)
    return reason.atoms[: reason.size]


@inline
def add_cycle(learner: Learner, first: int) -> None:
    trail = learner.trail
    bound = first
    length = 0
    while True:
        entry = trail.latest[bound]
        if trail.cause[entry] == ORDER:
            add_guard(learner, trail.source[entry])
        learner.log.source = trail.source[entry]
        length = length + 1
        learner.log.note(CYCLE_ARC, 0, 0, 0)
        bound = learner.arcs.source[trail.source[entry]]
        if bound == first:
            learner.log.note(CYCLE_END, 0, length, 0)
            return


@routine
def explain_failure(learner: Learner, ending: int) -> Int64s:
    """Atoms that hold, and cannot all."""
    trail, reason = learner.trail, learner.reason
    reason.size = 0
    learner.log.entry = trail.size
    learner.log.source = learner.culprit
    if ending == EMPTY_DOMAIN:
        bound = trail.bound[trail.size - 1]
        note_use(learner, trail.size - 1)
        explain(learner, trail.size - 1, trail.low[bound])
        reason.add(trail, bound ^ 1, trail.low[bound ^ 1])
    elif ending == CYCLE:
        add_cycle(learner, learner.culprit)
    else:
        propagator = learner.propagators[learner.culprit]
        began = propagator.counters.now()
        add_rejection(learner, propagator)
        propagator.counters.count_explanation(began)
    return reason.atoms[: reason.size]


@inline
def note_use(learner: Learner, entry: int) -> None:
    if learner.trail.cause[entry] == NOGOOD:
        learner.nogoods.note_use(learner.trail.source[entry], learner.progress.fails)
