"""`er-bench generate`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from er_cli.commands.shared import FOLDER, Number
from er_cli.instances import generate
from er_cli.instances.model import MAX_VALUE

F = TypeVar("F", bound=Callable[..., Any])


def _set_options(sizes: tuple[int, ...], count: int) -> Callable[[F], F]:
    options = [
        click.option(
            "--activities",
            "sizes",
            type=click.IntRange(1, generate.MAX_ACTIVITIES),
            multiple=True,
            default=sizes,
            show_default=True,
            metavar="N",
            help="Activities an instance. Repeat it for several sets.",
        ),
        click.option(
            "--count",
            type=click.IntRange(1, 10**6),
            default=count,
            show_default=True,
            metavar="N",
            help="Instances a set.",
        ),
        click.option("--seed", type=int, default=generate.DEFAULT_SEED, show_default=True, metavar="S"),
        click.option("--output", type=FOLDER, metavar="DIR", help="Each set gets a folder in here.  [default: data]"),
        click.option("--force", is_flag=True, help="Overwrite files that have other content."),
    ]

    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


@click.group("generate")
def command() -> None:
    """Write generated instances as .sm files."""


@command.command()
@_set_options(sizes=(10, 20), count=100)
@click.option(
    "--capacity",
    type=click.IntRange(1, MAX_VALUE),
    default=generate.DEFAULT_CAPACITY,
    show_default=True,
    metavar="C",
    help="The paper gives none.",
)
def random(capacity: int, **common: Any) -> None:
    """The paper's sets: one resource, no precedences.

    Durations are uniform in 1..10 and heights in 1..5.
    """
    _write("random", partial(generate.random_instance, capacity=capacity), **common)


@command.command()
@_set_options(sizes=(30, 120), count=20)
@click.option(
    "--resources",
    type=click.IntRange(1, generate.MAX_GENERATED_RESOURCES),
    default=4,
    show_default=True,
    metavar="N",
)
@click.option("--network-complexity", type=Number(1, 10), metavar="X", help="Non-redundant arcs a job.")
@click.option("--resource-factor", type=Number(0, 1), metavar="X", help="The share of the resources that a job uses.")
@click.option(
    "--resource-strength",
    type=Number(0, 1),
    metavar="X",
    help="0 is the least feasible capacity; 1 never binds.",
)
def project(sizes: tuple[int, ...], count: int, seed: int, output: Path | None, force: bool, **parameters: Any) -> None:
    """Project networks on several resources.

    They stand in for PSPLIB and are not PSPLIB. A parameter that is not given is drawn, for each instance,
    from the levels that PSPLIB uses.
    """
    _write("project", partial(generate.project_instance, **parameters), sizes, count, seed, output, force)


def _write(
    kind: str, make: Any, sizes: tuple[int, ...], count: int, seed: int, output: Path | None, force: bool
) -> None:
    from er_cli.errors import plural
    from er_cli.instances.formats.sm import write_sets
    from er_cli.instances.psplib import data_folder

    sets = {
        (output or data_folder()) / f"{kind}{size}": [make(size, seed, number) for number in range(1, count + 1)]
        for size in sizes
    }
    write_sets(sets, f"er-bench generate {kind}", seed, force)
    for folder in sets:
        click.echo(f"{folder}: {plural(count, 'instance')}")
