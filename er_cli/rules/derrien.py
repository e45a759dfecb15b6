"""Algorithm 1 of Derrien and Petit, "The Energetic Reasoning Checker Revisited": O(n²).

For a fixed t1, the slack of [t1, t2) is piecewise linear in t2, so a sweep over the times at which
its slope changes meets its minimum. The event lists are in `events.py`. Departures from the printed
algorithm, each needed for a right verdict, are marked "Paper:".
"""

from er_cli.jit.compiler import Ints, inline, kernel
from er_cli.jit.lanes import index
from er_cli.resource.events import NEVER, ROWS, Events, sorted_events
from er_cli.resource.order import mirror


@inline
def sweep(
    est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, events: Events, start: int, tight: int
) -> int:
    """The body of Algorithm 1, for t1 = `events.start[start]`.

    Records in `events` each [t1, t2) with less slack than `tight`, up to the first overloaded one,
    and returns their number.
    """
    t1, slope, moving = events.start[start], capacity, 0
    for position in range(len(est)):
        a, moving = index(events.by_sum[position]), index(moving)
        ect = est[a] + duration[a]
        slope -= demand[a] * ((lst[a] <= t1) & (t1 < ect))  # Paper: omits the height
        events.moving_time[moving], events.moving_change[moving] = ect + lst[a] - t1, demand[a]
        moving += (est[a] < t1) & (t1 < min(lst[a], ect))
    events.moving_time[moving] = NEVER

    slack, previous, found = 0, t1, 0  # the paper calls the slack Load
    e, m = index(events.first_event[start]), 0
    while e < len(events.time):
        e, m = index(e), index(m)
        if events.moving_time[m] < events.time[e]:
            t2, change = events.moving_time[m], events.moving_change[m]
            m += 1
        else:
            t2, change = events.time[e], events.change[e] * ((events.since[e] <= t1) & (t1 < events.until[e]))
            e += 1
        slack += slope * (t2 - previous)
        if slack < tight and t2 > previous:
            events.tight_end[found], events.tight_slack[found] = t2, slack
            found += 1
            if slack < 0:
                break
        slope += change
        previous = t2
    return found


@inline
def check(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints, from_ect: bool) -> bool:
    for direction in range(2):  # Paper: omits the second pass, with time reversed
        events = sorted_events(est, lst, duration, demand, scratch[direction * ROWS :], from_ect)
        for start in range(len(events.start)):
            if sweep(est, lst, duration, demand, capacity, events, start, 0):
                return False
        mirror(est, lst, duration)
    return True


@kernel
def rule(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    return check(est, lst, duration, demand, capacity, scratch, from_ect=False)
