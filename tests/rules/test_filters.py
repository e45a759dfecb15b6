"""Each filter against its definition and against enumeration, their order of strength, and some single cases."""

import bisect
import random
from collections import Counter
from importlib import import_module

import pytest

import er_cli
from er_cli.resource.knapsacks import MOST_BITS
from er_cli.rules.catalog import RULES
from tests import oracle
from tests.rules import definitions
from tests.rules.states import FILTERS, adds_something, crowded_states, fixpoint, states_for, within

LATE = 10**6  # a time past any rule's use of time slots
WEAKER_THAN = [
    ("tt", "overload"),
    ("overload", "edge-finding"),
    ("edge-finding", "extended-edge-finding"),
    ("extended-edge-finding", "ttef"),
    ("ttef", "energetic"),
    ("overload", "knapsack"),
    ("tt", "not-first-not-last"),
    ("tt", "tt-disjunctive"),
]


def definition_of(rule):
    module = import_module(f"er_cli.rules.{rule.replace('-', '_')}")
    return getattr(definitions, module.DEFINITION)


def held_to_its_definition(rule, states):
    """Returns the number of states on which it adds something."""
    definition, added = definition_of(rule), 0
    for state in states:
        found, expected = fixpoint(rule, state), definition.fixpoint(state)
        if definition.is_unique:
            assert found == expected, state
        else:  # it moves just where the definition does, and leaves it nothing
            assert (found == state[:2]) == (expected == state[:2]), state
            assert not found or definition.fixpoint((*found, *state[2:])) == found, state
        added += adds_something(rule, state)
    return added


@pytest.mark.parametrize("rule", FILTERS)
@pytest.mark.parametrize(("count", "most"), [(150, 5), pytest.param(1200, 6, marks=pytest.mark.sweep)])
def test_the_fixpoint_is_that_of_the_definition(rule, count, most):
    assert held_to_its_definition(rule, states_for(rule, count, most=most)) >= count // 50


@pytest.fixture(scope="module")
def enumerated():
    """States, each with the least and the greatest start of each activity over all its schedules, or None."""
    loose = [state for state, _ in oracle.edge_states(3, 150, spare=(0, 1, 2), most=5, latest=6)]
    found = []
    for state in (*loose, *crowded_states(150, most=5)):
        starts = list(zip(*oracle.schedules(*state), strict=True))
        found.append((state, (list(map(min, starts)), list(map(max, starts))) if starts else None))
    return found


def times(columns, scale=1, shift=0):
    return columns and tuple([scale * time + shift for time in column] for column in columns)


@pytest.mark.sweep
@pytest.mark.parametrize("solver", [*FILTERS, "energetic+dff", pytest.param("+".join(FILTERS), id="all")])
@pytest.mark.parametrize("scale", [1, LATE])
def test_no_start_of_any_schedule_is_lost(solver, scale, enumerated):
    added = 0
    for state, used in enumerated:
        stretched = *times(state[:3], scale), *state[3:]
        assert within(times(used, scale), fixpoint(solver, stretched)), state
        added += adds_something(solver, stretched)
    assert added >= 3


@pytest.mark.parametrize("rule", FILTERS)
def test_it_deduces_the_same_at_any_time_and_with_energies_past_32_bits(rule):
    states = [state for state in states_for(rule, 150, most=5) if adds_something(rule, state)]
    assert len(states) >= 3
    for state in states:
        found = fixpoint(rule, state)
        for shift in (-9, LATE):
            assert fixpoint(rule, (*times(state[:2], shift=shift), *state[2:])) == times(found, shift=shift), state
        *activities, demand, capacity = state
        factor = 10**9 // capacity
        assert fixpoint(rule, (*activities, [factor * h for h in demand], factor * capacity)) == found, state


def at_the_edge(rule, states):
    """Each at the least capacity where the rule deduces nothing, and at one less, where `tt` may still be content."""
    for *activities, _ in states:
        given = tuple(activities[:2])
        edge = bisect.bisect(range(10**9), False, key=lambda C: fixpoint(rule, (*activities, C)) == given)
        if definitions.closure((*activities, edge - 1)) == given:
            yield from ((*activities, edge - 1), (*activities, edge))


@pytest.mark.sweep
@pytest.mark.parametrize("rule", [rule for rule in FILTERS if RULES[rule].needs and definition_of(rule).any_size])
def test_a_rule_is_exact_to_the_unit_with_numbers_near_the_limit(rule):
    states = crowded_states(80, most=5, unit=28_000_000, tall=100_000_000)
    assert held_to_its_definition(rule, at_the_edge(rule, states)) >= 4


@pytest.mark.sweep
def test_the_order_of_strength():
    """Up to 40 activities, where subsets are out of reach. The last three rules each see what `energetic` does not."""
    stronger = Counter()
    others = [("energetic", rule) for rule in ("not-first-not-last", "tt-disjunctive", "knapsack")]
    for state in (*crowded_states(1200, most=6), *crowded_states(50, most=40)):
        found = {rule: fixpoint(rule, state) for rule in FILTERS}
        for weak, strong in WEAKER_THAN:
            assert within(found[strong], found[weak]), (weak, strong, state)
        stronger.update(pair for pair in WEAKER_THAN + others if not within(found[pair[0]], found[pair[1]]))
    assert set(stronger) == {*WEAKER_THAN, *others}


@pytest.mark.sweep
@pytest.mark.parametrize("rule", FILTERS)
def test_the_order_of_the_jobs_changes_no_fixpoint(rule):
    rng = random.Random(1)
    for state in crowded_states(50, most=40):
        order = rng.sample(range(len(state[0])), len(state[0]))
        found = fixpoint(rule, state)
        shuffled = fixpoint(rule, (*([column[a] for a in order] for column in state[:4]), state[4]))
        assert shuffled == (found and tuple([column[a] for a in order] for column in found)), state


def test_energetic_goes_beyond_the_intervals_of_table_1():
    assert fixpoint("energetic", ([4, 5], [6, 13], [4, 3], [4, 4], 6))[0] == [4, 8]


@pytest.mark.sweep
@pytest.mark.parametrize("tall", [12, 30, 150])
def test_knapsacks_of_several_words(tall):
    assert held_to_its_definition("knapsack", at_the_edge("knapsack", crowded_states(25, tall=tall))) >= 2


@pytest.mark.parametrize(
    ("demands", "capacity", "passes"),
    [
        ([2, 2, 2], 3, False),
        ([6 * 10**8] * 3, 10**9, False),
        ([600, 600, 601], MOST_BITS - 1, False),
        ([600, 600, 601], MOST_BITS, True),
    ],
)
def test_knapsack_counts_in_the_demands_divisor_and_is_elastic_only_past_its_limit(demands, capacity, passes):
    """No two fit side by side, so they need 6 units of time, and have 5."""
    state = [0, 0, 0], [3, 3, 3], [2, 2, 2], demands, capacity
    assert fixpoint("energetic", state)
    assert bool(fixpoint("knapsack", state)) == passes


@pytest.mark.parametrize("order", [1, -1])
def test_knapsack_takes_all_the_activities_that_end_together(order):
    """The first three alone would fail."""
    activities = [1, 1, 0, 1], [5, 7, 9, 7], [4, 6, 4, 6], [7, 7, 6, 3]
    assert not fixpoint("knapsack", (*(column[:3] for column in activities), 10))
    assert fixpoint("knapsack", (*(column[::order] for column in activities), 10))


@pytest.mark.parametrize("rule", ["ttef", "ttef-adjust"])
def test_edge_finding_moves_what_tt_cannot(rule):
    late = ([0, 0, 0], [2, 2, 9], [2, 2, 1], [1, 1, 1], 1)
    early = ([6, 6, 0], [8, 8, 9], [2, 2, 1], [1, 1, 1], 1)
    assert [fixpoint("tt", state) for state in (late, early)] == [late[:2], early[:2]]
    assert fixpoint(rule, late)[0][2] == 4
    assert fixpoint(rule, early)[1][2] == 5


def test_only_ttef_fails_on_overload():
    crowded = ([0, 0, 0], [3, 3, 3], [2, 2, 2], [1, 1, 1], 1)
    assert [er_cli.check(rule, *crowded) for rule in ("tt", "ttef-adjust", "ttef")] == [True, True, False]


@pytest.mark.parametrize(
    "state",
    [
        ([0], [1, 2], [1], [1], 1),
        ([0.5], [1], [1], [1], 1),
        ([0], [1], [-1], [1], 1),
        ([0], [10**12], [1], [1], 1),
    ],
)
def test_a_bad_state_is_refused(state):
    with pytest.raises(er_cli.InputError):
        er_cli.propagate("tt", *state)
