"""The sorted event lists of Algorithm 1.

Seen from t1, an activity with ect > t1 starts consuming (SoC) at max(t1, lst). It ends (EoC) at

    lct              if t1 <= est         list E_M
    ect              else if t1 >= lst    list E_m
    est + lct - t1   otherwise            list L

S_M (which holds lst; the paper prints lct), E_m and E_M do not move with t1, so they are merged once.
"""

from typing import NamedTuple

from er_cli.jit.compiler import inline
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Shape
from er_cli.resource.order import resort

NEVER = 2**62


class Event(NamedTuple):
    """It is neither a SoC nor an EoC if its case above does not hold for this t1."""

    time: int
    height: int
    is_soc: bool
    is_eoc: bool


class Place(NamedTuple):
    """How far a sweep from t1 has come in the merged lists and in L'."""

    t1: int
    fixed: int
    moving: int


class Events(Struct):
    """The lists for one direction of time."""

    key: Int64s
    by_est: Int32s
    by_sum: Int32s  # the list L: activities by est + lct
    by_time: Int32s
    # S_M, E_m and E_M. Event e changes the slope by change[e] at time[e], for every t1 in [since[e], until[e]).
    time: Int64s
    change: Int64s
    since: Int64s
    until: Int64s
    start: Int64s  # the distinct values of t1
    moving_time: Int64s  # L' for the current t1
    moving_change: Int64s
    first: int  # the first event after the current t1

    def __init__(self, size: int) -> None:
        super().__init__(3 * size, by_est=size, by_sum=size)

    @inline
    def sort_sums(self, est: Int32s, lst: Int32s, duration: Int32s) -> None:
        for a in range(len(est)):
            self.key[a] = est[a] + lst[a] + duration[a]
        resort(self.by_sum, self.key)

    @inline
    def sort_times(self, est: Int32s, lst: Int32s, duration: Int32s) -> None:
        n, key = len(est), self.key
        for a in range(n):
            key[a], key[n + a], key[2 * n + a] = lst[a], est[a] + duration[a], lst[a] + duration[a]
        resort(self.by_time, key)
        self.first = 0

    @inline
    def describe(self, e: int, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s) -> tuple[int, bool, bool]:
        """Fill in event e, straight after `sort_times`. Returns its time, and whether it is an lst or an ect."""
        n, entry = len(est), self.by_time[e]
        is_lst, is_lct = entry < n, entry >= 2 * n
        is_ect = not (is_lst or is_lct)
        a = entry - n * (is_ect + 2 * is_lct)
        self.time[e] = time = self.key[entry]
        self.change[e] = -demand[a] if is_lst else demand[a]
        self.since[e] = max(lst[a], est[a] + 1) if is_ect else -NEVER
        self.until[e] = est[a] + (1 if is_lct else duration[a])
        return time, is_lst, is_ect

    @inline
    def sort(self, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, with_ect: bool) -> Int64s:
        """Returns the distinct ests and lsts in order, among them the ects if `with_ect`."""
        n, by_est, start = len(est), self.by_est, self.start
        resort(by_est, est)
        self.sort_sums(est, lst, duration)
        self.sort_times(est, lst, duration)
        starts, next_est, latest = 0, 0, -NEVER
        for e in range(3 * n):
            time, is_lst, is_ect = self.describe(e, est, lst, duration, demand)
            while next_est < n and est[by_est[next_est]] <= time:
                start[starts] = est[by_est[next_est]]
                starts += start[starts] > latest
                latest = est[by_est[next_est]]
                next_est += 1
            if (is_lst or (is_ect and with_ect)) and time > latest:
                start[starts] = latest = time
                starts += 1
        return start[:starts]

    @inline
    def begin_at(self, t1: int, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s) -> Place:
        """Build L', and stand before the first event after t1. Sweeps must come in the order of their t1."""
        moving = 0
        for a in self.by_sum:
            ect = est[a] + duration[a]
            self.moving_time[moving], self.moving_change[moving] = ect + lst[a] - t1, demand[a]
            moving += (est[a] < t1) & (t1 < min(lst[a], ect))
        self.moving_time[moving] = NEVER
        first = self.first
        while first < len(self.time) and self.time[first] <= t1:
            first += 1
        self.first = first
        return Place(t1, first, 0)

    @inline
    def remain(self, place: Place) -> bool:
        return place.fixed < len(self.time)

    @inline
    def take_change(self, place: Place) -> tuple[int, int, Place]:
        """The time of the next event, what it adds to the slope, and the place after it."""
        t1, e, m = place
        if self.moving_time[m] < self.time[e]:
            return self.moving_time[m], self.moving_change[m], Place(t1, e, m + 1)
        return self.time[e], self.change[e] * ((self.since[e] <= t1) & (t1 < self.until[e])), Place(t1, e + 1, m)

    @inline
    def take(self, place: Place) -> tuple[Event, Place]:
        time, change, place = self.take_change(place)
        return Event(time, abs(change), change < 0, change > 0), place


class BothWays(Struct):
    """Each direction keeps its own sort orders."""

    events: list[Events]

    def __init__(self, shape: Shape) -> None:
        super().__init__(events=[Events(shape.size), Events(shape.size)])
