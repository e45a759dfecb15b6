"""`er-bench run`."""

import math
import re
import shlex
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from er_cli.commands.shared import COUNT, FOLDER, SECONDS, wants_colour
from er_cli.errors import log, plural
from er_cli.experiment.config.bundled import bundled_configs

if TYPE_CHECKING:
    from er_cli.experiment.plan import Plan, Shard
    from er_cli.report.build import Report
    from er_cli.store.folder import Folder

_UNITS = {"s": 1, "m": 60, "min": 60, "h": 3_600, "d": 86_400}


def _budget(ctx: click.Context, param: click.Parameter, value: str | None) -> float:
    if value is None:
        return math.inf
    part = r"\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*(s|min|m|h|d)\s*"
    seconds = sum(float(number) * _UNITS[unit] for number, unit in re.findall(part, value.lower()))
    if not (re.fullmatch(f"(?:{part})+", value.lower()) and seconds):
        raise click.BadParameter("write a time with its unit, such as 90s, 20m or 1h.")
    return seconds


def _shard(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[int, int] | None:
    if value is None:
        return None
    match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", value)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter("write I/N with I from 1 to N, such as 2/8.")
    return int(match[1]), int(match[2])


@click.command("run", epilog=f"Bundled configs: {', '.join(bundled_configs())}.")
@click.argument("config")
@click.option("--output", type=FOLDER, metavar="DIR", help="The results folder.  [default: results/<config's stem>]")
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Worker processes.  [default: the usable physical cores; 1 a shard with --slurm]",
)
@click.option("--time-limit", type=SECONDS, metavar="S", help="Seconds a run, in place of the config's.")
@click.option("--node-limit", type=COUNT, metavar="N", help="Nodes a run, in place of the config's.")
@click.option("--budget", callback=_budget, metavar="TIME", help="Start no further instance after 90s, 20m or 1h, say.")
@click.option("--only", multiple=True, metavar="EXPERIMENT", help="Run just this experiment. May be repeated.")
@click.option("--dry-run", is_flag=True, help="List what would run, and how long it may take. Changes nothing.")
@click.option("--restart", is_flag=True, help="Delete the folder's results and start again.")
@click.option("--rerun-stale", is_flag=True, help="Measure again the runs whose built-in code has changed since.")
@click.option("--shard", callback=_shard, metavar="I/N", help="Run only share I of N. Shards may run at once.")
@click.option("--slurm", is_flag=True, help="Submit the shards as a Slurm job array, and return.")
def command(
    config: str,
    output: Path | None,
    jobs: int | None,
    time_limit: float | None,
    node_limit: int | None,
    budget: float,
    only: tuple[str, ...],
    dry_run: bool,
    restart: bool,
    rerun_stale: bool,
    shard: tuple[int, int] | None,
    slurm: bool,
) -> None:
    """Run a config's experiments, and print the tables.

    CONFIG is a YAML file, or the name of a bundled config. Finished runs are kept, so the same command
    carries on after any interruption.
    """
    from er_cli.experiment.cluster.slurm import check_settings, submit
    from er_cli.experiment.config.reading import find_config
    from er_cli.experiment.plan import Shard, make_plan
    from er_cli.experiment.running.dry_run import describe
    from er_cli.experiment.running.missing import Redo
    from er_cli.experiment.running.runner import Request, execute
    from er_cli.processes.signals import Stopped, stopped_by
    from er_cli.store.folder import RESULTS, Folder

    deadline = time.monotonic() + budget
    if shard and (restart or slurm):
        raise click.UsageError("--shard cannot go with --restart or --slurm, which act on all shards.")
    if only and restart:
        raise click.UsageError("--only cannot go with --restart, which deletes the results of all experiments.")
    if slurm and budget < math.inf:
        raise click.UsageError("--budget cannot go with --slurm, whose jobs wait in a queue. Use scancel to end them.")
    path = find_config(config)
    folder = Folder(output or RESULTS / path.stem)
    plan = make_plan(path, time_limit, node_limit, only, None if restart else folder.stored_manifest())
    redo: Redo = "all" if restart else "stale" if rerun_stale else None
    request = Request(jobs, Shard(*shard) if shard else None, redo, deadline)

    if slurm:
        check_settings(plan)
    if dry_run:
        click.echo(describe(plan, folder, request, slurm))
        return
    if slurm:
        job, count = submit(plan, folder, jobs or 1, redo)
        if count:
            click.echo(f"Submitted {plural(count, 'shard')} as Slurm job {job}.")
        else:
            saved_report(folder)
        log.info(f"{'When they end' if count else 'Nothing is left to run'}: {_report_command(folder)}")
        return
    try:
        with stopped_by(signal.SIGTERM):
            ending = execute(plan, folder, request)
    except Stopped as stop:
        log.info(f"{stop}. The same command{', without --restart,' if restart else ''} carries on from here.")
        sys.exit(128 + stop.number)
    if request.shard:
        if ending.has_exported:
            saved_report(folder)
            log.info(f"No run is left for another shard, so this one wrote {folder.runs}.")
        has_problems = _end_shard(plan, folder, request.shard)
    else:
        report = saved_report(folder)
        click.echo(report.render("table", wants_colour()), nl=False)
        has_problems = report.has_problems
    sys.exit(1 if ending.failures or has_problems else 0)


def saved_report(folder: "Folder") -> "Report":
    """The folder's report, after each of its tables has been written under tables/."""
    from er_cli.report.build import Report
    from er_cli.store.export import write_files
    from er_cli.store.folder import TABLES

    report = Report([folder], brief=True)
    write_files(folder, {TABLES / name: text.encode() for name, text in report.tables_as_csv().items()}, [TABLES])
    return report


def _end_shard(plan: "Plan", folder: "Folder", shard: "Shard") -> bool:
    """Returns whether the cross-checks found a problem in the shard's rows."""
    from er_cli.store.checks import problems

    mine = {run.run_id for run in plan.share(shard)}
    current, others = folder.rows_under(plan.manifest)
    found = problems([row for row in current if row.run_id in mine], others)
    for problem in found:
        click.echo(f"ERROR: {problem}")
    log.info(f"Shard {shard.number}/{shard.of} has ended. For the tables: {_report_command(folder)}")
    return bool(found)


def _report_command(folder: "Folder") -> str:
    path = str(folder.path)
    return f"er-bench report {shlex.quote('./' + path if path.startswith('-') else path)}"
