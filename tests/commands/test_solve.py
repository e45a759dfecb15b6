import json
import signal
import time
from pathlib import Path

import pytest

import er_cli
from er_cli.instances.generate import project_instance, random_instance
from er_cli.loading.spec import parse_solver
from er_cli.rules.catalog import PARTS
from er_cli.solver.search import Search
from tests.conftest import cli, finish, refusal, rows, start, write
from tests.samples import INSTANCE, SM


def test_json():
    result = json.loads(cli("solve", write("x.sm", SM), "--json").stdout)
    assert list(result)[:8] == ["status", "makespan", "nodes", "fails", "solutions", "seconds", "us_per_node", "starts"]
    assert (result["status"], result["makespan"], len(result["starts"])) == ("optimal", 6, 6)
    assert result["course"][-1]["makespan"] == result["course"][-1]["lower_bound"] == 6


def test_summary_chart_and_plot():
    write("[bold]$x^.rcp", "2 1\n2\n2 2 1 2\n1 1 0\n")
    output = cli("solve", "[bold]$x^.rcp", "--plot", "out/x.png").stdout
    assert "[bold]$x^: 2 jobs" in output and "optimal, makespan 3" in output
    assert [line.split()[-1] for line in output.splitlines()[-4:]] == ["██████···", "······███", "of", "██████▄▄▄"]
    assert Path("out/x.png").read_bytes().startswith(b"\x89PNG")


def test_an_infeasible_instance_names_its_job():
    write("x.rcp", "2 1\n2\n1 1 0\n1 3 0\n")
    assert "infeasible: job 2 needs 3 of resource 1" in cli("solve", "x.rcp").stdout


def test_a_wrong_rule_gives_status_1(my_rules):
    write("x.sm", SM)
    assert "invalid schedule" in cli("solve", "x.sm", "--solver", "mine.py:accepts_all", status=1).stderr
    assert "false claim" in cli("solve", "x.sm", "--solver", "mine.py:rejects_all", status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gone.sm"], "gone.sm: cannot read it"),
        (["."], "cannot read it"),
        (["x.sm", "--solver", "timelin"], "did you mean 'timeline'"),
        (["x.sm", "--solver", "mine.py"], "file.py:function"),
        (["x.sm", "--solver", "mine:check"], "file.py:function"),
        (["x.sm", "--time-limit", "10s"], "'10s' is not a valid number"),
        (["x.sm", "--time-limit", "nan"], "not a number"),
        (["x.sm", "--plot", "x.doc"], ".pdf, .png or .svg"),
        (["x.sm", "--threads", "2"], "runs on one thread"),
        (["x.sm", "--search", "learning", "--seed", "1"], "learning takes no seed"),
        (["x.sm", "--certificate", "x.gz"], "needs --best"),
        (["x.sm", "--schedule", "x.sm"], "would overwrite the instance"),
        (["x.sm", "--schedule", "x.sm/x.csv"], "cannot write it"),
    ],
)
def test_bad_input(arguments, message):
    write("x.sm", SM)
    assert message in refusal("solve", *arguments)


@pytest.mark.parametrize("search", ["learning", pytest.param("first-fail", marks=pytest.mark.sweep)])
def test_it_shows_its_progress_and_ctrl_c_prints_the_best_schedule_so_far(search):
    er_cli.write_instance(random_instance(40, 1, 1), "x.sm")
    process = start("solve", "x.sm", "--solver", "tt", "--search", search, "--json")
    progress = next(line for line in process.stderr if "Compiling" not in line)
    assert progress.startswith("1 s: makespan ") and ("gap" in progress) == (search == "learning")
    process.send_signal(signal.SIGSTOP)
    time.sleep(0.5)
    process.send_signal(signal.SIGCONT)
    process.stderr.readline()
    process.send_signal(signal.SIGINT)
    result = json.loads(finish(process, 130)[0])
    assert (result["status"], result["stopped_by"]) == ("feasible", "interrupt")
    assert result["wall_seconds"] > result["seconds"]


def test_best_is_mentioned_where_the_default_stops_and_gives_a_gap():
    er_cli.write_instance(project_instance(30, 1, 1, resource_strength=0.2, resource_factor=1), "x.sm")
    assert cli("solve", "x.sm", "--node-limit", 50).stderr.count("--best") == 1
    assert "--best" not in cli("solve", "x.sm", "--node-limit", 50, "--solver", "tt").stderr
    assert "--best" not in cli("solve", write("easy.sm", SM)).stderr
    output = cli("solve", "x.sm", "--node-limit", 50, "--best").stdout
    result = json.loads(cli("solve", "x.sm", "--node-limit", 50, "--best", "--json").stdout)
    bound, makespan = result["lower_bound"], result["makespan"]
    assert f"makespan {makespan}, lower bound {bound}, gap {1 - bound / makespan:.1%}" in output
    assert "tt+fast-energetic+timeline+dff+lp, portfolio" in output
    assert "cannot go with" in refusal("solve", "x.sm", "--best", "--search", "first-fail")


def test_the_hint_for_long_durations():
    write("x.rcp", "3 1\n10\n103901531 5 0\n151731527 6 0\n105092516 6 0\n")
    assert "--best' suits long durations" in cli("solve", "x.rcp", "--node-limit", 500).stderr


def test_statistics_come_only_on_request_and_change_no_step():
    er_cli.write_instance(project_instance(30, 1, 1, resource_strength=0.2, resource_factor=1), "x.sm")
    for search in ("first-fail", "learning(pairs=no)", "portfolio"):
        options = "solve", "x.sm", "--solver", "tt+ttef+timeline", "--search", search, "--node-limit", 300
        plain, counted = (json.loads(cli(*options, "--json", *more).stdout) for more in ((), ("--stats",)))
        stats, learns = counted["stats"], search != "first-fail"
        assert "stats" not in plain and (plain["fails"], plain["starts"]) == (stats["conflicts"], counted["starts"])
        assert list(stats["rules"]) == ["tt", "ttef", "timeline"] and ("workers" in stats) == (search == "portfolio")
        tt, checker = stats["rules"]["tt"], stats["rules"]["timeline"]
        assert tt["calls"] > tt["failures"] > 0 and tt["moves"] > checker["moves"] == 0 and tt["seconds"] > 0
        assert (tt["explanations"] > 0) == learns and (1 <= stats["lbd"] <= stats["nogood_length"] if learns else True)
        assert ("mean LBD" in cli(*options, "--stats").stdout) == learns


def test_statistics_count_what_a_rule_counts_itself():
    write(
        "count.py",
        """
        def f(est, lst, duration, demand, capacity, scratch):
            scratch[0, 0] += 1
            if scratch[0, 0] % 5 == 0:
                scratch[0, 1] += 1
                return False
            if scratch[0, 0] % 3 == 0 and est[-1] < lst[-1]:
                est[-1] += 1
                scratch[0, 2] += 1
            return True
        """,
    )
    search = Search(random_instance(10, 1, 1), parse_solver("tt+count.py:f"), stats=True)
    figures = search.run(node_limit=200).stats["rules"]["count.py:f"]
    counted = search.engine.tree.network.propagators[1].scratch.scratch[:3].tolist()
    assert [figures["calls"], figures["failures"], figures["moves"]] == counted and min(counted) > 10


@pytest.mark.parametrize("options", [{"search": "first-fail"}, {"search": "portfolio", "threads": 3}])
def test_the_rules_take_no_more_than_the_whole_time_even_while_they_get_no_cpu(options):
    write(
        "idle.py",
        """
        import ctypes

        usleep = ctypes.CDLL(None).usleep
        usleep.argtypes, usleep.restype = [ctypes.c_uint], ctypes.c_int

        def f(est, lst, duration, demand, capacity):
            return usleep(100) < 1
        """,
    )
    stats = er_cli.solve(random_instance(20, 1, 1), "tt+idle.py:f", node_limit=200, stats=True, **options).stats
    assert 0 < sum(rule["seconds"] for rule in stats["rules"].values()) <= stats["clock_seconds"]


def test_a_filter_that_learning_cuts_short_is_named():
    """The filter keeps two jobs apart, but gains only one unit of time a call."""
    write(
        "slow.py",
        """
        def f(est, lst, duration, demand, capacity):
            if est[1] + duration[1] > lst[0] and est[1] < est[0] + duration[0]:
                est[1] += 1
            if est[0] + duration[0] > lst[1] and est[0] < est[1] + duration[1]:
                est[0] += 1
            return True
        """,
    )
    options = "--solver", "slow.py:f", "--search", "learning(pairs=no)", "--node-limit", 20
    for length, is_cut in ((501, False), (50_001, True)):
        write("x.rcp", f"2 1\n1\n{length} 1 0\n{length + 1} 1 0\n")
        plain, counted = (
            json.loads(cli("solve", "x.rcp", *options, "--json", *more).stdout) for more in ((), ("--stats",))
        )
        calls = counted["stats"]["rules"]["slow.py:f"]["cut_short"]
        assert plain["cut_short"] == ({"slow.py:f": calls} if is_cut else {}) and (calls > 0) == is_cut
        assert ("slow.py:f crept" in cli("solve", "x.rcp", *options).stdout) == is_cut


def test_a_release_date_is_refused_unless_it_is_to_be_ignored():
    write("x.dzn", "n_res = 1; rc = [1]; n_tasks = 2; d = [2, 3]; rr = [| 1, 1 |]; suc = [{}, {}]; release = [9, 0];")
    assert "--ignore-extra" in refusal("solve", "x.dzn")
    assert "optimal, makespan 5" in cli("solve", "x.dzn", "--ignore-extra").stdout


def test_help_knows_every_rule():
    for command in ((), ("solve",), ("verify",)):
        assert all(f"  {name} " in cli(*command, "--help").stdout for name in PARTS)


def test_the_public_names():
    assert all(getattr(er_cli, name).__name__ == name for name in er_cli.__all__)


@pytest.mark.sweep
def test_ctrl_c_still_writes_the_files():
    er_cli.write_instance(project_instance(60, 1, 1, resource_strength=0.15, resource_factor=1), "x.sm")
    process = start("solve", "x.sm", "--best", "--threads", 2, "--plot", "x.png", "--schedule", "x.csv", "--json")
    next(line for line in process.stderr if line.startswith("1 s:"))
    process.send_signal(signal.SIGINT)
    result = json.loads(finish(process, 130)[0])
    assert [int(row["start"]) for row in rows("x.csv")] == result["starts"]
    assert Path("x.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("number", "status"),
    [
        (signal.SIGINT, 130),
        pytest.param(signal.SIGTERM, -15, marks=pytest.mark.sweep),
        pytest.param(signal.SIGHUP, -1, marks=pytest.mark.sweep),
    ],
)
def test_a_signal_that_also_ends_the_reader_loses_no_file(number, status):
    er_cli.write_instance(project_instance(60, 1, 1, resource_strength=0.15, resource_factor=1), "x.sm")
    options = "--best", "--time-limit", 50, "--schedule", "x.csv", "--plot", "x.svg"
    # Under nohup the command would inherit an order to ignore SIGHUP.
    process = start("solve", "x.sm", *options, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    next(line for line in process.stderr if line.startswith("1 s:"))
    process.stdout.close()
    process.stderr.close()
    process.send_signal(number)
    assert process.wait(60) == status
    assert cli("audit", "x.sm", "x.csv").stdout.startswith("valid") and Path("x.svg").exists()


def test_a_schedule_goes_out_and_comes_back():
    write("x.sm", SM)
    write("x.json", cli("solve", "x.sm", "--schedule", "x.csv", "--json").stdout)
    assert Path("x.csv").read_text() == cli("solve", "x.sm", "--schedule", "-").stdout
    assert [int(row["end"]) - int(row["start"]) for row in rows("x.csv")] == list(INSTANCE.durations)
    for file in ("x.csv", "x.json"):
        again = json.loads(cli("solve", "x.sm", "--start-from", file, "--json").stdout)
        assert (again["status"], again["makespan"], again["solutions"]) == ("optimal", 6, 0)
    write("bad.csv", "job,start\n1,0\n2,0\n3,4\n4,0\n5,1\n6,9\n")
    assert "bad.csv: the schedule to start from is not valid: job 5" in refusal(
        "solve", "x.sm", "--start-from", "bad.csv"
    )


def test_a_long_chart_is_followed_by_the_result():
    er_cli.write_instance(random_instance(120, 1, 1), "x.sm")
    lines = cli("solve", "x.sm", "--search", "learning", "--node-limit", 1).stdout.splitlines()
    assert len(lines) > 120 and lines[-1] == lines[2] and lines[2].startswith("result")


def test_an_optimum_under_a_users_rule_says_that_it_rests_on_it(my_rules):
    write("x.sm", SM)
    assert "rests on mine.py:exact" in cli("solve", "x.sm", "--solver", "tt+mine.py:exact").stdout
    assert json.loads(cli("solve", "x.sm", "--solver", "mine.py:exact", "--json").stdout)["rests_on"] == [
        "mine.py:exact"
    ]
    assert "rests on" not in cli("solve", "x.sm").stdout
