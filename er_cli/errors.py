"""The errors that users see, and the words that they share."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches

log = logging.getLogger("er_cli")


class InputError(ValueError):
    """Bad usage or input. The message names the file and the place; the exit status is 2."""


class RunError(RuntimeError):
    """Good input, but the work went wrong. The exit status is 1."""


class RuleError(RunError):
    """A rule raised an exception, or let an invalid schedule through."""


class HangError(RunError):
    """A thread is stuck in a rule and cannot be stopped, so the process must end at once."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Words for a name that is not among the `known`, with the nearest one if any is near."""
    choices = list(known)
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}"
    return f"unknown {kind} {excerpt(name)}; {hint}"


def excerpt(value: object) -> str:
    """A user's value, quoted and short enough for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
