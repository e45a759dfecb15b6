"""`fast-energetic` on a short horizon: the slack of every interval that may be tight, sixteen values of t2 at a time.

A block of columns t2 gets only the rows t1 that G does not clear, up to the last free part of a suspect. Going down
one row frees the energy of the pieces whose windows start there. All t1 <= est are alike to an activity, so it is
tested against the columns' least slack so far, and then against one row for each further piece.
"""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import (
    INT32_MAX,
    LANES,
    backward,
    count_from,
    first_lanes,
    greatest,
    highest,
    lanes,
    least,
    least_onward,
    lowest,
    put,
    running_sum,
    where,
)
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.adjustment import Adjustments
from er_cli.resource.offer import Shape
from er_cli.resource.profile import update
from er_cli.resource.slack_sweeps import OnEvents
from er_cli.resource.slots import Slots

_NO_INTERVAL = 2**30  # the slack where t2 <= t1


class Table(Struct):
    """For one direction of time. Its own times are `shift` later than the rule's, so that no index is negative."""

    mirrored: int
    shift: int
    est: Int32s
    lst: Int32s
    free: Int32s  # f
    suspect: Int32s  # f for a suspect, and else 0
    change: Int32s  # by time: of the load of the free parts, laid at lst. It is all zeros between calls
    room: Int32s  # before each time, above the compulsory parts
    G: Int32s
    M: Int32s
    freed: Int32s  # by row, a block each: the energy of the pieces that start there. All zeros between calls too
    slack: Int32s
    least_slack: Int32s  # over the rows so far

    def __init__(self, shape: Shape) -> None:
        times = dict.fromkeys(("change", "room", "G", "M"), shape.horizon + 3 * LANES)
        rows = dict.fromkeys(("freed", "slack", "least_slack"), LANES * shape.horizon)
        super().__init__(shape.size, shift=LANES, **times, **rows)


class OnSlots(Adjustments):
    directions: list[Table]
    profile: Slots  # in the times of the first direction. The second reads it backward
    horizon: int
    most_energy: int  # a bound on any energy or slack in a table. The first call sets it
    fallback: OnEvents  # for energies past 32 bits

    def __init__(self, shape: Shape) -> None:
        profile, fallback = Slots(Shape(shape.size, shape.horizon + LANES)), OnEvents(shape)
        super().__init__(shape, Table, profile=profile, horizon=shape.horizon, fallback=fallback)
        self.directions[1].shift, self.intervals = shape.horizon + LANES, fallback.intervals


@inline
def survey(p: Int32s, h: Int32s, C: int, compulsory: Int32s, on: Table, begin: int, end: int) -> bool:
    """Whether there is a suspect. The unfixed activities lie within [begin, end)."""
    change, room, G, M = on.change, on.room, on.G, on.M
    for block in range(0, len(p), LANES):
        unfixed = lanes(on.free, block) > 0
        while unfixed:
            a = block + lowest(unfixed)
            unfixed &= unfixed - 1
            change[on.lst[a] + p[a] - on.free[a]] += h[a]
            change[on.lst[a] + p[a]] -= h[a]
    room[begin] = G[begin] = load = 0
    top = begin + (end - begin & -LANES)  # the last block
    for t in range(begin, end + 1, LANES):
        spare = C - (backward(lanes(compulsory, on.shift - t)) if on.mirrored else lanes(compulsory, t))
        put(change, t, load + running_sum(lanes(change, t)))
        put(room, t + 1, room[t] + running_sum(spare))
        put(G, t + 1, G[t] + running_sum(spare - lanes(change, t)))
        load = change[t + LANES - 1]
        put(change, t, 0)
    M[top + LANES + 1] = INT32_MAX
    for t in range(top, begin - 1, -LANES):
        put(M, t + 1, min(least_onward(lanes(G, t + 1)), M[t + LANES + 1]))
    M[begin], found = min(M[begin + 1], 0), 0
    for block in range(0, len(p), LANES):
        unfixed, suspects = lanes(on.free, block) > 0, 0
        while unfixed:
            a, crowded = block + lowest(unfixed), 0
            for t in range(on.est[a], on.est[a] + on.free[a], LANES):
                crowded |= (lanes(M, t + 1) - lanes(M, t) < h[a]) & first_lanes(on.est[a] + on.free[a] - t)
            suspects |= unfixed & -unfixed if crowded else 0
            unfixed &= unfixed - 1
        put(on.suspect, block, where(suspects, lanes(on.free, block), 0))
        found |= suspects
    return found != 0


@inline
def rows_for(p: Int32s, h: Int32s, on: Table, begin: int, column: int) -> tuple[int, int]:
    """The range of t1 that a block of columns needs: from the first that G does not clear for all suspects at once."""
    energies = heights = ends = where(0, 0, 0)
    for a in range(0, len(p), LANES):
        est, lct = lanes(on.est, a), lanes(on.lst, a) + lanes(p, a)
        pieces = min(lanes(on.suspect, a), min(column + LANES - 1 - est, lct + 1 - column))
        height = where(pieces > 0, lanes(h, a), 0)
        energies = max(energies, pieces * height)
        heights = max(heights, height)
        ends = max(ends, where(pieces > 0, est + pieces, 0))
    most, tallest, stop = greatest(energies), greatest(heights), greatest(ends)
    G, t2 = lanes(on.G, column), count_from(column)
    for block in range(begin, stop, LANES):
        rows = (lanes(on.G, block) > least(G) - most) & first_lanes(stop - block)
        while rows:
            t1 = block + lowest(rows)
            rows &= rows - 1
            if (G - on.G[t1] < min((t2 - t1) * tallest, most)) & (t2 > t1):
                return t1, stop
    return stop, stop


@inline
def fill(p: Int32s, h: Int32s, on: Table, first: int, stop: int, column: int) -> int:
    """The rows from `first` up to `stop`, of a block of columns. Returns one with a negative slack, or -1."""
    t2, freed = count_from(column), on.freed
    rest = lanes(on.room, column)  # less the energy of the pieces whose windows lie between the row and t2
    for block in range(0, len(p), LANES):
        outside = max(first - lanes(on.est, block), lanes(on.lst, block) + lanes(p, block) - (column + LANES - 1))
        inside = lanes(on.free, block) > max(outside, 0)
        while inside:
            a = block + lowest(inside)
            inside &= inside - 1
            est, f, height = on.est[a], on.free[a], h[a]
            beyond = on.lst[a] + p[a] - t2
            skipped = max(first - est, 0)
            rest = rest - height * max(f - max(beyond, skipped), 0)
            for k in range(skipped, min(f, stop - est)):
                row = LANES * (est + k - first)
                put(freed, row, lanes(freed, row) + where(beyond <= k, height, 0))
    lowest_so_far, overloaded = where(0, 0, INT32_MAX), -1
    for t1 in range(first, stop):
        row = LANES * (t1 - first)
        slack = where(t2 > t1, rest - on.room[t1], _NO_INTERVAL)
        lowest_so_far = min(lowest_so_far, slack)
        rest = rest + lanes(freed, row)
        put(freed, row, 0)
        put(on.slack, row, slack)
        put(on.least_slack, row, lowest_so_far)
    if lowest_so_far < 0:
        overloaded = stop - 1
        while not lanes(on.slack, LANES * (overloaded - first)) < 0:
            overloaded -= 1
    return overloaded


@inline
def violation(on: Table, a: int, lct: int, height: int, first: int, stop: int, column: int) -> tuple[int, int, int]:
    """The latest t1 and t2 in the rows just filled whose slack is too small for `a` at its est, and that slack."""
    est, f, t2 = on.est[a], on.free[a], count_from(column)
    since, until = max(est, first), min(est + f, stop)
    needed = height * max(min(f, min(t2 - est, lct - t2)), 0)
    if not lanes(on.least_slack, LANES * (until - 1 - first)) < needed:
        return 0, 0, 0
    gone = height * (since - est)
    afforded = lanes(on.least_slack, LANES * (since - first)) + gone
    for t1 in range(since + 1, until):
        gone += height
        afforded = min(afforded, lanes(on.slack, LANES * (t1 - first)) + gone)
    short = afforded < needed
    if not short:
        return 0, 0, 0
    end = column + highest(short)
    slack = on.slack[highest(short) :]
    t1 = until - 1
    while slack[LANES * (t1 - first)] >= height * (min(f, end - est, lct - end) - max(t1 - est, 0)):
        t1 -= 1
    return t1, end, slack[LANES * (t1 - first)]


@inline
def find_on_slots(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: Table, found: OnSlots) -> bool:
    shift = on.shift
    earliest = where(0, 0, INT32_MAX)
    latest = where(0, 0, 0)
    found.mirrored = on.mirrored
    if found.made:  # the profile is out of date
        return True
    for a in range(0, len(p), LANES):
        early, late = lanes(est, a) + shift, lanes(lst, a) + shift
        put(on.est, a, early)
        put(on.lst, a, late)
        put(on.free, a, min(lanes(p, a), late - early))
        earliest = min(earliest, where(early < late, early, INT32_MAX))
        latest = max(latest, where(early < late, late + lanes(p, a), 0))
    if not (on.mirrored or update(found.profile, on.est, on.lst, p, h, C)):
        return found.fail(found.profile.overload - shift, found.profile.overload + 1 - shift)
    begin, end = least(earliest), greatest(latest)
    if end < begin or not survey(p, h, C, found.profile.load, on, begin, end):
        return True
    # The latest columns come first, as they push the furthest. So one push for each suspect is enough for a call.
    for column in range(begin + 1 + (end - begin - 1 & -LANES), begin, -LANES):
        first, stop = rows_for(p, h, on, begin, column)
        if first >= stop:
            continue
        t1 = fill(p, h, on, first, stop, column)
        if t1 >= 0:
            return found.fail(t1 - shift, column + lowest(lanes(on.slack, LANES * (t1 - first)) < 0) - shift)
        for block in range(0, len(p), LANES):
            starts, ends = lanes(on.est, block), lanes(on.lst, block) + lanes(p, block)
            pieces = min(lanes(on.suspect, block), min(column + LANES - 1 - starts, ends - column))
            waiting = pieces > max(first - starts, 0)
            while waiting:
                a = block + lowest(waiting)
                waiting &= waiting - 1
                t1, t2, slack = violation(on, a, on.lst[a] + p[a], h[a], first, stop, column)
                if t1 < t2:
                    found.adjust(est, lst, p, h, a, t1 - shift, t2 - shift, slack)
                    on.suspect[a] = 0
    return True
