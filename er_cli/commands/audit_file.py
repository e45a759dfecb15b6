"""The audit of one certificate or schedule, and its finding in words."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from er_cli import audit
from er_cli.commands.audit_walk import Walker
from er_cli.errors import InputError
from er_cli.files import opened, printable
from er_cli.instances.formats.schedules import HEAD_BYTES, WrongScheduleError, is_certificate, parse_schedule
from er_cli.instances.model import Instance
from er_cli.instances.reader import read_instance
from er_cli.solver.certificate import project_of

LABELS = {True: "valid", False: "not valid", None: "not checked"}


class Options(NamedTuple):
    max_steps: int
    ignore_extra: bool


class Finding(NamedTuple):
    valid: bool | None  # None if it could not be checked
    makespan: int | None = None
    lower_bound: int | None = None
    infeasible: bool = False
    reason: str | None = None

    def __str__(self) -> str:
        return f"{LABELS[self.valid]}: {printable(self.reason or _in_words(self.makespan, self.lower_bound))}"


def audit_file(instance_file: Path, file: Path, options: Options) -> Finding:
    """Raises InputError if either file cannot be read."""
    instance = read_instance(instance_file, ignore_extra=options.ignore_extra)
    try:
        return Finding(True, *_check(instance, file, options.max_steps))
    except (audit.Invalid, WrongScheduleError) as error:
        return Finding(False, reason=str(error))
    except audit.GaveUp as error:
        return Finding(None, reason=str(error))
    except audit.Unreadable as error:
        raise InputError(f"{file}: {error}") from None


def _check(instance: Instance, path: Path, max_steps: int) -> audit.Verdict:
    project = project_of(instance)
    with ExitStack() as stack:
        file = stack.enter_context(opened(path))
        head = file.read(HEAD_BYTES)
        if is_certificate(head):
            if not path.is_file():  # a pipe, and the auditor reads a certificate twice
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "certificate")
                with path.open("wb") as copy:
                    copy.write(head)
                    shutil.copyfileobj(file, copy)
            return audit.check_certificate(project, str(path), Walker(), max_steps)
    starts, claimed = parse_schedule(head, str(path), instance)
    makespan = audit.check_schedule(project, starts)
    audit.require(claimed in (None, makespan), f"the makespan is {makespan}, not {claimed}")
    return audit.Verdict(makespan)


def _in_words(makespan: int | None, lower_bound: int | None) -> str:
    if lower_bound is None:
        if makespan is None:
            return "no schedule exists, as a job needs more of a resource than there is"
        return f"a schedule of makespan {makespan}. The file proves no lower bound"
    if makespan == lower_bound:
        return f"the makespan {makespan} is optimal"
    bound = f"no schedule is shorter than {lower_bound}"
    return bound if makespan is None else f"a schedule of makespan {makespan}, and {bound}"
