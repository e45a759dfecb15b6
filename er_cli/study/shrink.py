"""Makes a state small enough to follow by hand, while it still shows what it showed.

Every change lowers the sum of the state's numbers. Changes come in amounts that halve, so long durations cost
only their logarithm.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from er_cli.fixpoint.one_resource import State
from er_cli.study.definition import least_capacity
from er_cli.study.states import is_ordinary, with_entry

_EFFORT = 200_000  # all that the trials may cost, in activities
_SET_UP = 20  # what each trial costs beyond its own activities
_MOST_SUMS = 600_000  # activities × horizon², for `least_capacity`


class _Spent(Exception):
    pass


def shrink(state: State, shows: Callable[[State], bool]) -> State:
    effort = _EFFORT

    def accept(smaller: State) -> bool:
        nonlocal state, effort
        for candidate in _at_each_capacity(smaller) if smaller != state else ():
            effort -= len(candidate.est) + _SET_UP
            if effort < 0:
                raise _Spent
            if shows(candidate):
                state = candidate
                return True
        return False

    before = None
    with suppress(_Spent):
        while state != before:
            before = state
            block = len(state.est)
            while block := block // 2:
                for first in reversed(range(0, len(state.est), block)):
                    accept(_without(state, first, first + block))
            while any(map(accept, _scaled(state))):
                pass
            for change in _changes(len(state.est)):
                amount = 1 << max(*state.lst, *state.duration, state.capacity).bit_length()
                while amount:
                    if not accept(change(state, amount)):
                        amount //= 2
    return state


def _at_each_capacity(state: State) -> Iterator[State]:
    """Yields the state at its own capacity and, where the definition is cheap, at the two on the edge of overload."""
    if state.est and is_ordinary(state):
        capacities = {state.capacity}
        if len(state.est) * (max(state.lst) + max(state.duration)) ** 2 <= _MOST_SUMS:
            least = least_capacity(state)
            capacities |= {c for c in (least - 1, least) if max(state.demand) <= c < state.capacity}
        yield from (state._replace(capacity=capacity) for capacity in sorted(capacities))


def _without(state: State, first: int, end: int) -> State:
    est, lst, duration, demand = (column[:first] + column[end:] for column in state[:4])
    return State(est, lst, duration, demand, state.capacity)


def _scaled(state: State) -> Iterator[State]:
    """Some quarters of every time, or of every amount of the resource."""
    for kept in range(1, 4):
        est, lst, duration, demand = ([(kept * value + 2) // 4 for value in column] for column in state[:4])
        yield state._replace(est=est, lst=lst, duration=[max(1, p) for p in duration])
        yield state._replace(demand=[max(1, h) for h in demand], capacity=(kept * state.capacity + 2) // 4)


def _changes(size: int) -> Iterator[Callable[[State, int], State]]:
    """Each takes a state and an amount."""
    yield lambda state, by: _cut(state, 0, by)
    yield lambda state, by: state._replace(capacity=state.capacity - by)
    for a in range(size):
        yield partial(_cut_after, a, False)
        yield partial(_cut_after, a, True)
        for names in (("est", "lst"), ("lst",), ("est",), ("duration",), ("demand",)):
            yield partial(_lowered, a, names)


def _lowered(a: int, names: tuple[str, ...], state: State, by: int) -> State:
    columns: dict[str, Any] = state._asdict()
    columns.update({name: with_entry(columns[name], a, columns[name][a] - by) for name in names})
    return State(**columns)


def _cut_after(a: int, its_end: bool, state: State, by: int) -> State:
    return _cut(state, state.est[a] + its_end * state.duration[a], by)


def _cut(state: State, at: int, by: int) -> State:
    """Takes [at, at + by) out of time, which keeps the order of all that is left."""

    def moved(t: int) -> int:
        return min(t, max(at, t - by))

    duration = [moved(t + p) - moved(t) for t, p in zip(state.est, state.duration, strict=True)]
    lst = [moved(t + p) - left for t, p, left in zip(state.lst, state.duration, duration, strict=True)]
    return state._replace(est=list(map(moved, state.est)), lst=lst, duration=duration)
