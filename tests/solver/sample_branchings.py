"""Branchings as a user would write them. The tests copy this file to mine.py."""

import numpy as np


def first_fail(est, lst, duration):
    chosen, narrowest = -1, 2**62
    for job in range(len(est)):
        if duration[job] > 0 and 0 < lst[job] - est[job] < narrowest:
            chosen, narrowest = job, lst[job] - est[job]
    return chosen


def static(lst, duration, est):
    job = 0
    while est[job] == lst[job] or duration[job] == 0:
        job += 1
    return job, est[job]


def at_random(est, lst, duration, skip=0, latest=False):
    """Any job and any time. With `latest`, a left branch takes a single start from the domain."""
    for _ in range(skip):
        np.random.randint(0, 2)
    job = np.random.randint(0, len(est))
    while est[job] == lst[job] or duration[job] == 0:
        job = np.random.randint(0, len(est))
    return job, lst[job] - 1 if latest else np.random.randint(est[job], lst[job])


def watching(est, lst, duration, demand, capacity, tail, failures, scratch):
    """It copies what it gets to the scratch."""
    for job in range(len(est)):
        scratch[0, job] = duration[job]
        scratch[1, job] = tail[job]
        scratch[2, job] = failures[job]
        for resource in range(len(capacity)):
            scratch[3, resource] = capacity[resource]
            scratch[4 + resource, job] = demand[job, resource]
    return static(lst, duration, est)


def answering(est, job=0, time=0):
    if time == -9:
        raise ValueError("no idea")
    if time == -8:
        return est[job], time
    return job, time


def writing(est):
    est[0] = 1
    return 0


def undecided(est):
    if est[0]:
        return 0
    return 0, 1


def misnamed(est, lct):
    return 0
