"""Tables as people read them. The CSV keeps the long form, which is the easier one for scripts."""

import math
from collections.abc import Callable
from dataclasses import replace

from er_cli.report.document import MISSING, Table

_MOST_ROWS = 1000


def for_people(table: Table) -> Table:
    table = _as_grid(table) if table.lead else table
    columns = [table.headings.get(name, name) for name in table.columns]
    if len(table.rows) <= _MOST_ROWS:
        return replace(table, columns=columns)
    note = f"These are the first {_MOST_ROWS:,} of {len(table.rows):,} rows. The CSV has them all."
    return replace(table, columns=columns, rows=table.rows[:_MOST_ROWS], notes=[*table.notes, note])


def _as_grid(table: Table) -> Table:
    """Turns rows of (set, solver, instances, figures...) into a column for each solver and a row for each figure."""
    solvers = list(dict.fromkeys(row[1] for row in table.rows))
    cells = {(row[0], row[1]): dict(zip(table.columns, row, strict=True)) for row in table.rows}
    figures = table.columns[3:]
    place = figures.index(table.lead)
    others = figures[place + 1 :] + figures[:place]

    def across(label: str, name: str) -> list[str]:
        return [
            cells[label, solver][name].replace(" to ", "–") if (label, solver) in cells else MISSING
            for solver in solvers
        ]

    rows = []
    for label, instances in {row[0]: row[2] for row in table.rows}.items():
        heading = label if table.lead == "ratio" else f"{label}: {table.lead}"
        rows.append([heading, instances, *across(label, table.lead)])
        for name in others:
            found = across(label, name)
            if set(found) - {"", MISSING}:
                rows.append([f"  {name}", "", *found])
    return replace(table, columns=["set", "instances", *solvers], text_columns=1, rows=rows, lead="")


def letters(column: list[str], _: Table) -> float:
    return 2 + max(map(len, column))


def bands(table: Table, room: float, width: Callable[[list[str], Table], float] = letters) -> list[Table]:
    """The table in as few parts as fit the room, to stand one under the other. Each repeats the rows' labels."""
    lines = [table.columns, *table.rows]
    labels = table.text_columns
    widths = [width(list(column), table) for column in zip(*lines, strict=True)]
    figures = len(widths) - labels
    for count in range(1, figures + 1):
        size = math.ceil(figures / count)
        starts = range(labels, len(widths), size)
        if size == 1 or all(sum(widths[:labels] + widths[start : start + size]) <= room for start in starts):
            parts = ([line[:labels] + line[start : start + size] for line in lines] for start in starts)
            return [replace(table, columns=header, rows=rows) for header, *rows in parts]
    return [table]
