"""A report as plain text in tables. Each format escapes that text in its own way."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MISSING = "–"
PARTIAL = " (partial)"  # ends the title of a table whose experiment lacks runs

_MOST_MESSAGES = 20  # of one kind


@dataclass
class Table:
    """The first `text_columns` columns are labels, and the rest figures."""

    title: str
    columns: list[str]
    text_columns: int
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on these runs: an experiment says each once
    legend: list[str] = field(default_factory=list)  # on what the columns mean: a report says each once
    claims: list[str] = field(default_factory=list)  # the paper's, each with a verdict
    lead: str = ""  # the main figure's column, in a table that people see as a grid (layout.py)
    headings: dict[str, str] = field(default_factory=dict)  # what people see in place of a column's name
    name: str = ""  # for its file, and for the figures that belong to it
    caption: str = ""  # for a paper, in which the table stands alone

    @property
    def footnotes(self) -> list[str]:
        return [*self.notes, *self.legend]


@dataclass
class Chart:
    name: str  # for its file
    title: str
    reading: str  # what the title leaves unsaid
    conditions: str  # how its runs were made, which a page says under the tables
    figure: "Figure"
    table: str  # the name of the one that it belongs to


@dataclass
class Section:
    """A results folder, or one of its experiments, which are its `parts`."""

    title: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # these make the exit status 1
    findings: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    parts: "list[Section]" = field(default_factory=list)
    name: str = ""  # starts the names of its files

    def messages(self) -> list[tuple[str, str]]:
        """Each with its kind: note, warning, error or finding."""
        return [
            *(("note", note) for note in self.notes),
            *(("warning", f"Warning: {warning}") for warning in _first_few(self.warnings)),
            *(("error", f"ERROR: {problem}") for problem in _first_few(self.problems)),
            *(("finding", finding) for finding in self.findings),
        ]


def _first_few(messages: list[str]) -> list[str]:
    if len(messages) <= _MOST_MESSAGES:
        return messages
    return [*messages[:_MOST_MESSAGES], f"and {len(messages) - _MOST_MESSAGES} more."]


def outline(sections: Iterable[Section]) -> Iterator[tuple[int, Section]]:
    """Each section at depth 0, followed by its parts at depth 1."""
    for section in sections:
        yield 0, section
        for part in section.parts:
            yield 1, part


def is_indented(label: str) -> bool:
    """An indented label marks a row that adds to the row above it: an interval, or others' figures."""
    return label.startswith(" ")


def figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    if math.isnan(value):
        return MISSING
    if value >= 99.95:
        return f"{value:.0f}"
    if value >= 9.995:
        return f"{value:.1f}"
    return f"{value:.2f}" if value >= 1 else f"{value:.3f}"


def small_figure(value: float) -> str:
    """Like `figure`, but a value under 0.1 keeps its three digits too."""
    if 0 < value < 0.1:
        decimals = 2 - math.floor(math.log10(value))
        return f"{value:.{decimals}f}"
    return figure(value)


def listed(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
