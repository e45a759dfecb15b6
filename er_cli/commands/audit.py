"""`er-bench audit`."""

import json
import sys
from pathlib import Path

import click

from er_cli.commands.shared import PATH
from er_cli.errors import InputError
from er_cli.files import printable, read_head
from er_cli.instances.formats.schedules import WrongScheduleError, read_schedule
from er_cli.instances.model import Instance


@click.command("audit")
@click.argument("instance_file", metavar="INSTANCE", type=PATH)
@click.argument("file", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(instance_file: Path, file: Path, as_json: bool) -> None:
    """Check a certificate or a schedule against its instance.

    FILE is a certificate from 'solve --certificate', the output of 'solve --json', or a table with the columns
    job and start, and perhaps end, from any solver. The exit status is 0 if it holds, 1 if it does not, and 2
    if it cannot be read.
    """
    from er_cli import audit
    from er_cli.instances.reader import read_instance

    instance, fault = read_instance(instance_file), None
    try:
        makespan, lower_bound, infeasible = _check(instance, file)
    except audit.Unreadable as error:
        raise InputError(f"{file}: {error}") from None
    except (audit.Invalid, WrongScheduleError) as error:
        makespan, lower_bound, infeasible, fault = None, None, False, str(error)
    if as_json:
        found = {"makespan": makespan, "lower_bound": lower_bound, "infeasible": infeasible, "reason": fault}
        click.echo(json.dumps({"valid": not fault} | found))
    else:
        click.echo(f"not valid: {printable(fault)}" if fault else f"valid: {_in_words(makespan, lower_bound)}")
    sys.exit(1 if fault else 0)


def _check(instance: Instance, file: Path) -> tuple[int | None, int | None, bool]:
    from er_cli import audit

    names = [instance.number(job) for job in range(len(instance.durations))]
    project = audit.Project(instance.durations, instance.demands, instance.capacities, instance.successors, names)
    if file.is_file() and read_head(file).startswith(("\x1f", "er-bench certificate")):  # gzip's first byte
        return audit.check_certificate(project, str(file))
    starts, claimed = read_schedule(file, instance)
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
