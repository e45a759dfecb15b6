import json
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pytest

import er_cli
from er_cli.fixpoint.one_resource import State
from er_cli.fixpoint.tap import search_states
from er_cli.instances.generate import project_instance
from er_cli.loading.spec import parse_solver
from er_cli.study.compare_text import _percent
from er_cli.study.shrink import shrink
from er_cli.study.states import edge_states
from tests import oracle
from tests.conftest import cli, refusal

INSTANCE = project_instance(12, 1, 1, resource_strength=0.2)
RELATIONS = ("equal", "first_stronger", "second_stronger", "incomparable")


def compared(*arguments):
    return json.loads(cli("compare", *arguments, "--json").stdout)


def starts(bounds):
    return (
        set()
        if bounds is None
        else {(a, t) for a, ends in enumerate(zip(*bounds, strict=True)) for t in range(ends[0], ends[1] + 1)}
    )


def relation(first, second):
    return RELATIONS[bool(second - first) + 2 * bool(first - second)]


def by_definition(state):
    """What time-tabling and the energetic check leave."""
    passes = oracle.least_capacity(*state[:4]) <= state[4]
    return starts(oracle.shave(state, oracle.timetable_allows)), starts(state[:2] if passes else None)


def test_its_counts_shares_and_examples_are_those_of_the_definitions():
    states = list(islice(edge_states(1), 300))
    left = [by_definition(state) for state in states]
    found = compared("tt", "derrien", "--states", 300)
    assert Counter({key: found[key] for key in RELATIONS}) == Counter(relation(*pair) for pair in left)
    for at, key in enumerate(("first", "second")):
        side = found[key]
        kept = [len(pair[at]) / len(starts(state[:2])) for state, pair in zip(states, left, strict=True)]
        assert side["share_removed"] == pytest.approx(1 - sum(kept) / 300) and side["failed"] == kept.count(0)
        example = [side["example"][name] for name in State._fields]
        assert relation(*by_definition(example)) == f"{key}_stronger" and len(example[0]) <= 3


def test_the_lines_that_it_prints_reproduce_the_difference(capsys):
    output = cli("compare", "tt", "derrien", "--states", 300).stdout
    assert output.startswith("tt and derrien each remove starts that the other keeps.")
    for line in output.splitlines():
        if "import er_cli" in line:
            exec(line.strip())
    pairs = [eval(line, {"array": list}) for line in capsys.readouterr().out.splitlines()]
    assert [relation(*map(starts, pair)) for pair in pairs] == ["first_stronger", "second_stronger"]


def test_the_states_of_a_search_are_taken_before_filtering():
    group = search_states(INSTANCE, parse_solver("tt"), "first-fail", 200, lambda: None)
    states = [series.state(at) for series in group for at in range(len(series.bounds))]
    er_cli.write_instance(INSTANCE, "one.sm")
    found = compared("tt", "derrien", "one.sm", "--states", 200, "--search", "first-fail")
    assert Counter({key: found[key] for key in RELATIONS}) == Counter(relation(*by_definition(s)) for s in states)
    assert found["states"] == 200 and found["first"]["moved"] and found["first"]["failed"]


def test_long_durations_cost_nothing_by_the_horizon():
    long = replace(INSTANCE, durations=[p and p * 10**7 + job for job, p in enumerate(INSTANCE.durations)])
    er_cli.write_instance(long, "long.sm")
    example = compared("tt", "derrien", "long.sm", "--states", 200)["first"]["example"]
    assert len(example["est"]) == 2 and max(example["lst"] + example["duration"]) < 10


def test_shrinking_takes_strides_where_a_state_must_stay_long():
    trials = []

    def shows(state):
        trials.append(state)
        return max(state.duration) >= 123_456_789 and len(state.est) > 1

    state = State([10**8] * 50, [2 * 10**8] * 50, [1] * 49 + [5 * 10**8], [3] * 50, 10**6)
    assert shrink(state, shows) == ([0, 0], [0, 0], [1, 123_456_789], [1, 1], 1) and len(trials) < 1000


@pytest.mark.sweep
def test_users_rules(my_rules):
    er_cli.write_instance(INSTANCE, "one.sm")
    assert "equal on every state.\n" in cli("compare", "mine.py:exact", "timeline", "one.sm", "--states", 300).stdout
    assert "what it keeps in scratch" in cli("compare", "mine.py:counts_calls", "tt", "one.sm").stdout
    assert "mine.py:raises raised ValueError" in cli("compare", "tt", "mine.py:raises", status=1).stderr


@pytest.mark.sweep
def test_its_states_tell_edge_finding_from_the_extended_rule_at_both_bounds():
    found = compared("tt+edge-finding", "tt+extended-edge-finding", "--states", 500)
    assert found["second_stronger"] >= 5 and found["first_stronger"] == found["incomparable"] == 0
    bounds = set()
    for state in islice(edge_states(1), 500):
        plain, extended = (er_cli.propagate(rule, *state) for rule in ("edge-finding", "extended-edge-finding"))
        if plain and extended:
            bounds |= {side for side in (0, 1) if (plain[side] != extended[side]).any()}
    assert bounds == {0, 1}


def test_equality_is_called_evidence():
    assert "evidence and not proof" in cli("compare", "tt", "tt", "--states", 20).stdout
    assert "evidence" not in cli("compare", "tt", "derrien", "--states", 20).stdout


def test_only_all_is_100_percent_and_only_none_is_0():
    shares = (0, 1e-7, 20 / 179_525, 0.999, 179_505 / 179_525, 1)
    assert list(map(_percent, shares)) == ["0%", "<0.001%", "0.011%", "99.9%", ">99.9%", "100%"]


def test_bad_input():
    er_cli.write_instance(er_cli.Instance([1], [[0]], [1], [[]]), "idle.sm")
    assert "did you mean 'ttef'" in refusal("compare", "tt", "ttf")
    assert "nowhere.sm" in refusal("compare", "tt", "ttef", "nowhere.sm")
    assert "give no state" in refusal("compare", "tt", "ttef", "idle.sm")
    assert "--search has no effect" in refusal("compare", "tt", "ttef", "--search", "set-times")


@pytest.mark.parametrize("command", [("compare", "tt", "derrien", "--states", 5), ("intervals",)])
def test_extra_data_is_refused_unless_it_is_to_be_ignored(command):
    er_cli.write_instance(INSTANCE, "late.sm")
    with open("late.sm", "a") as file:
        file.write("RELEASE DATES:\n2 5\n")
    assert "--ignore-extra" in refusal(*command, "late.sm")
    assert cli(*command, "late.sm", "--ignore-extra").stdout


def test_a_public_set_by_its_name(monkeypatch):
    monkeypatch.setenv("ER_BENCH_DATA", "sets")
    assert "er-bench fetch j30" in refusal("compare", "tt", "ttef", "j30")
    Path("sets/psplib/j30").mkdir(parents=True)
    er_cli.write_instance(INSTANCE, "sets/psplib/j30/j301_1.sm")
    assert "on 1 instance." in cli("compare", "tt", "ttef", "j30", "--states", 20).stdout


def test_it_says_when_only_one_side_has_tt(my_rules):
    for mine, unfair in (("mine.py:ordered_pairs", True), ("tt+mine.py:ordered_pairs", False)):
        assert ("For a fair comparison" in cli("compare", mine, "ttef", "--states", 5).stdout) == unfair
