"""A report as Markdown."""

import re
from collections.abc import Iterable

from er_cli.files import printable
from er_cli.report.document import Section, Table, outline
from er_cli.report.formats.layout import for_people

_MARKUP = r"[\\`*\[\]<>|~&#$]"
_EMPHASIS = r"(?<![^\W_])_|_(?![^\W_])"  # within a word, an underscore is plain
_LIST_OR_RULE = r"^[-+=]"


def render(sections: Iterable[Section]) -> str:
    blocks = []
    for depth, section in outline(sections):
        level = "#" * (2 + depth)
        blocks.append(f"{level} {_escaped(section.title)}")
        for kind, text in section.messages():
            blocks.append(f"**{_escaped(text)}**" if kind in ("warning", "error") else _escaped(text))
        for table in map(for_people, section.tables):
            blocks += [f"{level}# {_escaped(table.title)}", _grid(table)]
            blocks += map(_escaped, table.footnotes + table.claims)
    return "\n\n".join(blocks) + "\n"


def _grid(table: Table) -> str:
    rule = ["---" if index < table.text_columns else "---:" for index in range(len(table.columns))]
    header, *body = ([_escaped(cell) for cell in row] for row in (table.columns, *table.rows))
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))


def _escaped(text: str) -> str:
    text = re.sub(f"{_MARKUP}|{_EMPHASIS}|{_LIST_OR_RULE}", r"\\\g<0>", printable(text).strip())
    return re.sub(r"^([0-9]+)([.)] )", r"\1\\\2", text)  # else it starts a numbered list
