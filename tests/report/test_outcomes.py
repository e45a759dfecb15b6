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
    first = table.index(["S: time ratio", "2", "1", "0.750"])
    assert table[first + 1] == ["95% interval", "", "", "0.333–2.00"]  # its ends: b alone, and a alone
    assert table[first + 2 : first + 4] == [["mean nodes", "", "1000", "600"], ["mean ms", "", "2000", "1500"]]


def test_the_interval_agrees_with_the_delta_method():
    draws = np.random.default_rng(1)
    first = draws.uniform(1, 9, 400)
    second = first * draws.uniform(0.001, 0.009, 400)
    made = [run(s, f"i{n}", float(t)) for s, ts in (("tt", first), ("tt+ttef", second)) for n, t in enumerate(ts)]
    ratio = second.sum() / first.sum()
    error = 1.96 * np.std(second - ratio * first) / first.mean() / 20
    lines = cells(folder(made))
    found, interval = (
        next(line[-1] for line in lines if line[0] == name) for name in ("S: time ratio", "95% interval")
    )
    expected = [ratio, ratio - error, ratio + error]
    assert [float(found), *map(float, interval.split("–"))] == pytest.approx(expected, abs=error / 8)


def test_a_set_with_one_common_proof_is_named_and_not_averaged():
    assert "time to prove" not in cli("report", folder(RACE[2:])).stdout
    output = cli("report", folder([*RACE, run("tt", "z", set="T"), run("tt+ttef", "z", set="T")])).stdout
    assert "one instance is too few to compare: 1 of 1 in T." in output


def stopped_runs(*folders, status=0):
    """Each solver's figures as the CSV has them: instances, stopped, excess, and whatever follows."""
    loaded = pd.read_csv(io.StringIO(cli("report", *folders, "--format", "csv", status=status).stdout))
    found = loaded[loaded["table"].fillna("").str.contains("stopped runs")].set_index("solver")
    columns = ["instances", "stopped", "excess %", "gap %", "with bounds", "no schedule"]
    return {solver: line.dropna().tolist() for solver, line in found.filter(columns).iterrows()}


def test_stopped_runs_are_averaged_over_the_same_instances_for_all():
    assert stopped_runs(folder(RACE)) == {"tt": [2, 2, 12.5, 45], "tt+ttef": [2, 1, 5, 5]}
    assert ["S: excess %", "2", "12.50", "5.00"] in cells() and ["gap %", "", "45.00", "5.00"] in cells()


def test_an_instance_with_no_schedule_or_no_bound_is_left_out_for_all():
    more = [stopped("tt", "e", None), stopped("tt+ttef", "e", 50, ub=25)]
    more += [stopped("tt", "f", 105), stopped("tt+ttef", "f", 100, lower_bound=1)]
    assert stopped_runs(folder(RACE + more)) == {"tt": [3, 3, 10, 45, 2, 1], "tt+ttef": [3, 2, 3.33, 5, 2, 0]}
    assert "Instances left out because a run has no schedule: 1 of 6" in cli("report").stdout
    assert stopped_runs(folder(more[:2]))["tt"] == [0, 0, 1]


@pytest.mark.parametrize(
    ("known", "expected"),
    [
        ({}, [0]),
        ({"ub": 80, "lb": 60}, [25, 40]),
        ({"ub": 120, "lb": 60, "lower_bound": 70}, [0, 30]),
        ({"lb": 90, "lower_bound": 70}, [0, 10]),
    ],
)
def test_the_best_of_the_bounds_count(known, expected):
    assert stopped_runs(folder([stopped("tt", "a", 100, **known)])) == {"tt": [1, 1, *expected]}


def test_the_best_makespan_may_come_from_another_experiment_or_a_superseded_run():
    mine, better = stopped("tt", "a", 100, content="i1"), stopped("tt", "z", 80, content="i1", experiment="other")
    assert ["S: excess %", "1", "25.00"] in cells(folder([mine, better]))
    write(folder([mine]) / "superseded.csv", format_rows([better]))
    assert ["S: excess %", "1", "25.00"] in cells()


def test_a_refuted_proof_earns_neither_a_time_nor_a_bound():
    liar = run("tt+ttef", "e", 0.1, 110, lower_bound=110, lb=55)
    path = folder([*RACE[:4], stopped("tt", "e", 100, lb=55), liar])
    assert stopped_runs(path, status=1)["tt+ttef"] == [1, 0, 10, 50]
    assert ["S: time ratio", "2", "1", "0.750"] in cells(path, status=1)


def test_repeats_of_a_stopped_run_give_their_median():
    made = [stopped("tt", "a", makespan, repeat=n) for n, makespan in enumerate((100, None, 110), 1)]
    assert stopped_runs(folder(made)) == {"tt": [1, 1, 10]}


@pytest.mark.parametrize("file_format", ["table", "markdown", "csv", "latex", "html"])
def test_in_every_format_an_experiments_tables_stay_together_and_the_papers_lead(file_format):
    folder([replace(r, experiment="learning") for r in RACE[:2]], "all/learning")
    folder([*(replace(r, experiment="early") for r in RACE), *RACE, *(replace(r, set="T") for r in PAIR)], "all/paper")
    output = cli("report", "all", "--format", file_format).stdout
    titles = ["Table 2: ratios", "Table 3: optima", "Table 3: time to", "Table 3: stopped", "early:", "learning:"]
    if file_format == "latex":  # its captions are sentences, and its labels have the titles
        titles = ["tab:" + title.lower().replace(":", "").replace(" ", "-") for title in titles]
    assert sorted(titles, key=output.index) == titles
    assert "0.333" in output and "12.50" in output


def test_the_csv_keeps_its_columns_of_counts_to_the_counts():
    loaded = pd.read_csv(io.StringIO(cli("report", folder(RACE), "--format", "csv").stdout))
    assert list(loaded.columns[:6]) == ["section", "table", "set", "instances", "tt", "tt+ttef"]
    assert loaded[["tt", "tt+ttef"]].dropna(how="all").values.tolist() == [[2, 3]]
    assert loaded["instances"].dropna().tolist() == [4, 2, 2, 2, 2]
    assert loaded["time ratio"].dropna().tolist() == [1, 0.75] and loaded["gap %"].dropna().tolist() == [45, 5]
