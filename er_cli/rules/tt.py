"""Time-tabling: no activity may cover a time at which the others' compulsory parts leave it no room.

Both bounds, to the fixpoint, which is that of Letort, Beldiceanu and Carlsson's sweep (2012). It does
not reason on energy: activities with no compulsory part never affect each other.
"""

from er_cli.jit.compiler import Ints, inline, kernel
from er_cli.jit.lanes import LANES, first_lanes, greater, index, lowest
from er_cli.resource.events import NEVER
from er_cli.resource.slots import earliest_fit, latest_fit, lay, slots_in, update_slots
from er_cli.resource.steps import Steps, build_steps, step_at


def slots_pay(size: int, horizon: int) -> bool:
    return horizon <= 32 * size + 256


@inline
def blocks(steps: Steps, step: int, room: int, lst: int, ect: int) -> bool:
    """Inside its own compulsory part [lst, ect) an activity is in the load already, and fits."""
    return bool(steps.load[step] > room and not lst <= steps.time[step] < ect)


@kernel
def rule(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    """On events. A round repeats only if a compulsory part grew, so the loop ends."""
    grew = True
    while grew:
        grew = False
        steps = build_steps(est, lst, duration, demand, scratch)
        if steps.peak > capacity:
            return False
        for a in range(len(est)):
            room, ect = capacity - demand[a], est[a] + duration[a]
            if est[a] == lst[a] or steps.peak <= room:
                continue
            first, step = est[a], step_at(steps, est[a])
            while steps.time[step] < first + duration[a]:
                if blocks(steps, step, room, lst[a], ect):
                    first = steps.time[step + 1]
                    if first > lst[a]:
                        return False
                step += 1
            last, step = lst[a], step_at(steps, lst[a] + duration[a] - 1)
            while steps.time[step + 1] > last:  # stops at `first` at the latest, where it fits
                if blocks(steps, step, room, lst[a], ect):
                    last = steps.time[step] - duration[a]
                step -= 1
            grew |= (first > est[a] or last < lst[a]) and last < first + duration[a]
            est[a], lst[a] = first, last
    return True


@kernel
def rule_on_slots(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    """The same fixpoint on time slots. A round repeats for the activities that reach into what grew."""
    slots = slots_in(scratch)
    if not update_slots(slots, est, lst, duration, demand, capacity):
        return False
    grew_until = NEVER
    while grew_until:
        until, grew_until = grew_until, 0
        for block in range(0, len(est), LANES):
            unfixed = greater(lst, est, block) & greater(until, est, block) & first_lanes(len(est) - block)
            while unfixed:
                a = index(block + lowest(unfixed))
                unfixed &= unfixed - 1
                room, ect = capacity - demand[a], est[a] + duration[a]
                first = earliest_fit(slots.load, room, est[a], duration[a], lst[a])
                last = latest_fit(slots.load, room, lst[a], duration[a], ect)
                if first > est[a] or last < lst[a]:
                    if first > last:
                        return False
                    est[a], lst[a] = first, last
                    if last < first + duration[a]:
                        lay(slots, a, first, last, duration[a], demand[a])  # fits: both searches saw it
                        grew_until = max(grew_until, first + duration[a])
    return True
