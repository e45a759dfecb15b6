"""Time-tabling: no activity may cover a time at which the others' compulsory parts leave it no room.

Both bounds, to the fixpoint, which is that of Letort, Beldiceanu and Carlsson's sweep (2012). It does
not reason on energy: activities with no compulsory part never affect each other.

The search `learning` does not run this file. It must record a cause for each step, so it has a time-table of its own,
in `solver/learning/timetable.py`. An edit here changes only the depth-first searches.
"""

from er_cli.jit.compiler import kernel
from er_cli.jit.lanes import LANES, lowest
from er_cli.jit.spans import Int32s
from er_cli.resource.offer import Variant
from er_cli.resource.profile import all_fit, latest_fit, may_not_fit, update
from er_cli.resource.slots import Slots, slots_pay
from er_cli.resource.steps import Steps


@kernel
def rule(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, profile: Slots | Steps) -> bool:
    """A round repeats only if a compulsory part grew, so the loop ends.

    Inside its own compulsory part an activity is in the load already, so it looks only outside that.
    """
    grew = True
    while grew:
        if not update(profile, est, lst, duration, demand, capacity):
            return False
        grew = False
        for block in range(0, len(est), LANES):
            early, late = may_not_fit(profile, est, lst, duration, block)
            while early:
                a = block + lowest(early)
                early &= early - 1
                first = profile.earliest_fit(capacity - demand[a], est[a], duration[a], lst[a])
                if first > lst[a]:
                    return False
                grew |= (first > est[a]) & (lst[a] < first + duration[a])
                est[a] = first
            while late:
                a = block + lowest(late)
                late &= late - 1
                last = latest_fit(profile, capacity - demand[a], lst[a], duration[a], est[a] + duration[a])
                if last < est[a]:
                    return False
                grew |= (last < lst[a]) & (last < est[a] + duration[a])
                lst[a] = last
        all_fit(profile, est, lst)
    return True


DEFINITION = "timetable"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, Slots, slots_pay), Variant(rule, Steps))
