"""Stand-ins for what a test is not about."""

import errno
import fcntl
import os
from contextlib import nullcontext

import pytest

from er_cli.errors import InputError, RunError
from er_cli.peers.call import close_all


class _InlinePool:
    def run(self, tasks):
        for task in tasks:
            try:
                outcome = task(lambda fallback=None: None)
            except (InputError, RunError) as error:
                outcome = error
            yield task, outcome


@pytest.fixture
def no_workers(monkeypatch):
    """Runs the tasks in the test's process, as each worker would take a second to import Numba."""
    monkeypatch.setattr("er_cli.experiment.running.runner.Pool", lambda *_: nullcontext(_InlinePool()))
    monkeypatch.setattr("er_cli.experiment.running.passes.forget_peak", lambda: None)
    yield
    close_all()


def _unsupported(*_):
    raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))


@pytest.fixture(params=[_unsupported, lambda *_: None], ids=["locks disabled", "locks local to a node"])
def no_locks(request, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", request.param)


def snapshot(folder):
    """Every file's content, and what would show that it was replaced."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_ino, path.stat().st_mtime_ns) for path in files}
