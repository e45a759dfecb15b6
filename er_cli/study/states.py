"""Seeded states at the edge of overload, for `verify` and `compare`."""

from collections.abc import Iterator

from er_cli.fixpoint.one_resource import State
from er_cli.instances.draws import Draws
from er_cli.study.definition import hides_overload, least_capacity

_WALK_STEPS = 4


def with_entry(values: list[int], index: int, value: int) -> list[int]:
    return [*values[:index], value, *values[index + 1 :]]


def is_ordinary(state: State) -> bool:
    """Says whether a search could show the state to a rule."""
    positive = min(*state.duration, *state.demand) >= 1 and max(state.demand) <= state.capacity
    return positive and all(0 <= first <= last for first, last in zip(state.est, state.lst, strict=True))


def edge_states(seed: int) -> Iterator[State]:
    """Windows around random starts, at the least capacity that passes, one less, and those starts' own peak.

    Few such states need the rarer kinds of interval. So from each one that does, a random walk that stays
    among them supplies more. Compulsory parts decide most of these, so packed and crowded states are mixed in
    for filters.
    """
    draws = Draws("verify", seed)
    crowd_draws = Draws("crowded", seed)
    subtle = None
    while True:
        size = draws.between(1, 7) if draws.between(0, 9) else draws.between(8, 40)
        span = draws.choice((2, 6, 12, 2 * size))
        width = draws.choice((1, 3, 6, 12))
        duration = [draws.between(1, draws.choice((3, 8, 8, 20))) for _ in range(size)]
        demand = [draws.between(1, 5) for _ in range(size)]
        starts = [draws.between(0, span) for _ in range(size)]
        est = [max(0, start - draws.between(0, width)) for start in starts]
        lst = [start + draws.between(0, width) for start in starts]
        state = _just_overloaded(State(est, lst, duration, demand, 0))
        peak = least_capacity(state._replace(est=starts, lst=starts))
        found = [state, state._replace(capacity=state.capacity + 1), state._replace(capacity=peak)]
        if size <= 7 and is_ordinary(state) and hides_overload(state):
            subtle = state
        elif subtle:
            subtle = _walk(subtle, draws)
            found.append(subtle)
        packed = _packed(draws)
        yield from filter(is_ordinary, [*found, packed, _just_overloaded(packed), _crowded(crowd_draws)])


def _packed(draws: Draws) -> State:
    """A dense schedule, in windows that are wide and share their ends. Energy then counts where time-tabling cannot."""
    size = draws.between(3, 7) if draws.between(0, 9) else draws.between(8, 15)
    capacity = draws.between(1, 6)
    duration = [draws.between(1, draws.choice((2, 4, 6))) for _ in range(size)]
    demand = [draws.between(1, capacity) for _ in range(size)]
    load = [0] * sum(duration)
    starts = []
    for p, h in zip(duration, demand, strict=True):
        start = next(t for t in range(len(load)) if max(load[t : t + p]) + h <= capacity)
        load[start : start + p] = [used + h for used in load[start : start + p]]
        starts.append(start)
    ends = [start + p for start, p in zip(starts, duration, strict=True)]
    releases = [0, draws.choice(starts)]
    deadlines = [max(ends) + draws.between(0, 2), draws.choice(ends)]
    est = [draws.choice([t for t in releases if t <= start]) for start in starts]
    lst = [min(t for t in deadlines if t >= end) - p for end, p in zip(ends, duration, strict=True)]
    return State(est, lst, duration, demand, capacity)


def _crowded(draws: Draws) -> State:
    """Short, loose activities nearly fill a window. A long, loose one starts before it and ends inside it.

    Only a rule that counts the part of the long one in the window can move it. Half of the states are mirror images.
    """
    capacity = draws.between(1, 3)
    length = draws.between(3, 6)
    opens = draws.between(1, 4)
    inside = draws.between(1, length - 1)
    height = draws.between(1, capacity)
    duration = [opens + inside]
    demand = [height]
    energy = capacity * length - draws.between(0, inside * height)  # at most, the long one just fits
    while energy:
        duration.append(draws.between(1, min(energy, length // 2)))
        demand.append(draws.between(1, min(energy // duration[-1], capacity)))
        energy -= duration[-1] * demand[-1]
    est = [0] + [opens] * (len(duration) - 1)
    lst = [opens + length + draws.between(0, 6)] + [opens + length - p for p in duration[1:]]
    if draws.between(0, 1):
        end = lst[0] + duration[0]
        est, lst = ([end - t - p for t, p in zip(times, duration, strict=True)] for times in (lst, est))
    return State(est, lst, duration, demand, capacity)


def _just_overloaded(state: State) -> State:
    return state._replace(capacity=least_capacity(state) - 1)


def _walk(state: State, draws: Draws) -> State:
    for _ in range(_WALK_STEPS):
        columns = [state.est, state.lst, state.duration, state.demand]
        column = draws.between(0, 3)
        a = draws.between(0, len(state.est) - 1)
        columns[column] = with_entry(columns[column], a, columns[column][a] + draws.choice((-2, -1, 1, 2)))
        other = State(columns[0], columns[1], columns[2], columns[3], max(columns[3]))
        if is_ordinary(other) and max(other.duration) <= 20:
            other = _just_overloaded(other)
            if is_ordinary(other) and hides_overload(other):
                state = other
    return state
