"""`er-bench solve`."""

import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from er_cli.commands import solve_output
from er_cli.commands.shared import COUNT, IGNORE_EXTRA, PATH, PATIENCE, RULES_HELP, SECONDS, Watchdog, interruptible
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
    searches_that,
)
from er_cli.solver.result import ALL_REJECTED, Result

if TYPE_CHECKING:
    from er_cli.solver.request import Limits, Method
    from er_cli.solver.search import Search

_HINT = "The default search does not learn. 'er-bench solve --best' does, and proves far more."
_LONG_HINT = "The default search moves a start one time unit at a time. 'er-bench solve --best' suits long durations."
_LONG_DURATION = 100


@click.command("solve", epilog=RULES_HELP)
@click.argument("file", type=PATH)
@click.option("--solver", metavar="RULES", help=f"[default: {DEFAULT_SOLVER}]")
@click.option("--search", metavar="NAME", help=f"[default: {DEFAULT_SEARCH}]")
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
@click.option("--seed", type=int, metavar="S", help="For the random choices of --best or portfolio.  [default: 1]")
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
@IGNORE_EXTRA
def command(
    file: Path,
    solver: str | None,
    search: str | None,
    best: bool,
    time_limit: float | None,
    wall_limit: float | None,
    node_limit: int | None,
    threads: int,
    seed: int | None,
    start_from: Path | None,
    as_json: bool,
    stats: bool,
    schedule: Path | None,
    plot: Path | None,
    certificate: Path | None,
    ignore_extra: bool,
) -> None:
    """Minimise the makespan of one instance.

    FILE is in PSPLIB's .sm, Patterson's .rcp or MiniZinc's .dzn format. With no limit the search runs until
    it has a proof. Ctrl-C stops it, prints the best schedule so far, and still writes the files that you asked for.
    """
    from er_cli.instances.reader import read_instance
    from er_cli.solver.request import Limits, chosen_method

    solve_output.check_targets(file, as_json, schedule=schedule, plot=plot, certificate=certificate)
    instance = read_instance(file, ignore_extra=ignore_extra)
    method = chosen_method(solver, search, best, threads, seed)
    if certificate and not method.search.kind.certifies:
        raise click.UsageError(f"--certificate needs --best, or --search {searches_that('certifies')}.")
    start = _read_start(start_from, instance) if start_from else None
    is_default = solver is None and search is None and not best
    outputs = _Outputs(as_json, schedule, plot, certificate)
    solving = _Solving(instance, method, Limits(time_limit, node_limit, wall_limit), outputs, hints=is_default)
    if solving.run(start, stats).stopped_by == "memory":
        sys.exit(1)


class _Outputs(NamedTuple):
    as_json: bool
    schedule: Path | None
    plot: Path | None
    certificate: Path | None


class _Solving:
    """The search runs in a thread of its own, so that the main thread can deliver the result so far at any signal."""

    def __init__(self, instance: Instance, method: "Method", limits: "Limits", outputs: _Outputs, hints: bool) -> None:
        self._instance = instance
        self._method = method
        self._limits = limits
        self._outputs = outputs
        hint = _LONG_HINT if max(instance.durations, default=0) >= _LONG_DURATION else _HINT
        self._status = StatusLine(hint if hints else None)
        self._schedule_file = solve_output.ScheduleFile(instance, outputs.schedule)
        self._seconds = min(filter(None, (limits.time_limit, limits.wall_limit)), default=None)
        may_hang = method.solver.files or method.search.files
        self._watchdog = Watchdog(self._seconds + PATIENCE) if self._seconds and may_hang else Watchdog()
        self._running: Search
        self._so_far: Result | None = None
        self._interrupted = threading.Event()
        self._ended = threading.Event()

    def run(self, start: list[int] | None, stats: bool) -> Result:
        try:
            with stopped_by(signal.SIGTERM), stopped_by(signal.SIGHUP):
                result = interruptible(lambda: self._search(start, stats), self._watchdog)
        except (KeyboardInterrupt, Stopped) as stop:
            self._deliver_so_far()
            if isinstance(stop, Stopped):
                signal.raise_signal(stop.number)
            raise
        self._deliver(result)
        return result

    def _search(self, start: list[int] | None, stats: bool) -> Result:
        self._running = self._method.set_up(self._instance, start, stats)
        if not self._seconds and not self._limits.node_limit and sys.stderr.isatty():
            log.info("Searching with no limit. Ctrl-C prints the best schedule so far.")
        self._expect_an_answer()
        try:
            return self._limits.run(self._running, self._after_slice)
        finally:
            self._ended.set()

    def _after_slice(self) -> bool:
        self._so_far = self._running.result("interrupt")
        self._status.update(self._so_far)
        self._schedule_file.update(self._so_far)
        self._expect_an_answer()
        return self._interrupted.is_set()

    def _expect_an_answer(self) -> None:
        solver, search = self._method.solver, self._method.search
        self._watchdog.begin(f"{solver.name} or {search.name}" if search.files else solver.name)

    def _deliver_so_far(self) -> None:
        outputs = self._outputs
        self._interrupted.set()
        if self._so_far:
            self._ended.wait(0.5)  # unless a rule is stuck, the search now stops at the end of its slice
            with suppress(OSError):
                self._deliver(self._so_far)
        elif outputs.schedule or outputs.plot or outputs.certificate:
            log.warning("the search had not begun, so no file was written.")

    def _deliver(self, result: Result) -> None:
        outputs = self._outputs
        try:
            self._status.end(result)
            solve_output.show(self._instance, self._method, result, outputs.as_json, outputs.schedule)
        finally:  # the output may have lost its reader: Ctrl-C also ends the other commands of a pipe
            if result.reason == ALL_REJECTED:
                raise RunError(f"false claim of infeasibility: {ALL_REJECTED}; try 'er-bench verify'")
            solve_output.write_each(
                (outputs.schedule, lambda path: self._schedule_file.finish(result)),
                (outputs.plot, lambda path: solve_output.write_plot(path, self._instance, result)),
                (outputs.certificate, lambda path: self._certify(path, result)),
            )

    def _certify(self, path: Path, result: Result) -> bool:
        def write() -> None:
            self._ended.wait()
            self._running.write_certificate(path)

        if result.seconds > 1:
            log.info("Writing the certificate, which may repeat part of the search. Ctrl-C gives it up.")
        try:
            interruptible(write)
        except KeyboardInterrupt:
            log.warning(f"{path} was not written.")
            raise
        return True


def _read_start(path: Path, instance: Instance) -> list[int]:
    from er_cli.instances.formats.schedules import read_schedule
    from er_cli.instances.schedule import checked_start

    starts, _ = read_schedule(path, instance)
    try:
        return checked_start(instance, starts)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
