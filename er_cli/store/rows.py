"""One row of `runs.csv`: how it is written, and read back even after a spreadsheet or a crash."""

import csv
import math
import re
from collections.abc import Collection, Iterable
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any

from er_cli.errors import InputError, excerpt, log, plural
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
    run_id: str = ""  # the last of format 1
    lower_bound: int | None = None
    wall_seconds: float | None = None
    code: str = ""  # of a fixed length, like run_id, so that a row cut short always shows

    @property
    def label(self) -> str:
        return f"{self.experiment} / {self.set} / {self.instance} / {self.solver} / {self.search}"

    @property
    def measurement(self) -> tuple[object, ...]:
        """The same in every copy of a row, whatever its labels and however a spreadsheet rounded it."""
        return self.run_id or (self.label, self.repeat), self.code, self.environment, self.status, self.nodes

    @property
    def cut_by_clock(self) -> bool:
        return self.status in ("feasible", "unknown") and self.stopped_by != "nodes"

    @property
    def tree(self) -> tuple[int | None, ...]:
        return self.nodes, self.fails, self.solutions, self.makespan


COLUMNS = tuple(field.name for field in fields(Row))
HEADER = csv_line(COLUMNS)
RUN_ID = re.compile("r[0-9a-f]{16}")
CODE = re.compile("c[0-9a-f]{12}")

_REQUIRED = tuple(field.name for field in fields(Row) if field.default is MISSING)
_WHOLE = {field.name for field in fields(Row) if field.type in (int, int | None)}
_REAL = {field.name for field in fields(Row) if field.type == float | None}


def format_row(row: Row) -> str:
    return csv_line(getattr(row, column) for column in COLUMNS)


def format_rows(rows: Iterable[Row]) -> str:
    return HEADER + "".join(map(format_row, rows))


class RowReader:
    """Skips a damaged line, with one warning a file. It remembers lines, as most stand in two files."""

    def __init__(self) -> None:
        self.edited: set[Path] = set()  # files with damaged lines, or with columns of the user's
        self._warned: set[str] = set()
        self._parsed: dict[str, dict[str, Row | None]] = {}

    def read(self, path: Path, only: Collection[str] | None = None, journal: bool = False) -> list[Row]:
        """With `only`, the lines of other run_ids are not parsed."""
        text = read_text(path, limit=None).rstrip("\0")
        if HEADER.startswith(text):
            return []
        lines = text.split("\n")
        start, header = (0, HEADER) if journal else _header(lines)
        delimiter, columns = _columns(header, path)
        parsed, rows, damage = self._parsed.setdefault(header, {}), [], []
        for number, line in enumerate(lines[start:], start + 1):
            if only is not None and (found := RUN_ID.search(line, max(len(line) - 80, 0))) and found[0] not in only:
                continue
            try:
                if line not in parsed or number == len(lines):
                    parsed[line] = _parse(_cells(line.lstrip("\0"), delimiter), columns, number == len(lines))
            except InputError as error:
                damage.append(f"{path}, line {number}: {error}")
                continue
            if row := parsed[line]:
                rows.append(row)
        if damage and not (start or rows or journal or only):
            _columns(lines[0], path)  # it is some other file
        if damage:
            others = f", with {plural(len(damage) - 1, 'other')}" if damage[1:] else ""
            self.note_damage(path, f"{damage[0]}; that line is skipped{others}")
        if set(columns) - {*COLUMNS, ""}:
            self.edited.add(path)
        return rows

    def note_damage(self, path: Path, message: str) -> None:
        self.edited.add(path)
        if message not in self._warned:
            self._warned.add(message)
            log.warning(message)


def _header(lines: list[str]) -> tuple[int, str]:
    """Its line number and its text. Where it is gone, the columns are taken to be in their usual order."""
    for number, line in enumerate(lines[:50], 1):
        if sum(column in line.lower() for column in _REQUIRED) > 8:
            return number, line + "\n"
    return 0, csv_line(COLUMNS[: max(COLUMNS.index("run_id"), *(line.count(",") for line in lines[:50])) + 1])


def _columns(header: str, path: Path) -> tuple[str, list[str]]:
    delimiter = max(",;\t| ", key=lambda delimiter: len(set(_cells(header.lower(), delimiter)) & set(COLUMNS)))
    list(csv_records(header, path, _REQUIRED))  # refuses one that lacks a column, or repeats it
    return delimiter, _cells(header.lower(), delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _parse(texts: list[str], columns: list[str], unended: bool) -> Row | None:
    """None for an empty line or a header."""
    if not any(texts) or (texts[0].lower() == columns[0] and list(map(str.lower, texts)) == columns):
        return None
    if any(texts[len(columns) :]):
        raise InputError(f"{len(texts)} cells under {len(columns)} columns")
    cells = dict(zip(columns, texts, strict=False))
    if any(column in COLUMNS for column in columns[len(texts) :]) or (
        unended and cells.get("wall_seconds") and "code" in cells and not CODE.fullmatch(cells["code"])
    ):
        raise InputError("the row is cut short")
    values: dict[str, Any] = {}
    for column in COLUMNS:
        if column in cells:
            cell = cells[column]
            values[column] = _number(cell, column) if column in _WHOLE or column in _REAL else unguard(cell)
    values["status"] = values["status"].lower()
    row = Row(**values)
    if row.status not in STATUSES:
        raise InputError(f"unknown status {excerpt(row.status)}")
    if "run_id" in cells and not RUN_ID.fullmatch(row.run_id):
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
