"""The definitions, by brute force. Nothing here imports the code under test.

A state is (est, lst, duration, demand, capacity), with lists for the first four.
"""

import itertools
import random

import numpy as np


def energy_table(est, lst, duration, demand):
    """t1, t2 and each activity's least energy in [t1, t2), for every integer interval.

    The least is taken over every start, not from the MI formula.
    """
    t1, t2 = np.triu_indices(max(s + p for s, p in zip(lst, duration, strict=True)) + 1, 1)
    least = [
        h * np.min([inside(start, p, t1, t2) for start in range(first, last + 1)], axis=0)
        for first, last, p, h in zip(est, lst, duration, demand, strict=True)
    ]
    return t1, t2, np.array(least)


def inside(start, duration, t1, t2):
    return np.maximum(0, np.minimum(start + duration, t2) - np.maximum(start, t1))


def least_capacity(est, lst, duration, demand):
    t1, t2, least = energy_table(est, lst, duration, demand)
    return int(np.max(-(-least.sum(axis=0) // (t2 - t1))))


def least_capacity_of_any_size(est, lst, duration, demand):
    """In Python's own integers, over the intervals at which the energy can change its slope."""
    jobs = list(zip(est, lst, duration, demand, strict=True))
    points = {t for first, last, p, _ in jobs for t in (first, last, first + p, last + p)}
    sums = {first + last + p for first, last, p, _ in jobs}
    pairs = {(t, other) for t in points for other in points | {total - t for total in sums} if t != other}

    def density(t1, t2):
        energy = sum(h * max(0, min(p, t2 - t1, first + p - t1, t2 - last)) for first, last, p, h in jobs)
        return -(-energy // (t2 - t1))

    return max(density(*sorted(pair)) for pair in pairs)


def makespan(instance, starts):
    return max((start + p for start, p in zip(starts, instance.durations, strict=True)), default=0)


def all_schedules(instance, deadline):
    """Every valid schedule that ends by the deadline, one a row."""
    durations, demands = np.array(instance.durations), np.array(instance.demands)
    found = np.zeros((1, 0), np.int8)
    for job, duration in enumerate(durations):
        starts = np.arange(deadline - duration + 1, dtype=np.int8)
        found = np.column_stack([np.repeat(found, len(starts), axis=0), np.tile(starts, len(found))])
        ends, valid = found + durations[: job + 1], np.ones(len(found), bool)
        for before, after in itertools.product(range(job + 1), repeat=2):
            if after in instance.successors[before]:
                valid &= ends[:, before] <= found[:, after]
        for t in range(deadline):
            valid &= (((found <= t) & (t < ends)) @ demands[: job + 1] <= instance.capacities).all(axis=1)
        found = found[valid]
    return found


def random_activities(rng, most=7, longest=7, latest=12):
    count = rng.randint(1, most)
    est = [rng.randint(0, rng.choice([2, latest])) for _ in range(count)]
    lst = [start + rng.randint(0, rng.choice([1, 4, latest])) for start in est]
    return est, lst, [rng.randint(1, longest) for _ in est], [rng.randint(1, 5) for _ in est]


def edge_states(seed, count, spare=(0, -1), **sizes):
    """(state, passes) at the least passing capacity plus each of `spare`."""
    rng = random.Random(seed)
    for _ in range(count):
        activities = random_activities(rng, **sizes)
        least = least_capacity(*activities)
        for extra in spare:
            yield (*activities, least + extra), extra >= 0


def schedules(est, lst, duration, demand, capacity):
    for starts in itertools.product(*(range(a, b + 1) for a, b in zip(est, lst, strict=True))):
        if fits(starts, duration, demand, capacity):
            yield starts


def fits(starts, duration, demand, capacity):
    jobs = list(zip(starts, duration, demand, strict=True))
    return all(sum(h for s, p, h in jobs if s <= t < s + p) <= capacity for t in starts)


def shave(state, allowed):
    """Drop bounds one unit at a time until `allowed(state, activity, start)` accepts them all."""
    est, lst, *rest = state
    state = est, lst, *rest = list(est), list(lst), *rest
    moved = True
    while moved:
        moved = False
        for a in range(len(est)):
            for bound, step in ((est, 1), (lst, -1)):
                while not allowed(state, a, bound[a]):
                    bound[a] += step
                    moved = True
                    if est[a] > lst[a]:
                        return None
    return est, lst


def timetable_allows(state, a, start):
    est, lst, duration, demand, capacity = state
    others = [b for b in range(len(est)) if b != a]
    return all(
        demand[a] + sum(demand[b] for b in others if lst[b] <= t < est[b] + duration[b]) <= capacity
        for t in range(start, start + duration[a])
    )


def energy_allows(state, a, start):
    *activities, capacity = state
    t1, t2, least = energy_table(*activities)
    own = activities[3][a] * inside(start, activities[2][a], t1, t2)
    return bool(np.all(least.sum(axis=0) - least[a] + own <= capacity * (t2 - t1)))


def optimum(durations, demands, capacities, successors):
    """The best serial schedule over every order of the jobs, which includes an optimal one."""
    jobs = range(len(durations))
    best = None
    for order in itertools.permutations(jobs):
        if any(order.index(a) > order.index(b) for a in jobs for b in successors[a]):
            continue
        starts = {}
        for job in order:
            starts[job] = max((starts[a] + durations[a] for a in starts if job in successors[a]), default=0)
            while not all(
                fits(list(starts.values()), [durations[a] for a in starts], [demands[a][r] for a in starts], c)
                for r, c in enumerate(capacities)
            ):
                starts[job] += 1
        end = max((starts[job] + durations[job] for job in jobs), default=0)
        best = end if best is None else min(best, end)
    return best
