"""What `solve` prints, and the files in which it hands a schedule over."""

import json
import os
import shutil
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from er_cli.commands.shared import STANDARD_OUTPUT, save
from er_cli.commands.status_line import bounds_in_words
from er_cli.errors import InputError, RunError, log, plural
from er_cli.files import csv_line, is_device
from er_cli.instances.model import Instance
from er_cli.loading.spec import UserRule
from er_cli.solver.result import Result

if TYPE_CHECKING:
    from er_cli.solver.request import Method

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
    "setup_seconds",
    "cut_short",
)
_KEEP_SECONDS = 1  # between two writes of the schedule so far


def check_targets(instance_file: Path, as_json: bool, **targets: Path | None) -> None:
    """Refuse bad names of output files before the search, so that a slip does not cost its answer."""
    taken = {instance_file.resolve(): "the instance"}
    for option, path in targets.items():
        if path is None:
            continue
        if option == "plot" and path.suffix.lower() not in (".pdf", ".png", ".svg"):
            raise InputError(f"{path}: --plot needs a name that ends in .pdf, .png or .svg")
        if path == STANDARD_OUTPUT:
            if as_json or option != "schedule":
                raise InputError(f"--{option} needs the name of a file here, since the result is printed")
            continue
        if path.resolve() in taken:
            raise InputError(f"{path}: --{option} would overwrite {taken[path.resolve()]}; choose another name")
        taken[path.resolve()] = f"the {option}"
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        if path.is_dir() or not (is_device(path) or (folder.is_dir() and os.access(folder, os.W_OK))):
            why = "it is a folder" if path.is_dir() else f"{folder} is not a folder that you can write to"
            raise InputError(f"{path}: cannot write it: {why}")


def show(instance: Instance, method: "Method", result: Result, as_json: bool, schedule: Path | None) -> None:
    """Where the schedule goes to standard output, the summary gives way to it."""
    rests_on = _own_rules(method) if result.status == "optimal" or result.lower_bound else []
    if as_json:
        fields = {name: getattr(result, name) for name in _JSON_FIELDS}
        fields["rests_on"] = [rule.label for rule in rests_on]
        fields["course"] = [step._asdict() for step in result.course]
        if result.stats:
            fields["stats"] = result.stats
        click.echo(json.dumps(fields))
    else:
        click.echo(_summary(instance, method.name, rests_on, result), err=schedule == STANDARD_OUTPUT)


def _own_rules(method: "Method") -> list[UserRule]:
    """A search that does not learn never calls their explanations."""
    rules = [rule for rule in method.solver.rules if isinstance(rule, UserRule)]
    return rules if method.search.kind.learns else [replace(rule, explain="") for rule in rules]


def _summary(instance: Instance, method: str, rests_on: list[UserRule], result: Result) -> str:
    from er_cli.report.document import figure
    from er_cli.report.figures.gantt import gantt

    outcome = {
        "optimal": f"optimal, makespan {result.makespan}",
        "feasible": f"feasible, {bounds_in_words(result)}, not proved optimal",
        "unknown": "unknown: stopped before any schedule was found",
        "infeasible": f"infeasible: {result.reason}",
    }[result.status]
    verdict = [f"result    {outcome}"]
    if rests_on:
        claim = "That no schedule is shorter" if result.status == "optimal" else "The lower bound"
        explained = any(rule.explains_itself for rule in rests_on)
        yours = "your rule and its explanation are" if explained else "your rule is"
        names = " and ".join(rule.label for rule in rests_on)
        verdict.append(f"          {claim} rests on {names}: it holds only if {yours} sound.")
    counts = ", ".join(map(plural, (result.nodes, result.fails, result.solutions), ("node", "fail", "solution")))
    size = f"{plural(len(instance.durations), 'job')}, {plural(len(instance.capacities), 'resource')}"
    screen = shutil.get_terminal_size((100, 24))
    lines = [
        f"instance  {instance.name}: {size}",
        f"solver    {method}",
        *verdict,
        f"search    {counts} in {result.seconds:.6f} s ({figure(result.us_per_node)} µs per node)",
        *(
            f"          {rule} crept, so its moves were dropped in {plural(calls, 'call')}. The result holds."
            for rule, calls in result.cut_short.items()
        ),
        "",
        *(gantt(instance, result.starts, screen.columns) if result.starts else []),
        *(["", *_stats(result.stats)] if result.stats else []),
    ]
    if len(lines) >= screen.lines:  # the chart has pushed the result off the screen
        lines += ["", *verdict]
    return "\n".join(lines).rstrip()


def _stats(stats: dict[str, Any]) -> list[str]:
    lines = []
    if stats["restarts"] is not None:
        lines.append(f"learning  {plural(stats['conflicts'], 'conflict')}, {plural(stats['restarts'], 'restart')}")
    if stats["lbd"]:
        lines.append(f"nogoods   mean length {stats['nogood_length']:.1f}, mean LBD {stats['lbd']:.1f}")
    for heading in ("rule", "worker"):
        if rows := stats.get(f"{heading}s"):
            width = max(map(len, [heading, *rows]))
            lines += ["", heading.ljust(width) + "".join(f"{column:>14}" for column in next(iter(rows.values())))]
            for name, row in rows.items():
                cells = (f"{value:,.3f}" if column == "seconds" else f"{value:,}" for column, value in row.items())
                lines.append(name.ljust(width) + "".join(f"{cell:>14}" for cell in cells))
    return lines


class ScheduleFile:
    """Holds the best schedule so far, so that a run that is killed loses little."""

    def __init__(self, instance: Instance, path: Path | None) -> None:
        self._instance = instance
        self._path = path
        self._lock = threading.Lock()
        self._keeps = path is not None and path != STANDARD_OUTPUT and not is_device(path)
        self._makespan: int | None = None
        self._due = 0.0
        self._has_warned = False

    def update(self, result: Result) -> None:
        with self._lock:
            if self._keeps and result.makespan != self._makespan and time.monotonic() >= self._due:
                self._due = time.monotonic() + _KEEP_SECONDS
                try:
                    self._write(result)
                except (InputError, RunError) as error:
                    if not self._has_warned:
                        log.warning(f"{error}. The search goes on, and will try again.")
                    self._has_warned = True

    def finish(self, result: Result) -> bool:
        with self._lock:
            self._keeps = False
            return self._write(result)

    def _write(self, result: Result) -> bool:
        if result.starts is None or self._path is None:
            return False
        jobs = enumerate(zip(result.starts, self._instance.durations, strict=True))
        rows = ((self._instance.number(job), start, start + duration) for job, (start, duration) in jobs)
        save(self._path, "".join(map(csv_line, [("job", "start", "end"), *rows])))
        self._makespan = result.makespan
        return True


def write_plot(path: Path, instance: Instance, result: Result) -> bool:
    from er_cli.report.figures.schedule_plot import schedule_figure
    from er_cli.report.figures.style import image

    if result.starts is not None:
        title = f"{instance.name}: makespan {result.makespan} ({result.status})"
        save(path, image(schedule_figure(instance, result.starts, title), path.suffix[1:].lower()))
    return result.starts is not None


def write_each(*outputs: tuple[Path | None, Callable[[Path], bool]]) -> None:
    """Each function writes its file, or says that there is no schedule. One that fails does not cost the others."""
    errors: list[Exception] = []
    for path, write in outputs:
        try:
            if path and not write(path):
                log.warning(f"there is no schedule, so {path} was not written.")
            elif path and path != STANDARD_OUTPUT:
                log.info(f"Wrote {path}.")
        except (InputError, RunError, MemoryError, ImportError) as error:  # the last where a library finds no memory
            errors.append(error if isinstance(error, InputError | RunError) else RunError(f"{path}: {error!r}"))
    for earlier in errors[:-1]:
        log.warning(str(earlier))
    if errors:
        raise errors[-1]
