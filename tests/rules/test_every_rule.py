"""One harness for every checker in the catalog, and the odd states for every rule. See also `test_filters.py`."""

import bisect
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import er_cli
from er_cli.rules.catalog import RULES
from tests import oracle, strategies

CHECKERS = [name for name, rule in RULES.items() if rule.kind == "checker"]
STANDALONE = [name for name, rule in RULES.items() if not rule.needs]  # for the others, `tt` would give the verdict
LONG = 10**6  # stretches a state past any rule's use of time slots


def stretched(state):
    *times, demand, capacity = state
    return *([value * LONG for value in column] for column in times), demand, capacity


@pytest.fixture(scope="module")
def edge_states():
    return [*oracle.edge_states(1, 1200), *oracle.edge_states(2, 60, most=25, longest=10, latest=30)]


@pytest.mark.parametrize("rule", CHECKERS)
def test_checker_agrees_with_the_sum_over_all_intervals(rule, edge_states):
    for state, passes in edge_states:
        assert er_cli.check(rule, *state) == passes, state


@pytest.mark.sweep
@pytest.mark.parametrize("rule", CHECKERS)
def test_stretching_time_changes_no_verdict(rule, edge_states):
    for state, passes in edge_states[:600]:
        assert er_cli.check(rule, *stretched(state)) == passes, state


@pytest.mark.sweep
@settings(max_examples=400)
@given(activities=strategies.activities(), spare=st.sampled_from([0, -1]))
def test_checkers_give_the_definitions_verdict(activities, spare):
    capacity = oracle.least_capacity(*activities) + spare
    assert {rule for rule in CHECKERS if er_cli.check(rule, *activities, capacity) != (spare == 0)} == set()


@settings(max_examples=400)
@given(activities=strategies.activities(most=10, longest=10**8, latest=5 * 10**8, tallest=10**8))
@pytest.mark.sweep
def test_checkers_are_exact_at_the_edge_of_overload_with_large_numbers(activities):
    least = oracle.least_capacity_of_any_size(*activities)
    for rule in CHECKERS:
        assert [er_cli.check(rule, *activities, least + spare) for spare in (0, -1)] == [True, False], rule


@pytest.mark.sweep
@given(activities=strategies.activities())
def test_the_two_oracles_agree(activities):
    assert oracle.least_capacity_of_any_size(*activities) == oracle.least_capacity(*activities)


@pytest.mark.parametrize("longest", [10, 10**5])
def test_checkers_agree_on_hundreds_of_activities(longest):
    """Sorting, steps and range trees all change method with size."""
    rng = random.Random(longest)
    for size in (70, 130, 256, 300):
        duration, demand = ([rng.randint(1, most) for _ in range(size)] for most in (longest, 5))
        est = [rng.randint(0, 12 * longest) for _ in range(size)]
        activities = est, [start + rng.randint(0, 2 * longest) for start in est], duration, demand
        least = bisect.bisect(
            range(5 * size), False, key=lambda capacity: er_cli.check("derrien", *activities, capacity)
        )
        for rule in set(CHECKERS) - {"cubic", "schwindt"}:
            assert [er_cli.check(rule, *activities, least + spare) for spare in (0, -1)] == [True, False], rule


@pytest.mark.sweep
@pytest.mark.parametrize("rule", STANDALONE)
def test_rule_is_exact_once_every_start_is_fixed(rule):
    rng = random.Random(4)
    for _ in range(200):
        starts, _, duration, demand = oracle.random_activities(rng)
        capacity = rng.randint(3, 10)
        expected = oracle.fits(starts, duration, demand, capacity)
        assert er_cli.check(rule, starts, starts, duration, demand, capacity) == expected


@pytest.mark.parametrize("rule", RULES)
def test_degenerate_states_that_pass(rule):
    assert er_cli.check(rule, [], [], [], [], 0)
    assert er_cli.check(rule, [0, 0], [0, 0], [0, 3], [9, 0], 1)
    assert er_cli.check(rule, [-9, -9], [-9, -7], [2, 2], [1, 1], 1)


@pytest.mark.parametrize("rule", STANDALONE)
def test_degenerate_states_that_fail(rule):
    assert not er_cli.check(rule, [2], [1], [1], [1], 5)
    assert not er_cli.check(rule, [-9, -9], [-9, -8], [2, 2], [1, 1], 1)


@pytest.mark.parametrize("rule", STANDALONE)
def test_energy_past_32_bits(rule):
    half, full = 5 * 10**8, 10**9
    assert er_cli.check(rule, [0, 0], [0, half], [half, half], [full, full], full)
    assert not er_cli.check(rule, [0, 0], [0, half - 1], [half, half], [full, 1], full)
