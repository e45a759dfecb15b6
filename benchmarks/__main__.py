"""Makes the measurements that are not runs. Give them the machine to themselves."""

from collections.abc import Callable
from pathlib import Path

import click

from benchmarks import ablation, certificates, filters, latency, scale, store
from benchmarks.rows import folder_for_this_code, keeping, kept_whole
from er_cli.processes.cores import cpu_name
from er_cli.report.build import render_sections
from er_cli.report.document import Section, Table

PARTS = ("certificates", "filters", "deadlines", "ablation", "scale", "latency", "store")
_FOLDER = click.Path(path_type=Path)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--format", "file_format", type=click.Choice(["table", "markdown"]), default="table")
@click.option("--figures", type=_FOLDER, default="build/figures", show_default=True)
@click.option("--rows", type=_FOLDER, default=folder_for_this_code, help="Kept in build/rows, so that a part resumes.")
@click.option("--one-resource", type=_FOLDER, default="../shared/data/one_resource", help="Large .dzn instances.")
def main(parts: tuple[str, ...], file_format: str, figures: Path, rows: Path, one_resource: Path) -> None:
    """Measure the named parts, or all of them."""
    print(cpu_name())
    figures.mkdir(parents=True, exist_ok=True)
    measures: dict[str, Callable[[], list[Table]]] = {
        "certificates": lambda: certificates.j30() + certificates.pack() + certificates.long_durations(),
        "filters": filters.fixpoints,
        "deadlines": filters.deadlines,
        "ablation": ablation.steps,
        "scale": lambda: scale.checkers(one_resource, figures),
        "latency": lambda: kept_whole(latency.start_up, latency.command_to_answer),
        "store": lambda: kept_whole(store.shards),
    }
    for part in parts or PARTS:
        with keeping(rows / f"{part}.jsonl"):
            print("\n" + render_sections([Section(part, tables=measures[part]())], file_format), end="", flush=True)


main()
