"""Hypothesis strategies, so that a failure arrives shrunk."""

from hypothesis import strategies as st

from er_cli import Instance


@st.composite
def activities(draw, most=7, longest=7, latest=12, tallest=5):
    """est, lst, duration and demand."""
    one = st.tuples(st.integers(0, latest), st.integers(0, latest), st.integers(1, longest), st.integers(1, tallest))
    est, width, duration, demand = map(list, zip(*draw(st.lists(one, min_size=1, max_size=most)), strict=True))
    return est, [first + extra for first, extra in zip(est, width, strict=True)], duration, demand


@st.composite
def instances(draw, most=5, longest=5):
    """With zero durations, unused resources, demands at the capacity, and successors of any number."""
    capacities = draw(st.lists(st.integers(1, 6), min_size=1, max_size=2))
    job = st.tuples(st.integers(0, longest), st.tuples(*(st.integers(0, capacity) for capacity in capacities)))
    durations, demands = zip(*draw(st.lists(job, min_size=1, max_size=most)), strict=True)
    rank = draw(st.permutations(range(len(durations))))
    arcs = draw(st.sets(st.tuples(st.sampled_from(rank), st.sampled_from(rank)), max_size=most))
    successors = [[b for a, b in arcs if a == job and rank[a] < rank[b]] for job in range(len(rank))]
    return Instance(durations, demands, capacities, successors)
