"""A report as plain text in tables. Each format escapes that text in its own way."""

import math
from dataclasses import dataclass, field

MISSING = "–"
PARTIAL = " (partial)"  # ends the title of a table whose experiment lacks runs


@dataclass
class Table:
    """The first `text_columns` columns are labels, and the rest figures."""

    title: str
    columns: list[str]
    text_columns: int
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lead: str = ""  # the main figure's column, in a table that people see as a grid (layout.py)
    headings: dict[str, str] = field(default_factory=dict)  # what people see in place of a column's name


@dataclass
class Section:
    title: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # these make the exit status 1
    tables: list[Table] = field(default_factory=list)

    def messages(self) -> list[tuple[str, str]]:
        """(kind, text), with at most 20 of the problems."""
        shown = [("error", f"ERROR: {problem}") for problem in self.problems[:20]]
        if len(self.problems) > 20:
            shown.append(("error", f"ERROR: and {len(self.problems) - 20} more."))
        warnings = [("warning", f"Warning: {warning}") for warning in self.warnings]
        return [*(("note", note) for note in self.notes), *warnings, *shown]


def is_quoted(label: str) -> bool:
    """An indented label marks a row that adds to the row above it: an interval, or others' figures."""
    return label.startswith(" ")


def figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    if math.isnan(value):
        return MISSING
    return f"{value:.0f}" if value >= 99.95 else f"{value:.1f}" if value >= 9.995 else f"{value:.{2 + (value < 1)}f}"
