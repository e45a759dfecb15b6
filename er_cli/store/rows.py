"""One row of `runs.csv`: how it is written, and read back even after a spreadsheet or a crash."""

import math
import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any

from er_cli.errors import InputError, excerpt
from er_cli.files import csv_line, csv_records, read_text, unguard

STATUSES = ("optimal", "feasible", "unknown", "infeasible", "error")


@dataclass(frozen=True, slots=True)
class Row:
    """The columns, in order. docs/results.md describes them."""

    experiment: str
    set: str
    instance: str
    solver: str
    search: str
    repeat: int
    status: str
    makespan: int | None
    nodes: int | None
    fails: int | None
    solutions: int | None
    seconds: float | None
    us_per_node: float | None
    stopped_by: str = ""
    time_limit: float | None = None
    node_limit: int | None = None
    lb: int | None = None
    ub: int | None = None
    message: str = ""
    trace: str = ""
    content: str = ""
    environment: str = ""
    lower_bound: int | None = None
    wall_seconds: float | None = None
    code: str = ""
    run_id: str = ""  # last, and of a fixed length, so that a row cut short always shows

    @property
    def label(self) -> str:
        return f"{self.experiment} / {self.set} / {self.instance} / {self.solver} / {self.search}"

    @property
    def cut_by_clock(self) -> bool:
        return self.status in ("feasible", "unknown") and self.stopped_by != "nodes"

    @property
    def tree(self) -> tuple[int | None, ...]:
        return self.nodes, self.fails, self.solutions, self.makespan


COLUMNS = tuple(field.name for field in fields(Row))
HEADER = csv_line(COLUMNS)

_REQUIRED = tuple(field.name for field in fields(Row) if field.default is MISSING)
_WHOLE = {field.name for field in fields(Row) if field.type in (int, int | None)}
_REAL = {field.name for field in fields(Row) if field.type == float | None}
_RUN_ID = re.compile("r[0-9a-f]{16}")


def format_row(row: Row) -> str:
    return csv_line(getattr(row, column) for column in COLUMNS)


def format_rows(rows: Iterable[Row]) -> str:
    return HEADER + "".join(map(format_row, rows))


def read_rows(path: Path) -> list[Row]:
    """A last line that a crash cut short is left out. Any other damage is an InputError."""
    text = read_text(path, limit=None).rstrip("\0")
    if HEADER.startswith(text):
        return []
    last_line = text.count("\n") + 1
    rows, width = [], 0
    for number, cells in csv_records(text, path, _REQUIRED):
        width = max(width, len(cells), len(COLUMNS) if text.startswith(HEADER) else 0)
        try:
            if len(cells) < width or any(column not in cells for column in _REQUIRED):
                raise InputError("the row is cut short")
            rows.append(_parse(cells))
        except InputError as error:
            if number != last_line or _RUN_ID.fullmatch(cells.get("run_id", "")):
                raise InputError(f"{path}, line {number}: {error}; mend or delete that line") from None
    return rows


def _parse(cells: dict[str, str]) -> Row:
    values: dict[str, Any] = {}
    for column in COLUMNS:
        if column in cells:
            cell = cells[column]
            values[column] = _number(cell, column) if column in _WHOLE or column in _REAL else unguard(cell)
    values["status"] = values["status"].lower()
    row = Row(**values)
    if row.status not in STATUSES:
        raise InputError(f"unknown status {excerpt(row.status)}")
    if "run_id" in cells and not _RUN_ID.fullmatch(row.run_id):
        raise InputError(f"the run_id {excerpt(row.run_id)} is damaged")
    needed = ["repeat"] if row.status == "error" else ["repeat", "nodes", "fails", "solutions", "seconds"]
    for column in needed + (["makespan"] if row.status in ("optimal", "feasible") else []):
        if values[column] is None or (column == "nodes" and not row.nodes):
            raise InputError(f"the column {column} is empty")
    return row


def _number(cell: str, column: str) -> float | None:
    """Decimal commas are read. What could be a thousands separator, or a rounded count, is not guessed at."""
    if not cell:
        return None
    if column in _WHOLE:
        if match := re.fullmatch(r"\+?([0-9]{1,19})([.,]00?)?", cell):
            return int(match[1])
        raise InputError(
            f"the column {column} has {excerpt(cell)}, not a plain whole number "
            "(a spreadsheet may have rounded it or added separators)"
        )
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"the column {column} has {excerpt(cell)}, not a plain number")
    return value
