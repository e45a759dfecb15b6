"""An hour well spent: limits that change, budgets, chosen experiments, estimates and sweeps."""

import json
import re
from collections import Counter
from itertools import count, product
from pathlib import Path

import pytest

from er_cli import solve
from er_cli.experiment.plan import make_plan
from er_cli.experiment.running import runner
from er_cli.experiment.running.order import turns_of
from er_cli.instances.generate import random_instance
from er_cli.store.limits import Limits, stands_under
from tests.conftest import cli, config, refusal, rows, write
from tests.report.made_up import row

pytestmark = pytest.mark.usefixtures("no_workers")

MIXED = "{random: {activities: 8, count: 8}}"  # some trees are small, and some large
TWO = """
    experiments:
      a: {instances: {S: {random: {activities: 6, count: 4}}}, solvers: [tt, derrien], node_limit: 5}
      b:
        instances: {S: {random: {activities: 6, count: 4}}, T: {random: {activities: 7, count: 9}}}
        solvers: [tt, timeline]
        node_limit: 5
    """


def timings(experiment=None):
    chosen = (row for row in rows() if experiment in (None, row["experiment"]))
    return {(row["experiment"], row["set"], row["instance"], row["solver"]): row["seconds"] for row in chosen}


def test_every_row_under_a_changed_node_limit_is_what_a_fresh_search_gives():
    config(MIXED, "[tt+timeline]")
    sizes = sorted(solve(random_instance(8, 1, n), "tt+timeline", "first-fail").nodes for n in range(1, 9))
    measured = 0
    for limit in (sizes[2], sizes[2] + 1, sizes[5] + 1, sizes[1], sizes[4], sizes[-1] + 1, sizes[2]):
        measured += int(re.search(r"(\d+) to go", cli("run", "c.yaml", "--node-limit", limit).stderr)[1])
        for found in rows():
            fresh = solve(random_instance(8, 1, int(found["instance"][-3:])), "tt+timeline", "first-fail", None, limit)
            expected = fresh.status, str(fresh.nodes), str(fresh.fails), str(limit)
            assert (found["status"], found["nodes"], found["fails"], found["node_limit"]) == expected
    assert measured < 5 * 8


def test_a_longer_time_limit_repeats_only_what_the_clock_stopped():
    write(
        "c.yaml",
        """
        experiments:
          e:
            instances:
              Easy: {random: {activities: 5, count: 2}}
              Counted: {random: {activities: 25, count: 2}, node_limit: 5}
              Hard: {random: {activities: 30, count: 2}}
            solvers: tt
            time_limit: 0.02
        """,
    )
    cli("run", "c.yaml")
    before = timings()
    assert [row["stopped_by"] for row in rows()] == ["", "", "nodes", "nodes", "time", "time"]
    assert "4 done, 2 to go" in cli("run", "c.yaml", "--time-limit", 0.04).stderr
    assert [key[1] for key in before if timings()[key] != before[key]] == ["Hard", "Hard"]
    assert {row["time_limit"] for row in rows()} == {"0.04"} and len(rows("results/c/superseded.csv")) == 2
    assert "6 done, 0 to go" in cli("run", "c.yaml").stderr and timings() == before


@pytest.mark.parametrize(
    ("made", "limits", "stands"),
    [
        ({}, (1.5, 1001, None), True),
        ({}, (0.5, None, None), False),
        ({}, (None, 1000, None), False),  # the last branches that failed may lie past the last node
        ({"peak_mb": 200}, (None, None, 300), True),
        ({"peak_mb": 200}, (None, None, 100), False),
        ({"threads": 2, "wall_seconds": 3}, (2, None, None), False),
        ({"replay": "tt"}, (None, 2000, None), False),
        ({"replay": "tt"}, (None, 9000, None), True),
        ({"status": "feasible", "stopped_by": "nodes"}, (2, 5000, None), True),
        ({"status": "feasible", "stopped_by": "nodes"}, (0.5, 5000, None), False),
        ({"status": "feasible", "stopped_by": "nodes"}, (None, 6000, None), False),
        ({"status": "feasible", "time_limit": 1}, (1, 2000, None), True),
        ({"status": "feasible", "time_limit": 1}, (2, 5000, None), False),
        ({"status": "feasible", "stopped_by": "memory", "memory_limit": 99}, (9, None, 100), False),
        ({"status": "feasible", "stopped_by": "crash", "time_limit": 5}, (9, 5000, None), False),
    ],
)
def test_which_results_stand(made, limits, stands):
    assert stands_under(row("tt", "a", 1, **made), Limits(*limits)) == stands


def test_further_passes_stay_with_a_result_that_is_kept():
    config(MIXED, "[tt+timeline]", node_limit=10**6)
    cli("run", "c.yaml")
    config(MIXED, "[tt+timeline]", node_limit=2 * 10**6, stats="true", tables="root")
    cli("run", "c.yaml")
    assert "8 done, 0 to go" in cli("run", "c.yaml", "--node-limit", 3 * 10**6).stderr
    assert all(row["stats"] and row["root_bound"] for row in rows())


def test_any_beginning_has_every_set_and_whole_instances():
    turns = turns_of(make_plan(write("c.yaml", TWO)).runs, 1)
    sets = [(turn[0].planned.experiment, turn[0].planned.set) for turn in turns]
    assert sets[:12] == [("a", "S"), ("b", "S"), ("b", "T")] * 4
    assert all(len(turn) == 2 and turn[0].instance is turn[1].instance for turn in turns)


def test_each_instance_is_as_likely_to_come_first():
    runs = make_plan(config("{random: {activities: 5, count: 4}}")).runs
    firsts = Counter(turns_of(runs, seed)[0][0].instance.name for seed in range(400))
    assert len(firsts) == 4 and min(firsts.values()) > 70


def test_a_budget_ends_on_whole_tables_and_the_same_command_carries_on(monkeypatch):
    write("c.yaml", TWO)
    with monkeypatch.context() as patch:
        looks = count()
        patch.setattr(runner, "time", type("Clock", (), {"monotonic": lambda: 1e18 if next(looks) >= 5 else 0}))
        result = cli("run", "c.yaml", "--budget", "1h30m")
    assert "budget is spent, with 11 instances not started" in result.stderr and "partial" in result.stdout
    assert set(Counter(key[:2] for key in timings()).values()) == {4}
    assert "12 done, 22 to go" in cli("run", "c.yaml", "--budget", "20m").stderr and len(rows()) == 34


@pytest.mark.parametrize("budget", ["90", "soon", "0s", "1 hour and a bit"])
def test_a_budget_needs_its_unit(budget):
    assert "such as 90s" in refusal("run", config(), "--budget", budget)


def test_only_leaves_the_other_experiments_as_they_are():
    write("c.yaml", TWO)
    cli("run", "c.yaml", "--only", "b", "--node-limit", 3)
    b = timings("b")
    assert timings() == b and len(b) == 26
    assert "0 done, 8 to go" in cli("run", "c.yaml", "--only", "a", "--node-limit", 3).stderr  # tt on S is in both
    cli("run", "c.yaml", "--only", "a")
    assert timings("b") == b
    assert {(row["experiment"], row["node_limit"]) for row in rows()} == {("a", "5"), ("b", "3")}
    cli("run", "results/c/config.yaml", "--output", "again")
    assert sorted(row["nodes"] for row in rows("again/runs.csv")) == sorted(row["nodes"] for row in rows())
    assert "did you mean" in refusal("run", "c.yaml", "--only", "bb")


def test_a_change_to_one_experiment_costs_another_none_of_the_runs_that_they_share():
    write("c.yaml", TWO.replace("solvers: [tt, timeline]", "solvers: [tt, timeline]\n        trace_nodes: 2"))
    cli("run", "c.yaml")
    before = [row for row in rows() if row["experiment"] == "b"]
    cli("run", "c.yaml", "--only", "a", "--node-limit", 400)
    assert [row for row in rows() if row["experiment"] == "b"] == before
    assert "34 done, 0 to go" in cli("run", "c.yaml").stderr
    write("c.yaml", TWO + "seed: 2")
    assert "a folder has one seed" in refusal("run", "c.yaml", "--only", "a")


def test_only_keeps_the_limits_of_an_experiment_in_an_earlier_format():
    write("c.yaml", TWO)
    cli("run", "c.yaml", "--node-limit", 3)
    manifest, a = json.loads(Path("results/c/manifest.json").read_text()), timings("a")
    for record in (record for experiment in manifest["experiments"] for record in experiment["sets"]):
        del record["members"]
    write("results/c/manifest.json", json.dumps(manifest | {"format": 4}))
    cli("run", "c.yaml", "--only", "b")
    assert timings("a") == a


def test_only_needs_no_set_of_another_experiment():
    write("c.yaml", TWO.replace("{random: {activities: 7, count: 9}}", "{psplib: j30}"))
    cli("run", "c.yaml", "--only", "a")
    assert len(rows()) == 8


def test_a_dry_run_estimates_from_the_rows():
    config("{random: {activities: 25, count: 4}}", "[derrien]", node_limit=100, time_limit=1000)
    output = cli("run", "c.yaml", "--dry-run").stdout
    assert "Worst case, if no run finishes before its time limit: 66.7 min" in output and "--budget" in output
    cli("run", "c.yaml")
    output = cli("run", "c.yaml", "--dry-run", "--node-limit", 1000).stdout
    expected = 10 * sum(float(row["seconds"]) + float(row["setup_seconds"]) for row in rows())
    assert float(re.search(r"from the folder's rows: (\S+) s", output)[1]) == pytest.approx(expected, rel=0.01)


def test_a_sweep_is_one_solver_for_each_combination():
    write("mine.py", "def check(est, lst, duration, demand, capacity, k=1, a=0.5):\n    return k > a\n")
    solvers = "{TT: tt, Mine: 'tt+mine.py:check(k=1|2|4, a=0.1 | 0.2)'}"
    (record,) = make_plan(config(solvers=solvers, search="{L: learning(pairs=yes|no)}")).manifest.experiments
    names = [f"tt+mine.py:check(a={a}, k={k})" for k, a in product((1, 2, 4), (0.1, 0.2))]
    assert record.solvers == ["tt", *names] and record.searches == ["learning", "learning(pairs=no)"]
    assert record.labels[names[1]] == "Mine (k=1, a=0.2)" and record.labels["learning"] == "L (pairs=yes)"
    assert [sweep.of for sweep in record.sweeps] == ["searches", "solvers"]
    assert record.sweeps[1].members[names[5]] == {"k": 4, "a": 0.2}


@pytest.mark.parametrize(("values", "problem"), [("yes|", "cannot read"), ("no|no", "twice"), ("yes|3", "yes or no")])
def test_a_bad_sweep_is_refused_at_its_line(values, problem):
    message = refusal("run", config(search=f"learning(pairs={values})"))
    assert "line 7" in message and problem in message


def test_each_table_is_a_file_and_an_outdated_one_goes():
    cli("run", config())
    assert {"e-per-node.csv", "e-proved.csv"} <= {path.name for path in Path("results/c/tables").iterdir()}
    write("results/c/tables/mine.csv", Path("results/c/tables/e-proved.csv").read_text())
    cli("run", config(tables="nodes"))
    names = {path.name for path in Path("results/c/tables").iterdir()}
    assert {"e-nodes.csv", "mine.csv"} <= names and "e-proved.csv" not in names
    assert len(json.loads(Path("results/c/manifest.json").read_text())["features"]) == 3
