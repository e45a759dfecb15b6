"""The tables of conflicts, rules, workers and better bounds."""

import json
from dataclasses import replace

import pytest

from tests.conftest import cli
from tests.report.made_up import cells, folder, row


def counted(solver, instance, conflicts, length, **others):
    rule = {"calls": 10 * conflicts, "moves": 7, "failures": conflicts, "explanations": 3, "seconds": 0.5}
    stats = {"seconds": 2, "conflicts": conflicts, "restarts": conflicts // 100, "nogood_length": length, "lbd": 3}
    stats |= {"rules": dict.fromkeys(solver.split("+"), rule)} | others
    return row(solver, instance, 1, conflicts, search="learning", stats=json.dumps(stats))


COUNTED = [
    *(counted("tt", "a", 100, 4), counted("tt", "b", 300, 8)),
    *(counted("tt+ttef", "a", 100, 5), counted("tt+ttef", "b", 100, 7)),
]


def test_conflicts_need_no_statistics():
    made = [row("tt", "a", 1, 900, fails=40), row("tt+ttef", "a", 1, 900, fails=10)]
    lines = cells(folder(made, tables=["conflicts"]))
    assert ["S: mean conflicts", "1", "40.0", "10.0"] in lines and ["ratio", "", "1", "0.250"] in lines


def test_nogoods_are_averaged_over_all_conflicts_of_the_passes_that_ended():
    late = [counted("tt", "c", 900, 50, stopped_by="time"), counted("tt+ttef", "c", 900, 50)]
    lines = cells(folder(COUNTED + late, tables=["conflicts"]))
    assert ["nogood length", "", "7.00", "6.00"] in lines and ["mean restarts", "", "2.00", "1.00"] in lines


def test_rules_and_workers_are_totals_over_the_same_instances():
    workers = {
        "climb": {"seconds": 1.5, "schedules": 0, "bounds": 4},
        "beam": {"seconds": 0.5, "schedules": 1, "bounds": 0},
    }
    made = [*COUNTED[1:], counted("tt", "a", 100, 4, workers=workers), counted("tt", "c", 9, 9)]
    lines = cells(folder([*made, row("tt+ttef", "c", 1, search="learning", stats="{damaged")], tables=["rules"]))
    assert ["S", "tt", "tt", "2", "4000", "14", "400", "6", "1000", "25.0"] in lines
    assert ["S", "tt+ttef", "ttef", "2", "2000", "14", "200", "6", "1000", "25.0"] in lines
    assert ["S", "tt", "climb", "2", "0", "4", "1500", "75.0"] in lines
    assert ["Instances left out because a run has no statistics: 1 of 3 in S."] in lines


def test_each_better_bound_is_listed_with_its_best_run_unless_it_is_false():
    def stopped(solver, instance, lower_bound, makespan):
        return row(solver, instance, 1, status="feasible", lb=10, ub=20, lower_bound=lower_bound, makespan=makespan)

    made = [
        *(stopped("tt", "a", 15, 30), stopped("tt+ttef", "a", 12, 15)),
        *(stopped("tt", "b", 10, 20), stopped("tt+ttef", "b", 11, 25)),
    ]
    expected = [
        ["S", "a", "tt", "lb, closed", "–", "10", "15", "30", "20"],
        ["S", "a", "tt+ttef", "ub, closed", "–", "10", "12", "15", "20"],
        ["S", "b", "tt+ttef", "lb", "–", "10", "11", "25", "20"],
    ]
    for false, status in (([], 0), ([stopped("tt", "c", 21, 30), stopped("tt+ttef", "c", 5, 9)], 1)):
        lines = cells(folder(made + false), status=status)
        assert [line for line in lines if len(line) == 9][2:] == expected
        assert ["Better lower bounds (lb): 2. Better makespans (ub): 1. Instances closed: 1."] in lines


def test_bounds_are_better_than_a_named_file_and_never_new():
    made = [row("tt", "a", 1, status="feasible", lb=5, ub=20, lower_bound=6)]
    output = cli("report", folder(made, bounds="weak.csv")).stdout
    assert "bounds better than weak.csv" in output and "new" not in output.lower()


@pytest.mark.parametrize(("clock", "share"), [({"clock_seconds": 5}, "10.0"), ({}, "100.0")])
def test_a_rules_share_of_the_time_is_on_its_own_clock(clock, share):
    lines = cells(folder([counted("tt", "a", 100, 4, seconds=0.2, **clock)], tables=["rules"]))
    assert ["S", "tt", "tt", "1", "1000", "7", "100", "3", "500", share] in lines


def test_a_filter_that_was_stopped_is_shown_only_where_that_happened():
    assert "short" not in cli("report", folder(COUNTED, tables=["rules"])).stdout
    rule = {"calls": 1, "moves": 1, "failures": 0, "explanations": 0, "seconds": 1, "cut_short": 4}
    capped = replace(counted("tt", "a", 100, 4, rules={"tt": rule}), cut_short=4)
    path = folder([capped], tables=["rules"])
    assert ["S", "tt", "tt", "1", "1", "1", "0", "0", "4", "1000", "50.0"] in cells(path)
    assert "in 1 run of tt on S" in cli("report", folder([capped], tables=["proved"])).stdout
