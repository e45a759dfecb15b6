"""Interruptions, crashes, full disks, and runs at the same time."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from er_cli.experiment.plan import Shard, make_plan
from er_cli.experiment.running.locks import claim
from er_cli.processes.cores import physical_cores, usable_cores
from er_cli.store.folder import Folder
from tests.conftest import cli, config, finish, refusal, rows, start, wait_until, write

RUNS = Path("results/c/runs.csv")
SLOW = {"source": "{random: {activities: 20, count: 20}}", "solvers": "[tt]", "node_limit": "null", "time_limit": 0.05}
RULES = """
    import os
    import numba

    def hangs(est, lst, duration, demand, capacity):
        while capacity > 0:
            est[0] = (est[0] + 1) % 7
        return True

    def raises(est, lst, duration, demand, capacity):
        raise ValueError("not today")

    def accepts_all(est, lst, duration, demand, capacity):
        return True

    def crashes_once(est, lst, duration, demand, capacity):
        with numba.objmode():
            if os.path.exists("crash"):
                os.remove("crash")
                os.kill(os.getpid(), 9)
        return True
    """
WITHOUT_LOCKS = """
import fcntl
from er_cli.commands import main

def flock(*_):
    raise OSError(37, "No locks available")

fcntl.flock = flock
main()
"""


def finished():
    return Folder(RUNS.parent).rows().current


def assert_each_once(count, kept=()):
    found = rows()
    assert len(found) == len({row["run_id"] for row in found}) == count
    assert all(row["status"] != "error" for row in found) and set(kept) <= set(finished())


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stop_everything(process, number):
    """As Slurm does, and with the workers first, which is the worse order."""
    workers = psutil.Process(process.pid).children(recursive=True)
    for each in (*workers, process) if number != signal.SIGKILL else (process,):
        each.send_signal(number)
        time.sleep(0.1)
    return workers


@pytest.mark.sweep
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_the_same_command_carries_on_after_a_signal(stop, status, no_workers):
    process = start("run", config(**SLOW | {"time_limit": 0.1}), "--jobs", 1)
    wait_until(lambda: len(rows()) >= 1)
    (worker,) = stop_everything(process, stop)
    finish(process, status)
    wait_until(lambda: is_gone(worker))
    kept = finished()
    assert stop == signal.SIGKILL or len(rows()) == len(kept)
    assert "partial" in cli("report").stdout
    cli("run", "c.yaml")
    assert_each_once(20, kept)


@pytest.mark.sweep
def test_workers_have_cores_of_their_own_and_a_pause_is_not_a_hang(tmp_path):
    jobs = min(usable_cores(), 2)
    config(**SLOW, repeats=50, top="hang_limit: 1")
    process = start("run", "c.yaml", "--jobs", jobs, env=os.environ | {"TMPDIR": str(tmp_path)})
    wait_until(lambda: len(finished()) >= 2)
    parent = psutil.Process(process.pid)
    workers = parent.children()
    if physical_cores():
        assert sorted(worker.cpu_affinity() for worker in workers) == [[core] for core in physical_cores()[:jobs]]
    for paused in (workers, [parent, *workers]):
        for each in paused:
            each.suspend()
        time.sleep(2)
        for each in paused:
            each.resume()
        count = len(finished())
        wait_until(lambda count=count: len(finished()) > count + jobs)
    process.terminate()
    finish(process, 143)
    assert "error" not in {row["status"] for row in rows()}


@pytest.mark.sweep
def test_a_worker_stuck_in_a_rule_dies_with_its_parent():
    write("mine.py", RULES)
    process = start("run", config(solvers="['mine.py:hangs']"), "--jobs", 1)
    wait_until(lambda: RUNS.exists() and psutil.Process(process.pid).children())
    (worker,) = psutil.Process(process.pid).children()
    busy = worker.cpu_times().user + 3  # past its imports
    wait_until(lambda: worker.cpu_times().user > busy)
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: is_gone(worker))


@pytest.mark.parametrize(("cut", "tail"), [(1, b""), (5, b""), (14, b""), (90, b""), (40, b"\0" * 500)])
def test_a_power_cut_in_the_middle_of_a_row(cut, tail, no_workers):
    cli("run", config(), "--shard", "1/2")
    journal = Folder(RUNS.parent).journal.files()[-1]
    kept = finished()
    journal.write_bytes(journal.read_bytes()[:-cut] + tail)
    kept = [row for row in kept if row in finished()]
    assert "3 done" in cli("run", config(solvers="[derrien, timeline, tt]")).stderr and len(kept) == 3
    assert_each_once(9, kept)


@pytest.mark.sweep
def test_a_full_disk(no_workers):
    cli("run", config(), "--output", "warm")  # so that the compiler has nothing to write
    config("{random: {activities: 6, count: 20}}")
    full = start(
        "run", "c.yaml", "--jobs", 1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (16000, 16000))
    )
    assert ".jsonl: File too large. Finished runs are safe" in finish(full, 1)[1]
    kept = finished()
    cli("run", "c.yaml")
    assert len(kept) > 10
    assert_each_once(40, kept)


@pytest.mark.sweep
def test_a_crash_gives_an_error_row_that_the_next_run_retries(request):
    write("mine.py", RULES)
    write("crash", "")
    config(solvers="[tt, 'tt+mine.py:crashes_once']")
    assert "2 of 3" in cli("run", "c.yaml", "--jobs", 1, status=1).stdout
    (error,) = [row for row in rows() if row["status"] == "error"]
    assert "SIGKILL" in error["message"] and error["seconds"] == "" and len(rows()) == 6
    kept = [row for row in finished() if row.status != "error"]
    request.getfixturevalue("no_workers")
    assert "5 done, 1 to go" in cli("run", "c.yaml").stderr
    assert_each_once(6, kept)


@pytest.mark.sweep
def test_a_rule_that_hangs_raises_or_cheats_gives_error_rows():
    write("mine.py", RULES)
    solvers = "[tt, 'mine.py:hangs', 'mine.py:raises', 'mine.py:accepts_all']"
    cli("run", config("{random: {activities: 9, count: 1}}", solvers, "hang_limit: 1"), "--jobs", 1, status=1)
    messages = {row["solver"].removeprefix("mine.py:"): row["message"] for row in rows()}
    assert messages["tt"] == "" and "hung" in messages["hangs"]
    assert "not today" in messages["raises"] and "invalid schedule" in messages["accepts_all"]


def test_a_folder_in_use_or_unwritable_is_refused(no_workers):
    plan, folder = make_plan(config()), Folder(RUNS.parent)
    for shard in (None, Shard(1, 2)):
        with claim(folder, plan, shard):
            assert "in use" in refusal("run", "c.yaml")
            assert "in use" in refusal("run", "c.yaml", "--shard", "1/2")
    with claim(folder, plan, Shard(1, 2)):
        assert "different config" in refusal("run", "c.yaml", "--shard", "2/2", "--node-limit", 5)
        cli("run", "c.yaml", "--shard", "2/2")
    assert "cannot write results there" in refusal("run", "c.yaml", "--output", "c.yaml/results")


@pytest.mark.sweep
def test_shards_with_no_locks_run_at_once_through_kills_and_reports(no_workers):
    def shard(number):
        command = [sys.executable, "-c", WITHOUT_LOCKS, "run", "c.yaml", "--shard", f"{number}/3", "--jobs", "1"]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    config(**SLOW | {"time_limit": 0.1})
    killed, *others = map(shard, (1, 2, 3))
    wait_until(lambda: any(row.instance == "random20_001" for row in finished()))
    killed.kill()
    kept = finished()
    cli("report")
    for process in others:
        finish(process)
    finish(killed, -signal.SIGKILL)
    assert "partial" in cli("report").stdout
    cli("run", "c.yaml", "--shard", "1/3")
    assert_each_once(20, kept)
