"""Options and habits that several commands share."""

import math
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

import click

from er_cli.errors import InputError
from er_cli.files import write_atomically
from er_cli.rules.catalog import RULES
from er_cli.solver.catalog import SEARCHES

T = TypeVar("T")

INTERRUPTED = 130
PATH = click.Path(path_type=Path, readable=False)
COUNT = click.IntRange(1, 2**62)

RULES_HELP = "\n".join(
    [
        "\b",
        "Rules, joined by + into a solver such as tt+derrien:",
        *(f"  {name:<13}{rule.kind:<9}{rule.summary}" for name, rule in RULES.items()),
        f"  {'mine.py:check':<22}a function of your own",
        "",
        "\b",
        "Searches:",
        *(f"  {name:<22}{summary}" for name, summary in SEARCHES.items()),
    ]
)


class Number(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value!r} is not a number.", param, ctx)
        return number


class _Seconds(Number):
    def _describe_range(self) -> str:
        return "0<x<=1e9"


SECONDS = _Seconds(0, 1e9, min_open=True)


def interruptible(work: Callable[[], T]) -> T:
    """Run `work` in a thread, so that Ctrl-C is answered even inside the compiler or a slow node."""
    outcome: Future[T] = Future()

    def call() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.stack_size(2**24)  # the compiler recurses deeply
    threading.Thread(target=call, daemon=True).start()
    return outcome.result()


def wants_colour(output: Path | None = None) -> bool:
    return output is None and sys.stdout.isatty()


def save(path: Path, content: str | bytes) -> None:
    """Write a file that the user named."""
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path.resolve(), content)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
