"""The sorted event lists of Algorithm 1, shared by `derrien`, `baptiste` and `energetic`.

Seen from t1, an activity with ect > t1 starts consuming at max(t1, lst). It stops at

    lct              if t1 <= est         list E_M
    ect              else if t1 >= lst    list E_m
    est + lct - t1   otherwise            list L

S_M (which holds lst; the paper prints lct), E_m and E_M do not move with t1, so they are merged once.
"""

from typing import NamedTuple

from er_cli.jit.compiler import Ints, inline
from er_cli.jit.lanes import index
from er_cli.resource.order import resort

ROWS = 16  # of scratch, for one direction of time
NEVER = 2**62


class Events(NamedTuple):
    """Event e changes the slope by `change[e]` at `time[e]`, for every t1 in [since[e], until[e])."""

    time: Ints
    change: Ints
    since: Ints
    until: Ints
    by_sum: Ints  # the list L: activities by est + lct
    start: Ints  # the distinct values of t1
    first_event: Ints  # for each, the first event after it
    moving_time: Ints  # L' for the current t1
    moving_change: Ints
    tight_end: Ints  # what a sweep finds
    tight_slack: Ints


@inline
def sorted_events(est: Ints, lst: Ints, duration: Ints, demand: Ints, scratch: Ints, from_ect: bool) -> Events:
    """Sweeps start from every est and lst, and from every ect too if `from_ect`."""
    n = len(est)
    key, order, by_est, by_sum = scratch[0], scratch[1][: 3 * n], scratch[2][:n], scratch[3][:n]
    time, change, since, until = scratch[4][: 3 * n], scratch[5], scratch[6], scratch[7]
    start, first_event = scratch[8], scratch[9]

    resort(by_est, est)
    for a in range(n):
        key[a] = est[a] + lst[a] + duration[a]
    resort(by_sum, key)
    for a in range(n):
        key[a], key[n + a], key[2 * n + a] = lst[a], est[a] + duration[a], lst[a] + duration[a]
    resort(order, key)

    starts, next_est, latest = 0, 0, -NEVER
    for e in range(3 * n):
        entry = index(order[e])
        is_lst, is_lct = entry < n, entry >= 2 * n
        is_ect = not (is_lst or is_lct)
        a = index(entry - n * (is_ect + 2 * is_lct))
        time[e] = key[entry]
        change[e] = -demand[a] if is_lst else demand[a]
        since[e] = max(lst[a], est[a] + 1) if is_ect else -NEVER
        until[e] = est[a] + (1 if is_lct else duration[a])

        while next_est < n and est[by_est[next_est]] <= time[e]:
            start[starts] = est[by_est[next_est]]
            starts += start[starts] > latest
            latest = est[by_est[next_est]]
            next_est += 1
        if (is_lst or (is_ect and from_ect)) and time[e] > latest:
            start[starts] = latest = time[e]
            starts += 1

    e = 0
    for s in range(starts):
        while e < 3 * n and time[e] <= start[s]:
            e += 1
        first_event[s] = e
    return Events(
        time, change, since, until, by_sum, start[:starts], first_event,
        moving_time=scratch[10], moving_change=scratch[11], tight_end=scratch[12], tight_slack=scratch[13],
    )  # fmt: skip
