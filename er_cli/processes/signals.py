"""Turns a signal that asks a run to stop into an exception, so that it stops in good order."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

TIME_IS_UP = signal.SIGUSR2  # Slurm is asked to send it before a job's time limit


class Stopped(BaseException):
    def __init__(self, number: int) -> None:
        super().__init__(f"Stopped by {signal.Signals(number).name}")
        self.number = number


def _stop(number: int, frame: object) -> None:
    raise Stopped(number)


@contextmanager
def stopped_by(number: int) -> Iterator[None]:
    ignored = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN  # as under nohup
    if ignored or threading.current_thread() is not threading.main_thread():  # no other may set a handler
        yield
        return
    before = signal.signal(number, _stop)
    try:
        yield
    finally:
        signal.signal(number, before)


@contextmanager
def held_back() -> Iterator[None]:
    """A process started in here gets no signal to stop, though Slurm sends one to every process of a job."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, TIME_IS_UP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
