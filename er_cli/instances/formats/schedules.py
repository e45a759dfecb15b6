"""Reads a schedule: the output of `solve --json`, or a table of jobs and starts from any solver or spreadsheet."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from er_cli.errors import InputError, excerpt, log
from er_cli.files import DELIMITERS, csv_cells, read_text
from er_cli.instances.model import Instance

_MOST_BYTES = 8 * 2**20  # a hundred times what the largest instance needs
_MOST_TITLE_LINES = 100
_COLUMNS = {
    "job": re.compile("(job|task|activity|act)(id|nr|no|number|index)?"),
    "start": re.compile("(start|begin)(s|time|date)?"),
    "end": re.compile("(end|finish|completion)(s|time|date)?"),
}
_WHOLE = re.compile(r"([-+]?[0-9]{1,18})(?:[.,]0{0,2}|\.0{4,})?")  # 12.000 could be 12 or 12000
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]{1,18})?e\+?[01]?[0-9]", re.I)  # R writes 100000 as 1e+05
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:([ ,.'\u2019\u202f])[0-9]{3})(?:\1[0-9]{3}){0,4}")


class WrongScheduleError(InputError):
    """The file can be read, but is no schedule of this instance's jobs."""


def read_schedule(path: Path, instance: Instance) -> tuple[list[int], int | None]:
    """The starts in the order of the jobs, and the makespan if the file gives one. No constraint is checked here."""
    text = read_text(path, _MOST_BYTES)
    if text.lstrip().startswith("{"):
        return _from_json(path, text)
    rows = list(_rows(path, text))
    jobs = {instance.number(job): job for job in range(len(instance.durations))}
    if 0 not in jobs and {row["job"] for _, row in rows} == set(jobs.values()):
        log.warning(f"{path} counts jobs from 0, so its job 0 is taken for job {instance.number(0)}, and so on.")
        jobs = {job: job for job in jobs.values()}
    starts: dict[int, int] = {}
    for line, row in rows:
        job, where = jobs.get(row["job"]), f"{path}, line {line}: job {row['job']}"
        if job is None or job in starts:
            raise WrongScheduleError(f"{where} is {'not in the instance' if job is None else 'listed twice'}")
        starts[job], duration = row["start"], instance.durations[job]
        if "end" in row and row["end"] != row["start"] + duration:
            raise WrongScheduleError(f"{where} runs from {row['start']} to {row['end']}, but lasts {duration}")
    return _with_dummies(path, instance, starts), None


def _with_dummies(path: Path, instance: Instance, given: dict[int, int]) -> list[int]:
    """Many solvers leave out the jobs that take no time. These start as early as they can."""
    starts = [given.get(job, 0) for job in range(len(instance.durations))]
    for job, duration in enumerate(instance.durations):
        if duration and job not in given:
            raise WrongScheduleError(f"{path}: job {instance.number(job)} has no start")
    for job in reversed(instance.backward_order()):
        for successor in instance.successors[job]:
            if successor not in given:
                starts[successor] = max(starts[successor], starts[job] + instance.durations[job])
    return starts


def _from_json(path: Path, text: str) -> tuple[list[int], int | None]:
    try:
        found = json.loads(text, parse_float=lambda number: int(m[1]) if (m := _WHOLE.fullmatch(number)) else number)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    starts, makespan = found.get("starts"), found.get("makespan")
    if not isinstance(starts, list) or any(type(start) is not int for start in starts):
        raise InputError(f'{path}: it holds no schedule: "starts" must be a list of whole numbers')
    if makespan is not None and type(makespan) is not int:
        raise InputError(f'{path}: "makespan" must be a whole number, not {excerpt(makespan)}')
    return starts, makespan


def _rows(path: Path, text: str) -> Iterator[tuple[int, dict[str, int]]]:
    """Each with the number of its line."""
    lines = text.split("\n")
    first, delimiter, columns = _header(path, lines)
    for number, line in enumerate(lines[first + 1 :], first + 2):
        cells = _cells(line, delimiter)
        if any(cells) and not cells[0].startswith("#") and line != lines[first]:
            where = f"{path}, line {number}"
            if any(cells[len(_cells(lines[first], delimiter)) :]):
                raise InputError(f"{where}: more cells than the header has")
            row = {name: "".join(cells[at : at + 1]) for name, at in columns.items()}
            yield number, {name: _whole(where, name, cell) for name, cell in row.items() if cell or name != "end"}


def _cells(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else csv_cells(line, delimiter)


def _header(path: Path, lines: list[str]) -> tuple[int, str, dict[str, int]]:
    """The index of its line, the delimiter, and where each column is."""
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in DELIMITERS:
            cells = [re.sub("[^a-z]", "", cell.lower()) for cell in _cells(line[:10_000], delimiter)]
            found = {name: [at for at, c in enumerate(cells) if _COLUMNS[name].fullmatch(c)] for name in _COLUMNS}
            if found["job"] and found["start"]:
                if twice := [name for name, places in found.items() if len(places) > 1]:
                    raise InputError(f"{path}, line {index + 1}: two columns could be '{twice[0]}'")
                return index, delimiter, {name: places[0] for name, places in found.items() if places}
    raise InputError(f"{path}: it holds no schedule: a table of starts needs a header such as 'job,start,end'")


def _whole(where: str, column: str, cell: str) -> int:
    if match := _WHOLE.fullmatch(cell):
        return int(match[1])
    if _EXPONENT.fullmatch(cell) and Decimal(cell) == int(Decimal(cell)):
        return int(Decimal(cell))
    if (match := _GROUPED.fullmatch(cell)) and (match[1] not in ",." or cell.count(match[1]) > 1):
        return int(cell.replace(match[1], ""))
    raise InputError(f"{where}: the {column} must be a whole number in plain digits, not {excerpt(cell)}")
