"""The forms in which solvers and spreadsheets write a schedule. Nothing here knows the instance."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from er_cli.errors import InputError, excerpt
from er_cli.files import DELIMITERS, csv_cells

FORMS = (
    "The forms that are read are a table under a header such as 'job,start,end'; a list of starts such as '0,7,3' or "
    """'start = [0, 7, 3]'; JSON such as {"starts": [0, 7, 3]} or {"2": {"start": 7}, ...}; and a certificate"""
)

_MOST_TITLE_LINES = 100
_COLUMNS = {
    "job": re.compile("(job|task|activity|act)(id|nr|no|number|index)?"),
    "start": re.compile("(start|begin)(s|times?|date)?"),
    "end": re.compile("(end|finish|completion)(s|times?|date)?"),
}
_SECOND_WORD = re.compile(r"(?<=[a-z]) (?=(id|nr|no|number|index|time|date)\b)", re.I)  # of a column's title
_SPREADSHEET_ERROR = re.compile(r"#(N/?[ADV]|[^\sa-z]{3,20}[!?])")
_SOLUTION_END = re.compile(r"^-{10}[ \t]*$", re.M)  # MiniZinc's
_NAMED_LIST = re.compile(r"^([\w \t]{1,40})[=:]\s*+(?:array1d\([^,\n]{1,40},\s*+)?\[([^][]*+)\]", re.M)
_MAKESPAN = re.compile(r"^[ \t]*+makespan[ \t=:,;]++([0-9]{1,18})(?:\.0)?[ \t,;]*+$", re.I | re.M)
_WHOLE = re.compile(r"([-+]?[0-9]{1,18})(?:[.,]0{0,2}|\.0{4,})?")  # 12.000 could be 12 or 12000
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]{1,18})?e\+?[01]?[0-9]", re.I)  # R writes 100000 as 1e+05
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:([ ,.'\u2019\u202f])[0-9]{3})(?:\1[0-9]{3}){0,4}")


class Entry(NamedTuple):
    where: str
    job: int | None  # None in a list, where its place tells
    start: int
    end: int | None = None


def parse(text: str, source: str) -> tuple[list[Entry], int | None]:
    """The entries of the last solution, and its makespan if the text gives one."""
    *earlier, solution = _SOLUTION_END.split(text)[:-1] or [text]
    last = re.sub(r"(?m)^[ \t]*+[%#].*", "", solution).strip()
    claimed = next(map(int, reversed(_MAKESPAN.findall(last))), None)
    if re.match(r"(\[\s*+)?\{", last):
        entries, claimed = _from_json(source, last)
    elif (entries := _from_table(source, text.split("\n"), "".join(earlier).count("\n"))) is None:
        entries = _from_list(source, last)
    if entries is None:
        raise InputError(f"{source}: it holds no schedule. {FORMS}")
    return entries, claimed


def listed(source: str, starts: Iterable[object]) -> list[Entry]:
    places = ((f"{source}, entry {place}", start) for place, start in enumerate(starts, 1))
    return [Entry(where, None, _whole(where, "start", str(start))) for where, start in places]


def _column(title: str) -> str | None:
    letters = re.sub("[^a-z]", "", title.lower())
    return next((name for name, titles in _COLUMNS.items() if titles.fullmatch(letters)), None)


def _means_starts(name: str) -> bool:
    return _column(name) == "start" or name.strip().lower() in ("s", "schedule")


def _entry(where: str, cells: dict[str, str]) -> Entry:
    job, start = (_whole(where, name, cells.get(name, "")) for name in ("job", "start"))
    return Entry(where, job, start, _whole(where, "end", cells["end"]) if cells.get("end") else None)


def _from_list(source: str, text: str) -> list[Entry] | None:
    """A list with a name, or else nothing but one row or one column of numbers."""
    named = [body for name, body in _NAMED_LIST.findall(text) if _means_starts(name)]
    body = named[-1] if named else _MAKESPAN.sub("", text).strip()
    if body.startswith("[") and body.endswith("]"):
        named, body = [body], body[1:-1]
    rows = [row for line in body.split("\n") if (row := line.strip(" \t,;"))]
    if not named and (not rows or re.search(r'[^-+0-9.eE,;"\s]', body)):
        return None
    delimiter = next((mark for mark in ";\t," if any(mark in row for row in rows)), " ")
    cells = [_cells(row, delimiter) for row in rows]
    is_list = named or len(cells) == 1 or all(len(row) == 1 for row in cells)
    return listed(source, (cell for row in cells for cell in row)) if is_list else None


def _from_json(source: str, text: str) -> tuple[list[Entry] | None, int | None]:
    try:
        found = json.loads(text, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None
    fields = found if isinstance(found, dict) else {}
    claimed = None if fields.get("makespan") is None else _whole(source, "makespan", str(fields["makespan"]))
    names = ["starts"] if "starts" in fields else list(filter(_means_starts, fields))
    if len(names) > 1:
        raise InputError(f"{source}: both {excerpt(names[0])} and {excerpt(names[1])} could be the schedule")
    return _json_entries(source, fields[names[0]] if names else found), claimed


def _json_entries(source: str, found: Any) -> list[Entry] | None:
    """From a list of starts, a list of records, or an object that leads from each job to its start or its record."""
    if isinstance(found, dict) and all(map(str.isdecimal, found)):
        found = [{"job": job} | (of if isinstance(of, dict) else {"start": of}) for job, of in found.items()]
    if not isinstance(found, list):
        return None
    if not all(isinstance(record, dict) for record in found):
        return listed(source, found)
    records = ({_column(key) or key: str(cell) for key, cell in row.items() if cell is not None} for row in found)
    return [_entry(f"{source}, entry {place}", cells) for place, cells in enumerate(records, 1)]


def _from_table(source: str, lines: list[str], first: int) -> list[Entry] | None:
    """`first` is where the last solution begins, unless the dashes above it only rule a table.

    A title may speak of jobs and starts too, so a header with a sound row under it is preferred.
    """
    headers = [
        (index, delimiter)
        for top in dict.fromkeys((first, 0))
        for index, line in enumerate(lines[top : top + _MOST_TITLE_LINES], top)
        for delimiter in DELIMITERS
        if {"job", "start"} <= set(map(_column, _titles(line, delimiter)))
    ]

    def is_sound(header: tuple[int, str]) -> bool:
        with suppress(InputError):
            return any(_rows(source, lines[: header[0] + _MOST_TITLE_LINES], *header))
        return False

    return list(_rows(source, lines, *max(headers, key=is_sound))) if headers else None


def _rows(source: str, lines: list[str], header: int, delimiter: str) -> Iterator[Entry]:
    titles = _titles(lines[header], delimiter)
    rows = [
        (f"{source}, line {number}", cells)
        for number, line in enumerate(lines[header + 1 :], header + 2)
        if line != lines[header] and not _MAKESPAN.match(line) and _is_row(cells := _cells(line, delimiter))
    ]
    if delimiter == " " and rows:  # only the count of the cells tells which title each is under
        width = max(len(cells) for _, cells in rows)
        titles = titles[1:] if titles[0] == "#" and width < len(titles) else titles
        if width < len(titles) and not all(map(_column, titles[:width])):
            raise InputError(f"{rows[0][0]}: {width} cells under {len(titles)} titles; separate both with commas")
    columns = list(map(_column, titles))
    if twice := [name for name in _COLUMNS if columns.count(name) > 1]:
        raise InputError(f"{source}, line {header + 1}: two columns could be '{twice[0]}'")
    for where, cells in rows:
        if any(cells[len(titles) :]):
            raise InputError(f"{where}: more cells than the header has")
        yield _entry(where, {name: cell for name, cell in zip(columns, cells, strict=False) if name})


def _is_row(cells: list[str]) -> bool:
    """Not a blank line, a ruled one or a comment."""
    has_content = any(letter.isalnum() for cell in cells for letter in cell)
    return has_content and (not cells[0].startswith(("#", "%")) or bool(_SPREADSHEET_ERROR.fullmatch(cells[0])))


def _titles(line: str, delimiter: str) -> list[str]:
    return _cells(_SECOND_WORD.sub("", line[:10_000]), delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else csv_cells(line, delimiter)


def _whole(where: str, column: str, cell: str) -> int:
    if match := _WHOLE.fullmatch(cell):
        return int(match[1])
    if _EXPONENT.fullmatch(cell) and Decimal(cell) == int(Decimal(cell)):
        return int(Decimal(cell))
    if (match := _GROUPED.fullmatch(cell)) and (match[1] not in ",." or cell.count(match[1]) > 1):
        return int(cell.replace(match[1], ""))
    raise InputError(f"{where}: the {column} must be a whole number in plain digits, not {excerpt(cell)}")
