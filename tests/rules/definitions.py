"""What each filter deduces, by brute force. A filter's file names one of the Definitions at the end, as DEFINITION.

Nothing here imports the code under test. A state is as in `tests/oracle.py`.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tests import oracle

EXACT_KNAPSACKS = 1024  # docs/rules.md: the capacity, in the demands' divisor, from which `knapsack` is elastic


class Job(NamedTuple):
    est: int
    lst: int
    p: int
    h: int
    ect: int
    lct: int
    free: int  # the length of its free part


def jobs_of(state):
    return [Job(a, b, p, h, a + p, b + p, min(p, b - a)) for a, b, p, h in zip(*state[:4], strict=True)]


def subsets(jobs):
    """Each that is not empty, with its est, its lct and its energy."""
    for size in range(1, len(jobs) + 1):
        for some in itertools.combinations(jobs, size):
            yield some, min(j.est for j in some), max(j.lct for j in some), sum(j.p * j.h for j in some)


def load(jobs, t):
    return sum(j.h for j in jobs if j.lst <= t < j.ect)


def overlap(start, end, t1, t2):
    return max(0, min(end, t2) - max(start, t1))


# Each rule below takes an activity i, the others and the capacity, and yields lower bounds on the start of i.
FAILS = math.inf


def by_timetable(i, others, capacity):
    for t in {i.est} | {j.lst for j in others if i.est < j.lst < i.ect}:
        if i.h + load(others, t) > capacity:
            yield min((j.ect for j in others if j.lst <= t < j.ect), default=FAILS)


def by_overload(i, others, capacity):
    if any(energy > capacity * (lct - est) for _, est, lct, energy in subsets([i, *others])):
        yield FAILS


def by_edge_finding(i, others, capacity, extended=False):
    yield from by_overload(i, others, capacity)
    for some, est, lct, energy in subsets(others):
        ends_after = energy + i.p * i.h > capacity * (lct - min(est, i.est)) or i.ect >= lct
        if extended and i.est <= est < i.ect:
            ends_after |= energy + i.h * (i.ect - est) > capacity * (lct - est)
        for _, start, end, part in subsets(some) if ends_after else ():
            if (rest := part - (capacity - i.h) * (end - start)) > 0:
                yield start - (-rest // i.h)


def by_extended_edge_finding(i, others, capacity):
    return by_edge_finding(i, others, capacity, extended=True)


def by_not_first(i, others, capacity):
    for some, est, lct, energy in subsets(others):
        if energy + i.h * (min(i.ect, lct) - est) > capacity * (lct - est):
            yield min(j.ect for j in some)


def by_tt_disjunctive(i, others, capacity):
    for j in (j for j in others if j.free):
        c, s = j.est + j.free, j.lct - j.free
        times = {c - 1, s}
        if j.lst >= j.ect and s - c >= j.free:
            times |= {k.ect for k in (i, *others) if c <= k.ect < s}  # where the load can fall
        if i.h + j.h + min(load([i, *others], t) for t in times) > capacity and i.est < c and i.est + i.free > s:
            yield c


def by_knapsack(i, others, capacity, elastic=False):
    jobs = [i, *others]
    times = sorted({t for j in jobs for t in (j.est, j.lst, j.ect, j.lct)})
    for t2 in {j.lct for j in jobs}:
        enclosed, usable = [j for j in jobs if i.est <= j.est and j.lct <= t2], 0
        for t, until in itertools.pairwise(times):
            room, sums = capacity - load(jobs, t), {0}
            for j in enclosed:
                if j.est <= t < j.lct and not j.lst <= t < j.ect:
                    sums |= {total + j.h for total in sums}
            most = min(room, max(sums)) if elastic else max((total for total in sums if total <= room), default=0)
            usable += most * (until - t)
        if sum(j.h * j.free for j in enclosed) > usable:
            yield FAILS


def by_ttef(i, others, capacity, overload_fails=True):
    """A window holds all of each activity that it encloses, and of the others the compulsory parts."""
    unfixed = [j for j in (i, *others) if j.free]
    for t1, t2 in {(a.est, b.lct) for a in unfixed for b in unfixed if a.est < b.lct}:

        def held(j, t1=t1, t2=t2):
            return j.h * (j.p if t1 <= j.est and j.lct <= t2 else overlap(j.lst, j.ect, t1, t2))

        reserve = capacity * (t2 - t1) - sum(map(held, (i, *others)))
        if reserve < 0 and overload_fails:
            yield FAILS
        if i.h * overlap(i.est, i.ect, t1, t2) - held(i) > max(reserve, 0):
            yield i.est + 1


def closure(state, *rules):
    """The (est, lst) at which neither `by_timetable` nor any of the rules moves a bound, or None."""
    est, lst, duration, demand, capacity = state
    est, lst, quiet, turns = list(est), list(lst), 0, 0
    while quiet < 2 or turns % 2:
        quiet, turns = quiet + 1, turns + 1
        for a in range(len(est)):
            others = jobs_of((est, lst, duration, demand))
            i = others.pop(a)
            bound = max((t for rule in (by_timetable, *rules) for t in rule(i, others, capacity)), default=i.est)
            if bound > i.lst:
                return None
            if bound > i.est:
                est[a], quiet = bound, 0
        est, lst = ([-t - p for t, p in zip(column, duration, strict=True)] for column in (lst, est))
    return est, lst


def knapsack_closure(state):
    *_, demand, capacity = state
    return closure(state, partial(by_knapsack, elastic=capacity // math.gcd(*demand) >= EXACT_KNAPSACKS))


class Definition(NamedTuple):
    fixpoint: Callable  # from a state to its (est, lst) together with time-tabling, or to None
    is_unique: bool = True  # if not, the fixpoint may depend on the order of the steps
    any_size: bool = True  # if not, it counts units of time one by one


timetable = Definition(closure)
overload = Definition(lambda state: closure(state, by_overload))
edge_finding = Definition(lambda state: closure(state, by_edge_finding))
extended_edge_finding = Definition(lambda state: closure(state, by_extended_edge_finding))
not_first_not_last = Definition(lambda state: closure(state, by_not_first))
tt_disjunctive = Definition(lambda state: closure(state, by_tt_disjunctive), is_unique=False)
knapsack = Definition(knapsack_closure)
ttef = Definition(lambda state: closure(state, by_ttef), is_unique=False, any_size=False)
ttef_adjust = Definition(
    lambda state: closure(state, partial(by_ttef, overload_fails=False)), is_unique=False, any_size=False
)
energetic = Definition(lambda state: oracle.shave(state, oracle.energy_allows), any_size=False)
