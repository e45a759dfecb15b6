"""One row of `runs.csv`: how it is written, and read back even after a spreadsheet or a crash."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import MISSING, dataclass, fields
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from er_cli.errors import InputError, excerpt, plural
from er_cli.files import DELIMITERS, csv_cells, csv_line, read_text, unguard
from er_cli.solver.result import Step
from er_cli.store.manifest import FORMAT

JOURNAL = "journal"  # the folder of the files that writers append to
NO_CERTIFICATE = "no certificate"  # starts the message of a row whose certificate could not be written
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
    code: str = ""  # the last of format 2
    replay: str = ""
    root_bound: int | None = None  # the last of format 3, but for the column `format`
    certificate: str = ""
    stats: str = ""  # JSON, which `store.stats` reads
    seed: int | None = None
    threads: int = 1
    memory_limit: int | None = None
    setup_seconds: float | None = None
    peak_mb: float | None = None
    course: tuple[Step, ...] = ()

    @property
    def whole_seconds(self) -> float | None:
        """The clock that all solvers share: setting up and searching, by the wall where there are several threads."""
        searching = self.wall_seconds if self.threads > 1 else self.seconds
        return None if searching is None else searching + (self.setup_seconds or 0)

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
    def has_root_bound(self) -> bool:
        """Or needs none, since it has no schedule to bound."""
        return self.root_bound is not None or self.status == "infeasible"

    @property
    def raises_lb(self) -> bool:
        return self.lb is not None and self.lower_bound is not None and self.lower_bound > self.lb

    @property
    def lowers_ub(self) -> bool:
        return self.ub is not None and self.makespan is not None and self.makespan < self.ub

    @property
    def is_news(self) -> bool:
        """It has a bound that is better than the known one, or where none is known."""
        has_first_lb = self.lb is None and bool(self.lower_bound or self.status == "infeasible")
        return self.raises_lb or self.lowers_ub or has_first_lb or (self.ub is None and self.makespan is not None)

    @property
    def tree(self) -> tuple[int | None, ...]:
        return self.nodes, self.fails, self.solutions, self.makespan


_FIELDS = tuple(field.name for field in fields(Row))[:-6]
COLUMNS = (*_FIELDS, "format")  # each format's last column has a fixed length, so that a row cut short always shows
HEADER = csv_line(COLUMNS)
RUN_ID = re.compile("r[0-9a-f]{16}")
CODE = re.compile("c[0-9a-f]{12}")

_LAYOUTS = [  # the newest first
    COLUMNS,
    (*COLUMNS[: COLUMNS.index("root_bound") + 1], "format"),
    *(COLUMNS[: COLUMNS.index(last) + 1] for last in ("code", "run_id")),
]
_SHUFFLE = re.compile(r" \(shuffle [0-9]+\)$")
_KNOWN = frozenset(_FIELDS)
_REQUIRED = tuple(field.name for field in fields(Row) if field.default is MISSING)
_WHOLE = {field.name for field in fields(Row) if field.type in (int, int | None)}
_NUMBERS = {field.name for field in fields(Row) if field.type is not str}


def shuffle_name(instance: str, number: int) -> str:
    return f"{instance} (shuffle {number})"


def original_instance(row: Row) -> str:
    """The name of the instance that the row's is a shuffled copy of, or its own if it is no copy."""
    return _SHUFFLE.sub("", row.instance)


def format_row(row: Row) -> str:
    return csv_line([*(getattr(row, name) for name in _FIELDS), FORMAT])


def format_rows(rows: Iterable[Row]) -> str:
    return HEADER + "".join(map(format_row, rows))


def read_rows(path: Path, warn: Callable[[str], object], only: Collection[str] | None = None) -> tuple[list[Row], bool]:
    """The rows, or those of some run_ids, and whether the file holds more: damage, or columns of the user's.

    A line that names only other runs is not parsed, which keeps a shard cheap to start.
    """
    text = read_text(path, limit=None).rstrip("\0")
    lines = [] if HEADER.startswith(text) else [line.lstrip("\0") for line in text.split("\n")]
    start, delimiter, columns = _layout(lines, path)
    rows, damage = [], []
    for number, line in enumerate(lines[start:], start + 1):
        if only is None or not (named := RUN_ID.findall(line)) or any(map(only.__contains__, named)):
            try:
                rows.append(_parse(line, delimiter, columns, number < len(lines)))
            except InputError as error:
                damage.append(f"{path}, line {number}: {error}; that line is skipped")
    if damage:
        warn(damage[0] + f", with {plural(len(damage) - 1, 'other')}" * (len(damage) > 1))
    wanted = [row for row in rows if row and (only is None or row.run_id in only)]
    return wanted, bool(damage or {*columns} - {*COLUMNS, ""})


def _layout(lines: list[str], path: Path) -> tuple[int, str, tuple[str, ...]]:
    """The header's line number, delimiter and columns. A journal needs no header, and a table may lose its own."""
    if path.parent.name == JOURNAL and path.name[0].isdigit():
        return 0, ",", _usual_columns(lines)
    for (number, line), delimiter in product(enumerate(lines[:50], 1), DELIMITERS):
        columns = tuple(csv_cells(line.lower(), delimiter))
        if not (wrong := [name for name in _REQUIRED if columns.count(name) != 1]):
            return number, delimiter, columns
        if len(wrong) < len(_REQUIRED) / 2:
            raise InputError(f"{path}, line {number}: the header row repeats or lacks the column(s) {', '.join(wrong)}")
    if lines and not any(map(RUN_ID.search, lines[:50])):
        raise InputError(f"{path}, line 1: the header row lacks the columns {', '.join(_REQUIRED)}")
    return 0, ",", _usual_columns(lines)


def _usual_columns(lines: list[str]) -> tuple[str, ...]:
    """Those of the format that most lines fit."""
    widths = [len(csv_cells(line, ",")) for line in lines[:50]]
    return max(_LAYOUTS, key=lambda columns: widths.count(len(columns)))


@lru_cache(2**21)  # most lines stand in two files, and are read more than once
def _parse(line: str, delimiter: str, columns: tuple[str, ...], ended: bool) -> Row | None:
    """None for an empty line or a header."""
    texts = csv_cells(line, delimiter)
    if not any(texts) or (texts[0].lower() == columns[0] and tuple(map(str.lower, texts)) == columns):
        return None
    if any(texts[len(columns) :]):
        raise InputError(f"{len(texts)} cells under {len(columns)} columns")
    cells = {column: text for column, text in zip(columns, texts, strict=False) if column in _KNOWN}
    cut_in_code = cells.get("wall_seconds") and columns[-1] == "code" and not CODE.fullmatch(cells.get("code", ""))
    cut_at_format = columns[-1] == "format" and not any(texts[len(columns) - 1 :])
    if (not ended and (cut_in_code or cut_at_format)) or _KNOWN.intersection(columns[len(texts) :]):
        raise InputError("the row is cut short")
    values: dict[str, Any] = {c: _number(text, c) if c in _NUMBERS else unguard(text) for c, text in cells.items()}
    row = Row(**values | {"status": values["status"].lower()})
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
