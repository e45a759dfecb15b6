"""The definition of energetic reasoning, and an activity's four bounds."""

from typing import NamedTuple

from er_cli.jit.compiler import Ints, inline


class Activity(NamedTuple):
    est: int
    lst: int
    ect: int
    lct: int


@inline
def activity(est: Ints, lst: Ints, duration: Ints, a: int) -> Activity:
    return Activity(est[a], lst[a], est[a] + duration[a], lst[a] + duration[a])


@inline
def minimum_intersection(est: int, lst: int, duration: int, t1: int, t2: int) -> int:
    """The paper's MI: the least time that the activity spends in [t1, t2), wherever it starts."""
    return max(0, min(duration, t2 - t1, est + duration - t1, t2 - lst))


@inline
def overloaded(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, t1: int, t2: int) -> bool:
    if t1 >= t2:
        return False
    energy = 0
    for a in range(len(est)):
        energy += demand[a] * minimum_intersection(est[a], lst[a], duration[a], t1, t2)
    return energy > capacity * (t2 - t1)


@inline
def overlap(start: int, end: int, t1: int, t2: int) -> int:
    return max(0, min(end, t2) - max(start, t1))
