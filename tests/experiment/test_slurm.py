"""On the real one-node Slurm of `make test-slurm`: two cores of two threads each."""

import re
import shlex
import subprocess
import time
from pathlib import Path

import pytest

from er_cli.store.folder import Folder
from tests.conftest import cli, config, rows, wait_until

pytestmark = pytest.mark.slurm


def finished():
    return Folder(Path("results/c")).rows().current


def slow(count, settings):
    config(f"{{random: {{activities: 20, count: {count}}}}}", "[tt]", settings, node_limit="null", time_limit=1)


def submit(*options):
    return cli("run", "c.yaml", "--slurm", *options).stdout.split()[-1].rstrip(".")


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def wait_for_an_empty_queue(or_until=lambda: False):
    hurried = set()

    def is_empty():
        # Slurm holds a requeued job for two minutes. A few seconds do here, but none would void its credential.
        for job in slurm("squeue", "--noheader", "--array", "--states=PD", "--format=%i %r").splitlines():
            if job.endswith("BeginTime") and job not in hurried:
                hurried.add(job)
                slurm("scontrol", "update", f"JobId={job.split()[0]}", "StartTime=now+5")
        return or_until() or not slurm("squeue", "--noheader")

    wait_until(is_empty, 600)


def test_an_array_runs_every_shard_with_a_users_rule(my_rules):
    config(
        "{random: {activities: 6, count: 7}}",
        "[derrien, 'mine.py:exact']",
        "slurm: {partition: batch, shards: 3, time: 10}",
    )
    assert "Submitted 3 shards" in cli("run", "c.yaml", "--slurm").stdout
    my_rules.write_text("an edit after submission does not reach the jobs")
    wait_for_an_empty_queue()
    assert "has the node counts of derrien in 7 of 7" in cli("report").stdout
    assert len(rows()) == 14


def test_an_array_runs_a_peer_and_writes_the_tables():
    config(solvers="tt", peers="cp-sat", node_limit="null", time_limit=5, top="slurm: {shards: 2, time: 10}")
    submit()
    wait_for_an_empty_queue()
    assert [row["status"] for row in rows()] == ["optimal"] * 6 and Path("results/c/tables/e-proved.csv").exists()


def test_flags_whole_cores_and_an_awkward_folder_from_inside_an_allocation(monkeypatch):
    for name, value in {"MEM_PER_NODE": "999999", "CPU_BIND": "mask_cpu:0x100", "CPUS_PER_TASK": "1"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    monkeypatch.setenv("SBATCH_TIMELIMIT", "7")
    config(top="slurm: {shards: 1, time: '0-1:30', options: {contiguous: true, exclusive: false, comment: a b}}")
    result = cli("run", "c.yaml", "--slurm", "--jobs", 2, "--output", "it's 100%j/%a #1")
    wait_for_an_empty_queue()
    shown = slurm("scontrol", "show", "job", result.stdout.split()[-1].rstrip("."))
    for setting in ("JobState=COMPLETED", "NumCPUs=4", "Contiguous=1", "TimeLimit=01:30:00", "Comment=a b"):
        assert setting in shown
    (log,) = Path("it's 100%j/%a #1/slurm").glob("*.log")
    assert "3 of 6 runs ended" in log.read_text() and "Warning" not in log.read_text()
    assert "identical in all 3" in cli(*shlex.split(result.stderr.split(": er-bench ")[1])).stdout


@pytest.mark.parametrize("partition", ["batch", "cancel", "grace"])  # the last two have PreemptMode=CANCEL
def test_a_pre_empted_shard_resumes(partition, monkeypatch):
    monkeypatch.setenv("SBATCH_PARTITION", "urgent")
    slow(30, f"slurm: {{shards: 2, time: 30, partition: {partition}}}")
    job = submit()
    wait_until(lambda: len(finished()) >= 2)
    kept = finished()
    slurm("srun", "--partition=urgent", "--cpus-per-task=4", "true")
    wait_for_an_empty_queue()
    assert re.findall(r"Restarts=(\d)", slurm("scontrol", "show", "job", job)) == ["1", "1"]
    assert "partial" not in cli("report").stdout
    assert len(rows()) == len({row["run_id"] for row in rows()}) == 30
    assert set(kept) < set(finished())
    assert "Nothing is left to run" in cli("run", "c.yaml", "--slurm").stderr


def test_a_job_that_was_once_pre_empted_can_be_cancelled():
    slow(60, "slurm: {shards: 1, partition: cancel}")
    job = submit()
    wait_until(finished)
    slurm("srun", "--partition=urgent", "--cpus-per-task=4", "true")
    count = len(finished())
    wait_for_an_empty_queue(or_until=lambda: len(finished()) > count)
    slurm("scancel", job)
    wait_for_an_empty_queue()
    assert count < len(finished()) < 60 and "JobState=CANCELLED" in slurm("scontrol", "show", "job", job)


def test_a_shard_that_is_warned_of_its_time_limit_requeues_itself_alone():
    slow(16, "slurm: {shards: 2, time: 5}")
    job = submit()
    wait_until(lambda: sum(b'{"timed"' in path.read_bytes() for path in Path("results/c").glob("journal/*")) == 2)
    slurm("scancel", "--batch", "--signal=USR2", f"{job}_1")
    wait_for_an_empty_queue()
    assert sorted(re.findall(r"Restarts=(\d)", slurm("scontrol", "show", "job", job))) == ["0", "1"]
    assert [row["status"] for row in rows()] == ["feasible"] * 16


def test_a_suspended_job_has_not_hung_and_a_cancelled_one_has_not_crashed():
    slow(60, "slurm: {shards: 1}\nhang_limit: 2")
    job = submit()
    wait_until(finished)
    slurm("scontrol", "suspend", job)
    time.sleep(7)  # Slurm takes two seconds to stop it
    slurm("scontrol", "resume", job)
    count = len(finished())
    wait_until(lambda: len(finished()) > count + 1)
    slurm("scancel", job)
    wait_for_an_empty_queue()
    assert {row.status for row in finished()} == {"feasible"} and len(finished()) < 60
    assert "Stopped by SIGTERM" in Path(f"results/c/slurm/{job}_0.log").read_text()


def test_an_unknown_partition_is_one_message_and_erases_nothing():
    cli("run", config(top="slurm: {partition: nowhere}"))
    before = rows()
    assert "Slurm refused" in cli("run", "c.yaml", "--slurm", "--restart", status=1).stderr
    assert rows() == before


def test_a_restart_that_waits_for_its_jobs():
    cli("run", config(top="slurm: {shards: 2, options: {wait: true}}"))
    before = rows()
    submit("--restart")
    assert len(rows()) == 6 and not any(row in before for row in rows())
