"""The paper's random instances, and project networks after PSPLIB's three parameters.

Each instance has a stream of its own, so the first ten of a hundred are the ten that `count: 10` gives.
Both kinds have PSPLIB's dummy source and sink.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from er_cli.instances.draws import Draws
from er_cli.instances.model import MAX_JOBS, Instance, heads_and_tails

DEFAULT_CAPACITY = 10  # an assumption: the paper gives none
DEFAULT_SEED = 1
MAX_ACTIVITIES = MAX_JOBS - 2
MAX_GENERATED_RESOURCES = 100

# PSPLIB's levels. Its 120-activity set has scarcer resources than the others.
_COMPLEXITIES = (1.5, 1.8, 2.1)
_FACTORS = (0.25, 0.5, 0.75, 1.0)
_STRENGTHS = (0.2, 0.5, 0.7, 1.0)
_STRENGTHS_FROM_120 = (0.1, 0.2, 0.3, 0.4, 0.5)
_MOST_NEIGHBOURS = 3


def generated_name(kind: str, activities: int, number: int) -> str:
    return f"{kind}{activities}_{number:03}"


def random_instance(activities: int, seed: int, number: int, capacity: int = DEFAULT_CAPACITY) -> Instance:
    """One resource, no precedences, durations in 1..10, heights in 1..5, whatever the capacity."""
    draws = Draws("random", activities, seed, number)
    drawn = [(draws.between(1, 10), draws.between(1, 5)) for _ in range(activities)]
    return Instance(
        durations=(0, *(duration for duration, _ in drawn), 0),
        demands=((0,), *((height,) for _, height in drawn), (0,)),
        capacities=(capacity,),
        successors=_with_dummies([[] for _ in drawn]),
        name=generated_name("random", activities, number),
    )


def project_instance(
    activities: int,
    seed: int,
    number: int,
    resources: int = 4,
    network_complexity: float | None = None,
    resource_factor: float | None = None,
    resource_strength: float | None = None,
) -> Instance:
    """Durations and demands in 1..10. A parameter left as None is drawn from PSPLIB's levels."""
    draws = Draws("project", activities, seed, number)
    complexity = _level(network_complexity, _COMPLEXITIES, draws)
    factor = _level(resource_factor, _FACTORS, draws)
    strength = _level(resource_strength, _STRENGTHS_FROM_120 if activities >= 120 else _STRENGTHS, draws)

    durations = (0, *(draws.between(1, 10) for _ in range(activities)), 0)
    idle = (0,) * resources
    demands = (idle, *_demands(activities, resources, factor, draws), idle)
    successors = _with_dummies(_network(activities, complexity, draws))
    starts, _ = heads_and_tails(Instance(durations, demands, idle, successors))
    capacities = tuple(
        _capacity(starts, durations, [row[resource] for row in demands], strength) for resource in range(resources)
    )
    return Instance(durations, demands, capacities, successors, generated_name("project", activities, number))


def stretched(instance: Instance, factor: int) -> Instance:
    """Each positive duration p becomes a random one in [factor * p, factor * (p + 1)), so no common divisor helps."""
    draws = Draws("stretch", instance.digest)
    durations = tuple(factor * p + draws.between(0, factor - 1) if p else 0 for p in instance.durations)
    return replace(instance, durations=durations)


def _level(given: float | None, levels: tuple[float, ...], draws: Draws) -> Fraction:
    drawn = draws.choice(levels)  # drawn in any case, so that fixing one parameter leaves the rest alone
    return Fraction(str(drawn if given is None else given))


def _with_dummies(network: list[list[int]]) -> tuple[tuple[int, ...], ...]:
    sink = len(network) + 1
    followers = {job for jobs in network for job in jobs}
    first = tuple(job + 1 for job in range(len(network)) if job not in followers)
    return (first, *(tuple(job + 1 for job in jobs) or (sink,) for jobs in network), ())


def _network(size: int, complexity: Fraction, draws: Draws) -> list[list[int]]:
    """Successor lists with `complexity` non-redundant arcs a node, dummies included, or as near as fits."""
    ends = min(_MOST_NEIGHBOURS, size // 2)  # jobs that follow only the source; as many precede only the sink
    successors: list[list[int]] = [[] for _ in range(size)]
    predecessors = [0] * size
    below = [1 << job for job in range(size)]  # bit sets: a job and all that must follow it
    above = below.copy()

    def link(first: int, then: int) -> bool:
        if below[first] >> then & 1:
            return False
        earlier = _members(above[first])
        if any(below[then] >> other & 1 for job in earlier for other in successors[job]):
            return False  # it would make an older arc redundant
        successors[first].append(then)
        predecessors[then] += 1
        for job in earlier:
            below[job] |= below[then]
        for job in _members(below[then]):
            above[job] |= above[first]
        return True

    def try_links(firsts: range, thens: range, tries: int) -> bool:
        for attempt in range(tries if firsts and thens else 0):
            first, then = draws.choice(firsts), draws.choice(thens)
            crowded = max(len(successors[first]), predecessors[then]) >= _MOST_NEIGHBOURS
            if first < then and (not crowded or attempt > tries // 2) and link(first, then):
                return True
        return False

    for job in range(ends, size):
        try_links(range(min(job, size - ends)), range(job, job + 1), 100)
    for job in range(size - ends):
        if not successors[job]:
            try_links(range(job, job + 1), range(max(job + 1, ends), size), 100)
    arcs = sum(map(len, _with_dummies(successors)))
    while arcs < round(complexity * (size + 2)) and try_links(range(size - ends), range(ends, size), 4000):
        arcs = sum(map(len, successors)) + successors.count([]) + predecessors.count(0)
    return successors


def _members(bits: int) -> list[int]:
    members = []
    while bits:
        members.append(bits.bit_length() - 1)
        bits ^= 1 << members[-1]
    return members


def _demands(size: int, resources: int, factor: Fraction, draws: Draws) -> list[tuple[int, ...]]:
    """A share `factor` of the table is filled, and every activity uses at least one resource."""
    used = {(job, draws.between(0, resources - 1)) for job in range(size)}
    others = draws.shuffled((job, r) for job in range(size) for r in range(resources) if (job, r) not in used)
    used.update(others[: max(0, round(factor * size * resources) - size)])
    return [tuple(draws.between(1, 10) * ((job, r) in used) for r in range(resources)) for job in range(size)]


def _capacity(starts: list[int], durations: tuple[int, ...], demands: list[int], strength: Fraction) -> int:
    """From the largest demand at strength 0, to the peak of the earliest-start schedule at 1."""
    changes: Counter[int] = Counter()
    for start, duration, demand in zip(starts, durations, demands, strict=True):
        changes[start] += demand
        changes[start + duration] -= demand
    peak = max(accumulate(changes[time] for time in sorted(changes)))
    return max(demands) + round(strength * (peak - max(demands)))
