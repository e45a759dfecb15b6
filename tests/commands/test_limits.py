"""What `solve` delivers under a cluster's limits: little address space, a kill, a full disk."""

import json
import os
import random
import resource
from pathlib import Path

import pytest

import er_cli
from er_cli.instances.generate import project_instance
from er_cli.solver.learning.engine import Learning
from tests.certificates.made import certified, kinds
from tests.conftest import cli, finish, refusal, start, wait_until, write
from tests.samples import SM

HARD = project_instance(120, 1, 1, resource_strength=0.15, resource_factor=1)


def in_2_gb():
    resource.setrlimit(resource.RLIMIT_AS, (2_000_000 * 1024,) * 2)


@pytest.mark.sweep
@pytest.mark.parametrize("jobs", [120, 1200])
def test_two_threads_and_a_certificate_fit_in_2_gb_of_address_space(jobs):
    er_cli.write_instance(project_instance(jobs, 1, 1, resource_strength=0.15, resource_factor=1), "x.sm")
    options = "--best", "--threads", 2, "--time-limit", 1, "--certificate", "x.gz", "--json"
    result = json.loads(finish(start("solve", "x.sm", *options, preexec_fn=in_2_gb))[0])
    verdict = json.loads(finish(start("audit", "x.sm", "x.gz", "--json", preexec_fn=in_2_gb))[0])
    assert result["stopped_by"] == "time"
    assert (verdict["makespan"], verdict["lower_bound"]) == (result["makespan"], result["lower_bound"])


@pytest.mark.sweep
def test_out_of_memory_it_delivers_what_it_has_and_names_the_limit():
    er_cli.write_instance(HARD, "x.sm")
    process = start("solve", "x.sm", "--best", "--time-limit", 100, "--schedule", "x.csv", "--json")
    wait_until(Path("x.csv").exists)
    used = int(Path(f"/proc/{process.pid}/statm").read_text().split()[0]) * resource.getpagesize()
    resource.prlimit(process.pid, resource.RLIMIT_AS, (used, used))
    output, messages = finish(process, 1)
    result = json.loads(output)
    assert result["stopped_by"] == "memory" and 0 < result["lower_bound"] < result["makespan"]
    assert f"out of memory under the limit of {used // 2**20:,} MB on its address space (ulimit -v)" in messages
    assert json.loads(cli("audit", "x.sm", "x.csv", "--json").stdout)["makespan"] == result["makespan"]


def test_python_gets_the_result_so_far_when_memory_runs_out(monkeypatch):
    def explore_once(self, *limits, explore=Learning.explore):
        explore(self, *limits)
        raise MemoryError

    monkeypatch.setattr(Learning, "explore", explore_once)
    result = er_cli.solve(HARD, "tt", "learning")
    assert (result.status, result.stopped_by) == ("feasible", "memory")


@pytest.mark.sweep
def test_a_run_that_is_killed_leaves_its_best_schedule():
    er_cli.write_instance(HARD, "x.sm")
    process = start("solve", "x.sm", "--best", "--schedule", "x.csv")
    try:
        wait_until(Path("x.csv").exists)
        first = Path("x.csv").read_text()
        wait_until(lambda: Path("x.csv").read_text() != first)
    finally:
        process.kill()
        process.communicate()
    assert cli("audit", "x.sm", "x.csv").stdout.startswith("valid")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_costs_only_its_own_file():
    options = "--best", "--schedule", "/dev/full", "--plot", "x.svg", "--certificate", "x.gz"
    assert "/dev/full: cannot write it: No space" in cli("solve", write("x.sm", SM), *options, status=1).stderr
    assert Path("x.svg").exists() and "optimal" in cli("audit", "x.sm", "x.gz").stdout
    cli("solve", "x.sm", "--best", "--schedule", "x.csv", "--certificate", "/dev/full", status=1)
    assert Path("x.csv").exists()


def test_a_file_in_a_read_only_folder_is_refused_before_the_search(monkeypatch):
    write("shut/x.csv", "job,start\n")
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "shut")  # root may write anywhere
    assert "not a folder that you can write to" in refusal("solve", write("x.sm", SM), "--schedule", "shut/x.csv")


@pytest.mark.sweep
def test_the_redundant_resources_of_8000_jobs_can_be_audited():
    rng = random.Random(1)
    demands = [[rng.randint(4, 9) for _ in range(4)] for _ in range(8000)]
    instance = er_cli.Instance([rng.randint(1, 10) for _ in demands], demands, [10] * 4, [[]] * 8000)
    certified(instance, nodes=1)
    assert "resource" in kinds()
