"""A report for the terminal, drawn by rich. Every string goes in as Text, so none is read as markup."""

import io
import shutil
from collections.abc import Iterable

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from er_cli.files import printable
from er_cli.report.document import Section, Table, is_indented, outline
from er_cli.report.formats.layout import bands, for_people

_STYLES = {"note": "dim", "warning": "yellow", "error": "bold red", "finding": ""}
_WIDEST = 100  # for running text; a table takes the whole terminal, and in a file or a pipe is as wide as it needs


def render(sections: Iterable[Section], colour: bool = False) -> str:
    output = io.StringIO()
    screen = shutil.get_terminal_size((_WIDEST, 24)).columns
    text_width = min(screen, _WIDEST)
    console = Console(file=output, force_terminal=colour, width=100_000, highlight=False)

    def say(text: str, style: str) -> None:
        console.print(Text(printable(text), style), width=text_width, soft_wrap=not colour)

    errors = []  # they come last, where they are still on the screen
    for depth, section in outline(sections):
        if not depth:
            say(section.title, "bold underline")
        elif section.findings:
            say(f"{section.title}: findings", "bold")
        messages = section.messages()
        errors += [text for kind, text in messages if kind == "error"]
        for kind, text in messages:
            if kind != "error":
                say(text, _STYLES[kind])
        if messages or not depth:
            console.print()
        for table in map(for_people, section.tables):
            say(table.title, "bold")
            for number, band in enumerate(bands(table, screen + 2) if colour else [table]):
                if number:
                    console.print()
                console.print(_grid(band))
            for note in table.footnotes:
                say(note, _STYLES["note"])
            for claim in table.claims:
                say(claim, _STYLES["finding"])
            console.print()
    for text in errors:
        say(text, _STYLES["error"])
    return "\n".join(line.rstrip() for line in output.getvalue().rstrip().splitlines()) + "\n"


def _grid(table: Table) -> rich.table.Table:
    grid = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, name in enumerate(table.columns):
        grid.add_column(Text(printable(name)), justify="left" if index < table.text_columns else "right")
    for row in table.rows:
        grid.add_row(*(Text(printable(cell)) for cell in row), style="dim" if is_indented(row[0]) else None)
    return grid
