"""`er-bench intervals`."""

from pathlib import Path

import click

from er_cli.commands.shared import COUNT, IGNORE_EXTRA, PATH, interruptible, wants_colour
from er_cli.solver.catalog import PAPER_SEARCH, parse_search_spec


@click.command("intervals")
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE...")
@click.option(
    "--solver",
    default="timeline",
    show_default=True,
    metavar="RULES",
    help="All exact checkers give one tree.",
)
@click.option("--search", default=PAPER_SEARCH, show_default=True, metavar="NAME")
@click.option("--node-limit", type=COUNT, default=2000, show_default=True, metavar="N", help="Nodes a search.")
@click.option(
    "--samples",
    type=click.IntRange(1, 10**6),
    default=10,
    show_default=True,
    metavar="N",
    help="Nodes sampled from each search.",
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["table", "markdown", "csv", "latex"], case_sensitive=False),
    default="table",
    show_default=True,
)
@IGNORE_EXTRA
def command(
    files: tuple[Path, ...],
    solver: str,
    search: str,
    node_limit: int,
    samples: int,
    file_format: str,
    ignore_extra: bool,
) -> None:
    """Count the intervals of interest: the paper's "factor seven".

    It samples states from a search of each instance, and counts the distinct intervals under Baptiste et al.'s
    characterisation, the eight forms, and Table 1. A FILE may be a folder. The table has one row a folder.
    """
    from er_cli.instances.collection import read_by_folder
    from er_cli.loading.spec import parse_solver

    rules = parse_solver(solver)
    spec = parse_search_spec(search)
    sets = read_by_folder(files, ignore_extra=ignore_extra)

    def work() -> str:
        from er_cli.report.build import render_sections
        from er_cli.report.tables.interval_table import interval_section
        from er_cli.study.intervals import sample_counts, total

        counts = {}
        for label, instances in sets.items():
            sampled = (count for each in instances for count in sample_counts(each, rules, spec, node_limit, samples))
            counts[label] = len(instances), total(sampled)
        method = f"Up to {samples} of the first {node_limit} nodes of each {spec.name} search with {rules.name}."
        return render_sections([interval_section(counts, method)], file_format, wants_colour())

    click.echo(interruptible(work), nl=False)
