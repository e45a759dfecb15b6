"""What rules are held against: sums over all integer intervals, and a search for schedules.

It shares no code with any rule.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from er_cli.fixpoint.one_resource import State

Int64s = NDArray[np.int64]


class Interval(NamedTuple):
    t1: int
    t2: int
    energy: int
    room: int


@lru_cache(256)
def _intervals(horizon: int) -> tuple[Int64s, Int64s]:
    return np.triu_indices(horizon + 1, 1)


def _energies(state: State) -> tuple[Int64s, Int64s, Int64s]:
    est, lst, duration, demand = np.array(state[:4])[:, :, None]
    t1, t2 = _intervals(int((lst + duration).max()))
    inside = np.minimum(np.minimum(duration, t2 - t1), np.minimum(est + duration - t1, t2 - lst))
    return t1, t2, (demand * np.maximum(inside, 0)).sum(axis=0)


def least_capacity(state: State) -> int:
    """Gives the least capacity at which no interval is overloaded."""
    t1, t2, energy = _energies(state)
    return int((-(-energy // (t2 - t1))).max())


def tightest_interval(state: State) -> Interval:
    t1, t2, energy = _energies(state)
    room = state.capacity * (t2 - t1)
    at = np.argmin(np.where(energy > 0, room - energy, room.max() + 1))
    return Interval(int(t1[at]), int(t2[at]), int(energy[at]), int(room[at]))


def hides_overload(state: State) -> bool:
    """Says whether the state is overloaded, but neither in one time unit nor from an est to an lct."""
    t1, t2, energy = _energies(state)
    over = energy > state.capacity * (t2 - t1)
    ends = set(np.add(state.lst, state.duration))
    found = list(zip(t1[over], t2[over], strict=True))
    return bool(found) and not any(end == start + 1 or (start in state.est and end in ends) for start, end in found)


def is_overloaded(state: State) -> bool:
    return state.capacity < least_capacity(state)


def find_schedule(state: State, tries: int = 20_000) -> list[int] | None:
    """A schedule within the bounds. None if there is none, or if that many placements did not find one."""
    est, lst, duration, demand, capacity = state
    order = sorted(range(len(est)), key=lambda a: (lst[a] - est[a], -demand[a] * duration[a]))
    load = [0] * (max(lst) + max(duration))
    starts = list(est)

    def add(a: int, sign: int) -> None:
        for t in range(starts[a], starts[a] + duration[a]):
            load[t] += sign * demand[a]

    def place(position: int) -> bool:
        nonlocal tries
        if position == len(order):
            return True
        a = order[position]
        for start in range(est[a], lst[a] + 1):
            starts[a] = start
            tries -= 1
            if tries < 0:
                return False
            if max(load[start : start + duration[a]]) + demand[a] <= capacity:
                add(a, 1)
                if place(position + 1):
                    return True
                add(a, -1)
        return False

    return starts if place(0) else None
