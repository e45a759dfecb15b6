"""An instance whose answers are plain to see, and peers that are written on the spot."""

import textwrap
from contextlib import suppress
from pathlib import Path

import psutil

from er_cli import Instance
from er_cli.peers.call import call_peer
from er_cli.peers.catalog import parse_peer
from tests.conftest import write

# The first two jobs cannot overlap, so the optimum is 5.
THREE = Instance((2, 3, 1), ((2,), (2,), (1,)), (3,), ((), (), ()), name="three")
_HEAD = """\
import os, signal, subprocess, sys, threading, time

BEST, LONG = [0, 2, 0], [0, 2, 5]
SPIN = [sys.executable, "-c", "while True: pass"]

def burn(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass

def solve(instance, run):
    if instance.name == "warm-up":
        return
"""


def peer_file(body):
    """Its function does `body` on every instance but the warm-up's."""
    return write("mine.py", _HEAD + textwrap.indent(textwrap.dedent(body), "    "))


def parsed(text="mine.py:solve"):
    return parse_peer(text, Path())


def answer(peer, instance=THREE, **limits):
    return call_peer(peer, instance, **{"time_limit": 30, "node_limit": None} | limits)


def answer_of(body, **limits):
    peer_file(body)
    return answer(parsed(), **limits)


def processes_using(scratch):
    """Those that inherited this test's temporary folder, or one within it."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("TMPDIR", "").startswith(str(scratch)):
                found.append(process)
    return found
