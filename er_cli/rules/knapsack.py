"""The overload check with a knapsack at each time, after Cloutier and Quimper (CP 2026). It moves no bound.

Take the activities wholly inside a window from an est to an lct. At time t, those that may but need not run can
use at most the largest sum of their demands that fits above the compulsory parts. Fail if their free energy,
h * min(p, lst - est), exceeds the total of that over the window. One more activity in a window can add more to
that total than to the energy, so bounds may pass although looser ones fail.

The algorithm is our own. Nothing changes between one bound of an activity and the next, so each such segment has
one knapsack, whatever its length. From each t1, the window takes in the activities in order of lct. One more
activity never lowers what a knapsack can hold, so an activity waits outside the knapsacks until the window looks
overloaded without it. A call is O(n³) at worst, and near O(n²) where few activities run at once.

A knapsack is a bit set. If the capacity is `MOST_BITS` times the demands' gcd or more, it gives way to the lesser
of the room and the demands' sum, which is weaker: Gingras and Quimper's horizontally elastic bound (2016).
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.knapsacks import Knapsacks
from er_cli.resource.offer import Shape, Variant
from er_cli.resource.order import resort

EST, LST, ECT, LCT = range(4)  # bound k of activity a is the point 4 * a + k


class Segments(Struct):
    knapsacks: Knapsacks  # one for each segment
    time: Int64s  # of each point
    by_time: Int32s
    segment: Int32s  # the one that begins at each point
    length: Int64s
    room: Int64s  # above the compulsory parts
    by_est: Int32s  # these two hold only the unfixed activities
    by_lct: Int32s
    waiting: Int32s
    count: int
    unfixed: int

    def __init__(self, shape: Shape) -> None:
        super().__init__(4 * shape.size, knapsacks=Knapsacks(4 * shape.size))


@inline
def cut(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: Segments) -> bool:
    """Cut time at every bound. False if the compulsory parts exceed the capacity."""
    time = on.time
    for a in range(len(est)):
        time[4 * a + EST] = est[a]
        time[4 * a + LST] = lst[a]
        time[4 * a + ECT] = est[a] + p[a]
        time[4 * a + LCT] = lst[a] + p[a]
    resort(on.by_time, time)
    s = 0  # the present segment
    since = time[on.by_time[0]]
    room = C
    starts = ends = 0  # of unfixed activities, so far
    for point in on.by_time:
        a, kind = point >> 2, point & 3
        later = time[point] > since
        if later & (room < 0):
            return False
        on.length[s] = time[point] - since
        on.room[s] = room
        s += later
        since = time[point]
        on.segment[point] = s
        room += h[a] * (lst[a] < est[a] + p[a]) * ((kind == ECT) - (kind == LST))
        on.by_est[starts] = a  # the next point overwrites these two, unless the counts below move on
        on.by_lct[ends] = a
        starts += (kind == EST) & (est[a] < lst[a])
        ends += (kind == LCT) & (est[a] < lst[a])
    on.count = s
    on.unfixed = starts
    return True


@inline
def offer(on: Segments, a: int, demand: int) -> int:
    """Offer the activity to each segment in which it may but need not run. Returns the energy that they gain."""
    at = on.segment[4 * a :]
    before = on.knapsacks.offer(at[EST], at[LST], demand, on.length)
    return before + on.knapsacks.offer(max(at[LST], at[ECT]), at[LCT], demand, on.length)


@inline
def sweep(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, on: Segments, first: int) -> bool:
    """Whether every window passes that begins at the est of the activity `first`."""
    on.knapsacks.empty(on.segment[4 * first + EST], on.count, on.room)
    slack, waiting = 0, 0
    for k in range(on.unfixed):
        a, b = on.by_lct[k], on.by_lct[min(k + 1, on.unfixed - 1)]
        whole = (a == b) | (lst[a] + p[a] < lst[b] + p[b])  # part of a window could fail where the whole does not
        inside = est[a] >= est[first]
        slack -= inside * h[a] * min(p[a], lst[a] - est[a])
        on.waiting[waiting] = a
        waiting += inside
        while whole & (slack < 0):
            if waiting == 0:
                return False
            waiting -= 1
            slack += offer(on, on.waiting[waiting], h[on.waiting[waiting]])
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: Segments) -> bool:
    if not cut(est, lst, p, h, C, on):
        return False  # as `tt` would
    on.knapsacks.choose_unit(h, C)
    for k in range(on.unfixed):
        a = on.by_est[k]
        if (k == 0 or est[on.by_est[k - 1]] < est[a]) and not sweep(est, lst, p, h, on, a):
            return False
    return True


DEFINITION = "knapsack"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, Segments),)
