"""The rule `tt`, as `learning` runs it. An edit to `rules/tt.py` does nothing here.

That one jumps to its fixpoint, and tells nothing of how. This one reaches the same fixpoint one step of the profile at
a time, because each push needs a cause of its own. The two share `resource/profile.py`.
"""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import LANES, lowest
from er_cli.resource.profile import all_fit, may_not_fit, update
from er_cli.solver.learning.state import EMPTY_DOMAIN, FIXPOINT, PROFILE_OVER, Cumulative
from er_cli.solver.learning.trail import TIMETABLE, Trail


@inline
def timetable(cumulative: Cumulative, propagator: int, trail: Trail) -> int:
    """One round of `tt`, with an entry for each step of the profile that a job is pushed past.

    The hint is the time in that step, nearest to its far end, that the job would have covered.
    """
    resource, profile = cumulative.resource, cumulative.profile
    est = resource.est
    lst = resource.lst
    duration = resource.duration
    demand = resource.demand
    if not update(profile, est, lst, duration, demand, resource.capacity):
        return PROFILE_OVER
    for block in range(0, len(est), LANES):
        early, late = may_not_fit(profile, est, lst, duration, block)
        while early:
            a = block + lowest(early)
            room = resource.capacity - demand[a]
            end = min(est[a] + duration[a], lst[a])
            after = profile.last_block(room, est[a], end)[1]
            if after <= est[a]:
                early &= early - 1
            elif trail.push(2 * resource.job[a], after, TIMETABLE, propagator, min(after, end) - 1):
                est[a] = after
            else:
                return EMPTY_DOMAIN
        while late:
            a = block + lowest(late)
            room = resource.capacity - demand[a]
            start = max(lst[a], est[a] + duration[a])
            before = profile.first_block(room, start, lst[a] + duration[a])[0]
            if before >= lst[a] + duration[a]:
                late &= late - 1
            elif trail.push(2 * resource.job[a] + 1, duration[a] - before, TIMETABLE, propagator, max(before, start)):
                lst[a] = before - duration[a]
            else:
                return EMPTY_DOMAIN
    all_fit(profile, est, lst)
    return FIXPOINT
