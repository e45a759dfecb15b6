"""A report as one HTML page, with its figures inside it and nothing to load."""

import base64
from collections.abc import Sequence
from html import escape

from er_cli.report.document import Section, Table, is_quoted
from er_cli.report.figures import Chart
from er_cli.report.style import images

_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>er-bench report</title>
<style>
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin: 3rem 0 .4rem; padding-bottom: .2rem; border-bottom: 1px solid #ccc; }
h3 { margin: 2rem 0 .5rem; font-size: 1.05rem; }
.scroll { overflow-x: auto; margin-bottom: .5rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; border-block: 2px solid #1c1c1c; }
th, td { padding: .2rem .6rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #1c1c1c; }
.text { text-align: left; }
.quoted { color: #666; font-style: italic; }
.quoted td:first-child { padding-left: 1.8rem; }
.note, figcaption { color: #555; font-size: .875rem; margin: .15rem 0; }
.warning, .error { padding: .4rem .8rem; margin: .4rem 0; border-left: 4px solid #b8860b; background: #fff8e1; }
.error { border-color: #b00020; background: #fdecea; }
figure { margin: 2rem 0; break-inside: avoid; }
img { max-width: 100%; }
nav { font-size: .875rem; max-height: 40vh; overflow-y: auto; padding: .5rem 1rem; background: #f6f6f6; }
nav ul { list-style: none; margin: 0; padding: 0; }
nav li { margin: .3rem 0; }
nav > ul > li > a { display: block; margin-top: .8rem; font-weight: 600; }
nav li li { margin-left: .8rem; }
nav a { color: #24478f; text-decoration: none; }
nav a:hover { text-decoration: underline; }
[id] { scroll-margin-top: 1rem; }
@media screen and (min-width: 85rem) {
  html { padding-left: 22rem; }
  nav { position: fixed; inset: 0 auto 0 0; width: 20rem; max-height: none; padding-block: 2rem; }
}
@media print { nav { display: none; } }
</style>
</head>
<body>
<h1>er-bench report</h1>
"""


def render(parts: Sequence[tuple[Section, list[Chart]]]) -> str:
    drawn, warning = images([chart.figure for _, charts in parts for chart in charts], "svg")
    pictures = iter(drawn)
    contents, body = [], [f'<p class="warning">Warning: {escape(warning)}</p>'] if warning else []
    for number, (section, charts) in enumerate(parts, 1):
        contents.append(f'<li><a href="#s{number}">{escape(section.title)}</a><ul>')
        body.append(f'<h2 id="s{number}">{escape(section.title)}</h2>')
        body += [f'<p class="{kind}">{escape(text)}</p>' for kind, text in section.messages()]
        items = [(table.title, _table(table)) for table in section.tables]
        items += [(f"Figure. {chart.title}", _figure(chart, next(pictures))) for chart in charts]
        for place, (title, item) in enumerate(items, 1):
            contents.append(f'<li><a href="#s{number}-{place}">{escape(title)}</a></li>')
            body.append(f'<div id="s{number}-{place}">{item}</div>')
        contents.append("</ul></li>")
    navigation = ['<nav aria-label="Contents"><strong>Contents</strong><ul>', *contents, "</ul></nav>"]
    return "\n".join([_HEAD, *navigation, *body, "</body>", "</html>", ""])


def _figure(chart: Chart, svg: bytes) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    caption = escape(" ".join(filter(None, (f"{chart.title}.", chart.reading, chart.limits))))
    return f'<figure><img alt="{caption}" src="{source}"><figcaption>{caption}</figcaption></figure>'


def _table(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        kinds = [' class="text"' if index < table.text_columns else "" for index in range(len(cells))]
        inner = "".join(f"<{tag}{kind}>{escape(cell.strip())}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
        return f'<tr class="quoted">{inner}</tr>' if is_quoted(cells[0]) else f"<tr>{inner}</tr>"

    return "\n".join(
        [
            f"<h3>{escape(table.title)}</h3>",
            f'<div class="scroll"><table><thead>{row(table.columns, "th")}</thead><tbody>',
            *(row(cells, "td") for cells in table.rows),
            "</tbody></table></div>",
            *(f'<p class="note">{escape(note)}</p>' for note in table.notes),
        ]
    )
