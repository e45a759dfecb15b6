"""`er-bench run`."""

import re
import shlex
import signal
import sys
from pathlib import Path

import click

from er_cli.commands.shared import COUNT, FOLDER, SECONDS, wants_colour
from er_cli.experiment.config.bundled import bundled_configs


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
@click.option("--dry-run", is_flag=True, help="List what would run and its worst-case time. Changes nothing.")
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
    from er_cli.errors import log, plural
    from er_cli.experiment.cluster.slurm import check_settings, submit
    from er_cli.experiment.config.reading import find_config
    from er_cli.experiment.plan import Shard, make_plan
    from er_cli.experiment.running.dry_run import describe
    from er_cli.experiment.running.runner import Redo, execute
    from er_cli.processes.signals import Stopped, stopped_by
    from er_cli.store.checks import problems
    from er_cli.store.folder import RESULTS, Folder

    if shard and (restart or slurm):
        raise click.UsageError("--shard cannot go with --restart or --slurm, which act on all shards.")
    plan = make_plan(find_config(config), time_limit, node_limit)
    folder, share = Folder(output or RESULTS / plan.name), Shard(*shard) if shard else None
    redo: Redo = "all" if restart else "stale" if rerun_stale else None
    report_command = f"er-bench report {'./' * str(folder.path).startswith('-')}{shlex.quote(str(folder.path))}"

    if slurm:
        check_settings(plan)
    if dry_run:
        click.echo(describe(plan, folder, jobs, share, redo, slurm))
        return
    if slurm:
        job, count = submit(plan, folder, jobs or 1, redo)
        if count:
            click.echo(f"Submitted {plural(count, 'shard')} as Slurm job {job}.")
        log.info(f"{'When they end' if count else 'Nothing is left to run'}: {report_command}")
        return
    try:
        with stopped_by(signal.SIGTERM):
            failures = execute(plan, folder, jobs, share, redo)
    except Stopped as stop:
        log.info(f"{stop}. The same command{', without --restart,' * restart} carries on from here.")
        sys.exit(128 + stop.number)
    if share:
        found = problems(folder.rows({run.run_id for run in plan.share(share)})[0], folder.rows_in([folder.superseded]))
        for problem in found:
            click.echo(f"ERROR: {problem}")
        log.info(f"Shard {share.number}/{share.of} has ended. For the tables: {report_command}")
        sys.exit(1 if failures or found else 0)
    from er_cli.report.build import Report

    report = Report([folder.path])
    click.echo(report.render("table", wants_colour()), nl=False)
    sys.exit(1 if failures or report.has_problems else 0)
