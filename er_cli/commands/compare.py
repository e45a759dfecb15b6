"""`er-bench compare`."""

import json
from pathlib import Path

import click
from click.core import ParameterSource

from er_cli.commands.shared import COUNT, IGNORE_EXTRA, PATH, PATIENCE, RULES_HELP, Watchdog, interruptible
from er_cli.errors import InputError, plural
from er_cli.solver.catalog import DEFAULT_SEARCH, SEARCHES

_DEPTH_FIRST = [name for name, kind in SEARCHES.items() if not kind.learns]


def _public_set(path: Path) -> list[Path]:
    """The files of the installed set that `path` names. A real file or folder of that name comes first."""
    from er_cli.instances import psplib

    name = str(path).lower()
    return psplib.installed_files(name) if name in psplib.SET_SIZES and not path.exists() else []


@click.command("compare", epilog=RULES_HELP)
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@click.argument("paths", nargs=-1, type=PATH, metavar="[PATH]...")
@click.option(
    "--states",
    type=COUNT,
    default=5000,
    show_default=True,
    metavar="N",
    help="How many states: in all, or with PATH, at most from each instance.",
)
@click.option("--seed", type=int, default=1, show_default=True, metavar="S", help="Without PATH: of verify's states.")
@click.option("--solver", default="tt", show_default=True, metavar="RULES", help="With PATH: what the searches use.")
@click.option(
    "--search",
    type=click.Choice(_DEPTH_FIRST, case_sensitive=False),
    default=DEFAULT_SEARCH,
    show_default=True,
    metavar="NAME",
    help=f"With PATH: one of {', '.join(_DEPTH_FIRST)}. With long durations, set-times varies the states most.",
)
@click.option("--json", "in_json", is_flag=True, help="Print one JSON object.")
@IGNORE_EXTRA
def command(
    first: str,
    second: str,
    paths: tuple[Path, ...],
    states: int,
    seed: int,
    solver: str,
    search: str,
    in_json: bool,
    ignore_extra: bool,
) -> None:
    """Say which of two solvers prunes more on the same states, and at what cost.

    A state is the bounds of the activities on one resource. Each PATH is an instance, a folder of them, or the
    name of an installed public set, such as pack. The states are then the first that a search of each instance
    hands to its rules, before any filtering.
    Without PATH they are the small random states of verify. A and B each run to their fixpoint on every state.

    The time is that of the compiled propagation alone. For a paper, measure it on instances: verify's states
    are tiny, and give a rule no earlier call to build on.
    """
    from er_cli.instances.collection import read_by_folder
    from er_cli.loading.spec import parse_solver

    for option in ("seed",) if paths else ("solver", "search"):
        if click.get_current_context().get_parameter_source(option) is not ParameterSource.DEFAULT:
            raise InputError(f"--{option} has no effect {'with' if paths else 'without'} a PATH of instances")
    a, b, searcher = (parse_solver(name, add_needed=True) for name in (first, second, solver))
    files = [file for path in paths for file in _public_set(path) or [path]]
    sets = read_by_folder(files, ignore_extra=ignore_extra) if paths else {}
    instances = [instance for members in sets.values() for instance in members]
    watchdog = Watchdog(PATIENCE)

    def work() -> str:
        from er_cli.study.compare import compare, edge_groups, search_groups
        from er_cli.study.compare_text import as_json, as_text

        groups = edge_groups(states, seed)
        source = "small random ones, as in verify"
        if instances:
            groups = search_groups(instances, searcher, search, states, watchdog.begin)
            source = f"from the {search} search with {searcher.name}, on {plural(len(instances), 'instance')}"
        comparison = compare(a, b, groups, watchdog.begin)
        if not comparison.counts:
            raise InputError("these instances give no state: no job uses a resource, or one needs more than there is")
        return json.dumps(as_json(comparison)) if in_json else as_text(comparison, source)

    click.echo(interruptible(work, watchdog if a.files or b.files or searcher.files else None))
