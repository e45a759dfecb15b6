"""The errors that users see, and the words that they share."""

import errno
import logging
import resource
from collections.abc import Iterable
from difflib import get_close_matches

log = logging.getLogger("er_cli")


class InputError(ValueError):
    """Bad usage or input. The message names the file and the place; the exit status is 2."""


class RunError(RuntimeError):
    """Good input, but the work went wrong. The exit status is 1."""


class RuleError(RunError):
    """A rule raised an exception, or let an invalid schedule through."""


class UnsoundError(RuleError):
    """A solver refuted a branch that leads to a valid schedule. The message gives that schedule."""


class HangError(RunError):
    """A thread is stuck in a rule and cannot be stopped, so the process must end at once."""


def cannot_write(path: object, error: OSError) -> Exception:
    """A bad place is the user's slip. A full or broken disk is not."""
    is_disks_fault = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.ENOMEM)
    return (RunError if is_disks_fault else InputError)(f"{path}: cannot write it: {error.strerror}")


def out_of_memory() -> str:
    """With the limit, if the process has one."""
    for kind, name in ((resource.RLIMIT_AS, "address space (ulimit -v)"), (resource.RLIMIT_DATA, "data (ulimit -d)")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            return f"out of memory under the limit of {limit // 2**20:,} MB on its {name}"
    return "out of memory"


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
