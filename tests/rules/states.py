"""States of one resource on which filters have something to find, and what they find there."""

import random
from functools import cache

import er_cli
from er_cli.rules.catalog import RULES
from tests import oracle
from tests.rules import definitions

FILTERS = [name for name, rule in RULES.items() if rule.kind == "filter"]


def fixpoint(rule, state):
    bounds = er_cli.propagate(rule, *state)
    return bounds and (bounds[0].tolist(), bounds[1].tolist())


def adds_something(rule, state):
    """A filter that needs `tt` is run with it, so only what `tt` alone misses is to its credit."""
    return fixpoint(rule, state) != (state[:2] if rule == "tt" else fixpoint("tt", state))


def within(inner, outer):
    if not (inner and outer):
        return not inner
    return all(a <= b and c <= d for a, b, c, d in zip(outer[0], inner[0], inner[1], outer[1], strict=True))


def crowded(rng, most=6, unit=1, tall=1):
    """A state of a few overlapping activities, near the least capacity that holds their energy.

    Many share a window and have no compulsory part, so that `tt` leaves something to find. Times go in `unit`s
    and demands in `tall`s, each with a random remainder.
    """

    def draw(low, high, size):
        return rng.randint(low, high) * size + rng.randrange(size)

    jobs, end, sharing = [], draw(6, 8, unit), rng.choice([0, 0.7, 0.9])
    for _ in range(rng.randint(3, most)):
        est, p = draw(0, rng.choice([1, 6]), unit), draw(1, rng.choice([3, 6]), unit)
        lst = est + rng.choice([0, draw(1, 3, unit), p, p + unit, draw(4, 12, unit)])
        if rng.random() < sharing:
            est, p = draw(0, 1, unit), draw(2, 3, unit)
            lst = max(est, end - p - rng.choice([0, 0, unit]))
        jobs.append((est, lst, p))
    activities = *map(list, zip(*jobs, strict=True)), [draw(1, 4, tall) for _ in jobs]
    least = oracle.least_capacity_of_any_size(*activities)
    return *activities, min(max(least + draw(-1, 1, tall), *activities[3]), 10**9)


@cache
def crowded_states(count, **sizes):
    """Each is at the fixpoint of `tt`."""
    rng, states = random.Random(count), []
    while len(states) < count:
        state = crowded(rng, **sizes)
        if bounds := definitions.closure(state):
            states.append((*bounds, *state[2:]))
    return states


def states_for(rule, count, **sizes):
    """Those for `tt` itself must not be at its fixpoint already."""
    if rule != "tt":
        return crowded_states(count, **sizes)
    rng = random.Random(count)
    return [crowded(rng, **sizes) for _ in range(count)]
