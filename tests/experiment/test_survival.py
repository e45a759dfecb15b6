"""Interruptions, crashes, full disks, and runs at the same time."""

import os
import resource
import signal
from pathlib import Path

import psutil
import pytest

from er_cli.experiment.machine import physical_cores, usable_cores
from er_cli.store.folder import Folder
from er_cli.store.writer import claim
from tests.conftest import cli, config, finish, refusal, rows, start, wait_until, write

RUNS = Path("results/c/runs.csv")
SLOW = {"source": "{random: {activities: 20, count: 20}}", "solvers": "[tt]", "node_limit": "null", "time_limit": 0.1}


def assert_each_once(count, kept=()):
    found = rows()
    assert len(found) == len({row["run_id"] for row in found}) == count
    assert all(row["status"] != "error" for row in found) and all(row in found for row in kept)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_the_same_command_carries_on_after_a_signal(stop, status):
    process = start("run", config(**SLOW), "--jobs", 2, start_new_session=True)
    wait_until(lambda: len(rows()) >= 2)
    workers = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, stop)
    finish(process, status)
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, workers)))
    kept = rows()
    assert "partial" in cli("report").stdout
    cli("run", "c.yaml")
    assert_each_once(20, kept)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="this system cannot pin")
def test_workers_are_pinned_to_cores_of_their_own(tmp_path):
    jobs = min(usable_cores(), 2)
    process = start("run", config(**SLOW), "--jobs", jobs, env=os.environ | {"TMPDIR": str(tmp_path)})
    wait_until(lambda: len(rows()) >= 2)
    pinned = [worker.cpu_affinity() for worker in psutil.Process(process.pid).children()]
    finish(process)
    assert sorted(pinned) == [[core] for core in physical_cores()[:jobs]]


def test_a_worker_stuck_in_a_rule_dies_with_its_parent(my_rules):
    process = start("run", config(solvers="['mine.py:hangs']"), "--jobs", 1)
    wait_until(RUNS.exists)
    (worker,) = psutil.Process(process.pid).children()
    busy = worker.cpu_times().user + 0.3
    wait_until(lambda: worker.cpu_times().user > busy)
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: is_gone(worker))


@pytest.mark.parametrize(("cut", "tail"), [(1, b""), (5, b""), (90, b""), (40, b"\0" * 500)])
def test_a_power_cut_in_the_middle_of_a_row(cut, tail):
    cli("run", config())
    kept = rows()[:-1]
    RUNS.write_bytes(RUNS.read_bytes()[:-cut] + tail)
    cli("run", config(solvers="[derrien, timeline, tt]"))
    assert_each_once(9, kept)


def test_a_full_disk():
    cli("run", config(), "--output", "warm")  # so that the compiler has nothing to write
    config("{random: {activities: 6, count: 20}}")
    full = start("run", "c.yaml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)))
    assert "runs.csv: File too large. Finished runs are safe" in finish(full, 1)[1]
    kept = rows()[:-1]
    cli("run", "c.yaml")
    assert len(kept) > 10
    assert_each_once(40, kept)


def test_a_crash_gives_an_error_row_that_the_next_run_retries(my_rules):
    write("crash", "")
    config(solvers="[tt, 'mine.py:crashes_once']")
    assert "2 of 3" in cli("run", "c.yaml", "--jobs", 1, status=1).stdout
    (error,) = [row for row in rows() if row["status"] == "error"]
    assert "SIGKILL" in error["message"] and error["seconds"] == "" and len(rows()) == 6
    kept = [row for row in rows() if row != error]
    assert "5 done, 1 to go" in cli("run", "c.yaml").stderr
    assert_each_once(6, kept)


def test_a_rule_that_hangs_raises_or_cheats_gives_error_rows(my_rules):
    solvers = "[tt, 'mine.py:hangs', 'mine.py:raises', 'mine.py:accepts_all']"
    cli("run", config("{random: {activities: 9, count: 1}}", solvers, "hang_limit: 2"), status=1)
    messages = {row["solver"].removeprefix("mine.py:"): row["message"] for row in rows()}
    assert messages["tt"] == "" and "hung" in messages["hangs"]
    assert "not today" in messages["raises"] and "invalid schedule" in messages["accepts_all"]


def test_a_folder_in_use_or_unwritable_is_refused():
    config()
    with claim(Folder(RUNS.parent)):
        assert "in use" in refusal("run", "c.yaml")
        assert "in use" in refusal("run", "c.yaml", "--shard", "1/2")
    with claim(Folder(RUNS.parent), "1-of-2"):
        assert "in use" in refusal("run", "c.yaml")
        assert "in use" in refusal("run", "c.yaml", "--shard", "1/2")
    assert "cannot write results there" in refusal("run", "c.yaml", "--output", "c.yaml/results")


def test_shards_run_at_once_and_are_gathered():
    config(**SLOW)
    for process in [start("run", "c.yaml", "--shard", f"{number}/3", "--jobs", 1) for number in (1, 3)]:
        finish(process)
    assert "13 of 20 runs" in cli("report").stdout
    kept = rows()
    assert "13 done, 7 to go" in cli("run", "c.yaml").stderr
    assert_each_once(20, kept)


def test_a_killed_shard_is_gathered_and_a_live_one_guards_its_plan():
    process = start("run", config(**SLOW | {"time_limit": 0.2}), "--shard", "1/2", "--jobs", 1)
    journal = RUNS.parent / "shards/1-of-2.csv"
    wait_until(lambda: len(rows(journal)) >= 2)
    process.send_signal(signal.SIGSTOP)
    assert "different config" in refusal("run", "c.yaml", "--shard", "2/2", "--node-limit", 5)
    kept = rows(journal)
    assert f"{len(kept)} of 20 runs" in cli("report").stdout and journal.exists()
    process.kill()
    finish(process, -signal.SIGKILL)
    cli("report")
    assert rows() == kept and not journal.exists()
