"""The compulsory profile as steps: how much of the resource is taken, wherever the activities start.

An activity's compulsory part is [lst, ect), where that is not empty. The steps are built from events, at
a cost that ignores the horizon. `slots.py` has the same profile for short horizons.
"""

from typing import NamedTuple

from er_cli.jit.compiler import Ints, inline
from er_cli.resource.events import NEVER
from er_cli.resource.order import resort

STEP_ROWS = 4  # of scratch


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
    for event in order:
        a = event if event < n else event - n
        if key[a] < key[n + a]:
            height += demand[a] if event < n else -demand[a]
            last += key[event] > time[last]
            time[last], load[last] = key[event], height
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
