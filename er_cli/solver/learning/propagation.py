"""Runs arcs, nogoods, time-tabling and the other rules to their common fixpoint, with a cause for each change."""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, lowest
from er_cli.jit.structs import reserve
from er_cli.solver.learning.arcs import bound_on_cycle, follow_arcs, settle_precedences
from er_cli.solver.learning.log import ROOT
from er_cli.solver.learning.state import (
    CYCLE,
    EMPTY_DOMAIN,
    FIXPOINT,
    NO_ROOM,
    PAUSE_AFTER,
    PAUSED,
    RULE_FAILED,
    Learner,
)
from er_cli.solver.learning.timetable import timetable
from er_cli.solver.learning.trail import FILTER, NOGOOD, Trail
from er_cli.solver.model.propagators import NO_PROPAGATOR, Propagator
from er_cli.solver.model.resources import Resource

# A filter can creep to its fixpoint in steps that follow the horizon, as `energetic` sometimes does. Once filters
# have moved something this often in one propagation, and once more for each job, they can only fail.
_MOST_ROUNDS = 1000
_WALK_STEPS = 256  # of the walk that looks for a cycle, for each change


@inline
def give_bounds(resource: Resource, trail: Trail) -> None:
    for a in range(len(resource.job)):
        bound = 2 * resource.job[a]
        resource.est[a] = trail.low[bound]
        resource.lst[a] = -trail.low[bound + 1]


@inline
def run_timetable(learner: Learner, number: int) -> int:
    propagator = learner.propagators[number]
    trail = learner.trail
    before = trail.size
    began = propagator.counters.now()
    ending = timetable(learner.cumulatives[propagator.resource.index], number, trail)
    propagator.counters.count_call(ending == FIXPOINT, trail.size - before, began)
    return ending


@inline
def note_move(learner: Learner, propagator: Propagator, given: int, move: int) -> None:
    """Keep what explains the trail's next entry, which is asked for much later, if at all."""
    moves, entry = learner.moves, learner.trail.size
    if entry >= len(moves.given):
        reserve(moves, len(learner.trail.bound))
    moves.given[entry] = given
    if len(propagator.intervals.t1):
        moves.t1[entry] = propagator.intervals.t1[move]
        moves.t2[entry] = propagator.intervals.t2[move]


@routine
def drop_moves(resource: Resource) -> bool:
    """Undo what the last filter did, but for the domains that it emptied. Returns whether that loses a move."""
    loses = False
    for a in range(len(resource.job)):
        if resource.est[a] <= resource.lst[a]:
            loses |= resource.est[a] > resource.given_est[a] or resource.lst[a] < resource.given_lst[a]
            resource.est[a] = resource.given_est[a]
            resource.lst[a] = resource.given_lst[a]
    return loses


@inline
def run_rule(learner: Learner, number: int, may_tighten: bool) -> int:
    propagator = learner.propagators[number]
    trail = learner.trail
    resource, given = propagator.resource, trail.size
    if not propagator.passes():
        return RULE_FAILED
    if not propagator.filters:
        return FIXPOINT
    if not may_tighten:
        propagator.counters.cut_short += drop_moves(resource)
    for block in range(0, len(resource.job), LANES):
        raised, lowered = resource.tightened(block)
        moved = raised | lowered << LANES
        while moved:
            side = lowest(moved) // LANES
            a = block + lowest(moved) % LANES
            moved &= moved - 1
            value = -resource.lst[a] if side else resource.est[a]
            if propagator.explanation or len(propagator.intervals.t1):
                note_move(learner, propagator, given, 2 * a + side)
            if not trail.push(2 * resource.job[a] + side, value, FILTER, number, a):
                return EMPTY_DOMAIN
    return FIXPOINT


@inline
def follow_changes(learner: Learner) -> int:
    """Propagate the arcs and the nogoods. The trail is the queue."""
    trail = learner.trail
    arcs = learner.arcs
    touched = 0
    ending = FIXPOINT
    began = settled = trail.head
    look_at = began + 4 * len(trail.low)  # for a cycle, as so many changes are rare without one
    while trail.head < trail.size and ending == FIXPOINT:
        bound = trail.bound[trail.head]
        old, new = trail.propagated[bound], trail.low[bound]
        if trail.size - settled > learner.patience:
            learner.patience = min(learner.patience, len(trail.low) // 4)  # such a network will do it again
            ending = FIXPOINT if settle_precedences(arcs, trail) else EMPTY_DOMAIN
            settled = trail.size
            continue
        trail.head += 1
        if old < new:
            touched |= learner.uses[bound]
            if not (follow_arcs(arcs, trail, bound) and learner.nogoods.propagate(trail, bound, old, new)):
                ending = EMPTY_DOMAIN
                break
            trail.propagated[bound] = new
            if trail.head > look_at:
                look_at = trail.head + arcs.starts // _WALK_STEPS
                learner.culprit = bound_on_cycle(arcs, trail, bound)
                ending = CYCLE if learner.culprit >= 0 else PAUSED if trail.head - began > PAUSE_AFTER else FIXPOINT
    for rule in range(len(learner.stale)):
        learner.stale[rule] |= touched & learner.wakes[rule]
    learner.work += 4 * (trail.head - began) + 2 * learner.nogoods.visits
    learner.nogoods.visits = 0
    return ending


@routine
def note_root(learner: Learner) -> None:
    """Log the root's changes, before the trail forgets them. A nogood of one atom has no place, and is the last."""
    trail, log = learner.trail, learner.log
    for entry in range(log.noted, trail.size if log.on else 0):
        log.source = trail.source[entry]
        log.entry = trail.old[entry]
        if trail.cause[entry] == NOGOOD:
            log.source = learner.nogoods.name_at(log.source) if log.source else log.nogoods
        log.note(ROOT, trail.bound[entry], trail.hint[entry], trail.cause[entry])
    log.noted = 0


@inline
def run_rules(learner: Learner) -> int:
    """The first rule with a stale resource always runs next, as in a depth-first search."""
    trail, stale = learner.trail, learner.stale
    while learner.effort < PAUSE_AFTER:
        if learner.next_propagator == NO_PROPAGATOR:
            ending = follow_changes(learner)
            if ending != FIXPOINT:
                return ending
            if trail.depth == 0:
                note_root(learner)
                trail.forget_root()
            rule = 0
            while rule < len(stale) and not stale[rule]:
                rule += 1
            if rule == len(stale):
                return FIXPOINT
            learner.next_propagator = rule * len(learner.cumulatives) + lowest(stale[rule])
            stale[rule] &= stale[rule] - 1
        learner.culprit = number = learner.next_propagator
        propagator = learner.propagators[number]
        learner.next_propagator = propagator.following
        size = len(propagator.resource.job)
        give_bounds(propagator.resource, trail)
        learner.effort += size * size
        learner.work += propagator.work
        if propagator.code:
            ending = run_rule(learner, number, learner.rounds < _MOST_ROUNDS + len(learner.duration))
            learner.rounds += trail.head < trail.size
        else:
            ending = run_timetable(learner, number)
        if ending != FIXPOINT:
            return ending
    return PAUSED


@routine
def propagate(learner: Learner) -> int:
    trail = learner.trail
    ending = run_rules(learner)
    last = trail.bound[max(trail.size - 1, 0)]
    if trail.is_full() and trail.low[last] + trail.low[last ^ 1] <= 0:
        ending = NO_ROOM
    if ending == NO_ROOM and trail.depth == 0:  # the root makes room, and the call that was cut short is made again
        note_root(learner)
        trail.make_room_at_root()
        learner.log.noted = trail.size
        for rule in range(len(learner.stale)):
            learner.stale[rule] |= learner.every_resource
        ending = PAUSED
    if trail.depth == 0:
        learner.log.root_ending = ending
    learner.paused = ending == PAUSED
    if not learner.paused:
        learner.next_propagator = NO_PROPAGATOR
        learner.rounds = 0
        for rule in range(len(learner.stale)):
            learner.stale[rule] = 0
    return ending
