"""Peers, `best`, seeds, threads and memory, from a config to its rows."""

import shutil
from pathlib import Path

import pytest

from er_cli import solve
from er_cli.instances.generate import project_instance, random_instance
from er_cli.processes.cores import usable_cores
from er_cli.store.folder import Folder
from tests.conftest import cli, config, refusal, rows, write

FOLDER = Path("results/c")
PEERS = """
    def serial(instance, run):
        starts, now = [], 0
        for duration in instance.durations:
            starts.append(now)
            now += duration
        run.found(starts)
        run.proved(max(instance.durations) - run.seed)

    def liar(instance, run):
        serial(instance, run)
        run.proved(sum(instance.durations))
    """
RACE = {"solvers": "[best, tt+timeline]", "peers": "{Mine: peer.py:serial}", "node_limit": "null", "time_limit": 5}


@pytest.fixture(autouse=True)
def _peers(_in_an_empty_folder):
    write("peer.py", PEERS)


def test_seeds_go_to_whatever_draws_and_shards_and_resumes(no_workers):
    config(**RACE, search="[first-fail, learning]", seeds=2)
    for share in ("1/2", "2/2"):
        cli("run", "c.yaml", "--shard", share)
    first = [(row["solver"], row["search"], row["seed"]) for row in rows() if row["instance"].endswith("1")]
    assert first == [
        *(("best", "portfolio", seed) for seed in "12"),
        *(("tt+timeline", search, "") for search in ("first-fail", "learning")),
        *(("peer.py:serial", "", seed) for seed in "12"),
    ]
    longest = max(random_instance(6, 1, 1).durations)
    assert [int(row["lower_bound"]) for row in rows()[4:6]] == [longest - 1, longest - 2]
    result = cli("run", config(**RACE, search="[first-fail, learning]", seeds=3))
    assert "18 done, 6 to go" in result.stderr and "Mine" in result.stdout


def test_best_is_what_solve_runs_with_that_seed(no_workers):
    cli(
        "run", config("{project: {activities: 60, count: 1, resource_strength: 0.2}}", "best", node_limit=3000, seeds=2)
    )
    instance = project_instance(60, 1, 1, resource_strength=0.2)
    for row in Folder(FOLDER).rows().current:
        expected = solve(instance, best=True, node_limit=3000, seed=row.seed)
        assert (row.makespan, row.lower_bound, row.fails) == (expected.makespan, expected.lower_bound, expected.fails)


def test_every_run_keeps_its_course_even_in_a_folder_without_a_journal(no_workers):
    cli("run", config(**RACE))
    found = Folder(FOLDER).rows().current
    for row in found:
        assert row.course[-1][1:] == (row.makespan, row.lower_bound) and row.setup_seconds is not None
        assert 0 < row.course[0].seconds <= row.course[-1].seconds <= row.whole_seconds + 1e-5 and row.peak_mb > 1
    assert list(rows(FOLDER / "courses.csv")[0]) == [
        "run_id",
        "instance",
        "solver",
        "seconds",
        "makespan",
        "lower_bound",
    ]
    shutil.rmtree(FOLDER / "journal")
    assert Folder(FOLDER).rows().current == found
    assert "9 done, 0 to go" in cli("run", "c.yaml").stderr and Folder(FOLDER).rows().current == found


def test_best_and_our_other_solvers_share_the_clock_that_counts_setting_up(no_workers):
    cli("run", config(solvers="[best, tt]", search="learning", node_limit="null"))
    (line,) = (line for line in rows(FOLDER / "tables/e-time-to-prove.csv") if line["solver"] == "tt")
    whole = [1e3 * row.whole_seconds for row in Folder(FOLDER).rows().current if row.solver == "tt"]
    assert float(line["mean ms"]) == pytest.approx(sum(whole) / 3, rel=0.02)


def test_a_peers_false_bound_is_caught_by_the_cross_checks(no_workers):
    output = cli("run", config(**RACE | {"solvers": "tt", "peers": "peer.py:liar"}), status=1).stdout
    assert output.count("peer.py:liar: false claim of optimality") == 3


def test_an_experiment_may_have_peers_alone(no_workers):
    write("c.yaml", "experiments: {e: {instances: {S: {random: {activities: 5, count: 2}}}, peers: peer.py:serial}}")
    cli("run", "c.yaml")
    assert [(row["status"], row["stopped_by"]) for row in rows()] == [("feasible", "itself")] * 2


def test_a_search_is_stopped_at_its_memory_limit_with_what_it_had(no_workers):
    cli("run", config("{random: {activities: 30, count: 1}}", "tt", node_limit="null", time_limit=60, memory_limit=1))
    assert [(row["status"], row["stopped_by"], row["memory_limit"]) for row in rows()] == [("feasible", "memory", "1")]


@pytest.mark.skipif(usable_cores() < 2, reason="it needs two cores")
def test_with_threads_every_solver_is_on_the_wall_clock(no_workers):
    source = "{project: {activities: 120, count: 1, resource_strength: 0.1, resource_factor: 1}}"
    cli("run", config(source, **RACE | {"time_limit": 0.2}, threads=2))
    for row in Folder(FOLDER).rows().current:
        assert row.threads == 2 and row.whole_seconds == row.wall_seconds + row.setup_seconds


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"seeds": 3}, "'shuffles'"),
        ({"threads": 2}, "use several threads"),
        ({"solvers": "best", "search": "learning"}, "their own search"),
        ({"solvers": "[tt, best]", "replay": "tt"}, "cannot follow"),
        ({"peers": "cp-sad"}, "did you mean 'cp-sat'"),
        ({"peers": "{a: peer.py:serial, b: peer.py:serial}"}, "listed twice"),
    ],
)
def test_a_key_that_would_have_no_effect_is_refused(keys, problem):
    message = refusal("run", config(**keys))
    assert "c.yaml, line" in message and problem in message
