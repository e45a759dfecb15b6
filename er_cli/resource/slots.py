"""The compulsory profile with one number a time unit, kept from call to call.

Only the activities whose bounds differ from the last call's are laid again, so the settled start of
a schedule costs nothing, and backtracking needs no undo.
"""

from typing import NamedTuple

from er_cli.jit.compiler import Ints, inline
from er_cli.jit.lanes import LANES, add_where, differ, first_lanes, greater, highest, index, lowest
from er_cli.resource.events import NEVER

SLOT_ROWS = 5  # of scratch


class Slots(NamedTuple):
    """`load[t]` sums the compulsory parts that the activities had at the bounds last laid."""

    load: Ints
    laid_est: Ints
    laid_lst: Ints
    laid_ect: Ints
    suspect: Ints  # [start, end): the only times at which the load may be over the capacity


@inline
def slots_in(scratch: Ints) -> Slots:
    return Slots(scratch[0], scratch[1], scratch[2], scratch[3], scratch[4])


@inline
def add_load(load: Ints, start: int, end: int, amount: int) -> None:
    while start < end:
        add_where(load, start, first_lanes(end - start), amount)
        start += LANES


@inline
def first_above(load: Ints, limit: int, start: int, end: int) -> int:
    """The first time in [start, end) with a load above `limit`, or -1."""
    while start < end:
        found = greater(load, limit, start) & first_lanes(end - start)
        if found:
            return start + lowest(found)
        start += LANES
    return -1


@inline
def earliest_fit(load: Ints, room: int, start: int, duration: int, until: int) -> int:
    """The first start from `start` on that covers no load above `room`, looking only before `until`."""
    t = start
    while t < min(start + duration, until):
        blocked = greater(load, room, t) & first_lanes(min(start + duration, until) - t)
        if blocked:
            t = start = t + highest(blocked) + 1
        else:
            t += LANES
    return start


@inline
def latest_fit(load: Ints, room: int, start: int, duration: int, since: int) -> int:
    """The last start up to `start` that covers no load above `room`, looking only from `since` on."""
    while True:
        blocked = first_above(load, room, max(start, since), start + duration)
        if blocked < 0:
            return start
        start = blocked - duration


@inline
def lay(slots: Slots, a: int, est: int, lst: int, duration: int, demand: int) -> None:
    add_load(slots.load, slots.laid_lst[a], slots.laid_ect[a], -demand)
    slots.laid_est[a], slots.laid_lst[a], slots.laid_ect[a] = est, lst, est + duration
    add_load(slots.load, lst, est + duration, demand)


@inline
def update_slots(slots: Slots, est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int) -> bool:
    """Bring the profile up to date. False if it exceeds the capacity."""
    start, end = slots.suspect[0], slots.suspect[1]
    first_call = slots.laid_ect[0] == 0
    for block in range(0, len(est), LANES):
        moved = -1 if first_call else differ(est, slots.laid_est, block) | differ(lst, slots.laid_lst, block)
        moved &= first_lanes(len(est) - block)
        while moved:
            a = index(block + lowest(moved))
            moved &= moved - 1
            lay(slots, a, est[a], lst[a], duration[a], demand[a])
            ect = est[a] + duration[a]
            start = min(start, lst[a] if lst[a] < ect else NEVER)
            end = max(end, ect if lst[a] < ect else 0)
    overload = first_above(slots.load, capacity, start, end)
    slots.suspect[0], slots.suspect[1] = (NEVER, 0) if overload < 0 else (overload, end)
    return overload < 0
