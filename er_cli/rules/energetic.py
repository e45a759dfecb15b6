"""The energetic bound adjustment rule, on both bounds.

If `a`, started at its est, puts more energy into [t1, t2) than the others leave room for, then
est >= t2 - floor(room / h); lst is the mirror image. A sweep like Algorithm 1's supplies the intervals, all
of them among Baptiste et al.'s, with their slack. One whose slack could hold the most that any activity
might add is skipped, so a call costs O(n²), plus O(n) for each tight interval.

A call does not reach the fixpoint; the search repeats it until nothing moves.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.lanes import INT32_MAX, LANES, lanes, lowest
from er_cli.jit.spans import Int32s
from er_cli.resource.energy import energy, minimum_intersection, overlap
from er_cli.resource.events import Events
from er_cli.resource.offer import Variant
from er_cli.resource.pushes import Pushes, both_ways, push


class Adjustments(Pushes):
    directions: list[Events]
    tallest: int  # the greatest demand


@inline
def adjust(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, t1: int, t2: int, slack: int, pushes: Adjustments) -> None:
    affordable = min(slack // pushes.tallest, INT32_MAX)  # time that any activity may add to its MI
    for block in range(0, len(est), LANES):
        first, last, length = lanes(est, block), lanes(lst, block), lanes(p, block)
        most = max(overlap(first, first + length, t1, t2), overlap(last, last + length, t1, t2))
        suspects = most - minimum_intersection(first, last, length, t1, t2) > affordable
        while suspects:
            a = block + lowest(suspects)
            suspects &= suspects - 1
            room = slack + h[a] * minimum_intersection(est[a], lst[a], p[a], t1, t2)
            if h[a] * overlap(est[a], est[a] + p[a], t1, t2) > room:
                push(pushes, a, t2 - room // h[a])
            if h[a] * overlap(lst[a], lst[a] + p[a], t1, t2) > room:
                pushes.new_lst[a] = min(pushes.new_lst[a], t1 + room // h[a] - p[a])


@inline
def find_adjustments(
    est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, events: Events, pushes: Adjustments
) -> bool:
    """False if an interval is overloaded."""
    most_added = 0
    for a in range(len(est)):
        pushes.tallest = max(pushes.tallest, h[a])
        most_added = max(most_added, h[a] * min(p[a], lst[a] - est[a]))
    for t1 in events.sort(est, lst, p, h, False):
        slope, slack, previous = C - energy(est, lst, p, h, t1, t1 + 1), 0, t1
        place = events.begin_at(t1, est, lst, p, h)
        while events.remain(place):
            t2, change, place = events.take_change(place)
            slack += slope * (t2 - previous)
            if slack < most_added and t2 > previous and slack < pushes.tallest * (t2 - t1):
                if slack < 0:
                    return False
                adjust(est, lst, p, h, t1, t2, slack, pushes)
            slope, previous = slope + change, t2
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, pushes: Adjustments) -> bool:
    return both_ways(find_adjustments, est, lst, p, h, C, pushes)


DEFINITION = "energetic"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, lambda shape: Adjustments(shape, lambda shape: Events(shape.size)), pair_work=3),)
