"""The one reader of tables from outside: bounds, imported results, schedules, and a results folder's CSV files.

It takes any usual separator, empty rows, and lines above the header. A column is found by its listed titles, or by the
one that the user states, and never by what its cells hold.
"""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from er_cli.errors import InputError, excerpt

SEPARATORS = ",;\t| "
_MOST_LINES_ABOVE = 100
_MOST_TITLES_SHOWN = 15

_QUOTED_CELL = re.compile(r'"(?<![^\n,;\t|]")(?:[^"]|""){1,2000}+"(?![^\n,;\t|])')
_BREAK = "\v"  # stands for a line break inside a quoted cell
_COMMENT = re.compile(r"%|#(?!N/?[ADV]|[^\sa-z]{3,20}[!?])")  # a spreadsheet's error, such as #DIV/0!, is none

_BLANK = re.compile(
    r"[-\u2013\u2014?]*|#?n[/.]?a\.?|nan|none|null|unknown|[-+]?(inf|infinity|\u221e|1e\+?(20|30|100))", re.I
)
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,19}(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]{1,2})?", re.I)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([ ,.'\u2019\u202f])[0-9]{3}(?:\1[0-9]{3}){0,5}(?:(?!\1)[.,][0-9]+)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1.500 is one and a half, or fifteen hundred


class Layout(NamedTuple):
    """The columns of one kind of table."""

    titles: Mapping[str, Sequence[str]]  # each column's name, and the other titles that it may have
    needed: Sequence[Sequence[str]]  # a table must have a column of each of these groups
    has_comments: bool = False  # a line that begins with # or % is no row


class Record(NamedTuple):
    """A row that is not empty."""

    line: int
    cells: dict[str, str]  # by the column's name. A row that ends early lacks its last columns
    fault: str  # why its cells cannot be told apart, if they cannot

    def error(self, source: str, problem: str, column: str = "") -> InputError:
        place = f"line {self.line}, column {column}" if column else f"line {self.line}"
        return InputError(f"{source}, {place}: {problem}")


class NoHeaderError(InputError):
    """No line has the titles that are needed, so the file may be something else."""


@dataclass(frozen=True)
class Table:
    source: str  # for messages
    lines: list[str]
    header_line: int
    separator: str
    titles: list[str]  # as the file spells them
    positions: dict[str, int]  # of the columns that were found
    has_comments: bool = False

    @property
    def other_titles(self) -> list[str]:
        found = set(self.positions.values())
        return [title for position, title in enumerate(self.titles) if title and position not in found]

    def title_of(self, column: str) -> str:
        return self.titles[self.positions[column]]

    def records(self) -> Iterator[Record]:
        """The rows under the header. A repeat of the header is none."""
        header = self.lines[self.header_line - 1]
        for number in range(self.header_line + 1, len(self.lines) + 1):
            if self.lines[number - 1] != header and (record := self.record(number)):
                yield record

    def record(self, number: int) -> Record | None:
        """The row on one line, unless that is empty, a ruled line or a comment."""
        line = self.lines[number - 1]
        content = line.lstrip(' \t,;|"')
        if not content.strip(' \t,;|"-=:+`') or (self.has_comments and _COMMENT.match(content)):
            return None
        texts = split(line, self.separator)
        width = len(texts)
        cells = {column: texts[position] for column, position in self.positions.items() if position < width}
        return Record(number, cells, "" if width == len(self.titles) else self._fault(texts))

    def _fault(self, texts: list[str]) -> str:
        counts = f"{len(texts)} cells under {len(self.titles)} titles"
        if self.separator == " ":
            return f"{counts}; separate both with commas"
        if any(texts[len(self.titles) :]):
            return f"{counts}; a decimal comma needs quotes, or semicolons" if self.separator == "," else counts
        return ""

    def decimal_marks(self, column: str) -> str:
        """Which of . and , can only be a decimal mark in this column, for `decimal`."""
        cells = (record.cells.get(column, "") for record in self.records())
        numbers = [cell for cell in cells if _NUMBER.fullmatch(cell) and not _AMBIGUOUS.fullmatch(cell)]
        shown = "".join(mark for mark in ".," if any(mark in cell for cell in numbers))
        if not shown:
            return ".," if self.separator == ";" else "."
        return shown if len(shown) == 1 else ""


def parse_table(
    text: str, source: str, layout: Layout, stated: Mapping[str, str] | None = None, first_line: int = 1
) -> Table:
    """`stated` is the user's own title for some columns. It is None where the user has no way to state one."""
    lines = _lines(text)
    wanted = {column: {plain(title) for title in (column, *others)} for column, others in layout.titles.items()}
    if stated:
        taken = set(map(plain, stated.values()))
        wanted = {column: titles - taken for column, titles in wanted.items()}
        wanted |= {column: {plain(title)} for column, title in stated.items()}
    needed = [*layout.needed, *([column] for column in stated or ())]
    if not text.strip():
        raise NoHeaderError(f"{source}, line 1: the file is empty")
    candidates = [
        _Header.read(number, line, separator, wanted, needed)
        for number, line in enumerate(lines[first_line - 1 : first_line + _MOST_LINES_ABOVE], first_line)
        for separator in SEPARATORS
        if separator in line or separator == ","
    ]
    header = max(candidates, key=_Header.rank)
    if header.lacking and "\0" in text[:1000]:
        raise NoHeaderError(f"{source}: not a file of text. If it is a workbook, save it as CSV")
    header.check(source, stated)
    positions = {column: position for column, (position,) in header.fits.items()}
    return Table(source, lines, header.number, header.separator, header.titles, positions, layout.has_comments)


class _Header(NamedTuple):
    """A line that may be the header, as one separator splits it."""

    number: int
    separator: str
    titles: list[str]
    fits: dict[str, list[int]]  # for each column, the positions of the titles that fit it
    lacking: list[Sequence[str]]

    @classmethod
    def read(
        cls, number: int, line: str, separator: str, wanted: Mapping[str, set[str]], needed: Sequence[Sequence[str]]
    ) -> "_Header":
        titles = split(line[:10_000], separator)
        if separator == " ":
            titles = _joined([word for word in titles if word != "#"], set().union(*wanted.values()))
        while titles and not titles[-1]:
            titles.pop()
        plain_titles = list(map(plain, titles))
        fits = {}
        for column, own in wanted.items():
            if positions := [position for position, title in enumerate(plain_titles) if title in own]:
                fits[column] = positions
        return cls(number, separator, titles, fits, [group for group in needed if fits.keys().isdisjoint(group)])

    def rank(self) -> tuple[int, bool, int, int]:
        """A sentence above the header may have the titles' words too, but with spaces and other words between them."""
        is_separated = self.separator != " " and len(self.titles) > 1
        others = len(self.titles) - len(self.fits) if self.fits else 0
        return -len(self.lacking), is_separated, len(self.fits), -others

    def check(self, source: str, stated: Mapping[str, str] | None) -> None:
        problems, advice = [], {}
        for group in self.lacking:
            if stated and group[0] in stated:
                problems.append(f"no title is {excerpt(stated[group[0]])}")
            else:
                problems.append(f"no title stands for {' or '.join(group)}")
            advice[group[0]] = "TITLE"
        for column, positions in self.fits.items():
            if len(positions) > 1:
                rivals = [self.titles[position] for position in positions[:_MOST_TITLES_SHOWN]]
                problems.append(f"{' and '.join(map(excerpt, rivals))} could each be {column}")
                if len(set(map(plain, rivals))) > 1:  # or else naming one would not help
                    advice[column] = "TITLE"
        if not problems:
            return
        shown = [
            *map(excerpt, self.titles[:_MOST_TITLES_SHOWN]),
            *(["..."] if self.titles[_MOST_TITLES_SHOWN:] else []),
        ]
        message = f"{source}, line {self.number}: {', and '.join(dict.fromkeys(problems))}"
        if shown:
            message += f". The titles are {', '.join(shown)}"
        if advice and stated is not None:
            columns = ", ".join(f"{column}: {title}" for column, title in ({**stated} | advice).items())
            message += f". Say which to read, by naming the file as {{file: FILE, columns: {{{columns}}}}}"
        raise (NoHeaderError if self.lacking else InputError)(message)


def _joined(words: list[str], known: set[str]) -> list[str]:
    """Where spaces separate the cells, a known title such as "Start time" is still one."""
    titles: list[str] = []
    for word in words:
        if titles and plain(word) and plain(titles[-1] + word) in known:
            titles[-1] += f" {word}"
        else:
            titles.append(word)
    return titles


def _lines(text: str) -> list[str]:
    """One for each row. A row that spans several lines is followed by empty ones, so that the numbers stay right."""
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", _BREAK), text)
    if _BREAK in text:
        text = "\n".join(line + "\n" * line.count(_BREAK) for line in text.split("\n"))
    return text.split("\n")


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes and the spaces around them."""
    if '"' not in line:
        return line.split() if separator == " " else list(map(str.strip, line.split(separator)))
    line = line.strip() if separator == " " else line
    try:
        return list(map(str.strip, next(csv.reader([line], delimiter=separator, skipinitialspace=True))))
    except csv.Error:
        return [line]


def plain(title: str) -> str:
    """Letter case, spaces and punctuation do not count in a title."""
    return re.sub(r"[\W_]", "", title.lower())


def is_blank(cell: str) -> bool:
    """The cell says that there is no value, as n/a and inf do."""
    return bool(_BLANK.fullmatch(cell))


def whole(cell: str) -> int | None:
    """43, or a spreadsheet's 43.0, 4.3E+01 or 1 043. None for anything else, such as 1.043 or a rounded 1.04E+03."""
    if cell.isascii() and cell.isdigit() and len(cell) < 20:
        return int(cell)
    if decimal(cell, marks="") is None:
        return None
    number = Decimal(_ungrouped(cell).replace(",", "."))
    shows_units = int(number.as_tuple().exponent) <= 0
    return int(number) if shows_units and number == int(number) else None


def decimal(cell: str, marks: str = ".,") -> float | None:
    """A finite number, with a decimal point or comma. 1.500 and 1,500 are read only if their mark is among `marks`."""
    if ambiguous := _AMBIGUOUS.fullmatch(cell):
        return float(cell.replace(",", ".")) if ambiguous[1] in marks else None
    cell = _ungrouped(cell)
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def _ungrouped(cell: str) -> str:
    match = _GROUPED.fullmatch(cell)
    return cell.replace(match[1], "") if match else cell
