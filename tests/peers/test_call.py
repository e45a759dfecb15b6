"""Nothing is trusted, there is one clock, and there is one fate."""

import logging

import pytest

from er_cli import Instance
from er_cli.peers.call import close_all
from tests.conftest import write
from tests.peers.samples import answer, answer_of, parsed, peer_file, processes_using


def test_a_run_is_optimal_when_its_bound_meets_its_makespan():
    found = answer_of("""
        run.found(LONG)
        run.proved(3.0000001)
        run.found(BEST)
        run.found(LONG)
        run.proved(2)
        run.proved(4.2)
        run.counted(7, 3)
    """)
    assert (found.status, found.makespan, found.lower_bound, found.stopped_by) == ("optimal", 5, 5, "")
    assert (found.nodes, found.fails, found.solutions) == (7, 3, 2)
    assert [step[1:] for step in found.course] == [(6, None), (6, 3), (5, 3), (5, 5)]
    assert sorted(found.course, key=lambda step: step.seconds) == list(found.course)


def test_a_peer_gets_its_limits_and_the_instance_as_a_file():
    body = """
        import er_cli
        assert er_cli.read_instance(run.file) == instance
        assert (run.time_limit, run.node_limit, run.threads, run.seed) == (30, 9, 2, 4)
        run.counted(9)
    """
    found = answer_of(body, node_limit=9, threads=2, seed=4)
    assert (found.status, found.stopped_by, found.message) == ("unknown", "nodes", "")


LIES = {
    "run.found([0, 0, 0])": "resource 1 has a load of 5 at time 0",
    "run.found(BEST); run.found([9, 9, 9])": "an invalid schedule",
    "run.found([-2, 0, 0])": "job 1 starts at -2",
    "run.found([0, 2])": "2 starts for 3 jobs",
    "run.found([0, 1.9, 0])": "whole numbers",
    "run.found({0: 0, 1: 2, 2: 0})": "not a dict",
    "run.found([0, 10**30, 0])": "too large",
    "run.found(BEST); run.proved(6)": "a lower bound of 6, above its own makespan of 5",
    "run.proved(7)": "above the sum of all durations",
    "run.proved(float('nan'))": "a finite number",
    "run.counted(-1, 0)": "negative",
    "import er_cli; run.found(BEST); raise er_cli.InputError('too large for me')": "too large for me",
    "1 / 0": "ZeroDivisionError: division by zero (mine.py, line ",
    "sys.exit('no licence')": "no licence",
    "subprocess.run('echo no licence >&2; false', shell=True, check=True, capture_output=True)": "printed: no licence",
    "print('last words', flush=True); os.abort()": "SIGABRT (Aborted), after printing: last words",
    "os.fork() or time.sleep(999); os._exit(3)": "exit status 3",
    "os.kill(os.getppid(), signal.SIGKILL); time.sleep(999)": "broke off all contact",
    "os.killpg(0, signal.SIGKILL)": "SIGKILL",
}


def test_a_lie_or_a_crash_with_nothing_to_show_is_an_error(scratch):
    peer_file("\n".join(f"if run.seed == {seed}: {line}" for seed, line in enumerate(LIES)))
    peer = parsed()
    for seed, words in enumerate(LIES.values()):
        found = answer(peer, seed=seed)
        assert (found.status, found.makespan, found.lower_bound) == ("error", None, None)
        assert words in found.message
    assert not processes_using(scratch)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("deed", "limits", "stopped_by", "words"),
    [
        ("os.abort()", {}, "crash", "SIGABRT"),
        ("raise MemoryError", {}, "crash", "MemoryError"),
        ("burn(999)", {"time_limit": 0.1}, "time", "did not stop"),
        ("subprocess.run(SPIN)", {"time_limit": 0.1}, "time", "did not stop"),
        ("os.system('setsid yes >/dev/null &'); time.sleep(999)", {"time_limit": 0.1}, "time", "did not stop"),
        ("time.sleep(999)", {"hang_limit": 0.5}, "time", "no CPU"),
        ("time.sleep(999)", {"time_limit": 1, "threads": 2}, "time", "did not stop"),
        ("os.kill(os.getpid(), signal.SIGSTOP)", {"time_limit": None, "hang_limit": 0.5}, "crash", "no CPU"),
        ("while True: print('x' * 999)", {"time_limit": 0.1}, "time", "did not stop"),
        (
            "while True: run.found(LONG); burn(0.001)",
            {"time_limit": 0.1},
            "time",
            "did not stop",
        ),
        ("held = b'x' * 2**27; run.found(BEST)", {"memory_limit": 100}, "memory", "memory limit"),
        ("os.system('head -c 200M /dev/zero | (tail; sleep 9) | sleep 99')", {"memory_limit": 100}, "memory", "memory"),
    ],
)
def test_a_peer_that_must_be_stopped_keeps_what_it_reported(deed, limits, stopped_by, words, scratch):
    found = answer_of(f"run.found(LONG)\nopen(os.environ['TMPDIR'] + '/litter', 'w')\n{deed}", **limits)
    assert (found.status, found.makespan, found.stopped_by) == ("feasible", 6, stopped_by)
    assert words in found.message
    assert not processes_using(scratch)


def test_children_that_are_left_behind_are_killed(scratch):
    body = """
        subprocess.Popen(SPIN, start_new_session=True)
        os.system("(setsid nohup sleep 999 &) &")
        run.found(BEST)
    """
    assert answer_of(body).makespan == 5
    assert not processes_using(scratch)


@pytest.mark.parametrize("work", ["burn(0.25)", "os.fork() or (burn(0.25), os._exit(0)); os.wait()"])
def test_what_comes_after_the_limit_does_not_count(work):
    found = answer_of(f"run.found(LONG)\n{work}\nrun.found(BEST)\nrun.proved(5)", time_limit=0.2)
    assert (found.status, found.makespan, found.lower_bound, found.stopped_by) == ("feasible", 6, None, "time")


def test_sleep_counts_only_with_several_threads():
    peer_file("time.sleep(0.3)\nrun.found(BEST)")
    peer = parsed()
    assert answer(peer, time_limit=0.2).makespan == 5
    assert answer(peer, time_limit=0.2, threads=2).makespan is None


@pytest.mark.sweep
def test_a_flood_of_improvements_leaves_a_course_of_bounded_length():
    long = Instance((10**6,), ((1,),), (1,), ((),))
    found = answer_of("for bound in range(1500): run.proved(bound)", instance=long)
    assert found.course[-1].lower_bound == found.lower_bound == 1499
    assert len(found.course) < 1200


def test_one_warm_up_serves_many_runs_until_one_leaves_memory_behind():
    calls = write("calls.txt", "")
    write(
        "mine.py",
        """
        held = []
        def solve(instance, run):
            with open("calls.txt", "a") as calls:
                print(instance.name, file=calls)
            if run.seed == 3:
                held.append(b"x" * 2**26)
        """,
    )
    peer = parsed()
    calls.write_text("")
    peaks = [answer(peer, seed=seed).peak_mb for seed in (1, 2, 3, 4)]
    assert calls.read_text().split() == ["warm-up", "three", "three", "three", "warm-up", "three"]
    assert peaks[2] > 60 + max(peaks[1], peaks[3])


def test_a_peer_that_fails_its_warm_up_still_runs(caplog):
    write("mine.py", "def solve(instance, run):\n    assert len(instance.durations) == 3\n    run.found([0, 2, 0])")
    assert answer(parsed()).makespan == 5
    assert "no warm-up: AssertionError (mine.py, line 2)" in caplog.text


def test_a_peers_output_is_shown_once(caplog, capfd):
    caplog.set_level(logging.INFO)
    peer_file("print('hello from', instance.name)")
    peer = parsed()
    answer(peer)
    answer(peer)
    close_all()
    assert caplog.text.count("hello from three") == 1
    assert capfd.readouterr().out == ""


def test_an_instance_without_a_schedule_is_infeasible_for_every_peer():
    assert answer_of("run.found([0])", instance=Instance((1,), ((2,),), (1,), ((),))).status == "infeasible"
