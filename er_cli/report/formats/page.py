"""A report as one HTML page, with its figures inside it and nothing to load."""

import base64
import re
from collections.abc import Iterator
from html import escape

from er_cli.report.document import Chart, Section, Table, is_indented, outline
from er_cli.report.figures.style import svg_for_page
from er_cli.report.formats.layout import bands, for_people

_ROOM = 1200  # pixels for a table, in a window of 1280

_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>er-bench report</title>
<style>
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 1200px;
       margin: 1rem auto 3rem; padding: 0 1rem; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 3rem 0 .4rem; padding-bottom: .2rem; border-bottom: 1px solid #ccc; font-size: 1.4rem; }
h2:first-of-type { margin-top: 1rem; }
h3 { margin: 2.6rem 0 .5rem; font-size: 1.25rem; }
h4 { margin: 1.8rem 0 .5rem; font-size: 1rem; }
.finding, .claim { max-width: 58rem; margin: 0; padding: .25rem .8rem; border-left: 4px solid #24478f;
                   background: #f3f5f9; }
.claim { font-size: .875rem; }
.note + .claim { margin-top: .6rem; }
.scroll { overflow-x: auto; margin-bottom: .5rem; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums;
        border-block: 2px solid #1c1c1c; }
th, td { padding: 3px 6px 3px 10px; text-align: right; }
td { white-space: nowrap; }
th { border-bottom: 1px solid #1c1c1c; vertical-align: bottom; }
tbody tr:hover { background: #f3f5f9; }
.text { text-align: left; white-space: normal; }
.indented { color: #595959; font-size: 12px; }
.indented td { padding-block: 0 2px; }
.indented td:first-child { padding-left: 22px; white-space: nowrap; }
.indented + tr:not(.indented) { border-top: 1px solid #ddd; }
.note, figcaption { color: #555; font-size: .8125rem; margin: .15rem 0; max-width: 60rem; }
.warning, .error { font-size: .875rem; padding: .3rem .8rem; margin: .4rem 0;
                   border-left: 4px solid #b8860b; background: #fff8e1; }
.error { border-color: #b00020; background: #fdecea; }
figure { margin: 0; break-inside: avoid; }
img { max-width: 100%; }
nav { font-size: .875rem; margin-top: .5rem; padding: .3rem 1rem; background: #f6f6f6; }
summary { cursor: pointer; font-weight: 600; }
nav ul { list-style: none; margin: 0; padding: 0; }
nav li { margin: .3rem 0; }
nav .level2, nav .level3 { margin-top: .8rem; font-weight: 600; }
nav .level4 { margin-left: .8rem; }
nav a { color: #24478f; text-decoration: none; }
nav a:hover { text-decoration: underline; }
[id] { scroll-margin-top: 1rem; }
@media screen and (min-width: 100rem) {
  html { padding-left: 21rem; }
  nav { position: fixed; inset: 0 auto 0 0; width: 19rem; margin: 0; padding-block: 1.3rem; overflow-y: auto; }
  nav ::details-content { content-visibility: visible; }
}
@media print { nav { display: none; } }
</style>
</head>
<body>
<h1>er-bench report</h1>
"""


def render(sections: list[Section]) -> str:
    contents: list[str] = []
    body: list[str] = []

    def add(level: int, title: str, lines: list[str]) -> None:
        anchor = f"s{len(contents) + 1}"
        contents.append(f'<li class="level{level}"><a href="#{anchor}">{escape(title)}</a></li>')
        body.extend([f'<h{level} id="{anchor}">{escape(title)}</h{level}>', *lines])

    for depth, section in outline(sections):
        add(2 + depth, section.title, [f'<p class="{kind}">{escape(text)}</p>' for kind, text in section.messages()])
        for item in _in_order(section):
            if isinstance(item, Table):
                add(4, item.title, _table(for_people(item)))
            else:
                add(4, f"Figure. {item.title}", [_figure(item)])
    navigation = ['<nav aria-label="Contents"><details><summary>Contents</summary><ul>', *contents]
    navigation.append("</ul></details></nav>")
    return "\n".join([_HEAD, *navigation, *body, "</body>", "</html>", ""])


def _in_order(section: Section) -> Iterator[Table | Chart]:
    """Each table with its figures, and then the figures that have no table."""
    for table in section.tables:
        yield table
        yield from (chart for chart in section.charts if chart.table == table.name)
    names = {table.name for table in section.tables}
    yield from (chart for chart in section.charts if chart.table not in names)


def _figure(chart: Chart) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(svg_for_page(chart.figure)).decode()
    caption = f"<figcaption>{escape(chart.reading)}</figcaption>" if chart.reading else ""
    return f'<figure><img alt="{escape(chart.title)}" src="{source}">{caption}</figure>'


def _pixels(column: list[str], table: Table) -> float:
    """A column's least width in a wide font. Its heading may break at a space or a hyphen."""
    heading, *cells = column
    letters = (len(cell) * (7.7 if is_indented(row[0]) else 9) for cell, row in zip(cells, table.rows, strict=True))
    return 16 + max([10 * max(map(len, re.split("(?<=[ -])", heading))), *letters])


def _table(table: Table) -> list[str]:
    def row(cells: list[str], tag: str) -> str:
        kinds = [' class="text"' if index < table.text_columns else "" for index in range(len(cells))]
        inner = "".join(f"<{tag}{kind}>{escape(cell.strip())}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
        return f'<tr class="indented">{inner}</tr>' if is_indented(cells[0]) else f"<tr>{inner}</tr>"

    lines = []
    for band in bands(table, _ROOM, _pixels):
        lines.append(f'<div class="scroll"><table><thead>{row(band.columns, "th")}</thead><tbody>')
        lines += [*(row(cells, "td") for cells in band.rows), "</tbody></table></div>"]
    lines += [f'<p class="note">{escape(note)}</p>' for note in table.footnotes]
    return lines + [f'<p class="claim">{escape(claim)}</p>' for claim in table.claims]
