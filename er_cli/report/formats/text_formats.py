"""A report as Markdown, CSV or LaTeX."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from er_cli.files import csv_line, printable
from er_cli.report.document import MISSING, Section, Table, is_quoted
from er_cli.report.formats.layout import as_grid, bands

_LATEX_LETTERS, _LATEX_ROWS = 160, 36  # what fits a page, with the letters scaled to no less than two thirds


def _markdown(text: str) -> str:
    text = re.sub(r"[\\`*\[\]<>|~&#$]|(?<![^\W_])_|_(?![^\W_])|^[-+=]", r"\\\g<0>", printable(text).strip())
    return re.sub(r"^([0-9]+)([.)] )", r"\1\\\2", text)


def markdown(sections: Iterable[Section]) -> str:
    blocks = []
    for section in sections:
        blocks.append(f"## {_markdown(section.title)}")
        blocks += [_markdown(text) if kind == "note" else f"**{_markdown(text)}**" for kind, text in section.messages()]
        for table in map(as_grid, section.tables):
            rule = ["---" if index < table.text_columns else "---:" for index in range(len(table.columns))]
            header, *body = ([_markdown(cell) for cell in row] for row in (table.columns, *table.rows))
            blocks.append(f"### {_markdown(table.title)}")
            blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body)))
            blocks += map(_markdown, table.notes)
    return "\n\n".join(blocks) + "\n"


def csv(sections: Iterable[Section]) -> str:
    """One rectangle, so that scripts can load it: a row names its table, and leaves others' columns empty."""
    records = []
    for section in sections:
        records += [{"section": section.title, "notes": text} for _, text in section.messages()]
        records += [{"section": section.title, **record} for table in section.tables for record in _records(table)]
    used = (name for record in records for name in record if name != "notes")
    columns = [*dict.fromkeys(["section", "table", *used]), "notes"]
    rows = [columns, *([record.get(name, "") for name in columns] for record in records)]
    return "".join(csv_line(map(_csv_cell, row)) for row in rows)


def csv_files(sections: Iterable[Section]) -> dict[str, str]:
    files = {}
    for table in (table for section in sections for table in section.tables):
        name = "-".join(re.findall("[a-z0-9]+", table.title.lower()))[:100]
        files[f"{name}.csv"] = csv([Section("", tables=[table])])
    return files


def _records(table: Table) -> Iterator[dict[str, str]]:
    """The first row carries the notes. An indented label gets its parent's, as rows may be sorted apart."""
    parent, notes = "", " ".join(table.notes)
    columns: list[str] = []
    for name in table.columns:  # a solver's label may be the name of another column
        columns.append(f"{name} (solver)" if name in (*columns, "section", "table", "notes") else name)
    for label, *cells in table.rows:
        if is_quoted(label):
            label = f"{parent} ({label.strip()})"
        else:
            parent = label
        row = [label, *("" if cell == MISSING else cell for cell in cells)]
        yield {"table": table.title, **dict(zip(columns, row, strict=True)), "notes": notes}
        notes = ""


def _csv_cell(cell: str) -> str | int:
    return int(cell) if re.fullmatch("[-+][1-9][0-9]{0,8}", cell) else printable(cell).strip()


_LATEX = {
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "[]*-"},  # else an option of \\, or part of a dash
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "µ": r"$\mu$",
    "×": r"$\times$",
    "–": "--",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def _latex_letter(letter: str) -> str:
    """pdfLaTeX stops at a letter that it has no glyph for, so such a letter is given by its code."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    accented = ord(letter) < 0x180 and base.isascii() and all(mark in _ACCENTS for mark in marks)
    return _LATEX.get(letter) or (letter if accented or letter in "ßæÆøØłŁœŒ" else f"{{[U+{ord(letter):04X}]}}")


def _latex(text: str) -> str:
    escaped = "".join(map(_latex_letter, printable(text).strip()))
    return re.sub(r"(?<=\w)\{-\}(?=\w)", "-", r"\quad " + escaped if is_quoted(text) else escaped)


def _pages(table: Table) -> list[Table]:
    """The table in parts that each fit a page. A row stays with the indented rows under it."""
    parts: list[Table] = []
    for band in bands(table, _LATEX_LETTERS):
        for number, row in enumerate(band.rows):
            if not number or (len(parts[-1].rows) >= _LATEX_ROWS and not is_quoted(row[0])):
                parts.append(replace(band, title=table.title + " (continued)" * bool(parts), rows=[], notes=[]))
            parts[-1].rows.append(row)
    return [*parts[:-1], replace(parts[-1], notes=table.notes)] if parts else [table]


def _latex_label(table: Table, used: Counter[str]) -> str:
    """From the title, so that a paper's references hold when the report is made again."""
    name = "-".join(["tab", *re.findall("[a-z0-9]+", table.title.lower().replace("µ", "u"))]).replace("-", ":", 1)
    used[name] += 1
    return name if used[name] == 1 else f"{name}:{used[name]}"


def _latex_table(table: Table, label: str) -> list[str]:
    layout = "l" * table.text_columns + "r" * (len(table.columns) - table.text_columns)
    header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in (table.columns, *table.rows))
    for number, (above, row) in enumerate(pairwise(table.rows), 1):
        if is_quoted(above[0]) and not is_quoted(row[0]):
            body[number] = r"\addlinespace " + body[number]
    return [
        r"\begin{table}[!htbp]",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{_latex(table.title)}}}\label{{{label}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{layout}}}",
        *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}}",
        rf"\par\smallskip{{\footnotesize\raggedright {' '.join(map(_latex, table.notes))}\par}}",
        r"\end{table}",
        "",
    ]


def latex(sections: Iterable[Section]) -> str:
    """A whole document. Each table can be lifted into a paper that loads booktabs and graphicx."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage{booktabs,caption,graphicx}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\captionsetup{labelformat=empty}",  # a title may have a number of its own, such as the paper's "Table 2"
    ]
    lines += [r"\begin{document}", ""]
    labels: Counter[str] = Counter()
    for section in sections:
        lines += [rf"\section*{{{_latex(section.title)}}}", ""]
        lines += [rf"\noindent {_latex(text)}\par" for _, text in section.messages()]
        for number, table in enumerate((page for whole in section.tables for page in _pages(as_grid(whole))), 1):
            lines += _latex_table(table, _latex_label(table, labels))
            lines += [r"\clearpage"] * (number % 12 == 0)  # LaTeX holds few floats at once
        lines.append(r"\clearpage")
    return "\n".join([*lines, r"\end{document}", ""])
