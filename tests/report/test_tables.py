import os
import re
import subprocess
import sys
from dataclasses import replace

from er_cli.solver.digest import code_digest
from tests.conftest import cli, refusal
from tests.report.made_up import PAIR, cells, folder, row


def test_time_per_node_is_total_seconds_over_total_nodes():
    table = cells(folder(PAIR, paper_set="Random20"))
    assert ["S", "2", "3.00", "4.00", "25%", "21 to 50%"] in table
    assert ["paper", "", "43.95", "56.24", "22%"] in table
    assert ["set", "instances", "baptiste / derrien"] in table and ["S", "2", "1.33"] in table
    assert ["95% interval", "", "1.27–2.00"] in table  # the ends are b alone, and a alone
    assert ["Limits on each run: 5000 nodes."] in table


def test_the_papers_figures_stand_only_where_set_and_search_match():
    for path in (folder(PAIR), folder([replace(r, search="set-times") for r in PAIR], "other", "Random20")):
        assert "43.95" not in cli("report", path).stdout


def test_optima_proved():
    solvers = {"tt": "feasible", "derrien+tt": "optimal"}
    rows = [row(s, name, 1, experiment="table3", status=status) for s, status in solvers.items() for name in "ab"]
    table = cells(folder(rows, paper_set="Random20"))
    assert ["S", "2", "0", "2"] in table and ["paper", "100", "6", "72"] in table


def test_an_error_or_a_missing_run_takes_its_instance_out_for_every_solver():
    failed = replace(row("baptiste", "c", 9), status="error", makespan=None, message="boom")
    table = cells(folder([*PAIR, row("derrien", "c", 9), failed, row("derrien", "d", 9)]), status=1)
    assert ["S", "2 of 4", "3.00", "4.00", "25%", "21 to 50%"] in table
    assert ["Warning: partial results: 6 of 8 runs have a result."] in table
    assert ["ERROR: table2 / S / c / baptiste / first-fail: error: boom"] in table


def test_repeats_use_the_median_and_flag_what_is_unstable():
    times = {"a": (0.001, 0.002, 0.009), "b": (0.004, 0.004, 0.0041)}
    table = cells(folder([row("tt", name, t, repeat=n) for name in times for n, t in enumerate(times[name], 1)]))
    assert ["S", "2", "3.00"] in table and ["S", "a", "tt", "400%"] in table
    assert not any(line[:2] == ["S", "b"] for line in table)


def test_differing_node_counts_are_an_error_unless_the_clock_cut_the_run():
    other = replace(PAIR[3], nodes=2999, status="feasible", stopped_by="nodes")
    output = cli("report", folder([*PAIR[:3], other]), status=1).stdout
    assert "DIFFER in 1 of 2" in output and "b / baptiste / first-fail: node counts differ" in output
    assert (
        "identical in all 1 comparison" in cli("report", folder([*PAIR[:3], replace(other, stopped_by="time")])).stdout
    )


def test_mixed_machines_get_a_warning():
    assert "different CPUs" not in cli("report", folder(PAIR)).stdout
    assert "different CPUs" in cli("report", folder([*PAIR[:3], replace(PAIR[3], environment="e2")])).stdout


def test_a_pause_gets_a_warning_but_the_noise_of_short_runs_does_not():
    calm = [row("tt", "short", 0.001, wall_seconds=0.1), row("tt", "long", 100, wall_seconds=110), row("tt", "old", 1)]
    assert "Warning" not in cli("report", folder(calm, "calm")).stdout
    paused = folder([*calm, row("tt", "a", 1, wall_seconds=3.3), row("tt", "b", 1, wall_seconds=1.5)])
    expected = "in 2 runs, most in table2 / S / a / tt / first-fail: 3.30 s against 1.00 s"
    assert expected in cli("report", paused).stdout
    assert re.search(f"Warning: B: .*{expected}", cli("report", "calm", paused).stdout)


def test_rows_that_other_code_measured_get_a_warning():
    fresh = [replace(r, code=code_digest(r.solver, r.search)) for r in PAIR]
    assert "Warning" not in cli("report", folder(fresh)).stdout
    output = cli("report", folder([*fresh[:3], replace(fresh[3], code="c0")])).stdout
    assert re.search("Warning: .*baptiste has changed .* 1 run.*--rerun-stale", output)


def test_the_published_folders_share_one_short_warning_about_their_code():
    for name in ("one", "two"):
        folder([replace(r, code="c0") for r in PAIR], f"results/published/{name}")
    (warning,) = re.findall("Warning: .*", cli("report").stdout)
    assert "earlier code" in warning and len(warning) <= 100


def test_a_report_changes_nothing():
    path = folder(PAIR)

    def state():
        return {file: file.stat().st_mtime_ns for file in (path, *path.rglob("*"))}

    before = state()
    assert ["S", "2", "3.00", "4.00", "25%", "21 to 50%"] in cells(path)
    assert state() == before


def test_two_folders_show_what_changed():
    changed = [
        replace(PAIR[0], seconds=0.005),
        replace(PAIR[1], seconds=0.019, fails=7, status="feasible", stopped_by="nodes"),
    ]
    table = cells(folder([*PAIR, row("derrien", "only here", 5)], "old"), folder(changed, "new"))
    assert ["S", "derrien", "2", "3.00", "6.00", "2.00", "1.73 to 5.00"] in table
    assert ["S", "derrien", "2", "2", "1", "-1"] in table
    assert [line[:3] for line in table if "fails 7" in "".join(line)] == [["S", "b", "derrien"]]


def test_a_bare_report_takes_the_latest_folder_and_else_the_published_ones():
    assert "er-bench run quick" in refusal("report")
    folder(PAIR, "results/published/table2")
    assert cli("report").stdout.startswith("Published results")
    for name, moment in (("newer", 2000), ("older", 1000)):
        for path in folder(PAIR, f"results/{name}").iterdir():
            os.utime(path, (moment, moment))
    assert cli("report").stdout.startswith("Results: newer")


def test_reports_and_help_never_import_numba():
    folder(PAIR)
    for arguments, absent in (
        (["report", "--format", "html"], ["numba", "scipy.stats"]),
        (["--help"], ["numba", "numpy", "pandas"]),
    ):
        code = f"import sys; from er_cli.commands import main; main({arguments}, standalone_mode=False)"
        check = f"; sys.exit(any(name in sys.modules for name in {absent}))"
        assert subprocess.run([sys.executable, "-c", code + check], capture_output=True).returncode == 0
