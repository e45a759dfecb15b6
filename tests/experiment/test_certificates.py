"""An experiment's certificates, from the config to the audit."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest

from er_cli import solve, write_instance
from er_cli.errors import RunError
from er_cli.instances.generate import project_instance, random_instance
from er_cli.processes.pool import Pool
from er_cli.solver.search import Search
from tests.conftest import cli, config, refusal, rows, write
from tests.report.made_up import cells

pytestmark = pytest.mark.usefixtures("no_workers")

FOLDER = Path("results/c")
SET = {"source": "{files: set, bounds: b.csv}", "solvers": "tt", "search": "learning", "node_limit": "null"}
SLACK = {"low": (-2, 0), "high": (0, 3), "tight": (0, 0), "new": None}  # of the known bounds around the optimum


@pytest.fixture
def optima():
    found, lines = {}, ["instance,lb,ub"]
    Path("set").mkdir()
    for number, (name, slack) in enumerate(SLACK.items(), 1):
        write_instance(instance := random_instance(activities=7, seed=1, number=number), f"set/{name}.sm")
        found[name] = optimum = solve(instance).makespan
        lines += [f"{name},{optimum + slack[0]},{optimum + slack[1]}"] if slack else []
    write("b.csv", "\n".join(lines))
    return found


def certified():
    return {row["instance"]: FOLDER / row["certificate"] for row in rows() if row["certificate"]}


def test_new_bounds_are_certified_listed_and_resumed(optima):
    cli("run", config(**SET))
    run_ids = [row["run_id"] for row in rows()]
    config(**SET, certificates="true")
    for share in ("1/2", "2/2"):
        assert not certified()
        cli("run", "c.yaml", "--shard", share)
    assert set(certified()) == {"low", "high", "new"} and [row["run_id"] for row in rows()] == run_ids
    for name, path in certified().items():
        assert path.name == f"{name}.cert.gz"
        assert f"{optima[name]} is optimal" in cli("audit", f"set/{name}.sm", path).stdout
    listed = {line[1]: [line[3], *map(int, line[5:])] for line in cells() if line[0] == "S" and len(line) == 9}
    low, high = optima["low"], optima["high"]
    assert listed == {"low": ["lb, closed", low - 2, low, low, low], "high": ["ub, closed", high, high, high, high + 3]}
    assert "4 done, 0 to go" in cli("run", "c.yaml").stderr
    shutil.rmtree(certified()["low"].parent)
    assert "3 done, 1 to go" in cli("run", "c.yaml").stderr and certified()["low"].exists()
    cli("run", config(**SET), "--restart")
    assert not list(FOLDER.rglob("*.gz"))


def test_a_certificate_that_fails_costs_no_row_and_is_tried_again(optima, monkeypatch):
    def fail(*_):
        raise RunError("not today")

    with monkeypatch.context() as patch:
        patch.setattr(Search, "write_certificate", fail)
        cli("run", config(**SET, certificates="true"), "--shard", "1/1", status=1)
    assert {row["instance"]: int(row["makespan"]) for row in rows()} == optima
    assert cli("report").stdout.count("no certificate: not today") == 3
    assert "1 done, 3 to go" in cli("run", "c.yaml").stderr
    assert len(certified()) == 3 and not any(row["message"] for row in rows())


@pytest.mark.parametrize("search", ["learning", "portfolio"])
def test_a_row_that_the_clock_stopped_keeps_its_bounds_and_gets_their_certificate(search):
    Path("set").mkdir()
    for number in (1, 2):
        write_instance(project_instance(90, 1, number, resource_strength=0.2, resource_factor=1), f"set/p{number}.sm")
    keys = {"source": "{files: set}", "solvers": "tt+timeline", "search": search, "node_limit": "null"}
    cli("run", config(**keys, time_limit=0.05))
    before = rows()
    cli("run", config(**keys, time_limit=0.05, certificates="true"))
    assert [row | {"certificate": ""} for row in rows()] == before and before[0]["stopped_by"] == "time"
    for row in rows():
        verdict = json.loads(cli("audit", f"set/{row['instance']}.sm", FOLDER / row["certificate"], "--json").stdout)
        if search == "portfolio" and verdict["lower_bound"] > int(row["lower_bound"]):
            assert verdict["makespan"] <= int(row["makespan"])
        else:
            assert (verdict["makespan"], verdict["lower_bound"]) == (int(row["makespan"]), int(row["lower_bound"]))


class SlowThenFatal:
    patience = 0

    def __call__(self, heartbeat):
        heartbeat("the row")
        time.sleep(1)
        heartbeat("the row, a second later")
        os._exit(1)


def test_what_follows_a_result_is_no_hang_and_may_crash():
    with Pool(1, []) as pool:
        assert [outcome for _, outcome in pool.run([SlowThenFatal()])] == ["the row, a second later"]


def test_what_cannot_be_certified_is_refused():
    assert "line 7, experiments.e.certificates: first-fail cannot" in refusal("run", config(certificates="true"))
    shuffled = config("{random: {activities: 5}, shuffles: 2}", search="learning", certificates="true")
    assert "leave 'shuffles' out" in refusal("run", shuffled)
