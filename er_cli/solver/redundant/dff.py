"""Redundant resources from dual feasible functions.

Such a function maps demands and the capacity C so that every set of jobs that fitted still fits. The mapped
resource forbids no schedule, but energy can be tighter on it. There are two families, for k in 1..C/2:

    Fekete and Schepers:
        C' = C           f(h) = C if h > C - k;  0 if h < k;  else h
    Carlier, Clautiaux and Moukrim:
        C' = 2 (C//k)    f(h) = 2 (C//k - (C-h)//k) if 2h > C;  C//k if 2h = C;  else 2 (h//k)

C can be 10⁹, so k is taken from the demands.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Mapped = tuple[list[int], int]  # demands and a capacity
Numbers = NDArray[Any]

_MOST_PARAMETERS = 64


def _fekete_schepers(h: Numbers, capacity: int, k: Numbers) -> Numbers:
    return np.where(h > capacity - k, capacity, np.where(h < k, 0, h))


def _carlier_clautiaux_moukrim(h: Numbers, capacity: int, k: Numbers) -> Numbers:
    large = 2 * (capacity // k - (capacity - h) // k)
    small = np.where(2 * h == capacity, capacity // k, 2 * (h // k))
    return np.where(2 * h > capacity, large, small)


def _reduced(rows: Numbers) -> Numbers:
    """Divide each row by the gcd of its demands. Its capacity is rounded down, as no sum can use the rest."""
    divisors = np.gcd.reduce(rows[:, :-1], axis=1, keepdims=True)
    reduced: Numbers = rows // np.maximum(divisors, 1)
    return reduced


def images(demands: Sequence[int], capacity: int) -> Numbers:
    """The resource under each function that is tried. Each is a row of its demands and then its capacity."""
    least = min(demands)  # after Cloutier and Quimper, a demand that leaves no room for it is raised first
    raised = [capacity if h > capacity - least else h for h in demands]
    plain = _reduced(np.array([[*raised, capacity]]))
    *demands, capacity = plain[0].tolist()
    parameters = sorted(k for k in {min(h, capacity - h + 1) for h in demands} if 2 <= k <= capacity // 2)
    k = np.array(parameters[:: len(parameters) // _MOST_PARAMETERS + 1], np.int64)[:, None]
    pairs = np.stack([_fekete_schepers(plain, capacity, k), _carlier_clautiaux_moukrim(plain, capacity, k)], axis=1)
    return np.concatenate([plain, _reduced(pairs.reshape(-1, plain.size))])


def redundant_demands(durations: Sequence[int], demands: Sequence[int], capacity: int) -> list[Mapped]:
    """The image with the most energy for its capacity, if that beats the resource itself."""
    if max(demands) > capacity:
        return []
    time: Counter[int] = Counter()  # for which each demand is made
    for duration, demand in zip(durations, demands, strict=True):
        time[demand] += duration
    rows = np.concatenate([[[*time, capacity]], images(list(time), capacity)])  # the resource itself wins a tie
    energies = rows[:, :-1] @ list(time.values())
    lengths = list(map(Fraction, energies.tolist(), rows[:, -1].tolist()))
    best = lengths.index(max(lengths))
    if best == 0:
        return []
    *mapped, room = rows[best].tolist()
    image_of = dict(zip(time, mapped, strict=True))
    return [([image_of[demand] for demand in demands], room)]
