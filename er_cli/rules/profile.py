"""The compulsory profile: how much of the resource is taken at each time, wherever the activities start.

An activity's compulsory part is [lst, ect), where that is not empty. The profile has two forms.
`Steps` is built from events, at a cost that ignores the horizon. `Slots` has one number a time unit and
is kept from call to call, which is several times faster where durations are short.
"""

from typing import NamedTuple

from er_cli.rules.compiler import Ints, inline
from er_cli.rules.events import NEVER
from er_cli.rules.order import resort

STEP_ROWS = SLOT_ROWS = 4  # of scratch


class Steps(NamedTuple):
    """The load is `load[s]` on [time[s], time[s + 1]). The times run from -NEVER to NEVER."""

    time: Ints
    load: Ints
    peak: int


@inline
def build_steps(est: Ints, lst: Ints, duration: Ints, demand: Ints, scratch: Ints) -> Steps:
    """Every end of a compulsory part starts a step, so no step straddles one."""
    n = len(est)
    key, order, time, load = scratch[0], scratch[1][: 2 * n], scratch[2], scratch[3]
    for a in range(n):
        key[a], key[n + a] = lst[a], max(lst[a], est[a] + duration[a])
    resort(order, key)
    time[0], load[0] = -NEVER, 0
    last, height = 0, 0
    for index in order:
        a = index if index < n else index - n
        if key[a] < key[n + a]:
            height += demand[a] if index < n else -demand[a]
            last += key[index] > time[last]
            time[last], load[last] = key[index], height
    time[last + 1] = NEVER
    peak = 0
    for step in range(last):
        peak = max(peak, load[step])
    return Steps(time[: last + 2], load, peak)


@inline
def step_at(steps: Steps, time: int) -> int:
    low, high = 0, len(steps.time) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if steps.time[middle] <= time:
            low = middle
        else:
            high = middle
    return low


class Slots(NamedTuple):
    """`load[t]` sums the compulsory parts [laid_lst, laid_ect) that the activities had when last laid."""

    load: Ints
    laid_lst: Ints
    laid_ect: Ints


@inline
def slots_in(scratch: Ints) -> Slots:
    return Slots(scratch[0], scratch[1], scratch[2])


@inline
def lay(slots: Slots, a: int, lst: int, ect: int, demand: int) -> int:
    """Replace the compulsory part of `a` by [lst, ect), and return the highest load under it."""
    for t in range(max(slots.laid_lst[a], 0), slots.laid_ect[a]):
        slots.load[t] -= demand
    slots.laid_lst[a], slots.laid_ect[a] = lst, ect
    peak = 0
    for t in range(max(lst, 0), ect):
        slots.load[t] += demand
        peak = max(peak, slots.load[t])
    return peak


@inline
def update_slots(slots: Slots, est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int) -> bool:
    """Bring the profile up to date. False if it exceeds the capacity; what is left laid never does."""
    for a in range(len(est)):  # first lift what has shrunk, or it would look like an overload
        start, end = slots.laid_lst[a], slots.laid_ect[a]
        if (start < end) & ((lst[a] > start) | (est[a] + duration[a] < end)):
            lay(slots, a, 0, 0, demand[a])
    for a in range(len(est)):
        ect = est[a] + duration[a]
        if ect - lst[a] > slots.laid_ect[a] - slots.laid_lst[a]:
            if lay(slots, a, lst[a], ect, demand[a]) > capacity:
                lay(slots, a, 0, 0, demand[a])
                return False
    return True
