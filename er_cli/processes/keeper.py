"""Runs a command so that nothing of it outlives its owner, however the owner ends.

The keeper is a small process between the two. It gives the command a temporary folder, and adopts the processes that
detach from it. When the owner's end of a pipe closes, the keeper kills them all and removes the folder.
"""

import ctypes
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from er_cli.errors import RunError
from er_cli.processes.family import signal_all
from er_cli.processes.signals import held_back

_PR_SET_CHILD_SUBREAPER = 36
_KILLING_SECONDS = 8  # after which it gives up on a process that it may not kill, such as one started by sudo


def python_command(module: str, *arguments: object) -> list[str]:
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def python_environment() -> dict[str, str]:
    """In this environment, another Python finds the modules that this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}


def describe_exit(code: int) -> str:
    if -code in list(signal.Signals):
        return f"killed by {signal.Signals(-code).name} ({signal.strsignal(-code)})"
    return f"exit status {code}"


class Kept:
    """A kept command, as its owner sees it. `output` has all that it prints, and `news` is readable once it ends."""

    def __init__(self, command: Sequence[str], descriptors: Sequence[int]) -> None:
        self.news, theirs = Pipe()
        with held_back(), theirs:
            self._keeper = subprocess.Popen(
                python_command(__name__, theirs.fileno(), json.dumps(descriptors), *command),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[theirs.fileno(), *descriptors],
                start_new_session=True,
                env=python_environment(),
            )
        assert self._keeper.stdout
        self.output = self._keeper.stdout
        self.head = psutil.Process(self._keeper.pid)
        self.pid = 0
        try:
            self.pid, folder = self.news.recv()
        except BaseException as error:
            self.close()
            if isinstance(error, EOFError):
                raise RunError(f"cannot start a process: {describe_exit(self._keeper.returncode)}") from None
            raise
        self.folder = Path(folder)

    def cause_of_death(self) -> str:
        with suppress(EOFError, OSError):
            if self.news.poll(5):
                return describe_exit(self.news.recv())
        return "it broke off all contact"

    def close(self) -> None:
        """Returns when all the command's processes and its folder are gone."""
        assert self._keeper.stdin
        self._keeper.stdin.close()
        if self._keeper.wait() and self.pid:  # the keeper itself was killed
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
            shutil.rmtree(self.folder, ignore_errors=True)
        self.output.close()
        self.news.close()


def _reap(command_pid: int, news: Connection) -> None:
    """Waiting for a process adds its CPU time to this one's account of its children."""
    with suppress(ChildProcessError):
        while True:
            pid, status = os.wait()
            if pid == command_pid:
                with suppress(OSError):
                    news.send(os.waitstatus_to_exitcode(status))


def _kill_all(group: int, reaper: threading.Thread) -> None:
    """The reaper ends only when no child is left, so a process that changes parents meanwhile cannot slip through."""
    with suppress(OSError):
        os.killpg(group, signal.SIGKILL)
    deadline = time.monotonic() + _KILLING_SECONDS
    while reaper.is_alive() and time.monotonic() < deadline:
        signal_all(psutil.Process(), signal.SIGKILL)
        reaper.join(0.002)


def _keep(news: Connection, descriptors: list[int], command: list[str]) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    with tempfile.TemporaryDirectory(prefix="er-bench-peer-", ignore_cleanup_errors=True) as folder:
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.STDOUT,
            pass_fds=descriptors,
            start_new_session=True,
            env=os.environ | {"TMPDIR": folder},
        )
        for descriptor in descriptors:
            os.close(descriptor)
        with suppress(OSError):
            news.send((child.pid, folder))
        reaper = threading.Thread(target=_reap, args=(child.pid, news), daemon=True)
        reaper.start()
        sys.stdin.buffer.read()  # the owner never writes, so this returns when it lets go or is gone
        _kill_all(child.pid, reaper)


if __name__ == "__main__":
    signal.signal(signal.SIGHUP, lambda *_: None)
    _keep(Connection(int(sys.argv[1])), json.loads(sys.argv[2]), sys.argv[3:])
