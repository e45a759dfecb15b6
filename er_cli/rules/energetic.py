"""The energetic bound adjustment rule, on both bounds.

If `a`, started at its est, puts more energy into [t1, t2) than the others leave room for, then
est >= t2 - floor(room / h); lst is the mirror image. Algorithm 1's sweep supplies the intervals, all
of them among Baptiste et al.'s, with their slack. One whose slack could hold the most that any activity
might add is skipped, so a call costs O(n²), plus O(n) for each tight interval.

A call does not reach the fixpoint; the search repeats it until nothing moves.
"""

from er_cli.jit.compiler import Ints, inline, kernel
from er_cli.resource.energy import minimum_intersection, overlap
from er_cli.resource.events import ROWS, sorted_events
from er_cli.resource.order import mirror
from er_cli.rules.derrien import sweep


@inline
def adjust(
    est: Ints,
    lst: Ints,
    duration: Ints,
    demand: Ints,
    t1: int,
    t2: int,
    slack: int,
    new_est: Ints,
    new_lst: Ints,
) -> None:
    for a in range(len(est)):
        room = slack + demand[a] * minimum_intersection(est[a], lst[a], duration[a], t1, t2)
        if demand[a] * overlap(est[a], est[a] + duration[a], t1, t2) > room:
            new_est[a] = max(new_est[a], t2 - room // demand[a])
        if demand[a] * overlap(lst[a], lst[a] + duration[a], t1, t2) > room:
            new_lst[a] = min(new_lst[a], t1 + room // demand[a] - duration[a])


@kernel
def rule(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    new_est, new_lst = scratch[ROWS - 2], scratch[ROWS - 1]  # rows that the events leave free
    for direction in range(2):
        most_added = 0
        for a in range(len(est)):
            new_est[a], new_lst[a] = est[a], lst[a]
            most_added = max(most_added, demand[a] * min(duration[a], lst[a] - est[a]))
        events = sorted_events(est, lst, duration, demand, scratch[direction * ROWS :], False)
        for start in range(len(events.start)):
            for found in range(sweep(est, lst, duration, demand, capacity, events, start, most_added)):
                t1, t2, slack = events.start[start], events.tight_end[found], events.tight_slack[found]
                if slack < 0:
                    return False
                adjust(est, lst, duration, demand, t1, t2, slack, new_est, new_lst)
        for a in range(len(est)):
            est[a], lst[a] = new_est[a], new_lst[a]
            if est[a] > lst[a]:
                return False
        mirror(est, lst, duration)
    return True
