"""The learning search, as one compiled loop that can stop after any step and carry on.

    START -> BUILD -> TIGHTEN -> PROBE -> BRANCH
               ^                            |
               +-------- a schedule --------+

BUILD makes or justifies a schedule, TIGHTEN makes the deadline below it a fact of the root, and PROBE raises the
lower bound. PROBE also follows the very first schedule, since justifying a large one takes seconds. Then each step
is a decision, or the assertion that follows a conflict, and its propagation. A step that has paused is called
again. Nothing depends on the clock, so a run repeats exactly.
"""

from er_cli.jit import clock
from er_cli.jit.compiler import inline, kernel, routine
from er_cli.solver.engine import FAIL, NO_LIMIT, NODE, SCHEDULES_KEPT, SOLUTION
from er_cli.solver.learning.analysis import learn, open_conflict
from er_cli.solver.learning.branching import ALL_FIXED, ask_user
from er_cli.solver.learning.propagation import propagate
from er_cli.solver.learning.state import FIXPOINT, NO_ROOM, Learner
from er_cli.solver.learning.trail import DECISION, bound_of, value_of, variable_of

START, BUILD, TIGHTEN, PROBE, BRANCH = range(5)
NO_BRANCH = -1  # in place of an outcome

_RESTART_UNIT = 50  # conflicts


@inline
def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ..., from index 1."""
    while True:
        power = 1
        while 2 * power <= index:
            power *= 2
        if index == 2 * power - 1:
            return power
        index -= power - 1


@routine
def meets(learner: Learner, deadline: int) -> bool:
    """End every job by the deadline, and propagate. False only if that is refuted."""
    trail = learner.trail
    for job in range(0 if learner.paused else len(learner.tail)):
        least = learner.tail[job] - deadline
        if least > trail.low[2 * job + 1] and not trail.push(2 * job + 1, least, DECISION, 0, 0):
            return False
    return propagate(learner) <= FIXPOINT


@routine
def keep_schedule(learner: Learner) -> None:
    """Hand over the schedule in `serial.start`, if it is the best so far."""
    start = learner.serial.start
    makespan = 0
    for job in range(len(start)):
        makespan = max(makespan, start[job] + learner.duration[job])
    if makespan <= learner.deadline:
        learner.deadline = makespan - 1
        learner.progress.stamp_makespan(makespan)
        schedule = learner.progress.next_schedule()
        for job in range(len(start)):
            schedule[job] = learner.branching.best[job] = start[job]


@inline
def start(learner: Learner) -> int:
    if not meets(learner, learner.deadline):
        learner.progress.finished = True
        return FAIL
    if not learner.paused:
        learner.serial.begin(False)
        learner.phase = BUILD
    return NO_BRANCH


@inline
def begin_probing(learner: Learner, after: int) -> None:
    learner.phase = PROBE
    learner.after_probe = after
    learner.probe = learner.progress.lower_bound
    learner.unrefuted = learner.deadline


@inline
def build(learner: Learner) -> int:
    """Passes go on while they gain. The first schedule counts as that of the root."""
    serial = learner.serial
    is_first = learner.progress.solutions == 0
    if not serial.pass_ended():
        serial.place_next()
    elif serial.backward:
        serial.begin(False)
    elif serial.makespan <= learner.deadline:
        keep_schedule(learner)
        serial.begin(True)
        if is_first:
            begin_probing(learner, BUILD)
            return SOLUTION
    else:
        learner.phase = TIGHTEN
    return NO_BRANCH


@inline
def tighten(learner: Learner) -> int:
    learner.trail.backjump(0)
    learner.deadline_is_new &= learner.paused
    if learner.deadline < learner.progress.lower_bound or not meets(learner, learner.deadline):
        learner.progress.finished = True
        return FAIL
    if not learner.paused:
        if not learner.branching.fitted:
            learner.branching.fit_windows(learner.trail)
        begin_probing(learner, BRANCH)
    return NO_BRANCH


@inline
def probe(learner: Learner) -> int:
    """Bisect for the least deadline that propagation, with the nogoods so far, does not refute."""
    progress = learner.progress
    if progress.lower_bound >= learner.unrefuted:
        learner.phase = learner.after_probe
        return NO_BRANCH
    if not learner.paused:
        learner.trail.open_level()
    if not meets(learner, learner.probe):
        progress.raise_lower_bound(learner.probe + 1)
    elif learner.paused:
        return NO_BRANCH
    else:
        learner.unrefuted = learner.probe
    learner.trail.backjump(0)
    learner.probe = (progress.lower_bound + learner.unrefuted) // 2
    return NO_BRANCH


@routine
def restart(learner: Learner) -> None:
    nogoods = learner.nogoods
    learner.trail.backjump(0)
    learner.restarts += 1
    learner.lessons.restarts += learner.progress.fails > 0
    if learner.restart_at != NO_LIMIT:
        learner.restart_at = learner.progress.fails + _RESTART_UNIT * luby(learner.restarts)
    if nogoods.count >= nogoods.allowance or nogoods.is_full():
        nogoods.halve(learner.trail)
        begin_probing(learner, BRANCH)


@inline
def branch(learner: Learner) -> tuple[int, int]:
    """Propagate the pending change, and prepare the next: a decision, or what a conflict teaches."""
    trail, depth = learner.trail, learner.trail.depth
    if not learner.draft.waiting:
        ending = propagate(learner)
        if learner.paused:
            return depth, NO_BRANCH
        if ending == NO_ROOM:  # give this dive up, and let the next begin where it ended
            last = trail.last_decided()
            learner.branching.decay()
            learner.branching.bump(last, trail.value_before(last, trail.level_start[depth - 1] + 1))
            restart(learner)
            return depth, NODE
        if ending != FIXPOINT:
            if depth > 0 and learner.own.jobs:
                learner.own.failures[variable_of(trail.last_decided())] += 1
            if depth > 0 and learner.nogoods.is_full():
                restart(learner)
                return depth, FAIL
            if depth == 0 or not open_conflict(learner, ending):
                learner.progress.finished = True
                return depth, FAIL
    if learner.draft.waiting:
        learn(learner)
        return depth, NO_BRANCH if learner.paused else FAIL
    if learner.progress.fails >= learner.restart_at:
        restart(learner)
        if learner.phase == PROBE:
            return depth, NODE
    if learner.own.jobs:
        decision = ask_user(learner.own, trail)
    else:
        decision = learner.branching.choose(trail, learner.duration, learner.pairs)
    if decision != ALL_FIXED:
        trail.open_level()
        trail.push(bound_of(decision), value_of(decision), DECISION, 0, 0)
        return depth, NODE
    for job in range(len(learner.duration)):
        learner.serial.start[job] = trail.low[2 * job]
    keep_schedule(learner)
    learner.serial.begin(True)
    learner.phase = BUILD
    return depth, SOLUTION


@kernel
def explore(learner: Learner, node_limit: int, budget_ns: int) -> None:
    progress = learner.progress
    clock.start(progress.watch, 1)  # a slow step can follow quick ones
    while not progress.finished and progress.unchecked < SCHEDULES_KEPT and learner.work < learner.work_limit:
        if 0 <= learner.deadline < learner.known_bound:
            break
        if learner.deadline_is_new and learner.phase == BRANCH and not learner.paused:
            learner.phase = TIGHTEN
        depth = 0
        phase = learner.phase
        learner.effort = 0
        if phase == BRANCH:
            if progress.nodes >= node_limit:
                break
            depth, outcome = branch(learner)
        elif phase == PROBE:
            outcome = probe(learner)
        elif phase == BUILD:
            outcome = build(learner)
        else:
            outcome = start(learner) if phase == START else tighten(learner)
        learner.work += 16 if phase == BUILD else 16 + len(learner.duration) // 2
        if outcome == NO_BRANCH:
            if clock.ran_out(progress.watch, budget_ns):
                break
        elif progress.count(depth, outcome, budget_ns):
            break
    clock.stop(progress.watch)
