import pickle
import shutil
import subprocess
from pathlib import Path

import pytest

from er_cli import InputError
from er_cli.experiment.plan import Shard, make_plan
from er_cli.experiment.slurm import ShardJob
from tests.conftest import cli, config, refusal, rows, wait_until


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def wait_for_an_empty_queue():
    hurried = set()

    def is_empty():
        # Slurm holds a requeued job for two minutes. A few seconds do here, but none would void its credential.
        for job in slurm("squeue", "--noheader", "--array", "--states=PD", "--format=%i %r").splitlines():
            if job.endswith("BeginTime") and job not in hurried:
                hurried.add(job)
                slurm("scontrol", "update", f"JobId={job.split()[0]}", "StartTime=now+5")
        return not slurm("squeue", "--noheader")

    wait_until(is_empty, 600)


def test_without_slurm_it_says_so(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "sbatch" in refusal("run", config(), "--slurm")


def test_a_queued_job_gives_way_to_a_later_config():
    Path("plan").write_bytes(pickle.dumps(make_plan(config())))
    cli("run", config(node_limit=50))
    later = rows()
    with pytest.raises(InputError, match="changed since this job was submitted"):
        ShardJob(Path("plan"), Path("results/c"), 1)(Shard(1, 1))
    assert rows() == later


@pytest.mark.slurm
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


@pytest.mark.slurm
def test_a_pre_empted_shard_resumes():
    config(
        "{random: {activities: 20, count: 40}}", "[tt]", "slurm: {shards: 2, time: 30}", node_limit="null", time_limit=1
    )
    cli("run", "c.yaml", "--slurm")
    journal = Path("results/c/shards/1-of-2.csv")
    wait_until(lambda: len(rows(journal)) >= 2)
    kept = rows(journal)
    slurm("srun", "--partition=urgent", "--cpus-per-task=2", "true")
    assert "Restarts=1" in slurm("scontrol", "show", "job")
    wait_for_an_empty_queue()
    assert "partial" not in cli("report").stdout
    assert len(rows()) == len({row["run_id"] for row in rows()}) == 40
    assert all(row in rows() for row in kept)
    assert "Nothing is left to run" in cli("run", "c.yaml", "--slurm").stderr


@pytest.mark.slurm
def test_a_shard_that_is_warned_of_its_time_limit_requeues_itself():
    config(
        "{random: {activities: 20, count: 15}}", "[tt]", "slurm: {shards: 1, time: 5}", node_limit="null", time_limit=1
    )
    job = cli("run", "c.yaml", "--slurm").stdout.split()[-1].rstrip(".")
    wait_until(lambda: len(rows("results/c/shards/1-of-1.csv")) >= 2)
    slurm("scancel", "--signal=USR2", job)
    wait_for_an_empty_queue()
    assert "Restarts=1" in slurm("scontrol", "show", "job", job)
    assert [row["status"] for row in rows()] == ["feasible"] * 15


@pytest.mark.slurm
def test_an_unknown_partition_is_one_message():
    assert "Slurm refused" in cli("run", config(top="slurm: {partition: nowhere}"), "--slurm", status=1).stderr
