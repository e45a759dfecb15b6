"""Which job to branch on, and what the right branch says. The left branch of a built-in search is start = est.

Jobs of zero duration are never chosen: they take their earliest start.
"""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import INT32_MAX, LANES, lanes, least, lowest, where
from er_cli.jit.spans import Int32s, Int64s
from er_cli.solver.depth_first.state import Tree

# OWN asks a user's function, and REPLAY reads its branches from a tape.
FIRST_FAIL, CONFLICT_ORDERING, POSTPONE, DELAY, STATIC, OWN, REPLAY = range(7)
ALL_FIXED, DEAD_END = -1, -2  # in place of a job

_JOB_BITS = 14  # MAX_JOBS < 2**14
_NONE = 2**63 - 1


def branching_for(name: str, has_timetable: bool) -> int:
    """`set-times` may only postpone if something moves an est past the fixed jobs, as `tt` does."""
    if name == "set-times":
        return POSTPONE if has_timetable else DELAY
    return {"first-fail": FIRST_FAIL, "conflict-ordering": CONFLICT_ORDERING, "static": STATIC, "own": OWN}[name]


@inline
def conflict_key(stamp: int, job: int) -> int:
    """The least key is that of the latest conflict. It ends in the job's number, so one minimum finds the job too."""
    return -stamp << _JOB_BITS | job


@inline
def job_in(key: int) -> int:
    return key & (1 << _JOB_BITS) - 1


@inline
def smallest_domain(duration: Int32s, est: Int32s, lst: Int32s) -> int:
    chosen, best = ALL_FIXED, INT32_MAX
    for block in range(0, len(est), LANES):
        width = lanes(lst, block) - lanes(est, block)
        width = where((width > 0) & (lanes(duration, block) > 0), width, INT32_MAX)
        smallest = least(width)
        chosen = block + lowest(width == smallest) if smallest < best else chosen
        best = min(smallest, best)
    return chosen


@inline
def first_unfixed(duration: Int32s, est: Int32s, lst: Int32s) -> int:
    for block in range(0, len(est), LANES):
        unfixed = (lanes(lst, block) > lanes(est, block)) & (lanes(duration, block) > 0)
        if unfixed:
            return block + lowest(unfixed)
    return ALL_FIXED


@inline
def earliest(duration: Int32s, est: Int32s, lst: Int32s, postponed_at: Int32s, postpones: bool) -> int:
    """The unfixed job of least est, then least lst, that is not postponed at that est."""
    chosen, best = ALL_FIXED, _NONE
    for job in range(len(est)):
        key = est[job] << 31 | lst[job]  # by est, then by lst
        awake = not postpones or postponed_at[job] != est[job]
        if (est[job] < lst[job]) & (duration[job] > 0) & awake & (key < best):
            chosen, best = job, key
    return chosen


@inline
def schedule_or_postpone(duration: Int32s, est: Int32s, lst: Int32s, postponed_at: Int32s) -> int:
    """Le Pape, Couronné, Vergamini and Gosselin's search: a postponed job sleeps until its est moves.

    Take an optimal schedule with the least sum of starts. Its first unfixed job cannot be asleep, or it
    could move left to its est. So every sleeper starts after the chosen job's est, and none fits
    wholly before that time. A node that breaks either claim does not lead to that schedule.
    """
    chosen = earliest(duration, est, lst, postponed_at, True)
    now = est[chosen] if chosen >= 0 else _NONE
    for job in range(len(est)):
        if postponed_at[job] == est[job] and min(lst[job], est[job] + duration[job]) <= now:
            return DEAD_END
    return chosen


@inline
def latest_conflict(duration: Int32s, est: Int32s, lst: Int32s, last_conflict: Int64s) -> int:
    """Gay, Hartert, Lecoutre and Schaus (2015): the unfixed job whose branch failed last, else the earliest."""
    best = _NONE
    for job in range(len(est)):
        stamp = last_conflict[job]
        best = min(best, conflict_key(stamp, job) if (stamp > 0) & (est[job] < lst[job]) else _NONE)
    return job_in(best) if best != _NONE else earliest(duration, est, lst, est, False)


@inline
def ask_user(tree: Tree, est: Int32s, lst: Int32s) -> int:
    if first_unfixed(tree.network.duration, est, lst) == ALL_FIXED:
        return ALL_FIXED
    own = tree.own
    for job in range(len(est)):
        own.est[job] = est[job]
        own.lst[job] = lst[job]
    own.ask()
    tree.levels.split[tree.levels.top] = own.time
    return own.job


@inline
def choose(tree: Tree, est: Int32s, lst: Int32s) -> int:
    branching, duration = tree.branching, tree.network.duration
    if branching == FIRST_FAIL:
        return smallest_domain(duration, est, lst)
    if branching == CONFLICT_ORDERING:
        return latest_conflict(duration, est, lst, tree.last_conflict)
    if branching == POSTPONE:
        return schedule_or_postpone(duration, est, lst, tree.levels.postponed_at())
    if branching == STATIC:
        return first_unfixed(duration, est, lst)
    if branching == OWN:
        return ask_user(tree, est, lst)
    return earliest(duration, est, lst, est, False)


@inline
def refute(tree: Tree, est: Int32s, lst: Int32s, job: int) -> None:
    """The right branch: the job starts after `tree.split`."""
    branching, duration = tree.branching, tree.network.duration
    if branching == POSTPONE:
        tree.levels.postponed_at()[job] = est[job]
    elif branching == DELAY:
        # In a schedule with the least sum of starts, a job that starts after 0 starts as another ends.
        next_end = lst[job] + 1
        for other in range(len(est)):
            if other != job and duration[other] > 0 and lst[other] + duration[other] > est[job]:
                next_end = min(next_end, max(est[other] + duration[other], est[job] + 1))
        est[job] = next_end
    else:
        est[job] = tree.split + 1
