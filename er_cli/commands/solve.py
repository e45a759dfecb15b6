"""`er-bench solve`."""

import json
import shutil
import sys
from pathlib import Path

import click
from click.core import ParameterSource

from er_cli.commands.shared import COUNT, PATH, PATIENCE, RULES_HELP, SECONDS, Watchdog, interruptible, save
from er_cli.commands.status_line import StatusLine, bounds_in_words
from er_cli.errors import InputError, RunError, log, plural
from er_cli.instances.model import Instance
from er_cli.solver.catalog import BEST_SEARCH, BEST_SOLVER, DEFAULT_SEARCH, DEFAULT_SOLVER, parse_search
from er_cli.solver.result import ALL_REJECTED, Result

_HINT = "The default search does not learn. 'er-bench solve --best' does, and proves far more."
_JSON_FIELDS = (
    "status",
    "makespan",
    "nodes",
    "fails",
    "solutions",
    "seconds",
    "us_per_node",
    "starts",
    "stopped_by",
    "reason",
    "lower_bound",
    "wall_seconds",
)


@click.command("solve", epilog=RULES_HELP)
@click.argument("file", type=PATH)
@click.option("--solver", default=DEFAULT_SOLVER, show_default=True, metavar="RULES")
@click.option("--search", default=DEFAULT_SEARCH, show_default=True, metavar="NAME")
@click.option("--best", is_flag=True, help=f"The strongest pair of this release: {BEST_SOLVER} with {BEST_SEARCH}.")
@click.option("--time-limit", type=SECONDS, metavar="S", help="Stop after this many CPU seconds of search.")
@click.option("--node-limit", type=COUNT, metavar="N", help="Stop after this many nodes.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the schedule and the loads to a .pdf, .png or .svg file.")
def command(
    file: Path,
    solver: str,
    search: str,
    best: bool,
    time_limit: float | None,
    node_limit: int | None,
    as_json: bool,
    plot: Path | None,
) -> None:
    """Minimise the makespan of one instance.

    FILE is in PSPLIB's .sm, Patterson's .rcp or MiniZinc's .dzn format. With no limit the search runs until
    it has a proof; Ctrl-C prints the best schedule so far.
    """
    from er_cli.instances.reader import read_instance
    from er_cli.loading.spec import UserRule, parse_solver

    if plot and plot.suffix.lower() not in (".pdf", ".png", ".svg"):
        raise InputError(f"{plot}: --plot needs a name that ends in .pdf, .png or .svg")
    source = click.get_current_context().get_parameter_source
    chose = any(source(name) != ParameterSource.DEFAULT for name in ("solver", "search"))
    if best and chose:
        raise click.UsageError("--best chooses the solver and the search, so it cannot go with --solver or --search.")
    instance = read_instance(file)
    rules, search = parse_solver(BEST_SOLVER if best else solver), parse_search(BEST_SEARCH if best else search)
    status = StatusLine(hint=None if best or chose else _HINT)
    so_far: Result | None = None
    may_hang = any(isinstance(rule, UserRule) for rule in rules.rules)
    watchdog = Watchdog(time_limit + PATIENCE) if time_limit and may_hang else Watchdog()

    def work() -> Result:
        from er_cli.solver.search import Search

        def remember() -> None:
            nonlocal so_far
            so_far = running.result("interrupt")
            status.update(so_far)
            watchdog.begin(rules.name)

        running = Search(instance, rules, search)
        if not time_limit and not node_limit and sys.stderr.isatty():
            log.info("Searching with no limit. Ctrl-C prints the best schedule so far.")
        watchdog.begin(rules.name)
        return running.run(time_limit, node_limit, remember)

    def show(result: Result) -> None:
        status.end(result)
        as_object = {name: getattr(result, name) for name in _JSON_FIELDS}
        click.echo(json.dumps(as_object) if as_json else _summary(instance, f"{rules.name}, {search}", result))

    try:
        result = interruptible(work, watchdog)
    except KeyboardInterrupt:
        if so_far:
            show(so_far)
        raise
    show(result)
    if result.reason == ALL_REJECTED:
        raise RunError(f"false claim of infeasibility: {ALL_REJECTED}; try 'er-bench verify'")
    if plot:
        _plot(plot, instance, result)


def _summary(instance: Instance, method: str, result: Result) -> str:
    from er_cli.report.document import figure
    from er_cli.report.gantt import gantt

    outcome = {
        "optimal": f"optimal, makespan {result.makespan}",
        "feasible": f"feasible, {bounds_in_words(result)}, not proved optimal",
        "unknown": "unknown: stopped before any schedule was found",
        "infeasible": f"infeasible: {result.reason}",
    }[result.status]
    counts = ", ".join(map(plural, (result.nodes, result.fails, result.solutions), ("node", "fail", "solution")))
    size = f"{plural(len(instance.durations), 'job')}, {plural(len(instance.capacities), 'resource')}"
    lines = [
        f"instance  {instance.name}: {size}",
        f"solver    {method}",
        f"result    {outcome}",
        f"search    {counts} in {result.seconds:.6f} s ({figure(result.us_per_node)} µs per node)",
    ]
    chart = gantt(instance, result.starts, shutil.get_terminal_size((100, 24)).columns) if result.starts else []
    return "\n".join([*lines, "", *chart]).rstrip()


def _plot(path: Path, instance: Instance, result: Result) -> None:
    from er_cli.report.schedule_plot import schedule_figure
    from er_cli.report.style import image

    if result.starts is None:
        log.warning(f"there is no schedule to draw, so {path} was not written.")
        return
    figure = schedule_figure(instance, result.starts, f"{instance.name}: makespan {result.makespan} ({result.status})")
    save(path, image(figure, path.suffix[1:].lower()))
    log.info(f"Wrote {path}.")
