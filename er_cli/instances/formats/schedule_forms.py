"""The forms in which solvers and spreadsheets write a schedule. Nothing here knows the instance."""

import ast
import json
import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from er_cli.errors import InputError, excerpt
from er_cli.tables import Layout, NoHeaderError, Table, decimal, parse_table, plain, split, whole

FORMS = (
    "The forms that are read are a table under a header such as 'job,start,end'; a list of starts such as '0,7,3' or "
    """'start = [0, 7, 3]'; JSON such as {"starts": [0, 7, 3]} or {"2": {"start": 7}, ...}; and a certificate"""
)

_WHICH = ("", "id", "nr", "no", "number", "index")
_WHEN = ("", "s", "time", "times", "date")
_TITLES = {
    "job": list(map("".join, product(("job", "task", "activity"), _WHICH))),
    "start": list(map("".join, product(("start", "begin"), _WHEN))),
    "end": list(map("".join, product(("end", "finish", "completion"), _WHEN))),
}
_LAYOUT = Layout(_TITLES, needed=[["job"], ["start"]], has_comments=True)
_COLUMN_OF = {title: column for column, titles in _TITLES.items() for title in titles}
_SCHEDULE_NAMES = ("s", "schedule", *_TITLES["start"])

_SOLUTION_END = re.compile(r"^-{10}[ \t]*$", re.M)  # MiniZinc's
_COMMENT = re.compile(r"^[ \t]*+[%#].*", re.M)
_MAKESPAN = re.compile(r'^[ \t]*+"?makespan"?[ \t=:,;]++"?([0-9]{1,18})(?:[.,]00?)?"?[ \t,;]*+$', re.I | re.M)
# A name, and then a list in brackets, or else the rest of the line.
_NAMED = re.compile(r"^([\w \t]{1,40})[=:]\s*+(?:array1d\([^,\n]{1,40},\s*+)?(\[[^][]*+\]|[{(0-9].*)", re.M)
_MAPPING = re.compile(r"(\[\s*+)?\{")
_NUMBERS = re.compile(r'[-+0-9.eE,;"\s]*[0-9][-+0-9.eE,;"\s]*+')
_NUMPY_SCALAR = re.compile(r"np\.\w++\(([^()]*+)\)")  # as print shows it in a list or a dict


class Entry(NamedTuple):
    where: str
    job: int | None  # None in a list, where its place tells
    start: int
    end: int | None = None


def parse(text: str, source: str) -> tuple[list[Entry], int | None]:
    """The entries of the last solution, and its makespan if the text gives one."""
    *earlier, solution = _SOLUTION_END.split(text)[:-1] or [text]
    solution = _NUMPY_SCALAR.sub(r"\1", _COMMENT.sub("", solution)).strip()
    claimed = next(map(int, reversed(_MAKESPAN.findall(solution))), None)
    solution = _MAKESPAN.sub("", solution).strip()
    if _MAPPING.match(solution):
        return _from_mapping(solution, source, claimed)
    try:
        table = _last_table(text, source, skipped="".join(earlier).count("\n"))
    except NoHeaderError as error:
        as_a_table = str(error).removeprefix(source)
    else:
        return _from_table(table), claimed
    named = [value for name, value in _NAMED.findall(solution) if plain(name) in _SCHEDULE_NAMES]
    value = named[-1] if named else solution
    if _MAPPING.match(value):
        return _from_mapping(value, source, claimed)
    if (starts := _list_in(value)) is None:
        raise InputError(f"{source}: it holds no schedule. {FORMS}. As a table{as_a_table}")
    return listed(source, starts), claimed


def listed(source: str, starts: Iterable[object]) -> list[Entry]:
    entries = []
    for place, start in enumerate(starts, 1):
        where = f"{source}, entry {place}"
        entries.append(Entry(where, None, _whole(where, "start", str(start))))
    return entries


def _last_table(text: str, source: str, skipped: int) -> Table:
    """The last solution begins after `skipped` lines, unless the dashes above it only rule a table."""
    text = _MAKESPAN.sub("", text)
    try:
        return parse_table(text, source, _LAYOUT, first_line=skipped + 1)
    except NoHeaderError:
        return parse_table(text, source, _LAYOUT)


def _from_table(table: Table) -> list[Entry]:
    entries = []
    for record in table.records():
        if record.fault:
            raise record.error(table.source, record.fault)
        entries.append(_entry(f"{table.source}, line {record.line}", record.cells))
    return entries


def _list_in(text: str) -> list[str] | None:
    """The cells of a list in brackets, or of nothing but one row or one column of numbers."""
    text = text.strip(" \t;")
    is_bracketed = text[:1] + text[-1:] in ("[]", "()")
    if is_bracketed:
        text = text[1:-1].replace("\n", " ")
    elif not _NUMBERS.fullmatch(text):
        return None
    lines = [line for raw in text.split("\n") if (line := raw.strip(" \t,;"))]
    separator = next((mark for mark in ";,\t" if any(mark in line for line in lines)), " ")
    rows = [split(line, separator) for line in lines]
    if len(rows) > 1 and any(len(row) > 1 for row in rows):
        return None
    return [cell for row in rows for cell in row]


def _from_mapping(text: str, source: str, claimed: int | None) -> tuple[list[Entry], int | None]:
    """From JSON, or from a dict as Python prints it."""
    found = _literal(text, source)
    if isinstance(found, dict):
        fields = {name.lower(): value for name, value in found.items()}
        if fields.get("makespan") is not None:
            claimed = _whole(source, "makespan", str(fields["makespan"]))
        names = ["starts"] if "starts" in fields else [name for name in fields if plain(name) in _SCHEDULE_NAMES]
        if len(names) > 1:
            raise InputError(f"{source}: both {excerpt(names[0])} and {excerpt(names[1])} could be the schedule")
        found = fields[names[0]] if names else found
    if isinstance(found, dict) and all(map(str.isdecimal, found)):
        found = [
            {"job": job} | (value if isinstance(value, dict) else {"start": value}) for job, value in found.items()
        ]
    if not isinstance(found, list):
        raise InputError(f"{source}: it holds no schedule. {FORMS}")
    if not all(isinstance(record, dict) for record in found):
        return listed(source, found), claimed
    return [_from_record(f"{source}, entry {place}", record) for place, record in enumerate(found, 1)], claimed


def _literal(text: str, source: str) -> Any:
    """Its value in JSON's types. Nothing in the text is executed."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        try:
            return json.loads(json.dumps(ast.literal_eval(text)))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            raise InputError(f"{source}: not valid JSON: {error}") from None


def _from_record(where: str, record: Mapping[str, object]) -> Entry:
    cells: dict[str, str] = {}
    for title, cell in record.items():
        column = _COLUMN_OF.get(plain(title))
        if column and cell is not None and cells.setdefault(column, str(cell)) != str(cell):
            raise InputError(f"{where}: two keys could be {column}")
    return _entry(where, cells)


def _entry(where: str, cells: Mapping[str, str]) -> Entry:
    job = _whole(where, "job", cells.get("job", ""))
    start = _whole(where, "start", cells.get("start", ""))
    end = _whole(where, "end", cells["end"]) if cells.get("end") else None
    return Entry(where, job, start, end)


def _whole(where: str, column: str, cell: str) -> int:
    """NumPy writes 7 as 7.0e+00, and R writes 100000 as 1e+05. A start that was rounded fails the schedule's check."""
    if (value := whole(cell)) is not None:
        return value
    if (number := decimal(cell, marks="")) is not None and number.is_integer():
        return int(number)
    raise InputError(f"{where}: the {column} must be a whole number in plain digits, not {excerpt(cell)}")
