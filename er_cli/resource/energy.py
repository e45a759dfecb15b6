"""The definition of energetic reasoning, and an activity's four bounds."""

from typing import Any, NamedTuple

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import INT32_MAX, LANES, dot, lanes
from er_cli.jit.spans import Int32s


class Activity(NamedTuple):
    est: int
    lst: int
    ect: int
    lct: int


@inline
def activity(est: Int32s, lst: Int32s, duration: Int32s, a: int) -> Activity:
    return Activity(est[a], lst[a], est[a] + duration[a], lst[a] + duration[a])


@inline
def minimum_intersection(est: Any, lst: Any, duration: Any, t1: int, t2: int) -> Any:
    """The paper's MI: the least time that an activity spends in [t1, t2), wherever it starts. It takes blocks too."""
    return max(min(min(duration, t2 - t1), min(est + duration - t1, t2 - lst)), 0)


@inline
def energy(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, t1: int, t2: int) -> int:
    """The sum of h * MI, for an interval within the horizon."""
    total = 0
    for a in range(0, len(est), LANES):
        total += dot(lanes(demand, a), minimum_intersection(lanes(est, a), lanes(lst, a), lanes(duration, a), t1, t2))
    return total


@inline
def overloaded(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, t1: int, t2: int) -> bool:
    """An end outside 0..INT32_MAX is beyond every activity. It only adds room, so such an interval is never needed."""
    return 0 <= t1 < t2 <= INT32_MAX and energy(est, lst, duration, demand, t1, t2) > capacity * (t2 - t1)


@inline
def overlap(start: Any, end: Any, t1: int, t2: int) -> Any:
    """It takes blocks too."""
    return max(min(end, t2) - max(start, t1), 0)
