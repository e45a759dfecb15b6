"""A report as one HTML page, with its figures inside it and nothing to load."""

import base64
from collections.abc import Iterable
from html import escape

from er_cli.report.document import Section, Table, is_quoted
from er_cli.report.figures import Chart
from er_cli.report.style import image

_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>er-bench report</title>
<style>
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 58rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin: 3rem 0 .4rem; padding-bottom: .2rem; border-bottom: 1px solid #ccc; }
h3 { margin: 2rem 0 .5rem; font-size: 1.05rem; }
.scroll { overflow-x: auto; margin-bottom: .5rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; border-block: 2px solid #1c1c1c; }
th, td { padding: .2rem .8rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #1c1c1c; }
.text { text-align: left; }
.quoted { color: #666; font-style: italic; }
.quoted td:first-child { padding-left: 1.8rem; }
.note, figcaption { color: #555; font-size: .875rem; margin: .15rem 0; }
.warning, .error { padding: .4rem .8rem; margin: .4rem 0; border-left: 4px solid #b8860b; background: #fff8e1; }
.error { border-color: #b00020; background: #fdecea; }
figure { margin: 2rem 0; break-inside: avoid; }
img { max-width: 100%; }
</style>
</head>
<body>
<h1>er-bench report</h1>
"""


def render(parts: Iterable[tuple[Section, list[Chart]]]) -> str:
    lines = [_HEAD]
    for section, charts in parts:
        lines.append(f"<h2>{escape(section.title)}</h2>")
        lines += [f'<p class="{kind}">{escape(text)}</p>' for kind, text in section.messages()]
        lines += map(_table, section.tables)
        for chart in charts:
            source = "data:image/svg+xml;base64," + base64.b64encode(image(chart.figure, "svg")).decode()
            caption = escape(f"{chart.title}. {chart.limits}")
            lines.append(f'<figure><img alt="{caption}" src="{source}"><figcaption>{caption}</figcaption></figure>')
    return "\n".join([*lines, "</body>", "</html>", ""])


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
