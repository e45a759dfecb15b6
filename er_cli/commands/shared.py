"""Options and habits that several commands share."""

import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, TypeVar

import click

from er_cli.errors import HangError, cannot_write
from er_cli.files import is_device, write_atomically
from er_cli.rules.catalog import PARTS
from er_cli.solver.catalog import OWN_SEARCH, SEARCHES

T = TypeVar("T")


class _Folder(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "-":
            self.fail("'-' is standard output, but this needs a folder.", param, ctx)
        return super().convert(value, param, ctx)


INTERRUPTED = 130
PATIENCE = 20  # seconds, for a user's rule to return
PATH = click.Path(path_type=Path, readable=False)
STANDARD_OUTPUT = Path("-")
FOLDER = _Folder(path_type=Path, readable=False)
COUNT = click.IntRange(1, 2**62)
IGNORE_EXTRA = click.option(
    "--ignore-extra",
    is_flag=True,
    help="Read a file that has a release date, or numbers that er-bench does not know, as if it had none.",
)

RULES_HELP = "\n".join(
    [
        "\b",
        "Rules, joined by + into a solver such as tt+derrien:",
        *(f"  {name:<23}{rule.kind:<9}{rule.summary}" for name, rule in PARTS.items()),
        f"  {'mine.py:check':<32}a function of your own",
        "",
        "\b",
        "Searches:",
        *(f"  {name:<23}{kind.summary}" for name, kind in SEARCHES.items()),
        f"  {'mine.py:pick':<23}{OWN_SEARCH.summary}",
    ]
)


class Number(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value!r} is not a number.", param, ctx)
        return number


class _Seconds(Number):
    def _describe_range(self) -> str:
        return "0<x<=1e9"


SECONDS = _Seconds(0, 1e9, min_open=True)


class Watchdog:
    """Once `begin` has been called, the next call is due within `patience` seconds. The step "" has no limit."""

    def __init__(self, patience: float = math.inf) -> None:
        self._patience = patience
        self._due = math.inf
        self._step = ""

    def begin(self, step: str) -> None:
        self._due = time.monotonic() + self._patience
        self._step = step

    def check(self) -> None:
        if self._step and time.monotonic() > self._due:
            raise HangError(f"no answer in {self._patience:g} s from {self._step}; does a loop in it never end?")


def interruptible(work: Callable[[], T], watchdog: Watchdog | None = None) -> T:
    """Run `work` in a thread, so that Ctrl-C is answered even inside the compiler or a slow node."""
    outcome: Future[T] = Future()

    def call() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.stack_size(2**24)  # the compiler recurses deeply
    results = sys.stdout
    sys.stdout = sys.stderr  # a rule's prints are not results
    threading.Thread(target=call, daemon=True).start()
    try:
        while not wait([outcome], timeout=0.25).done:
            if watchdog:
                watchdog.check()
    finally:
        sys.stdout = results
    return outcome.result()


def wants_colour(output: Path | None = None) -> bool:
    return output is None and sys.stdout.isatty()


def save(path: Path, content: str | bytes) -> None:
    """Write a file that the user named. `-` is standard output."""
    if path == STANDARD_OUTPUT:
        click.echo(content, nl=False)
        return
    try:
        if is_device(path):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path.resolve(), content)
    except OSError as error:
        raise cannot_write(path, error) from None
