"""`er-bench run`: what it writes, and what it reruns."""

import json
import os
import re
from pathlib import Path

import numpy
import pytest

from er_cli import solve
from er_cli.instances.generate import random_instance
from er_cli.processes import cores
from tests.conftest import ROOT, cli, config, refusal, rows, write
from tests.samples import FORMATS, SM

pytestmark = pytest.mark.usefixtures("no_workers")

RUNS = Path("results/c/runs.csv")


def run(*options, status=0):
    return cli("run", "c.yaml", "--jobs", 1, *options, status=status)


def seconds(path=RUNS):
    """A timing is as good as a signature: it shows that a run was not repeated."""
    return {row["run_id"]: row["seconds"] for row in rows(path)}


@pytest.fixture
def unsound_rules():
    write(
        "mine.py",
        """
        def never_first(est, lst, duration, demand, capacity):
            est[0] = max(est[0], min(1, lst[0]))
            return True

        def rejects_all(est, lst, duration, demand, capacity):
            return False
        """,
    )


def test_help_lists_the_bundled_configs():
    listed = cli("run", "--help").stdout.split("Bundled configs:")[1]
    assert set(re.findall(r"[\w-]+", listed)) == {path.stem for path in ROOT.glob("configs/*.yaml")}


def test_rows_traces_manifest_and_tables():
    config(trace_nodes=15, repeats=2)
    output = cli("run", "c.yaml", "--jobs", 2).stdout
    assert RUNS.read_text().startswith(
        "experiment,set,instance,solver,search,repeat,status,makespan,nodes,fails,solutions,seconds,us_per_node"
    )
    assert len(rows()) == len(seconds()) == 12
    for row in rows():
        expected = solve(random_instance(6, 1, int(row["instance"][-3:])), "baptiste", "first-fail", node_limit=200)
        assert (row["status"], int(row["nodes"]), int(row["fails"])) == (
            expected.status,
            expected.nodes,
            expected.fails,
        )
        assert float(row["us_per_node"]) == pytest.approx(1e6 * float(row["seconds"]) / expected.nodes, abs=1e-3)
        assert row["lower_bound"] == str(expected.lower_bound or "") and float(row["wall_seconds"]) > 0
        trace = rows(RUNS.parent / row["trace"])
        assert row["trace"].startswith(f"traces/e/S/{row['instance']}-{row['solver']}-")
        assert {(branch["instance"], branch["solver"]) for branch in trace} == {(row["instance"], row["solver"])}
        assert len(trace) == min(15, expected.nodes + expected.fails)
        assert (trace[0]["depth"], trace[0]["outcome"]) == ("0", "node") and int(trace[0]["nanoseconds"]) >= 0
    assert "identical in all 3 comparisons" in output and output == cli("report").stdout

    text = Path("results/c/manifest.json").read_text()
    (environment,) = json.loads(text)["environments"].values()
    assert set(environment) == {
        "er_bench",
        "python",
        "numba",
        "cpu",
        "jobs",
        "date",
        "system",
        "memory_mb",
        "packages",
        "codes",
    }
    assert environment["packages"]["numpy"] == numpy.__version__ and environment["memory_mb"] > 0
    assert json.loads(text)["format"] == 5 and os.getcwd() not in text


def test_one_instance_gives_one_tree_in_all_three_formats():
    for name, text in FORMATS.items():
        write(f"in/as_{name}.txt", text)
    config("{files: in}", "[tt]")
    run()
    assert len(rows()) == 3 and len({(row["nodes"], row["fails"], row["makespan"]) for row in rows()}) == 1


def test_only_what_is_new_runs():
    config()
    run()
    first = seconds()
    config(solvers="[tt, derrien, timeline]", trace_nodes=5)
    Path("c.yaml").write_text(Path("c.yaml").read_text().replace("S:", "Renamed:"))
    run()
    assert len(seconds()) == 9 and first.items() < seconds().items()
    assert {row["set"] for row in rows()} == {"Renamed"} and len(list(RUNS.parent.glob("traces/e/Renamed/*"))) == 9


def test_an_edit_never_shows_an_old_result_and_never_destroys_one():
    my_rules = write("mine.py", "def check(est, lst, duration, demand, capacity):\n    return True\n")
    write("x.sm", SM)
    config("{files: x.sm}", "['tt+mine.py:check']")
    run()
    history = [seconds()]
    source = my_rules.read_text()
    for edit, options in (
        (lambda: write("x.sm", SM.replace("  4      1     4", "  4      1     9")), ()),
        (lambda: my_rules.write_text(source.replace("True", "capacity > 0")), ()),
        (lambda: None, ("--node-limit", 2)),
    ):
        edit()
        run(*options)
        assert len(seconds()) == 1 and not any(seconds().keys() & old.keys() for old in history)
        history.append(seconds())
    write("x.sm", SM)
    my_rules.write_text(source)
    assert "1 done, 0 to go" in run().stderr and seconds() == history[0]
    assert seconds("results/c/superseded.csv") == history[1] | history[2] | history[3]

    write("results/c/notes.txt", "mine")
    assert "0 done, 1 to go" in run("--restart").stderr
    left = {path.name for path in RUNS.parent.glob("[!.]*")}
    assert left == {
        "runs.csv",
        "courses.csv",
        "tables",
        "manifest.json",
        "journal",
        "config.yaml",
        "inputs",
        "notes.txt",
    }
    assert not rows("results/c/superseded.csv")


def test_a_rule_that_does_not_compile_stops_even_a_restart():
    config()
    run()
    before = RUNS.read_bytes()
    write("bad.py", "def check(a, b, c, d, e):\n    return nothing\n")
    assert "bad.py, line 2" in refusal("run", config(solvers="['bad.py:check']"), "--restart")
    assert RUNS.read_bytes() == before


def test_a_dry_run_lists_the_work_and_changes_nothing():
    config(time_limit=50)
    output = cli("run", "c.yaml", "--dry-run", "--jobs", 2).stdout
    assert "e / S: 6 runs on 3 instances" in output and "5.0 min of CPU time, about 2.5 min on 2 jobs" in output
    assert not Path("results").exists()


def test_a_dry_run_says_what_would_become_of_earlier_results():
    cli("run", config())
    before = RUNS.read_bytes()
    assert "would" not in cli("run", "c.yaml", "--dry-run").stdout
    assert "6 earlier results that the config" in cli("run", "c.yaml", "--dry-run", "--node-limit", 2).stdout
    assert "would delete 6 results" in cli("run", "c.yaml", "--dry-run", "--restart").stdout
    assert RUNS.read_bytes() == before


@pytest.mark.parametrize(
    ("solvers", "bounds", "message"),
    [
        ("[tt, 'tt+mine.py:never_first']", "", "false claim of optimality at 6: tt found a schedule of makespan 5"),
        ("['mine.py:rejects_all']", "", "false claim of infeasibility"),
        ("[tt]", "x,1,4", "false claim of optimality at 5: the bounds file has the upper bound 4"),
        ("[tt]", "x,6,7", "contradicts the lower bound 6"),
    ],
)
def test_false_claims_are_loud(unsound_rules, solvers, bounds, message):
    write("x.rcp", "1 1\n1\n5 1 0\n" if bounds else "2 1\n2\n5 1 0\n2 1 0\n")
    write("b.csv", f"instance,lb,ub\n{bounds or 'x,0,99'}")
    config("{files: x.rcp, bounds: b.csv}", solvers)
    assert message in run(status=1).stdout
    assert message in cli("report", status=1).stdout


def test_a_refuted_proof_is_not_counted_even_once_its_witness_has_left_the_config(unsound_rules):
    write("x.rcp", "2 1\n2\n5 1 0\n2 1 0\n")
    for solvers, counts in (("[tt, 'tt+mine.py:never_first']", "S,1,1,0"), ("['tt+mine.py:never_first']", "S,1,0")):
        config("{files: x.rcp}", solvers, tables="proved")
        run(status=1)
        assert f"{counts},Limits" in cli("report", "--format", "csv", status=1).stdout


def test_too_many_jobs_get_a_warning(monkeypatch):
    monkeypatch.setattr("er_cli.experiment.running.runner.usable_cores", lambda: 1)
    assert "Warning: 2 jobs on 1 usable physical core" in cli("run", config(), "--jobs", 2).stderr


@pytest.mark.skipif(not cores.physical_cores(), reason="the system cannot pin")
def test_cores_that_another_run_holds_get_a_warning(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with cores.reserved_cores(len(cores.physical_cores())):
        assert "leave 0 cores for 1 job" in cli("run", config()).stderr


def test_a_failed_trace_keeps_the_timed_result():
    write(
        "once.py",
        """
        import os
        import numba

        def first_call():
            fresh = not os.path.exists("called")
            open("called", "w").close()
            return fresh

        FIRST_CALL = {"plain": first_call}

        def check(est, lst, duration, demand, capacity, scratch):
            if not scratch[0, 0]:
                scratch[0, 0] = 1
                with numba.objmode(fresh="boolean"):
                    fresh = FIRST_CALL["plain"]()
                if not fresh:
                    raise ValueError("a second search")
            return True
        """,
    )
    config("{random: {activities: 5, count: 1}}", "['tt+once.py:check']", trace_nodes=5)
    assert "in its trace" in run(status=1).stderr
    assert [row["status"] for row in rows()] == ["optimal"]


def test_usable_cores_counts_physical_cores_within_a_quota(monkeypatch):
    files = {f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list": str(cpu % 4) for cpu in range(8)}
    monkeypatch.setattr(cores, "_system_file", lambda path: files.get(path, ""))
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1, 2, 4, 5}, raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    assert (cores.physical_cores(), cores.usable_cores()) == ([0, 1, 2], 3)
    files["/sys/fs/cgroup/cpu.max"] = "250000 100000"
    assert cores.usable_cores() == 2
