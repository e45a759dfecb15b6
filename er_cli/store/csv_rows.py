"""Reads rows back from a folder's CSV files, even after a spreadsheet or a crash."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import MISSING, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

from er_cli.errors import InputError, excerpt, plural
from er_cli.files import read_text, unguard
from er_cli.solver.result import Step
from er_cli.store.rows import COLUMNS, RUN_ID, STATUSES, Row
from er_cli.tables import Layout, Record, decimal, parse_table, whole

_REQUIRED = [field.name for field in fields(Row) if field.default is MISSING]
_WHOLE = {field.name for field in fields(Row) if field.type in (int, int | None)}
_DECIMAL = {field.name for field in fields(Row) if field.type == float | None}
_EMPTY: dict[str, Any] = {column: None if column in _WHOLE | _DECIMAL else "" for column in _REQUIRED}
_RUNS = Layout(dict.fromkeys(COLUMNS, ()), [[column] for column in _REQUIRED])
_COURSES = Layout(dict.fromkeys(("run_id", *Step._fields), ()), [[column] for column in ("run_id", *Step._fields)])
# Each format's last column has a fixed form, so that a row cut short always shows.
_WHOLE_ENDING = {"format": re.compile(".+"), "code": re.compile("c[0-9a-f]{12}"), "run_id": RUN_ID}


def read_rows(path: Path, warn: Callable[[str], object]) -> tuple[list[Row], bool]:
    """The rows, and whether the file holds more: damage, or columns of the user's."""
    text = read_text(path, limit=None).replace("\0", "")
    if ",".join(COLUMNS).startswith(text.strip()):
        return [], False
    table = parse_table(text, str(path), _RUNS)
    rows, damage = [], []
    for record in table.records():
        try:
            _check_whole(record, list(table.positions), is_ended=record.line < len(table.lines))
            rows.append(_row(record))
        except InputError as error:
            damage.append(f"{path}, line {record.line}: {error}; that line is skipped")
    if damage:
        others = f", with {plural(len(damage) - 1, 'other')}" if damage[1:] else ""
        warn(damage[0] + others)
    return rows, bool(damage or table.other_titles)


def read_courses(path: Path) -> dict[str, tuple[Step, ...]]:
    """By run_id."""
    courses = defaultdict(list)
    for record in parse_table(read_text(path, limit=None), str(path), _COURSES).records():
        try:
            _check_whole(record, list(_COURSES.titles), is_ended=True)
            step = Step._make(_value(record.cells[column], column) for column in Step._fields)
            if step.seconds is None:
                raise InputError("the column seconds is empty")
        except InputError as error:
            raise record.error(str(path), str(error)) from None
        courses[record.cells["run_id"]].append(step)
    return {run_id: tuple(steps) for run_id, steps in courses.items()}


def _check_whole(record: Record, columns: list[str], is_ended: bool) -> None:
    if record.fault:
        raise InputError(record.fault)
    last = columns[-1]
    is_cut_in_last = last in _WHOLE_ENDING and not _WHOLE_ENDING[last].fullmatch(record.cells.get(last, ""))
    if len(record.cells) < len(columns) or (is_cut_in_last and not is_ended):
        raise InputError("the row is cut short")


def _row(record: Record) -> Row:
    """An empty cell leaves its column's default."""
    filled = {column: _value(cell, column) for column, cell in record.cells.items() if cell and column != "format"}
    values = _EMPTY | filled
    values["status"] = values["status"].lower()
    row = Row(**values)
    if row.status not in STATUSES:
        raise InputError(f"unknown status {excerpt(row.status)}")
    if "run_id" in record.cells and not RUN_ID.fullmatch(row.run_id):
        raise InputError(f"the run_id {excerpt(row.run_id)} is damaged")
    for column in _never_empty(row):
        if values[column] is None or (column == "nodes" and not row.nodes):
            raise InputError(f"the column {column} is empty")
    return row


def _never_empty(row: Row) -> list[str]:
    columns = ["repeat"]
    if row.status != "error":
        columns += ["seconds", "nodes", "fails", "solutions"] if row.search else ["seconds"]  # a peer need not count
    if row.status in ("optimal", "feasible"):
        columns.append("makespan")
    return columns


@lru_cache(2**16)  # most cells repeat
def _value(cell: str, column: str) -> Any:
    if column not in _WHOLE and column not in _DECIMAL:
        return unguard(cell)
    if not cell:
        return None
    number = whole(cell) if column in _WHOLE else decimal(cell)
    if number is None or number < 0:
        hint = "whole number (a spreadsheet may have rounded it)" if column in _WHOLE else "number"
        raise InputError(f"the column {column} has {excerpt(cell)}, not a plain {hint}")
    return number
