"""`er-bench report`."""

import sys
from pathlib import Path

import click

from er_cli.commands.shared import FOLDER, PATH, save, wants_colour
from er_cli.errors import InputError, log, plural

_BY_ENDING = {".md": "markdown", ".csv": "csv", ".tex": "latex", ".html": "html", ".htm": "html"}
_NOT_REPORTS = (".pdf", ".png", ".svg", ".xlsx", ".json", ".yaml", ".yml", ".py", ".sm", ".rcp", ".dzn")
_RESULT_FILES = ("runs.csv", "superseded.csv", "manifest.json", "courses.csv")
_FEATURES = ("jobs", "resources", "resource-strength", "resource-factor", "network-complexity")


@click.command("report")
@click.argument("folders", nargs=-1, type=PATH, metavar="[DIR]...")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["table", "markdown", "csv", "latex", "html"], case_sensitive=False),
    help="[default: by the ending of --output, else table]",
)
@click.option("--output", type=PATH, metavar="FILE", help="Write to this file.  [default: -, standard output]")
@click.option("--figures", type=FOLDER, metavar="DIR", help="Also save the figures in this folder.")
@click.option(
    "--figure-format",
    type=click.Choice(["pdf", "png", "svg"], case_sensitive=False),
    default="pdf",
    show_default=True,
)
@click.option(
    "--scatter",
    nargs=2,
    metavar="SOLVER SOLVER",
    help="The two solvers of the scatter plots, by label or by name. The first goes on the horizontal axis.",
)
@click.option("--baseline", metavar="SOLVER", help="The solver that the others are compared with, by label or by name.")
@click.option(
    "--by",
    "feature",
    type=click.Choice(_FEATURES, case_sensitive=False),
    help="Split each set of every table by this feature of its instances.",
)
def command(
    folders: tuple[Path, ...],
    file_format: str | None,
    output: Path | None,
    figures: Path | None,
    figure_format: str,
    scatter: tuple[str, str] | None,
    baseline: str | None,
    feature: str | None,
) -> None:
    """Print the findings and the tables of a results folder.

    With no DIR, it takes the latest folder under results/, or else the published results.
    With two or more, it shows what changed from the first to each of the others.
    """
    from er_cli.report.build import Report

    if output == Path("-"):
        output = None
    if output and output.name in _RESULT_FILES and output.with_name("runs.csv").exists():
        raise InputError(f"{output}: that would overwrite results; choose another name")
    if output and output.suffix.lower() in _NOT_REPORTS:
        raise InputError(f"{output}: a report is a .txt, .md, .csv, .tex or .html file; for pictures, use --figures")
    report = Report(folders, scatter, baseline, feature)
    file_format = file_format or _BY_ENDING.get(output.suffix.lower() if output else "", "table")
    text = report.render(file_format, wants_colour(output))
    if output:
        save(output, text)
        log.info(f"Wrote {output}.")
    else:
        click.echo(text, nl=False)
    if figures:
        images = report.figures(figure_format)
        for name, image in images.items():
            save(figures / name, image)
        log.info(f"Wrote {plural(len(images), 'figure')} to {figures}.")
    if report.has_problems:
        log.warning("these results have errors; the report lists them.")
        sys.exit(1)
