import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from er_cli.store.rows import format_rows
from tests.conftest import cli, write
from tests.report.made_up import PAIR, cells, folder, row


def run(solver, instance, seconds=10, makespan=100, status="optimal", **others):
    return row(solver, instance, seconds, makespan=makespan, status=status, **{"experiment": "table3"} | others)


def stopped(solver, instance, makespan, **others):
    return run(solver, instance, makespan=makespan, status="feasible" if makespan else "unknown", **others)


RACE = [
    *(run("tt", "a", 1), run("tt+ttef", "a", 2, nodes=200)),
    *(run("tt", "b", 3), run("tt+ttef", "b", 1)),
    *(stopped("tt", "c", 125, lower_bound=75), run("tt+ttef", "c", 9)),
    *(stopped("tt", "d", 200, lower_bound=100), stopped("tt+ttef", "d", 220, lower_bound=198)),
]


def test_time_to_prove_covers_only_what_all_prove():
    table = cells(folder(RACE))
    assert ["S", "tt", "2", "1000", "2000", "1"] in [line[:6] for line in table]
    assert ["S", "tt+ttef", "2", "600", "1500", "0.750", "0.333 to 2.00"] in table  # its ends: b alone, and a alone


def test_the_interval_agrees_with_the_delta_method():
    draws = np.random.default_rng(1)
    first = draws.uniform(1, 9, 400)
    second = first * draws.uniform(0.001, 0.009, 400)
    made = [run(s, f"i{n}", float(t)) for s, ts in (("tt", first), ("tt+ttef", second)) for n, t in enumerate(ts)]
    ratio = second.sum() / first.sum()
    error = 1.96 * np.std(second - ratio * first) / first.mean() / 20
    *_, found, interval = next(line for line in cells(folder(made)) if line[:2] == ["S", "tt+ttef"])
    expected = [ratio, ratio - error, ratio + error]
    assert [float(found), *map(float, interval.split(" to "))] == pytest.approx(expected, abs=error / 8)


def test_a_set_with_one_common_proof_is_named_and_not_averaged():
    assert "time to prove" not in cli("report", folder(RACE[2:])).stdout
    table = cells(folder([*RACE, run("tt", "z", set="T"), run("tt+ttef", "z", set="T")]))
    assert ["Left out, with fewer than two such instances: T."] in table


def test_stopped_runs_are_averaged_over_the_same_instances_for_all():
    table = cells(folder(RACE))
    assert ["set", "solver", "instances", "stopped", "excess %", "gap %"] in table
    assert ["S", "tt", "2", "2", "12.50", "45.00"] in table and ["S", "tt+ttef", "2", "1", "5.00", "5.00"] in table


def test_an_instance_with_no_schedule_or_no_bound_is_left_out_for_all():
    more = [stopped("tt", "e", None), stopped("tt+ttef", "e", 50, ub=25)]
    more += [stopped("tt", "f", 105), stopped("tt+ttef", "f", 100, lower_bound=1)]
    table = cells(folder(RACE + more))
    assert ["set", "solver", "instances", "stopped", "excess %", "gap %", "with bounds", "no schedule"] in table
    assert ["S", "tt", "3", "3", "10.00", "45.00", "2", "1"] in table
    assert ["S", "tt+ttef", "3", "2", "3.33", "5.00", "2", "0"] in table
    assert ["S", "tt", "0", "0", "–", "1"] in cells(folder(more[:2]))


@pytest.mark.parametrize(
    ("known", "expected"),
    [
        ({}, ["0.00"]),
        ({"ub": 80, "lb": 60}, ["25.00", "40.00"]),
        ({"ub": 120, "lb": 60, "lower_bound": 70}, ["0.00", "30.00"]),
        ({"lb": 90, "lower_bound": 70}, ["0.00", "10.00"]),
    ],
)
def test_the_best_of_the_bounds_count(known, expected):
    assert ["S", "tt", "1", "1", *expected] in cells(folder([stopped("tt", "a", 100, **known)]))


def test_the_best_makespan_may_come_from_another_experiment_or_a_superseded_run():
    mine, better = stopped("tt", "a", 100, content="i1"), stopped("tt", "z", 80, content="i1", experiment="other")
    assert ["S", "tt", "1", "1", "25.00"] in cells(folder([mine, better]))
    write(folder([mine]) / "superseded.csv", format_rows([better]))
    assert ["S", "tt", "1", "1", "25.00"] in cells()


def test_a_refuted_proof_earns_neither_a_time_nor_a_bound():
    liar = run("tt+ttef", "e", 0.1, 110, lower_bound=110, lb=55)
    table = cells(folder([*RACE[:4], stopped("tt", "e", 100, lb=55), liar]), status=1)
    assert ["S", "tt+ttef", "1", "0", "10.00", "50.00"] in table
    assert ["S", "tt+ttef", "2", "600", "1500", "0.750", "0.333 to 2.00"] in table


def test_repeats_of_a_stopped_run_give_their_median():
    made = [stopped("tt", "a", makespan, repeat=n) for n, makespan in enumerate((100, None, 110), 1)]
    assert ["S", "tt", "1", "1", "10.00"] in cells(folder(made))


@pytest.mark.parametrize("file_format", ["table", "markdown", "csv", "latex", "html"])
def test_in_every_format_they_follow_the_papers_tables(file_format):
    folder([replace(r, experiment="learning") for r in RACE[:2]], "all/learning")
    folder([*RACE, *(replace(r, set="T") for r in PAIR)], "all/paper")
    output = cli("report", "all", "--format", file_format).stdout
    titles = ["Table 3: optima proved", "Table 2: ratios", "Table 3: time to prove", "Table 3: stopped", "learning:"]
    assert sorted(titles, key=output.index) == titles
    assert "0.333 to 2.00" in output and "12.50" in output


def test_the_csv_keeps_its_columns_of_counts_to_the_counts():
    loaded = pd.read_csv(io.StringIO(cli("report", folder(RACE), "--format", "csv").stdout))
    assert list(loaded.columns[:6]) == ["section", "table", "set", "instances", "tt", "tt+ttef"]
    assert loaded[["tt", "tt+ttef"]].dropna(how="all").values.tolist() == [[2, 3]]
    assert loaded["instances"].dropna().tolist() == [4, 2, 2, 2, 2]
    assert loaded["time ratio"].dropna().tolist() == [1, 0.75] and loaded["gap %"].dropna().tolist() == [45, 5]
