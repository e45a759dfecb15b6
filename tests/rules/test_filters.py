"""What each filter must deduce, beyond being sound."""

import pytest

import er_cli
from tests import oracle


def fixpoint(rule, state):
    bounds = er_cli.propagate(rule, *state)
    return bounds and (bounds[0].tolist(), bounds[1].tolist())


def states(seed, count, **sizes):
    return [state for state, _ in oracle.edge_states(seed, count, spare=(0, 1, 3), **sizes)]


@pytest.mark.parametrize("shift", [0, 10**6], ids=["slots", "events"])
def test_tt_reaches_the_fixpoint_of_its_definition(shift):
    for state in states(5, 500):
        est, lst, *rest = state
        expected = oracle.shave(state, oracle.timetable_allows)
        expected = expected and tuple([t + shift for t in column] for column in expected)
        assert fixpoint("tt", ([t + shift for t in est], [t + shift for t in lst], *rest)) == expected, state


@pytest.mark.sweep
def test_both_energetic_filters_reach_the_fixpoint_over_all_integer_intervals():
    beats_tt = 0
    for state in states(6, 600, most=6):
        expected = oracle.shave(state, oracle.energy_allows)
        assert fixpoint("energetic", state) == fixpoint("fast-energetic", state) == expected, state
        late = expected and tuple([t + 10**6 for t in column] for column in expected)  # past the use of time slots
        assert fixpoint("fast-energetic", (*([t + 10**6 for t in column] for column in state[:2]), *state[2:])) == late
        beats_tt += expected != fixpoint("tt", state)
    assert beats_tt > 20


def test_energetic_goes_beyond_the_intervals_of_table_1():
    assert fixpoint("energetic", ([4, 5], [6, 13], [4, 3], [4, 4], 6))[0] == [4, 8]


def inside(start, duration, t1, t2):
    """As the oracle's, for single numbers, on which NumPy is slow."""
    return max(0, min(start + duration, t2) - max(start, t1))


def edge_finding_allows(state, a, start):
    """Time-table, and each window's compulsory and wholly enclosed energy, with `a` at `start`."""
    est, lst, duration, demand, capacity = state
    unfixed = [b for b in range(len(est)) if est[b] < lst[b]]
    for t1, t2 in {(est[b], lst[c] + duration[c]) for b in unfixed for c in unfixed}:
        energy = demand[a] * inside(start, duration[a], t1, t2)
        for b in set(range(len(est))) - {a}:
            enclosed = t1 <= est[b] and lst[b] + duration[b] <= t2
            compulsory = inside(lst[b], est[b] + duration[b] - lst[b], t1, t2)
            energy += demand[b] * (duration[b] if enclosed else compulsory)
        if t1 < t2 and energy > capacity * (t2 - t1):
            return False
    return oracle.timetable_allows(state, a, start)


@pytest.mark.sweep
def test_ttef_leaves_nothing_for_its_definition_and_beats_tt_on_both_bounds():
    later = earlier = 0
    for state in states(7, 1500):
        if bounds := fixpoint("tt+ttef", state):
            assert oracle.shave((*bounds, *state[2:]), edge_finding_allows) == bounds, state
            est, lst = fixpoint("tt", state)
            later += bounds[0] != est
            earlier += bounds[1] != lst
    assert min(later, earlier) > 10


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
