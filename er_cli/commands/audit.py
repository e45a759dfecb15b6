"""`er-bench audit`."""

import json
import sys
from pathlib import Path

import click

from er_cli.audit import MAX_STEPS
from er_cli.commands.shared import IGNORE_EXTRA, PATH


@click.command("audit")
@click.argument("instance", type=PATH)
@click.argument("file", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Processes, for a folder.  [default: one a core]"
)
@click.option(
    "--max-steps",
    type=click.IntRange(min=1),
    default=MAX_STEPS,
    metavar="N",
    help=f"Give up on a certificate after so many steps.  [default: {MAX_STEPS:,}]",
)
@IGNORE_EXTRA
def command(instance: Path, file: Path, as_json: bool, jobs: int | None, max_steps: int, ignore_extra: bool) -> None:
    """Check a certificate or a schedule against its instance.

    FILE is a certificate from 'solve --certificate', or a schedule from any solver: a table with the columns job
    and start, a list of starts, JSON, or MiniZinc's output.

    FILE may also be a folder. Each certificate under it, such as NAME.cert.gz, and each schedule, such as NAME.csv, is
    then checked against the instance NAME. INSTANCE is a folder of instances or an installed set, such as j60.

    The exit status is 0 if everything holds, 1 if something does not, and otherwise 2 if something cannot be read or
    the audit gives up.
    """
    from er_cli.commands.audit_file import Options, audit_file

    options = Options(max_steps, ignore_extra)
    if file.is_dir():
        from er_cli.commands.audit_folder import audit_folder

        findings = audit_folder(instance, file, options, as_json, jobs)
    else:
        findings = [audit_file(instance, file, options)]
        click.echo(json.dumps(findings[0]._asdict()) if as_json else str(findings[0]))
    verdicts = {finding.valid for finding in findings}
    if False in verdicts:
        sys.exit(1)
    if None in verdicts:
        sys.exit(2)
