"""One harness for every rule in the catalog."""

import random

import pytest

import er_cli
from er_cli.rules.catalog import RULES
from tests import oracle

CHECKERS = [name for name, rule in RULES.items() if rule.kind == "checker"]
FILTERS = [name for name, rule in RULES.items() if rule.kind == "filter"]
LONG = 10**6  # stretches a state past any rule's use of time slots


def stretched(state):
    *times, demand, capacity = state
    return *([value * LONG for value in column] for column in times), demand, capacity


@pytest.fixture(scope="module")
def edge_states():
    return [*oracle.edge_states(1, 1200), *oracle.edge_states(2, 60, most=25, longest=10, latest=30)]


@pytest.fixture(scope="module")
def enumerated_states():
    states = [state for state, _ in oracle.edge_states(3, 300, spare=(0, 1, 2), most=5, latest=6)]
    return [(state, list(oracle.schedules(*state))) for state in states]


@pytest.mark.parametrize("rule", CHECKERS)
def test_checker_agrees_with_the_sum_over_all_intervals(rule, edge_states):
    for state, passes in edge_states:
        assert er_cli.check(rule, *state) == passes, state


@pytest.mark.parametrize("rule", CHECKERS)
def test_stretching_time_changes_no_verdict(rule, edge_states):
    for state, passes in edge_states[:600]:
        assert er_cli.check(rule, *stretched(state)) == passes, state


@pytest.mark.parametrize("rule", FILTERS)
@pytest.mark.parametrize("scale", [1, LONG])
def test_filter_keeps_every_start_that_a_schedule_uses(rule, scale, enumerated_states):
    tightened = 0
    for state, schedules in enumerated_states:
        given = stretched(state) if scale > 1 else state
        bounds = er_cli.propagate(rule, *given)
        if schedules:
            assert bounds is not None, state
            for a, used in enumerate(zip(*schedules, strict=True)):
                assert bounds[0][a] <= scale * min(used) and scale * max(used) <= bounds[1][a], state
            tightened += bounds[0].tolist() != given[0]
    assert tightened > 20


@pytest.mark.parametrize("rule", RULES)
def test_rule_is_exact_once_every_start_is_fixed(rule):
    rng = random.Random(4)
    for _ in range(200):
        starts, _, duration, demand = oracle.random_activities(rng)
        capacity = rng.randint(3, 10)
        expected = oracle.fits(starts, duration, demand, capacity)
        assert er_cli.check(rule, starts, starts, duration, demand, capacity) == expected


@pytest.mark.parametrize("rule", RULES)
def test_degenerate_states(rule):
    assert er_cli.check(rule, [], [], [], [], 0)
    assert er_cli.check(rule, [0, 0], [0, 0], [0, 3], [9, 0], 1)
    assert not er_cli.check(rule, [2], [1], [1], [1], 5)
    assert er_cli.check(rule, [-9, -9], [-9, -7], [2, 2], [1, 1], 1)
    assert not er_cli.check(rule, [-9, -9], [-9, -8], [2, 2], [1, 1], 1)


@pytest.mark.parametrize("rule", RULES)
def test_energy_past_32_bits(rule):
    half, full = 5 * 10**8, 10**9
    assert er_cli.check(rule, [0, 0], [0, half], [half, half], [full, full], full)
    assert not er_cli.check(rule, [0, 0], [0, half - 1], [half, half], [full, 1], full)
