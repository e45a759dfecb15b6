"""Replays, root bounds, labels and shuffles, from a config to its rows."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from er_cli import write_instance
from er_cli.errors import RunError
from er_cli.experiment.plan import make_plan
from er_cli.experiment.running.passes import Pass
from er_cli.solver.depth_first import root_bound
from er_cli.solver.search import Search
from er_cli.store.folder import Folder
from er_cli.store.rows import original_instance
from er_cli.store.stats import stats_of
from tests.conftest import cli, config, rows, write
from tests.experiment import stand_ins
from tests.samples import SM
from tests.solver.test_pauses import creeping

pytestmark = pytest.mark.usefixtures("no_workers")

FOLDER = Path("results/c")
SOURCE = "{random: {activities: 9, count: 3}}"


def stored():
    return Folder(FOLDER).rows().current


def experiment():
    return json.loads((FOLDER / "manifest.json").read_text())["experiments"][0]


def test_a_replay_shards_traces_and_resumes_apart_from_the_plain_search():
    cli("run", config(SOURCE, "[tt]"))
    plain = {row.instance: row.tree for row in stored()}
    config(SOURCE, "{TT: tt, A: tt+derrien, B: tt+timeline}", replay="tt", trace_nodes=3)
    assert "replaying tt" in cli("run", "c.yaml", "--dry-run").stdout
    assert "0 done, 6 to go" in cli("run", "c.yaml", "--shard", "1/2").stderr
    cli("run", "c.yaml", "--shard", "2/2")
    assert len(rows()) == 9 and all(row["replay"] == "tt" and row["root_bound"] for row in rows())
    assert all(len(rows(FOLDER / row.trace)) == 3 for row in stored())
    assert {row.instance: row.tree for row in stored() if row.solver == "tt"} == plain
    assert sum(row.nodes for row in stored()) < 3 * sum(tree[0] for tree in plain.values())
    assert (experiment()["replay"], experiment()["tables"]) == ("tt", ["nodes", "root"])
    assert "9 done, 0 to go" in cli("run", "c.yaml").stderr


def test_a_dry_run_says_once_why_it_has_no_estimate():
    output = cli("run", config(SOURCE, "[tt]", replay="tt"), "--dry-run").stdout
    assert output.count("orst case") == 1 and "no worst case, as some runs have no time limit" in output


def test_a_solver_that_misses_a_schedule_gets_an_error_row(my_rules):
    output = cli("run", config(SOURCE, "[tt, 'tt+mine.py:rejects_all']", replay="tt"), status=1)
    assert output.stderr.count("er-bench verify tt+") == 1 and "mine.py:rejects_all --sound-only" in output.stderr
    assert output.stdout.count("with the starts") == 3 and "with the starts" not in output.stderr
    assert ["missed a schedule" in row.message for row in stored() if row.solver != "tt"] == [True] * 3


@pytest.mark.parametrize(
    ("keys", "beats_on"),
    [({}, False), ({"time_limit": 999}, True), ({"time_limit": 999, "replay": "energetic"}, False)],
)
def test_a_branch_that_creeps_is_a_hang_unless_the_time_limit_will_end_it(monkeypatch, keys, beats_on):
    def in_short_slices(search, time_limit, node_limit, after_slice, wall_limit):
        for _ in range(2):
            beats.clear()
            for _ in range(40):
                search.engine.explore(node_limit, 1)
                after_slice()
        return search.result()

    beats = []
    monkeypatch.setattr(Search, "run", in_short_slices)
    write_instance(creeping(7 * 10**7), "a.sm")
    (run,) = make_plan(config("{files: a.sm}", "[energetic]", search="conflict-ordering", **keys)).runs
    Pass(run, "timed", 1)(lambda: beats.append(1))
    assert bool(beats) == beats_on


def test_a_replay_says_that_the_time_limit_leaves_out_the_recording():
    assert "does not count recording" in cli("run", config(solvers="[tt]", replay="tt", time_limit=1)).stderr
    assert Pass(make_plan(Path("c.yaml")).runs[0], "timed", 500).patience == 500


def test_labels_change_no_run():
    cli("run", config(solvers="[tt, tt+derrien]", replay="tt"))
    before = rows()
    assert "6 done" in cli("run", config(solvers="{Base line: tt, tt+derrien}", replay="Base line")).stderr
    assert rows() == before and experiment()["labels"] == {"tt": "Base line"}


@pytest.mark.parametrize("shards", [[], ["1/2", "2/2"]])
def test_root_bounds_turn_up_when_their_table_is_added(shards):
    cli("run", config(SOURCE, search="set-times"))
    before = stored()
    assert all(row.root_bound is None for row in before)
    config(SOURCE, search="set-times", tables="[proved, root]")
    for options in [("--shard", share) for share in shards] or [()]:
        assert not any(row["root_bound"] for row in rows())
        cli("run", "c.yaml", *options)
    assert all(row["root_bound"] for row in rows()) and not rows(FOLDER / "superseded.csv")
    assert [replace(row, root_bound=None) for row in stored()] == before
    result = cli("run", "c.yaml")
    warnings = [line for line in result.stderr.splitlines() if "Warning" in line and "Other er-bench runs" not in line]
    assert "6 done, 0 to go" in result.stderr and not warnings


def test_statistics_come_later_from_a_pass_that_leaves_the_timings_alone():
    keys = {"source": SOURCE, "solvers": "[tt, tt+ttef]", "search": "[learning, first-fail]", "repeats": 2}
    cli("run", config(**keys))
    before = stored()
    config(**keys, stats="true")
    for share in ("1/2", "2/2"):
        assert not any(row["stats"] for row in rows())
        cli("run", "c.yaml", "--shard", share)
    assert [replace(row, stats="") for row in stored()] == before
    assert [bool(row["stats"]) for row in rows()] == [row.repeat == 1 for row in before]
    for row in (row for row in stored() if row.stats):
        stats = stats_of(row)
        assert stats.conflicts == row.fails and list(stats.rules) == row.solver.split("+") and stats.rules["tt"].calls
        assert (stats.restarts is None) == (row.search == "first-fail")
    result = cli("run", "c.yaml")
    assert "24 done, 0 to go" in result.stderr and "e: rules" in result.stdout and "nogood length" in result.stdout


def test_a_root_bound_may_arrive_after_its_result(monkeypatch):
    run = stand_ins._InlinePool.run
    monkeypatch.setattr(stand_ins._InlinePool, "run", lambda pool, tasks: run(pool, list(tasks)[::-1]))
    cli("run", config(tables="root"))
    assert [bool(row["root_bound"]) for row in rows()] == [True] * 6


def test_a_root_bound_that_fails_costs_no_result_and_is_tried_again(monkeypatch):
    def fail(*_):
        raise RunError("not today")

    with monkeypatch.context() as patch:
        patch.setattr(root_bound, "root_bound", fail)
        assert "in its root bound: not today" in cli("run", config(tables="root"), "--shard", "1/1", status=1).stderr
    before = rows()
    assert len(before) == 6 and all(row["nodes"] for row in before)
    cli("run", "c.yaml")
    assert [row | {"root_bound": ""} for row in rows() if row["root_bound"]] == before


def test_an_instance_with_no_schedule_waits_for_no_root_bound(monkeypatch):
    config("{random: {activities: 9, count: 1, capacity: 1}}", tables="root")
    cli("run", "c.yaml", "--shard", "1/1")
    assert [(row["status"], row["root_bound"]) for row in rows()] == [("infeasible", "")] * 2
    monkeypatch.delattr(Pass, "__call__")
    assert "2 done, 0 to go" in cli("run", "c.yaml").stderr


def test_shuffled_copies_are_the_same_project_under_the_same_bounds():
    def jobs(instance):
        return {
            instance.number(job): (instance.durations[job], instance.demands[job], {*map(instance.number, after)})
            for job, after in enumerate(instance.successors)
        }

    write("a.sm", SM)
    write("b.csv", "instance,lb,ub\na,1,99\n")
    (original,) = make_plan(config("{files: a.sm}", "[tt]")).runs
    cli("run", config("{files: a.sm, bounds: b.csv, shuffles: 2}", "[tt]"))
    assert "2 done, 1 to go" in cli("run", config("{files: a.sm, bounds: b.csv, shuffles: 3}", "[tt]")).stderr
    copies = [run.instance for run in make_plan(Path("c.yaml")).runs]
    assert len({original.instance, *copies}) == 4 and all(jobs(copy) == jobs(original.instance) for copy in copies)
    assert [(original_instance(row), row.lb, row.ub) for row in stored()] == [("a", 1, 99)] * 3
    assert experiment()["sets"][0].items() >= {"instances": 3, "shuffles": 3}.items()
    assert copies != [run.instance for run in make_plan(config("{files: a.sm, shuffles: 3}", "[tt]", "seed: 2")).runs]
