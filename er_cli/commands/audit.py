"""`er-bench audit`."""

import json
import math
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import click

from er_cli.commands.shared import PATH
from er_cli.errors import InputError, log, plural
from er_cli.files import opened, printable
from er_cli.instances.model import Instance

_LABELS = {True: "valid", False: "not valid", None: "not checked"}


class Finding(NamedTuple):
    valid: bool | None  # None if it could not be checked
    makespan: int | None = None
    lower_bound: int | None = None
    infeasible: bool = False
    reason: str | None = None

    def __str__(self) -> str:
        return f"{_LABELS[self.valid]}: {printable(self.reason or _in_words(self.makespan, self.lower_bound))}"


@click.command("audit")
@click.argument("instance", type=PATH)
@click.argument("file", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Processes, for a folder.  [default: one a core]"
)
def command(instance: Path, file: Path, as_json: bool, jobs: int | None) -> None:
    """Check a certificate or a schedule against its instance.

    FILE is a certificate from 'solve --certificate', or a schedule from any solver: a table with the columns job
    and start, a list of starts, JSON, or MiniZinc's output.

    FILE may also be a folder. Each certificate NAME.cert.gz, NAME.cert or NAME.gz under it is then checked against the
    instance NAME, and INSTANCE is a folder of instances or an installed set, such as j60.

    The exit status is 0 if everything holds, 1 if something does not, and otherwise 2 if something cannot be read.
    """
    if file.is_dir():
        findings = _audit_folder(instance, file, as_json, jobs)
    else:
        findings = [_audit(instance, file)]
        click.echo(json.dumps(findings[0]._asdict()) if as_json else str(findings[0]))
    verdicts = {finding.valid for finding in findings}
    sys.exit(1 if False in verdicts else 2 if None in verdicts else 0)


def _audit(instance_file: Path, file: Path) -> Finding:
    from er_cli import audit
    from er_cli.instances.formats.schedules import WrongScheduleError
    from er_cli.instances.reader import read_instance

    try:
        return Finding(True, *_check(read_instance(instance_file), file))
    except audit.Unreadable as error:
        raise InputError(f"{file}: {error}") from None
    except (audit.Invalid, WrongScheduleError) as error:
        return Finding(False, reason=str(error))


def _check(instance: Instance, path: Path) -> tuple[int | None, int | None, bool]:
    from er_cli import audit
    from er_cli.commands.audit_walk import Walker
    from er_cli.instances.formats.schedules import HEAD_BYTES, is_certificate, parse_schedule
    from er_cli.solver.certificate import project_of

    project = project_of(instance)
    with ExitStack() as stack:
        file = stack.enter_context(opened(path))
        if is_certificate(head := file.read(HEAD_BYTES)):
            if not path.is_file():  # a pipe, and the auditor reads a certificate twice
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "certificate")
                with path.open("wb") as copy:
                    copy.write(head)
                    shutil.copyfileobj(file, copy)
            return audit.check_certificate(project, str(path), Walker())
    starts, claimed = parse_schedule(head, str(path), instance)
    makespan = audit.check_schedule(project, starts)
    audit.require(claimed in (None, makespan), f"the makespan is {makespan}, not {claimed}")
    return audit.Verdict(makespan)


class _Task(NamedTuple):
    instance: Path
    certificate: Path
    patience: float = math.inf

    def __call__(self, heartbeat: Callable[[], None]) -> Finding:
        heartbeat()
        return _audit(self.instance, self.certificate)


def _audit_folder(instances: Path, folder: Path, as_json: bool, jobs: int | None) -> list[Finding]:
    from tqdm import tqdm

    from er_cli.instances.pairing import pair_certificates
    from er_cli.processes.cores import usable_cores
    from er_cli.processes.pool import Pool

    pairs, findings = pair_certificates(instances, folder), {}
    tasks = [_Task(instance, file) for file, instance in pairs.items() if isinstance(instance, Path)]
    log.info(f"Auditing {plural(len(pairs), 'certificate')}.")
    with Pool(jobs or usable_cores(), []) as pool:
        unpaired = ((file, problem) for file, problem in pairs.items() if isinstance(problem, InputError))
        outcomes = chain(unpaired, ((task.certificate, outcome) for task, outcome in pool.run(tasks)))
        for file, outcome in tqdm(outcomes, total=len(pairs), unit="file", disable=None, leave=False):
            reason = str(outcome).removeprefix(f"{file}: ")
            findings[file] = outcome if isinstance(outcome, Finding) else Finding(None, reason=reason)
            with tqdm.external_write_mode():
                click.echo(f"{printable(str(file.relative_to(folder)))}: {findings[file]}", err=as_json)
    counts = Counter(finding.valid for finding in findings.values())
    totals = ", ".join(f"{counts[valid]:,} {label}" for valid, label in _LABELS.items() if counts[valid])
    click.echo(f"{plural(len(pairs), 'certificate')}: {totals}.", err=as_json)
    if as_json:
        names = {task.certificate: str(task.instance) for task in tasks}
        rows = [{"file": str(file), "instance": names.get(file)} | findings[file]._asdict() for file in pairs]
        click.echo(json.dumps({"valid": counts[True] == len(rows), "certificates": rows}))
    return list(findings.values())


def _in_words(makespan: int | None, lower_bound: int | None) -> str:
    if lower_bound is None:
        if makespan is None:
            return "no schedule exists, as a job needs more of a resource than there is"
        return f"a schedule of makespan {makespan}. The file proves no lower bound"
    if makespan == lower_bound:
        return f"the makespan {makespan} is optimal"
    bound = f"no schedule is shorter than {lower_bound}"
    return bound if makespan is None else f"a schedule of makespan {makespan}, and {bound}"
