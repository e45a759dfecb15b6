"""A lock on a file, which lasts no longer than its process."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def lock(path: Path, *, only_look: bool = False) -> Iterator[bool]:
    """Yields False if another process is known to hold it. The system drops a lock when its process dies."""
    with ExitStack() as stack:
        free = True
        try:
            descriptor = os.open(path, os.O_NOFOLLOW | (os.O_RDONLY if only_look else os.O_RDWR | os.O_CREAT), 0o666)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_NB | (fcntl.LOCK_SH if only_look else fcntl.LOCK_EX))
        except OSError as error:
            free = not isinstance(error, BlockingIOError)
        yield free
