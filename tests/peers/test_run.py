"""Peers in a whole `er-bench run`."""

import signal
from pathlib import Path

import pytest

from er_cli import write_instance
from tests.conftest import cli, finish, rows, start, wait_until, write
from tests.peers.samples import THREE, peer_file, processes_using


def config(peers="mine.py:solve", more=""):
    write_instance(THREE, "three.sm")
    return write("c.yaml", f"experiments: {{e: {{instances: {{S: {{files: three.sm}}}}, peers: {peers}, {more}}}}}")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nothing_is_left_of_a_peer_when_the_run_is_stopped(number, scratch):
    peer_file("""
        run.found(LONG)
        os.system("mktemp; (setsid nohup sleep 999 &) &")
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        open("begun", "w")
        time.sleep(999)
    """)
    process = start("run", config(more="time_limit: 100"))
    wait_until(Path("begun").exists)
    assert processes_using(scratch)
    process.send_signal(number)
    finish(process, status=130 if number == signal.SIGINT else -number)
    wait_until(lambda: not processes_using(scratch), seconds=30)
    assert rows() == []


def test_a_bound_above_another_solvers_schedule_is_exposed():
    write(
        "mine.py",
        """
        def honest(instance, run):
            if instance.name != "warm-up":
                run.found([0, 2, 0])
        def liar(instance, run):
            if instance.name != "warm-up":
                run.found([0, 2, 5])
                run.proved(6)
        """,
    )
    output = cli("run", config("[mine.py:honest, mine.py:liar]"), status=1).output
    assert [row["status"] for row in sorted(rows(), key=lambda row: row["solver"])] == ["feasible", "optimal"]
    assert any("mine.py:liar" in line and "6" in line and "5" in line for line in output.splitlines())


@pytest.mark.sweep
def test_a_run_resumes_until_the_peers_program_is_rebuilt():
    def build(starts):
        write("solver", f"#!/bin/sh\necho {starts}\n").chmod(0o755)

    peer_file("run.found(map(int, subprocess.check_output('./solver').split()))")
    build("0 2 5")
    cli("run", config())
    (first,) = rows()
    cli("run", config())
    assert rows() == [first]
    build("0 2 0")
    cli("run", config())
    assert (first["makespan"], *(row["makespan"] for row in rows())) == ("6", "5")
