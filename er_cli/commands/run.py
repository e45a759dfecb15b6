"""`er-bench run`."""

import re
import sys
from pathlib import Path

import click

from er_cli.commands.shared import COUNT, PATH, SECONDS, wants_colour


def _shard(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[int, int] | None:
    if value is None:
        return None
    match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", value)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter("write I/N with I from 1 to N, such as 2/8.")
    return int(match[1]), int(match[2])


@click.command("run")
@click.argument("config")
@click.option("--output", type=PATH, metavar="DIR", help="The results folder.  [default: results/<config's stem>]")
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
    shard: tuple[int, int] | None,
    slurm: bool,
) -> None:
    """Run a config's experiments, and print the tables.

    CONFIG is a YAML file, or the name of a bundled config: quick, paper or searches. Finished runs are kept,
    so the same command carries on after any interruption.
    """
    from er_cli.errors import log, plural
    from er_cli.experiment.config import find_config
    from er_cli.experiment.dry_run import describe
    from er_cli.experiment.plan import Shard, make_plan
    from er_cli.experiment.runner import execute
    from er_cli.experiment.slurm import submit
    from er_cli.store.checks import problems
    from er_cli.store.folder import RESULTS, Folder

    if shard and (restart or slurm):
        raise click.UsageError("--shard cannot go with --restart or --slurm, which act on all shards.")
    plan = make_plan(find_config(config), time_limit, node_limit)
    folder, share = Folder(output or RESULTS / plan.name), Shard(*shard) if shard else None

    if dry_run:
        click.echo(describe(plan, folder, jobs, share, restart, slurm))
    elif slurm:
        if job_ids := submit(plan, folder, jobs or 1, restart):
            click.echo(f"Submitted {plural(len(job_ids), 'shard')} as Slurm job {job_ids[0].split('_')[0]}.")
        log.info(f"{'When they end' if job_ids else 'Nothing is left to run'}: er-bench report {folder.path}")
    elif share:
        failures = execute(plan, folder, jobs, share)
        mine = {run.run_id for run in plan.share(share)}
        found = problems([row for row in folder.current_rows() if row.run_id in mine], folder.superseded_rows())
        for problem in found:
            click.echo(f"ERROR: {problem}")
        log.info(f"Shard {share.number}/{share.of} has ended. For the tables: er-bench report {folder.path}")
        sys.exit(1 if failures or found else 0)
    else:
        failures = execute(plan, folder, jobs, restart=restart)
        from er_cli.report.build import Report

        report = Report([folder.path])
        click.echo(report.render("table", wants_colour()), nl=False)
        sys.exit(1 if failures or report.has_problems else 0)
