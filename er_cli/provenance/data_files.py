"""Notes the files that a user's code reads while it is imported, such as a table of weights."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

_opened: ContextVar[list[str] | None] = ContextVar("opened", default=None)


@contextmanager
def noting_data_files(folder: Path) -> Iterator[list[Path]]:
    """The list is filled at the end of the block, with the files under `folder` that were opened for reading only."""
    _listen()
    opened: list[str] = []
    found: list[Path] = []
    token = _opened.set(opened)
    try:
        yield found
    finally:
        _opened.reset(token)
    found += [path for path in map(Path, dict.fromkeys(opened)) if _is_data(path, folder)]


def _is_data(path: Path, folder: Path) -> bool:
    """The folder may be a home, and so hold installed packages and their hidden caches."""
    real, home = path.resolve(), folder.resolve()
    if not path.is_file() or not real.is_relative_to(home) or path.suffix in (".py", ".pyc"):
        return False
    return not any(part.startswith(".") or part == "site-packages" for part in real.relative_to(home).parts)


@cache
def _listen() -> None:
    sys.addaudithook(_note)


def _note(event: str, details: tuple[Any, ...]) -> None:
    if event == "open" and (opened := _opened.get()) is not None:
        path, _, flags = details
        if not isinstance(path, int) and flags & os.O_ACCMODE == os.O_RDONLY:
            opened.append(os.path.abspath(os.fsdecode(path)))
