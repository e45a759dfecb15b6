"""Runs the benchmarks. Give them the machine to themselves."""

from collections.abc import Callable
from pathlib import Path

import click

from benchmarks import latency, scale, speed
from benchmarks.peers import installed_peers
from er_cli.experiment.machine import environment
from er_cli.report.build import render_sections
from er_cli.report.document import Section, Table

PARTS = ("per-node", "optima", "long", "scale", "latency")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--format", "file_format", type=click.Choice(["table", "markdown"]), default="table")
@click.option("--pack-d", type=click.Path(path_type=Path), default="../shared/data/pack_d", help="Pack_d's .dzn files.")
def main(parts: tuple[str, ...], file_format: str, pack_d: Path) -> None:
    """Run the named parts, or all of them."""
    print(environment(jobs=1).platform)
    peers = installed_peers()
    runs: dict[str, Callable[[], list[Table]]] = {
        "per-node": lambda: speed.per_node(peers),
        "optima": lambda: speed.optima(peers),
        "long": lambda: speed.long_durations(pack_d),
        "scale": scale.checkers,
        "latency": latency.latency,
    }
    for part in parts or PARTS:
        print("\n" + render_sections([Section(part, tables=runs[part]())], file_format), end="", flush=True)


main()
