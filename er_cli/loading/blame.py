"""Finds the line of a user's files that an exception came from.

Machine code holds the file and the line of each `raise`, but it is kept when those move. So a function is compiled
under an alias in place of its file's name, which lists the lines that its `raise` statements had at the time.
"""

import ast
import os
import re
import traceback
from collections.abc import Iterable
from itertools import product

from er_cli.provenance.reach import OwnFunction
from er_cli.provenance.user_files import UserFile

_ALIAS = re.compile(r"<(\w+):(.*)>")

_raising_now: dict[tuple[UserFile, str], list[int]] = {}  # the line of each `raise`, by a function's file and key


def new_alias(function: OwnFunction, key: str) -> str:
    """Gives an alias such as `<key:3-3,7-9>`. The key must be the same whenever the function's code is."""
    nodes = (node for definition in function.definitions for node in ast.walk(definition))
    raising = [node for node in nodes if isinstance(node, ast.Raise | ast.Assert)]
    _raising_now[function.file, key] = [node.lineno for node in raising]
    lines = ",".join(f"{node.lineno}-{node.end_lineno}" for node in raising)
    return f"<{key}:{lines}>"


def _line_now(file: UserFile, name: str, line: int) -> int | None:
    """Gives the line of the file that a step of a traceback means, or None if the step is not in this file."""
    if os.path.abspath(name) == os.path.abspath(file.path):
        return line
    if alias := _ALIAS.fullmatch(name):
        for then, now in zip(alias[2].split(","), _raising_now.get((file, alias[1]), ()), strict=False):
            first, last = map(int, then.split("-"))
            if first <= line <= last:
                return now
    return None


def place_of(files: Iterable[UserFile], error: BaseException) -> str | None:
    """Gives the innermost line of these files that the exception passed through."""
    steps = [(frame.filename, frame.lineno or 1) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        steps.append((error.filename or "", error.lineno or 1))
    for (name, line), file in product(reversed(steps), files):
        if now := _line_now(file, name, line):
            return f"{file.path}, line {now}"
    return None


def describe_error(files: tuple[UserFile, ...], error: BaseException) -> str:
    """Words an exception that came from running the files."""
    problem = error.msg if isinstance(error, SyntaxError) else f"{type(error).__name__}: {error}"
    place = place_of(files, error) or f"{files[-1].path}, line 1"
    return f"{place}: {problem}"


def describe_raised(files: Iterable[UserFile], error: BaseException) -> str:
    """Words an exception that came from a call. Compiled code keeps no line for a bad index or a division by zero."""
    detail = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    place = place_of(files, error)
    return f"raised {detail} ({place})" if place else f"raised {detail}"
