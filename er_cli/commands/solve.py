"""`er-bench solve`."""

import signal
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from er_cli.commands import solve_output
from er_cli.commands.shared import COUNT, PATH, PATIENCE, RULES_HELP, SECONDS, Watchdog, interruptible
from er_cli.commands.status_line import StatusLine
from er_cli.errors import InputError, RunError, log
from er_cli.instances.model import Instance
from er_cli.processes.signals import Stopped, stopped_by
from er_cli.solver.catalog import (
    BEST_SEARCH,
    BEST_SOLVER,
    DEFAULT_SEARCH,
    DEFAULT_SOLVER,
    MOST_THREADS,
    kind_of,
    parse_search,
    searches_that,
)
from er_cli.solver.result import ALL_REJECTED, Result

if TYPE_CHECKING:
    from er_cli.solver.search import Search

_HINT = "The default search does not learn. 'er-bench solve --best' does, and proves far more."
_LONG_HINT = "The default search moves a start one time unit at a time. 'er-bench solve --best' suits long durations."
_LONG_DURATION = 100


@click.command("solve", epilog=RULES_HELP)
@click.argument("file", type=PATH)
@click.option("--solver", default=DEFAULT_SOLVER, show_default=True, metavar="RULES")
@click.option("--search", default=DEFAULT_SEARCH, show_default=True, metavar="NAME")
@click.option("--best", is_flag=True, help=f"The strongest pair of this release: {BEST_SOLVER} with {BEST_SEARCH}.")
@click.option("--time-limit", type=SECONDS, metavar="S", help="Stop after this many CPU seconds on each thread.")
@click.option("--wall-limit", type=SECONDS, metavar="S", help="Stop after this many seconds, not counting compiling.")
@click.option("--node-limit", type=COUNT, metavar="N", help="Stop after this many nodes.")
@click.option(
    "--threads",
    type=click.IntRange(1, MOST_THREADS),
    default=1,
    metavar="N",
    help="With --best or portfolio. Only a run on one thread repeats exactly.  [default: 1]",
)
@click.option("--seed", type=int, default=1, metavar="S", help="For the random choices of portfolio.  [default: 1]")
@click.option("--start-from", type=PATH, metavar="FILE", help="Improve on this schedule, in any form that audit reads.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--stats", is_flag=True, help="Also count and time each rule and worker, which slows the search.")
@click.option("--schedule", type=PATH, metavar="FILE", help="Keep the best schedule in a CSV of job, start and end.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the schedule and the loads to a .pdf, .png or .svg file.")
@click.option(
    "--certificate",
    type=PATH,
    metavar="FILE",
    help="Write a gzipped proof of the result, for 'er-bench audit'. With --best, learning or portfolio.",
)
def command(
    file: Path,
    solver: str,
    search: str,
    best: bool,
    time_limit: float | None,
    wall_limit: float | None,
    node_limit: int | None,
    threads: int,
    seed: int,
    start_from: Path | None,
    as_json: bool,
    stats: bool,
    schedule: Path | None,
    plot: Path | None,
    certificate: Path | None,
) -> None:
    """Minimise the makespan of one instance.

    FILE is in PSPLIB's .sm, Patterson's .rcp or MiniZinc's .dzn format. With no limit the search runs until
    it has a proof. Ctrl-C stops it, prints the best schedule so far, and still writes the files that you asked for.
    """
    from er_cli.instances.reader import read_instance
    from er_cli.loading.spec import UserRule, parse_solver

    source = click.get_current_context().get_parameter_source
    chose = any(source(name) != ParameterSource.DEFAULT for name in ("solver", "search"))
    if best and chose:
        raise click.UsageError("--best chooses the solver and the search, so it cannot go with --solver or --search.")
    solve_output.check_targets(file, as_json, schedule=schedule, plot=plot, certificate=certificate)
    instance = read_instance(file)
    rules, search = parse_solver(BEST_SOLVER if best else solver), parse_search(BEST_SEARCH if best else search)
    kind, with_workers = kind_of(search), f"--best or --search {searches_that('threads')}"
    if threads > 1 and not kind.threads:
        raise click.UsageError(f"{search} runs on one thread, so --threads needs {with_workers}.")
    if certificate and not kind.certifies:
        raise click.UsageError(f"--certificate needs --best, or --search {searches_that('certifies')}.")
    if source("seed") != ParameterSource.DEFAULT and not kind.threads:
        log.warning(f"{search} makes no random choice, so --seed does nothing. It is for {with_workers}.")
    if not kind.learns and any(rule.explain for rule in rules.rules):
        log.warning(f"{search} does not learn, so explain= has no effect. Try --search learning.")
    start = _read_start(start_from, instance) if start_from else None
    hint = _LONG_HINT if max(instance.durations, default=0) >= _LONG_DURATION else _HINT
    status, keeper = StatusLine(None if best or chose else hint), solve_output.ScheduleFile(instance, schedule)
    own = [rule if kind.learns else replace(rule, explain="") for rule in rules.rules if isinstance(rule, UserRule)]
    seconds = min(filter(None, (time_limit, wall_limit)), default=None)
    watchdog = Watchdog(seconds + PATIENCE) if seconds and own else Watchdog()
    running: Search | None = None
    so_far: Result | None = None
    interrupted, ended = threading.Event(), threading.Event()

    def after_slice() -> bool:
        nonlocal so_far
        assert running
        so_far = running.result("interrupt")
        status.update(so_far)
        keeper.update(so_far)
        watchdog.begin(rules.name)
        return interrupted.is_set()

    def work() -> Result:
        nonlocal running
        from er_cli.solver.search import Search

        running = Search(instance, rules, search, threads=threads, seed=seed, stats=stats, start_from=start)
        if not seconds and not node_limit and sys.stderr.isatty():
            log.info("Searching with no limit. Ctrl-C prints the best schedule so far.")
        watchdog.begin(rules.name)
        try:
            return running.run(time_limit, node_limit, after_slice, wall_limit)
        finally:
            ended.set()

    def deliver(result: Result) -> None:
        try:
            status.end(result)
            solve_output.show(instance, f"{rules.name}, {search}", own, result, as_json, schedule)
        finally:  # the output may have lost its reader: Ctrl-C also ends the other commands of a pipe
            if result.reason == ALL_REJECTED:
                raise RunError(f"false claim of infeasibility: {ALL_REJECTED}; try 'er-bench verify'")
            solve_output.write_each(
                (schedule, lambda path: keeper.finish(result)),
                (plot, lambda path: solve_output.write_plot(path, instance, result)),
                (certificate, lambda path: _certify(path, running, result, ended)),
            )

    try:
        with stopped_by(signal.SIGTERM), stopped_by(signal.SIGHUP):
            result = interruptible(work, watchdog)
    except (KeyboardInterrupt, Stopped) as stop:
        interrupted.set()
        if so_far:
            ended.wait(0.5)  # unless a rule is stuck, the search now stops at the end of its slice
            with suppress(OSError):
                deliver(so_far)
        elif schedule or plot or certificate:
            log.warning("the search had not begun, so no file was written.")
        if isinstance(stop, Stopped):
            signal.raise_signal(stop.number)
        raise
    deliver(result)
    if result.stopped_by == "memory":
        sys.exit(1)


def _read_start(path: Path, instance: Instance) -> list[int]:
    from er_cli.instances.formats.schedules import read_schedule
    from er_cli.instances.schedule import checked_start

    starts, _ = read_schedule(path, instance)
    try:
        return checked_start(instance, starts)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _certify(path: Path, running: "Search | None", result: Result, ended: threading.Event) -> bool:
    def write() -> None:
        assert running
        ended.wait()
        running.write_certificate(path)

    if result.seconds > 1:
        log.info("Writing the certificate, which may repeat part of the search. Ctrl-C gives it up.")
    try:
        interruptible(write)
    except KeyboardInterrupt:
        log.warning(f"{path} was not written.")
        raise
    return True
