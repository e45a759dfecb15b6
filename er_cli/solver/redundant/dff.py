"""Redundant resources from dual feasible functions.

Such a function maps demands and the capacity C so that every set of jobs that fitted still fits. The mapped
resource forbids no schedule, but energy can be tighter on it. There are two families, for k in 1..C/2:

    Fekete and Schepers:
        C' = C           f(h) = C if h > C - k;  0 if h < k;  else h
    Carlier, Clautiaux and Moukrim:
        C' = 2 (C//k)    f(h) = 2 (C//k - (C-h)//k) if 2h > C;  C//k if 2h = C;  else 2 (h//k)

C can be 10⁹, so k is taken from the demands.
"""

import math
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

Mapped = tuple[list[int], int]  # demands and a capacity

_MOST_PARAMETERS = 64


def _fekete_schepers(h: int, capacity: int, k: int) -> int:
    return capacity if h > capacity - k else 0 if h < k else h


def _carlier_clautiaux_moukrim(h: int, capacity: int, k: int) -> int:
    if 2 * h > capacity:
        return 2 * (capacity // k - (capacity - h) // k)
    return capacity // k if 2 * h == capacity else 2 * (h // k)


def _reduced(demands: Sequence[int], capacity: int) -> Mapped:
    """Divide by the gcd. The capacity is rounded down, as no sum can use the rest."""
    divisor = math.gcd(*demands) or 1
    return [h // divisor for h in demands], capacity // divisor


def images(demands: Sequence[int], capacity: int) -> Iterator[Mapped]:
    """The resource under each function that is tried."""
    least = min(demands)  # after Cloutier and Quimper, a demand that leaves no room for it is raised first
    demands, capacity = _reduced([capacity if h > capacity - least else h for h in demands], capacity)
    yield demands, capacity
    parameters = sorted(k for k in {min(h, capacity - h + 1) for h in demands} if 2 <= k <= capacity // 2)
    for k in parameters[:: len(parameters) // _MOST_PARAMETERS + 1]:
        for function in (_fekete_schepers, _carlier_clautiaux_moukrim):
            yield _reduced([function(h, capacity, k) for h in demands], function(capacity, capacity, k))


def redundant_demands(durations: Sequence[int], demands: Sequence[int], capacity: int) -> list[Mapped]:
    """The image with the most energy for its capacity, if that beats the resource itself."""
    time: Counter[int] = Counter()  # for which each demand is made
    for duration, demand in zip(durations, demands, strict=True):
        time[demand] += duration

    def length(image: Mapped) -> Fraction:
        return Fraction(sum(map(operator.mul, time.values(), image[0])), image[1])

    if max(demands) > capacity:
        return []
    mapped, room = max(images(list(time), capacity), key=length)
    if length((mapped, room)) <= length((list(time), capacity)):
        return []
    image_of = dict(zip(time, mapped, strict=True))
    return [([image_of[demand] for demand in demands], room)]
