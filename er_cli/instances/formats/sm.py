"""PSPLIB's single-mode `.sm` format: a strict reader, and a writer."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, log, plural
from er_cli.files import read_bytes, write_atomically
from er_cli.instances.formats.lines import TIME_LAGS, Line, Reading, lines_of
from er_cli.instances.formats.sm_outline import CAPACITIES, PRECEDENCES, REQUESTS, Outline, outline_of, title_of
from er_cli.instances.model import Instance, heads_and_tails

_SIGNS = re.compile(r"precedence\s+relations|supersource|requests\s*/\s*durations|file with basedata", re.I)
_OTHER_KINDS = {"nonrenewable": ("N", "non-renewable"), "doubly": ("D", "doubly constrained")}
_OWN_LINE = re.compile(r"(file with basedata|jobs \(incl[^:]*+)\s*+:", re.I)
_STARS = "*" * 72


class _JobRow(NamedTuple):
    line: Line
    values: list[int]


def looks_like(text: str) -> bool:
    return bool(_SIGNS.search(text))


def is_certain(text: str) -> bool:
    """It has a line of the format, and does not merely speak of one."""
    return any(title_of(line) or _OWN_LINE.match(line.text) for line in lines_of(text))


def parse(text: str, name: str) -> Reading:
    outline = outline_of(text)
    _refuse_other_problems(outline)
    for title in (PRECEDENCES, REQUESTS, CAPACITIES):
        if title not in outline.sections:
            last = text.rstrip().count("\n") + 1
            raise InputError(f"line {last}: the file ends with no {title} section; is it truncated?")

    precedences = _job_rows(outline.sections[PRECEDENCES])
    requests = _job_rows(outline.sections[REQUESTS])
    capacities = tuple(value for line in outline.sections[CAPACITIES][1:] for value in line.integers())
    # The header only repeats what the sections show, so a file may do without it.
    jobs = outline.count("jobs", default=max(len(precedences), len(requests)))
    resources = outline.count("renewable", default=len(capacities))
    numbers = _job_numbers(precedences.keys(), requests.keys(), jobs)
    _check_each_job_has_a_row(precedences, numbers, jobs, outline.sections[PRECEDENCES])
    _check_each_job_has_a_row(requests, numbers, jobs, outline.sections[REQUESTS])

    successors = tuple(_successors(precedences[job], numbers) for job in numbers)
    needs = [_duration_and_demands(requests[job], resources) for job in numbers]
    durations = tuple(duration for duration, _ in needs)
    demands = tuple(demands for _, demands in needs)
    _check_capacities(len(capacities), resources, outline.sections[CAPACITIES][-1], text)
    instance = Instance(durations, demands, capacities, successors, name, numbers=tuple(numbers))
    return Reading(instance, list(outline.extra()))


def _refuse_other_problems(outline: Outline) -> None:
    found = []
    for line in outline.sections.get(PRECEDENCES, [])[1:]:
        if re.search(r"\[\s*-?[0-9]", line.text):
            raise line.error(TIME_LAGS)
        row = line.integers()
        if len(row) > 2 and row[1] > 1:
            found.append((line, f"a multi-mode instance (job {row[0]} has {row[1]} modes)"))
            break
    for key, (letter, kind) in _OTHER_KINDS.items():
        if outline.count(key):
            found.append((outline.counts[key][0], f"{kind} resources"))
        elif "renewable" not in outline.counts:  # then only the columns' names tell
            named = [line for line in outline.column_names if re.search(rf"\b{letter} ?[0-9]+\b", line.text, re.I)]
            found += [(line, f"{kind} resources") for line in named[:1]]
    if outline.count("projects") > 1:
        found.append((outline.counts["projects"][0], "several projects"))
    if found:
        what = " and ".join(problem for _, problem in found)
        raise found[0][0].error(f"{what}: er-bench reads one single-mode project with renewable resources")


def _check_each_job_has_a_row(
    rows: dict[int, _JobRow], numbers: Collection[int], jobs: int, section: list[Line]
) -> None:
    for job, (line, _) in rows.items():
        if job not in numbers:
            raise line.error(f"a row for job {job}, which is not among the {jobs} jobs that are declared")
    if len(rows) < jobs:
        missing = next((f"job {job}" for job in numbers if job not in rows), "some")
        raise section[-1].error(f"{title_of(section[0])} has no row for {missing} of the {jobs} jobs")


def _successors(row: _JobRow, numbers: Mapping[int, int]) -> tuple[int, ...]:
    job, _mode, *counted = row.values
    listed = counted[1:]
    if counted[:1] != [len(listed)]:
        declared = counted[0] if counted else "no count of"
        raise row.line.error(f"job {job} declares {declared} successors but lists {len(listed)}")
    return row.line.successors(job, listed, numbers)


def _duration_and_demands(row: _JobRow, resources: int) -> tuple[int, tuple[int, ...]]:
    if len(row.values) != 3 + resources:
        raise row.line.error(
            f"job {row.values[0]} has {len(row.values)} columns; expected {3 + resources}: "
            f"job, mode, one duration and {resources} demand(s)"
        )
    _job, _mode, duration, *demands = row.values
    return duration, tuple(demands)


def _job_rows(section: list[Line]) -> dict[int, _JobRow]:
    rows: dict[int, _JobRow] = {}
    for line in section[1:]:
        row = line.integers()
        job = row[0]
        if job in rows:
            raise line.error(f"job {job} is repeated; its first row is line {rows[job].line.number}")
        if row[1:2] != [1]:
            raise line.error(f"job {job} must have 1 in the mode column; multi-mode files are not supported")
        rows[job] = _JobRow(line, row)
    return rows


def _job_numbers(first: Collection[int], second: Collection[int], jobs: int) -> dict[int, int]:
    """From the file's numbers to the model's. Where the sections disagree, the likelier numbering shows the fault."""
    usual = range(1, jobs + 1)
    choices = [usual, *(sorted(rows) for rows in (first, second) if len(rows) >= jobs)]
    best = max(choices, key=lambda numbers: sum((job in first) + (job in second) for job in numbers[:jobs]))
    return {number: job for job, number in enumerate(best[:jobs])}


def _check_capacities(count: int, resources: int, last: Line, text: str) -> None:
    if count != resources:
        raise last.error(f"{count} capacities for {resources} resource(s)")
    if text[-1].isdigit() and text.count("\n") + 1 == last.number:
        raise last.error("the file stops inside the capacities, with no closing asterisks; is it truncated?")


def render(instance: Instance, origin: str = "er-bench", seed: int = 0) -> str:
    """The instance as `.sm` text. `origin` and `seed` go into the header."""
    jobs = len(instance.durations)
    resources = len(instance.capacities)
    critical_path = max(heads_and_tails(instance)[1], default=0)
    names = "".join(f"  R {resource + 1}" for resource in range(resources))
    lines = [
        _STARS,
        f"file with basedata            : {origin}",
        f"initial value random generator: {seed}",
        _STARS,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {jobs}",
        f"horizon                       :  {instance.horizon}",
        "RESOURCES",
        f"  - renewable                 :  {resources}   R",
        "  - nonrenewable              :  0   N",
        "  - doubly constrained        :  0   D",
        _STARS,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        f"    1 {max(jobs - 2, 0):6}      0 {critical_path:8}        0 {critical_path:8}",
        _STARS,
        f"{PRECEDENCES}:",
        "jobnr.    #modes  #successors   successors",
    ]
    for job, successors in enumerate(instance.successors, 1):
        listed = "".join(f" {successor + 1:3}" for successor in successors)
        lines.append(f"{job:4}        1 {len(successors):10}        {listed}".rstrip())
    lines += [_STARS, f"{REQUESTS}:", f"jobnr. mode duration{names}", "-" * 72]
    for job, (duration, demands) in enumerate(zip(instance.durations, instance.demands, strict=True), 1):
        lines.append(f"{job:3}      1 {duration:5}   " + "".join(f" {demand:4}" for demand in demands))
    lines += [_STARS, f"{CAPACITIES}:", names, "".join(f" {c:4}" for c in instance.capacities), _STARS]
    return "\n".join(lines) + "\n"


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save the instance as a PSPLIB `.sm` file."""
    write_atomically(Path(path), render(instance))


def write_sets(sets: Mapping[Path, list[Instance]], origin: str, seed: int, overwrite: bool) -> None:
    """Save each set in its folder. Unless `overwrite`, nothing is written if any file would change."""
    texts = {
        folder / f"{instance.name}.sm": render(instance, origin, seed).encode()
        for folder, members in sets.items()
        for instance in members
    }
    try:
        changed = [path for path, text in texts.items() if not path.exists() or read_bytes(path) != text]
        if not overwrite and (taken := next(filter(Path.exists, changed), None)):
            raise InputError(f"{taken}: exists with other content; choose another --output, or use --force")
        for path in changed:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, texts[path])
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write there: {error.strerror}") from None
    for folder in sets:
        if others := set(folder.glob("*.sm")) - set(texts):
            log.warning(f"{folder} also holds {plural(len(others), 'earlier file')}, such as {min(others).name}.")
