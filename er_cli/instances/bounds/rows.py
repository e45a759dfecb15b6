"""The rows of a table of bounds, as authors publish them: PSPLIB's tables, CSV files and solvers' logs."""

import io
import re
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import NamedTuple

from er_cli.errors import InputError, excerpt, log
from er_cli.files import DELIMITERS, csv_cells
from er_cli.instances.formats.lines import MAX_LINES, Line, lines_of

# Column names, without spaces or punctuation. Where a table has several of a kind, the earliest here is read.
NAME_TITLES = ("instance", "instancename", "name", "problem", "problemname", "file", "filename", "modelname")
SET_TITLES = ("set", "dataset", "instanceset", "benchmark", "folder", "directory")
_LOWER = ("lb", "lowerbound", "lbvalue", "lower", "bestlb", "bestlowerbound")
_UPPER = ("ub", "upperbound", "ubvalue", "upper", "bestub", "bestupperbound", "bestknown", "bks", "best", "makespan")
_OPTIMUM = ("optimum", "optvalue", "optimalmakespan", "optimalvalue")
_OPTIMUM_OR_FLAG = ("opt", "optimal")  # its cells tell which
# A solver's words, for a table that lacks the columns above.
IN_A_LOG = {
    "lb": ("bestbound", "objectivebound", "bestobjectivebound", "objbound", "dualbound"),
    "ub": ("objective", "objectivevalue", "bestobjective", "objval", "primalbound", "cmax"),
}
_FLAG = re.compile(r"[01]([.,]0+)?|y(es)?|no?|t(rue)?|f(alse)?|[*x]", re.I)

UNKNOWN = re.compile(r"[-–—?]*|#?n[/.]?a\.?|nan|none|null|unknown|[-+]?(inf|infinity|∞)", re.I)
QUOTED = re.compile(r'(?<![^\n,;\t|])"(?:[^"]|""){1,2000}+"(?![^\n,;\t|])')
BREAK = "\v"  # stands for a line break inside a quoted cell
_SUMMARY = re.compile(r"total|sum|average|avg|mean", re.I)
_PSPLIB_HEADER = re.compile(r"par\w*+[\s,;]++inst\w*+[\s,;]++(makespan|ub|lb)\b(?:[\s,;]++(ub|lb)\b)?", re.I)
_PSPLIB_ROW = re.compile(r"[0-9]{1,9}[\s,;]++[0-9]{1,9}\b")
_PSPLIB_SET = re.compile(r"(?<![a-z])j(?:(?:30|60|90|120)(?=[0-9]{1,2}_[0-9])|[0-9]{2,3})", re.I)


class KnownBounds(NamedTuple):
    lb: int | None = None
    ub: int | None = None


class Row(NamedTuple):
    line: int
    name: str
    bounds: KnownBounds | InputError  # damage matters only if the row turns out to be wanted
    set: str = ""


class NoTableError(InputError):
    """The file has no header of bounds, so it is something else and not a damaged table."""


def rows_of(text: str, source: str, example: str = "") -> list[Row]:
    """`example` is an instance's name, for a PSPLIB table that does not name its set."""
    file = re.split(r"[/\\]|: ", source)[-1]  # it may be in an archive
    try:
        return list(_psplib_rows(text, file, example) if _is_psplib(text, file) else _csv_rows(text, source))
    except InputError as error:
        raise type(error)(f"{source}, {error}") from None


def _top(text: str) -> list[Line]:
    return list(islice(lines_of(text[:100_000]), 100))


def _is_psplib(text: str, file: str) -> bool:
    """A CSV file may have the same titles, but not rows that start with two plain numbers."""
    is_titled = file.lower().endswith("opt.sm") or any(_PSPLIB_HEADER.match(line.text) for line in _top(text))
    return is_titled and any(re.match(rf"{_PSPLIB_ROW.pattern}(?![^\s,;])", line.text) for line in lines_of(text))


def bound_in(cell: str, line: Line, column: str) -> int | None:
    if UNKNOWN.fullmatch(cell):
        return None
    # "43.0" is a spreadsheet's 43, but "1.000" may be a thousand. A star marks an optimum.
    if not (match := re.fullmatch(r"\+?([0-9]{1,12})([.,](00?|0{4,}))?\s?\*?", cell)):
        problem = f"expected a whole number with no separators, found {excerpt(cell)}"
        raise InputError(f"line {line.number}, column {column}: {problem}")
    return int(match[1])


def _psplib_rows(text: str, file: str, example: str) -> Iterator[Row]:
    """A row names its instance by two numbers. Optima and heuristic makespans have the same columns, so only
    the file's name tells them apart."""
    header = next((match for line in _top(text) if (match := _PSPLIB_HEADER.match(line.text))), None)
    columns = [column.lower() for column in header.groups() if column] if header else ["makespan"]
    above = text.partition(header[0])[0] if header else ""
    if not (named := _PSPLIB_SET.search(f"{file} {above} {example}")):
        raise InputError("line 1: the table does not say which set it is for; give it a name such as j60lb.sm")
    is_exact = bool(re.search(r"(?<![a-z])opt(imum|ima|imal)?(?![a-z])", file, re.I)) and "hrs" not in above.lower()
    for line in dropwhile(lambda line: header and not _PSPLIB_HEADER.match(line.text), lines_of(text)):
        if _PSPLIB_ROW.match(line.text):
            setting, number, *cells = re.split(r"\s*+[,;]\s*+|\s++", line.text[:200], maxsplit=4)
            if len(cells) < len(columns) or not number.isdecimal():
                raise line.error(f"expected a parameter, an instance and {' and '.join(columns)}")
            values = {column: bound_in(cell, line, column) for column, cell in zip(columns, cells, strict=False)}
            ub = values.get("ub", values.get("makespan"))
            lb = values.get("lb", values.get("makespan") if is_exact else None)
            yield Row(line.number, f"{named[0]}{int(setting)}_{int(number)}", KnownBounds(lb, ub))


class _Header(NamedTuple):
    number: int  # of its line
    delimiter: str
    titles: list[str]
    name: int
    columns: dict[str, int]  # lb and ub, or optimum with either or neither, or ub

    def read(self, line: Line, cells: list[str]) -> KnownBounds:
        if any(cells[len(self.titles) :]):
            raise line.error(f"{len(cells)} cells under {len(self.titles)} columns")
        if len(cells) <= max(self.name, *self.columns.values()) or not cells[self.name]:
            raise line.error(f"expected an instance, {' and '.join(self.columns)}")
        given = {kind: cells[column] for kind, column in self.columns.items()}
        low, dots, high = given.get("optimum", "").partition("..")  # 77, 82..87 or ..87
        ends = {"lb": low.strip(), "ub": (high if dots else low).strip()}
        return KnownBounds(
            *(
                bound_in(given.get(kind, ""), line, kind) if UNKNOWN.fullmatch(end) else bound_in(end, line, "optimum")
                for kind, end in ends.items()
            )
        )

    def is_note(self, cells: list[str]) -> bool:
        """Of a row that cannot be read: it is words, and not a damaged row."""
        name = cell_at(cells, self.name)
        numeric = [bool(re.match("[-+.]*[0-9]", cell_at(cells, c))) for c in self.columns.values()]
        if re.search(r"[\s:]", name):
            return not all(numeric)
        if re.search(r"[^\W\d].*\d", name[:200]):  # an instance's name
            return False
        return bool(_SUMMARY.fullmatch(name)) or (not any(numeric) and (len(cells) < len(self.titles) or not name))


def _csv_rows(text: str, source: str) -> Iterator[Row]:
    text = QUOTED.sub(lambda cell: cell[0].replace("\n", BREAK), text)
    header = _find_header(text)
    if list(header.columns) == ["ub"] and sum(map(bool, header.titles)) > 2:
        log.warning(f"{source}, line {header.number}: no column is called lb, so only upper bounds are read.")
    notes: list[Row] = []  # they are welcome under the table, but inside it they may be damaged rows
    for line, cells in body_of(text, header.number, header.delimiter):
        if titles_of(cells) == header.titles:
            continue
        bounds: KnownBounds | InputError
        try:
            bounds = header.read(line, cells)
        except InputError as error:
            bounds = error
        row = Row(
            line.number, cell_at(cells, header.name), bounds, cell_at(cells, column_of(header.titles, SET_TITLES))
        )
        if isinstance(bounds, InputError) and header.is_note(cells):
            notes.append(row)
            continue
        if bounds != KnownBounds() and not header.is_note(cells):
            yield from notes
            notes = []
        yield row


def cell_at(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def body_of(text: str, after: int, delimiter: str) -> Iterator[tuple[Line, list[str]]]:
    breaks = 0
    for count, row in enumerate(io.StringIO(text), 1):
        number, breaks = count + breaks, breaks + row.count(BREAK)
        if count <= after:
            continue
        if number > MAX_LINES:
            raise Line(number, "").error(f"past the limit of {MAX_LINES:,} lines")
        if row.strip() and any(cells := csv_cells(row.rstrip("\n"), delimiter)) and not cells[0].startswith("#"):
            yield Line(number, ""), cells


def titles_of(cells: list[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]


def _find_header(text: str) -> _Header:
    """A title may speak of lb and ub too, so a line with a sound row under it is preferred."""
    top, found, lacking = text[:100_000], [], "lb and ub, or optimum"
    for number, row in enumerate(top.split("\n", 50)[:50], 1):
        for delimiter in DELIMITERS:
            titles = titles_of(csv_cells(row, delimiter))
            if not (columns := _bound_columns(titles, body_of(top, number, delimiter))):
                lacking = "ub" if column_of(titles, _LOWER) is not None else lacking
                continue
            line, first = next(body_of(top, number, delimiter), (Line(number, ""), []))
            words = (column for column, cell in enumerate(first[: len(titles)]) if re.search(r"[^\W\d]", cell))
            titled = column_of(titles, NAME_TITLES)
            name = next((column for column in words if column not in columns.values()), 0) if titled is None else titled
            header = _Header(number, delimiter, titles, name, columns)
            try:
                is_sound = name not in columns.values() and bool(header.read(line, first))
            except InputError:
                is_sound = False
            if is_sound or titled is not None:
                found.append(((is_sound, titled is not None), header))
    if not found:
        raise NoTableError(f"line 1: no header row has a column of names and the column(s) {lacking}")
    header = max(found, key=lambda entry: entry[0])[1]
    for column in (header.name, *header.columns.values()):
        if header.titles[column] and header.titles.count(header.titles[column]) > 1:
            raise InputError(f"line {header.number}: the column {excerpt(header.titles[column])} appears twice")
    return header


def column_of(titles: list[str], names: tuple[str, ...]) -> int | None:
    return next((titles.index(name) for name in names if name in titles), None)


def _bound_columns(titles: list[str], body: Iterator[tuple[Line, list[str]]]) -> dict[str, int]:
    kinds = {"lb": column_of(titles, _LOWER), "ub": column_of(titles, _UPPER)}
    if None in kinds.values():
        kinds["optimum"] = column_of(titles, _OPTIMUM)
        if kinds["optimum"] is None and (doubtful := column_of(titles, _OPTIMUM_OR_FLAG)) is not None:
            kinds["optimum"] = doubtful if _has_makespans(body, doubtful) else None
    if kinds.get("optimum") is None:
        kinds |= {kind: column_of(titles, names) for kind, names in IN_A_LOG.items() if kinds[kind] is None}
    columns = {kind: column for kind, column in kinds.items() if column is not None}
    return {} if list(columns) == ["lb"] else columns


def _has_makespans(body: Iterator[tuple[Line, list[str]]], column: int) -> bool:
    """Most cells decide, since a total may stand under a column of flags."""
    cells = [cell for _, row in body for cell in row[column : column + 1] if not UNKNOWN.fullmatch(cell)]
    return not cells or sum(bool(_FLAG.fullmatch(cell)) for cell in cells) < len(cells) / 2
