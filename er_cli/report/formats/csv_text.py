"""A report as one CSV, and each of its tables as a CSV of its own. Both are for scripts, and keep the long form."""

import re
from collections.abc import Iterable, Iterator

from er_cli.files import csv_line, printable
from er_cli.report.document import MISSING, Section, Table, is_indented, outline

_OWN_COLUMNS = ("section", "table", "notes")

Record = dict[str, str]


def render(sections: Iterable[Section]) -> str:
    """One rectangle, so that scripts can load it: a row names its table, and leaves others' columns empty."""
    records: list[Record] = []
    for folder in sections:
        for depth, section in outline([folder]):
            about = f"{section.title}: " if depth else ""
            records += [{"section": folder.title, "notes": about + text} for _, text in section.messages()]
            for table in section.tables:
                own = [{"section": folder.title, "table": table.title, **record} for record in _records(table)]
                for first in own[:1]:
                    first["notes"] = " ".join(table.footnotes + table.claims)
                records += own
    used = (name for record in records for name in record if name != "notes")
    return _text([*dict.fromkeys(["section", "table", *used]), "notes"], records)


def files(sections: Iterable[Section]) -> dict[str, str]:
    """By file name. No two names differ only in their letter case, which some file systems ignore."""
    texts: dict[str, str] = {}
    for _, section in outline(sections):
        for table in section.tables:
            name = f"{section.name}-{table.name}.csv"
            if name.casefold() in map(str.casefold, texts):
                name = f"{section.name}-{table.name}-{len(texts)}.csv"
            texts[name] = _text(_columns(table), _records(table))
    return texts


def _text(columns: list[str], records: Iterable[Record]) -> str:
    rows = [columns, *([record.get(name, "") for name in columns] for record in records)]
    return "".join(csv_line(map(_cell, row)) for row in rows)


def _columns(table: Table) -> list[str]:
    """A solver's label may be the name of another column."""
    columns: list[str] = []
    for name in table.columns:
        columns.append(f"{name} (solver)" if name in (*columns, *_OWN_COLUMNS) else name)
    return columns


def _records(table: Table) -> Iterator[Record]:
    """An indented label gets its parent's, as rows may be sorted apart."""
    columns = _columns(table)
    parent = ""
    for label, *cells in table.rows:
        if is_indented(label):
            label = f"{parent} ({label.strip()})"
        else:
            parent = label
        yield dict(zip(columns, [label, *("" if cell == MISSING else cell for cell in cells)], strict=True))


def _cell(cell: str) -> str | float:
    """As text, a number with a sign would be guarded like a formula."""
    if re.fullmatch(r"[-+][0-9]{1,9}", cell):
        return int(cell)
    if re.fullmatch(r"-[0-9]{1,9}\.[0-9]+", cell):
        return float(cell)
    return printable(cell).strip()
