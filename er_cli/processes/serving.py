"""A process of the pool. It takes one task at a time from its connection, and dies with its parent."""

import logging
import os
import sys
import threading
import time
from multiprocessing.connection import Connection

from er_cli.errors import InputError, RunError, log

_HEARTBEAT_SECONDS = 0.25


def _exit_with_parent() -> None:
    sys.stdin.buffer.read()  # the parent never writes, so this returns when it is gone, however it went
    os._exit(0)


def serve(connection: Connection) -> None:
    """Sends ("alive", fallback) and ("log", text) while it works, then ("done", value) or ("failed", error)."""

    last_beat = 0.0

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            connection.send(("log", record.getMessage()))

    def heartbeat(fallback: object = None) -> None:
        nonlocal last_beat
        if fallback or time.monotonic() - last_beat > _HEARTBEAT_SECONDS:
            connection.send(("alive", fallback))
            last_beat = time.monotonic()

    log.addHandler(Forward())
    log.setLevel(logging.INFO)
    while True:
        task, last_beat = connection.recv(), -_HEARTBEAT_SECONDS
        try:
            reply = ("done", task(heartbeat))
        except (InputError, RunError) as error:
            reply = ("failed", error)
        except Exception as error:
            reply = ("failed", RunError(f"{type(error).__name__}: {error}"))
        connection.send(reply)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        serve(Connection(int(sys.argv[1])))
    except (EOFError, OSError):
        os._exit(0)
