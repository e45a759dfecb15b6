"""Notices what a user's peer imports, reads, loads and starts, by Python's audit events."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType
from typing import Any

Use = tuple[str, str]  # "module" and a name; "file" or "stated" and a path; or "program" and a name on the PATH

_BETWEEN_WORDS = re.compile(r"""[\s"'`=:;,|&<>(){}]+""")
_EVENTS = {"import", "exec", "open", "ctypes.dlopen", "subprocess.Popen", "os.system", "os.exec", "os.posix_spawn"}


def listen_for_uses(folder: Path, tell: Callable[[Use], object]) -> None:
    """Tells each use once. Of the files that Python opens, only those in the peer's `folder` count."""
    told: set[Use] = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS:
            for use in _uses(event, arguments, folder):
                if use not in told:
                    told.add(use)
                    tell(use)

    sys.addaudithook(hook)


def words_in(text: str) -> list[str]:
    """Splits a command or a script into words, any of which may name a file."""
    return list(filter(None, _BETWEEN_WORDS.split(text)))


def _uses(event: str, arguments: tuple[Any, ...], folder: Path) -> Iterator[Use]:
    match event, arguments:
        case "import", (name, library, *_):
            yield "module", name.partition(".")[0]
            if library:
                yield "file", os.path.abspath(library)
        case "exec", (CodeType(co_name="<module>", co_filename=file),):
            yield "file", os.path.abspath(file)
        case "open", (str() | os.PathLike() as file, _, flags) if flags & os.O_ACCMODE == os.O_RDONLY:
            path = os.path.abspath(file)
            if path.startswith(f"{folder}{os.sep}") and "__pycache__" not in path:
                yield "file", path
        case "ctypes.dlopen", (library,) if library:
            yield "file", os.path.abspath(os.fsdecode(library))
        case "subprocess.Popen", (program, command, place, _):
            yield from _named_in([program, *command], os.fsdecode(place or ""))
        case "os.exec" | "os.posix_spawn", (str() | bytes() | os.PathLike() as program, command, _):
            yield from _named_in([program, *command], "")
        case "os.system", (line,):
            yield from _named_in([line], "")


def _named_in(command: list[Any], place: str) -> Iterator[Use]:
    for argument in map(os.fsdecode, command):
        for word in (argument, *words_in(argument)):
            yield "file", os.path.abspath(os.path.join(place, word))
            if word[:1].isalpha() and os.sep not in word:
                yield "program", word
