"""What `solve` prints, and the files in which it hands a schedule over."""

import json
import os
import shutil
from pathlib import Path

import click

from er_cli.commands.shared import STANDARD_OUTPUT, save
from er_cli.commands.status_line import bounds_in_words
from er_cli.errors import InputError, log, plural
from er_cli.files import csv_line
from er_cli.instances.model import Instance
from er_cli.solver.result import Result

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


def check_targets(instance_file: Path, as_json: bool, **targets: Path | None) -> None:
    """Before the search, so that a slip does not cost its answer."""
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
        if path.is_dir() or not (path.exists() or (folder.is_dir() and os.access(folder, os.W_OK))):
            why = "it is a folder" if path.is_dir() else f"{folder} is not a folder that you can write to"
            raise InputError(f"{path}: cannot write it: {why}")


def show(
    instance: Instance, method: str, own_rules: list[str], result: Result, as_json: bool, schedule: Path | None
) -> None:
    """Where the schedule goes to standard output, the summary gives way to it."""
    rests_on = own_rules if result.status == "optimal" or result.lower_bound else []
    if as_json:
        click.echo(json.dumps({name: getattr(result, name) for name in _JSON_FIELDS} | {"rests_on": rests_on}))
    else:
        click.echo(_summary(instance, method, rests_on, result), err=schedule == STANDARD_OUTPUT)


def _summary(instance: Instance, method: str, rests_on: list[str], result: Result) -> str:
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
        verdict.append(f"          {claim} rests on {' and '.join(rests_on)}: it holds only if your rule is sound.")
    counts = ", ".join(map(plural, (result.nodes, result.fails, result.solutions), ("node", "fail", "solution")))
    size = f"{plural(len(instance.durations), 'job')}, {plural(len(instance.capacities), 'resource')}"
    screen = shutil.get_terminal_size((100, 24))
    lines = [
        f"instance  {instance.name}: {size}",
        f"solver    {method}",
        *verdict,
        f"search    {counts} in {result.seconds:.6f} s ({figure(result.us_per_node)} µs per node)",
        "",
        *(gantt(instance, result.starts, screen.columns) if result.starts else []),
    ]
    if len(lines) >= screen.lines:  # the chart has pushed the result off the screen
        lines += ["", *verdict]
    return "\n".join(lines).rstrip()


def write_files(instance: Instance, result: Result, schedule: Path | None, plot: Path | None) -> None:
    for path in filter(None, (schedule, plot)):
        if result.starts is None:
            log.warning(f"there is no schedule, so {path} was not written.")
            continue
        if path is schedule:
            jobs = enumerate(zip(result.starts, instance.durations, strict=True))
            rows = ((instance.number(job), start, start + duration) for job, (start, duration) in jobs)
            save(path, "".join(map(csv_line, [("job", "start", "end"), *rows])))
        else:
            from er_cli.report.figures.schedule_plot import schedule_figure
            from er_cli.report.figures.style import image

            title = f"{instance.name}: makespan {result.makespan} ({result.status})"
            save(path, image(schedule_figure(instance, result.starts, title), path.suffix[1:].lower()))
        if path != STANDARD_OUTPUT:
            log.info(f"Wrote {path}.")
