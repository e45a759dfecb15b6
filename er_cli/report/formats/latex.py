"""A report as a LaTeX document. Each table can be lifted into a paper that loads booktabs and graphicx."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from er_cli.report.document import Section, Table, is_indented, outline
from er_cli.report.formats.latex_text import escaped
from er_cli.report.formats.layout import bands, for_people

# What fits a page, with the letters scaled to no less than two thirds.
_LETTERS = 160
_ROWS = 36

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{booktabs,caption,float,graphicx}
\usepackage[margin=2cm]{geometry}
\captionsetup{labelformat=empty,font=small,margin=1.5cm,skip=4pt}
\floatplacement{table}{H}
\setlength{\parindent}{0pt}
\setlength{\parskip}{3pt}
\begin{document}
"""


def render(sections: Iterable[Section]) -> str:
    """Its captions have no numbers, which would clash with headings such as the paper's "Table 2"."""
    lines = [_PREAMBLE]
    labels: Counter[str] = Counter()
    for depth, section in outline(sections):
        lines += [rf"\{'sub' * depth}section*{{{escaped(section.title)}}}", ""]
        lines += [rf"{escaped(text)}\par" for _, text in section.messages()]
        for table in map(for_people, section.tables):
            for page in _pages(table):
                lines += _table(page, _label(page, labels))
            lines += [rf"{escaped(claim)}\par" for claim in table.claims]
    return "\n".join([*lines, r"\end{document}", ""])


def _pages(table: Table) -> list[Table]:
    """The table in parts that each fit a page. A row stays with the indented rows under it."""
    groups: list[Table] = []
    for band in bands(table, _LETTERS):
        for number, row in enumerate(band.rows):
            if not number or (len(groups[-1].rows) >= _ROWS and not is_indented(row[0])):
                groups.append(replace(band, rows=[], notes=[], legend=[]))
            groups[-1].rows.append(row)
    for later in groups[1:]:
        later.title += " (continued)"
        later.caption = "Continued."
    if not groups:
        return [table]
    groups[-1].notes = [note for note in table.footnotes if note not in table.caption]
    return groups


def _label(table: Table, used: Counter[str]) -> str:
    """From the title, so that a paper's references hold when the report is made again."""
    words = re.findall("[a-z0-9]+", table.title.lower().replace("µ", "u"))
    name = "tab:" + "-".join(words)
    used[name] += 1
    return name if used[name] == 1 else f"{name}:{used[name]}"


def _row(cells: list[str]) -> str:
    indent = r"\quad " if is_indented(cells[0]) else ""
    signed = (re.sub(r"^\{-\}(?=[0-9])", "$-$", escaped(cell)) for cell in cells)
    return indent + " & ".join(signed) + r" \\"


def _table(table: Table, label: str) -> list[str]:
    alignments = "l" * table.text_columns + "r" * (len(table.columns) - table.text_columns)
    body = [_row(row) for row in table.rows]
    for number, (above, row) in enumerate(pairwise(table.rows), 1):
        if is_indented(above[0]) and not is_indented(row[0]):
            body[number] = r"\addlinespace " + body[number]
    notes = " ".join(map(escaped, table.notes))
    return [
        r"\begin{table}",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{escaped(table.caption or table.title)}}}\label{{{label}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignments}}}",
        r"\toprule",
        _row(table.columns),
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        *([rf"\par\smallskip{{\footnotesize\raggedright {notes}\par}}"] if notes else []),
        r"\end{table}",
        "",
    ]
