"""What `--slurm` asks of Slurm, seen by a stand-in for sbatch. test_slurm.py has the real one."""

import os
import pickle
import re
import shlex
import shutil
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from er_cli import InputError
from er_cli.commands.run import saved_report
from er_cli.errors import RunError
from er_cli.experiment.cluster import slurm_job
from er_cli.experiment.cluster.slurm_job import run_shard
from er_cli.experiment.config.reading import read_config
from er_cli.experiment.running.passes import Pass
from er_cli.experiment.running.recorder import Recorder
from tests.conftest import cli, config, refusal, rows, write

pytestmark = pytest.mark.usefixtures("no_workers")


def command(name, script):
    write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)


@pytest.fixture(autouse=True)
def _sbatch(_in_an_empty_folder, monkeypatch):
    command("sbatch", 'cp "$1" script; env > environment; echo Submitted batch job 7')
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")


def directives():
    lines = Path("script").read_text().splitlines()
    return [shlex.split(line)[1] for line in lines if line.startswith("#SBATCH ")]


def job(index=0):
    (file,) = Path("results/c/slurm").glob("*.pickle")
    run_shard(pickle.loads(file.read_bytes()), Path("results/c"), index, saved_report)


def test_without_slurm_it_says_so(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "sbatch" in refusal("run", config(), "--slurm")


def test_flags_cores_and_an_awkward_folder():
    options = "{exclusive: true, contiguous: false, spread_job: yes, hold: , comment: a b, kill-on-invalid-dep: no}"
    config(top=f"slurm: {{options: {options}}}")
    result = cli("run", "c.yaml", "--slurm", "--jobs", 3, "--output", "5%j it's")
    assert result.stdout == "Submitted 3 shards as Slurm job 7.\n"
    assert shlex.split(result.stderr.split("When they end: ")[1]) == ["er-bench", "report", "5%j it's"]
    assert {
        *("--exclusive", "--spread-job", "--hold", "--comment=a b", "--kill-on-invalid-dep=no"),
        *("--cpus-per-task=3", "--hint=nomultithread", f"--output={os.getcwd()}/5%%j it's/slurm/%A_%a.log"),
    } < set(directives())
    assert "contiguous" not in Path("script").read_text()


def test_the_allocation_that_submits_is_not_passed_on(monkeypatch):
    for name in (
        "SLURM_MEM_PER_NODE",
        "SLURM_CPU_BIND",
        "SRUN_CPUS_PER_TASK",
        "SLURM_CONF",
        "SLURM_UMASK",
        "SBATCH_ACCOUNT",
    ):
        monkeypatch.setenv(name, "given")
    cli("run", config(), "--slurm")
    passed = {line for line in Path("environment").read_text().splitlines() if line.endswith("=given")}
    assert passed == {"SLURM_CONF=given", "SLURM_UMASK=given", "SBATCH_ACCOUNT=given"}


def test_the_config_beats_the_variables_of_sbatch(monkeypatch):
    names = "PARTITION TIMELIMIT ARRAY_INX SIGNAL NO_REQUEUE EXCLUSIVE MEM_PER_CPU GPUS_PER_NODE QOS"
    for name in names.split():
        monkeypatch.setenv(f"SBATCH_{name}", "given")
    for settings, passed in {
        "partition: p, options: {exclusive: false, mem: 1G, gpus_per_node: 1}": "QOS",
        "shards: 2": "PARTITION EXCLUSIVE MEM_PER_CPU GPUS_PER_NODE QOS",
    }.items():
        cli("run", config(top=f"slurm: {{{settings}}}"), "--slurm")
        assert set(re.findall("SBATCH_(.*)=given", Path("environment").read_text())) == set(passed.split())


@pytest.mark.parametrize("option", ["array: 1-4%2", "--arr: 1", "signal: USR1@9", "signal: false", "wrap: x", "quiet:"])
def test_options_that_er_bench_depends_on_are_refused(option):
    config(top=f"slurm:\n  options:\n    {option}")
    message = refusal("run", "c.yaml", "--slurm")
    assert "c.yaml, line " in message and "depends on" in message and ("at_once" in message) == ("arr" in option)
    assert not Path("results").exists()
    cli("run", "c.yaml", "--dry-run")  # without --slurm they do no harm


def test_at_once_and_an_earlier_warning():
    cli("run", config(top="slurm: {at_once: 2, options: {signal: 'B:USR2@90'}}"), "--slurm")
    assert {"--array=0-2%2", "--signal=B:USR2@90"} < set(directives())
    assert "on 2 jobs" in cli("run", "c.yaml", "--slurm", "--dry-run", "--time-limit", 1).stdout


@pytest.mark.parametrize(
    ("text", "minutes"),
    {"90": 90, "90:01": 91, "2:30:00": 150, "1-2": 1560, "1-2:3": 1563, "1-02:03:04": 1564, "UNLIMITED": None}.items(),
)
def test_every_spelling_of_a_time(text, minutes):
    for top in (f"slurm:\n  time: {text}", f"slurm:\n  options:\n    time: {text}"):
        assert read_config(config(top=top))[0].slurm.time == minutes


@pytest.mark.parametrize("keys", ["time: 1:2:3:4", "time: 2h", 'options: {mem: "1\\nG"}', "options: {mem: [1]}"])
def test_bad_settings_are_named(keys):
    assert "c.yaml, line 7, slurm." in refusal("run", config(top=f"slurm: {{{keys}}}"), "--slurm")


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_the_runs_are_held_against_the_jobs_time(options):
    config(top="slurm: {time: 5}")
    assert "too short" in refusal("run", "c.yaml", "--slurm", "--time-limit", 181, *options)
    assert "No time limit on 6 runs" in cli("run", "c.yaml", "--slurm", *options).stderr
    assert "No time limit" not in cli("run", "c.yaml", "--slurm", "--time-limit", 180, *options).stderr


def test_a_restart_erases_only_once_slurm_has_accepted():
    cli("run", config(top="slurm: {shards: 1}"))
    before, accepts = rows(), Path("bin/sbatch").read_text()
    command("sbatch", "echo no such account >&2; exit 1")
    assert "refused the jobs: no such account" in cli("run", "c.yaml", "--slurm", "--restart", status=1).stderr
    assert rows() == before and "Nothing is left" in cli("run", "c.yaml", "--slurm").stderr
    Path("bin/sbatch").write_text(accepts)
    cli("run", "c.yaml", "--slurm", "--restart")
    assert rows() == []
    job()
    assert len(rows()) == 6 and not any(row in before for row in rows())


def test_a_queued_job_gives_way_to_a_later_config():
    cli("run", config(), "--slurm")
    cli("run", config(node_limit=50))
    later = rows()
    with pytest.raises(InputError, match="changed since this job was submitted"):
        job()
    assert rows() == later


def test_a_job_that_finishes_no_run_is_not_requeued_for_ever(monkeypatch):
    cli("run", config(), "--slurm")
    command("scontrol", 'echo "$@" $SLURM_CLUSTERS >> asked')
    monkeypatch.setenv("SLURM_CLUSTERS", "north,south")
    monkeypatch.setattr(Recorder, "_record", lambda *_: signal.raise_signal(signal.SIGUSR2))
    monkeypatch.setenv("SLURM_ARRAY_JOB_ID", "7")
    job(1)
    monkeypatch.setenv("SLURM_RESTART_COUNT", "2")
    with pytest.raises(RunError, match="not enough to finish one run"):
        job(1)
    assert Path("asked").read_text() == "requeue 7_1\n"


@pytest.mark.parametrize(
    ("shown", "requeues"),
    [
        ("Requeue=1 PreemptTime=2026-01-02T03:04:05", True),
        ("Requeue=0 PreemptTime=2026-01-02T03:04:05", False),
        ("Requeue=1 PreemptTime=None", False),
    ],
)
def test_a_terminated_job_requeues_itself_only_if_it_was_pre_empted(shown, requeues, monkeypatch):
    cli("run", config(), "--slurm")
    command("scontrol", f'echo "$@" >> asked; echo {shown}')
    monkeypatch.setattr(Recorder, "_record", lambda *_: signal.raise_signal(signal.SIGTERM))
    monkeypatch.setenv("SLURM_ARRAY_JOB_ID", "7")
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "1")
    assert slurm_job.main(*Path("results/c/slurm").glob("*.pickle"), saved_report) == 143
    assert Path("asked").read_text() == "show job 7_1\n" + "requeue 7_1\n" * requeues


def test_only_the_last_job_that_retries_errors_writes_runs_csv(monkeypatch):
    def fail(*_):
        raise RunError("not today")

    with monkeypatch.context() as patch:
        patch.setattr(Pass, "__call__", fail)
        cli("run", config(top="slurm: {shards: 3}"), status=1)
        cli("run", "c.yaml", "--slurm")
        with suppress(RunError):
            job(0)
    job(1)
    assert [row["status"] for row in rows()] == ["error"] * 6
    job(2)
    assert [row["status"] == "error" for row in rows()] == [True] * 2 + [False] * 4


def test_jobs_run_peers():
    write("peer.py", "def solve(instance, run):\n    run.proved(run.seed)\n")
    cli("run", config(solvers="tt", peers="peer.py:solve", seeds=2, top="slurm: {shards: 2}"), "--slurm")
    job(0)
    job(1)
    assert [row["lower_bound"] for row in rows() if not row["search"]] == ["1", "2"] * 3


def test_jobs_write_certificates():
    cli("run", config(solvers="[tt]", search="learning", certificates="true", top="slurm: {shards: 2}"), "--slurm")
    job(0)
    job(1)
    assert [Path("results/c", row["certificate"]).is_file() for row in rows()] == [True] * 3
    assert Path("results/c/tables/e-proved.csv").is_file()
