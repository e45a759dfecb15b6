"""How figures look: one colour, marker and dash for each solver, and no label read as mathematics."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from er_cli.errors import log

# matplotlib takes each letter from the first font that has it. Its own covers the alphabets of Europe.
_WIDE_FONTS = ("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Droid Sans Fallback", "Hiragino Sans", "Arial Unicode MS")
_FONTS = ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in fontManager.get_font_names()), "sans-serif"]

mpl.rcParams.update(
    {
        "text.parse_math": False,
        "font.family": _FONTS,
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "#e4e4e4",
        "axes.axisbelow": True,
        "legend.frameon": False,
        "pdf.fonttype": 42,  # publishers refuse the default, Type 3
        "svg.hashsalt": "er-bench",
    }
)


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: str
    gid: str = ""  # its name in a legend


Looks = dict[str, Look]

SHORTEST = 1e-6  # seconds; a log axis has no zero


# Dark enough for white paper, and each far from those before it. Markers and dashes tell them apart in grey.
_LOOKS = (
    Look("#0055AA", "o", "-"),
    Look("#E66100", "s", "--"),
    Look("#008844", "^", "-."),
    Look("#000000", "x", ":"),
    Look("#BB2299", "D", "-"),
    Look("#22AADD", "v", "--"),
    Look("#8C510A", "P", "-."),
    Look("#808080", "*", "-"),
    Look("#DD0022", "X", ":"),
    Look("#8866EE", "<", "-"),
    Look("#99AA00", ">", "--"),
    Look("#004444", "d", "-."),
)
_USUAL = {  # the paper's solvers keep their look in every report
    "derrien": 0,
    "tt+derrien": 0,
    "baptiste": 1,
    "tt+ttef-adjust": 1,
    "cubic": 2,
    "tt+ttef": 2,
    "tt": 3,
    "timeline": 4,
    "tt+timeline": 4,
}


def looks(solvers: Iterable[str], in_report: Sequence[str] = ()) -> Looks:
    """Each gets its usual look if that is free, or else a free one. Past the last colour, markers still differ.

    A solver looks the same in all figures of a report, if there are colours enough for all that are `in_report`.
    """
    names = list(dict.fromkeys(solvers))
    places: dict[str, int] = {}
    for name in names:
        if name in _USUAL and _USUAL[name] not in places.values():
            places[name] = _USUAL[name]
    taken = {_USUAL[name] for name in (*in_report, *names) if name in _USUAL}
    unusual = [name for name in in_report if name not in _USUAL]
    waiting = dict.fromkeys([*unusual, *(name for name in names if name not in places)])
    if in_report and len(taken) + len(waiting) > len(_LOOKS):
        return looks(names)
    free = (place for place in count() if place not in taken)
    places.update(zip(waiting, free, strict=False))
    return {name: _look(places[name]) for name in names}


def _look(place: int) -> Look:
    turn, colour = divmod(place, len(_LOOKS))
    return _LOOKS[(colour + turn) % len(_LOOKS)]._replace(color=_LOOKS[colour].color)


def set_looks(names: list[str]) -> list[Look]:
    """For the points of a scatter plot."""
    return [_look(place)._replace(linestyle="", gid=name) for place, name in enumerate(names)]


def panels(number: int, height: float = 3.0, columns: int = 2) -> tuple[Figure, list[Axes]]:
    columns = min(number, columns)
    rows = math.ceil(number / columns)
    figure = Figure(figsize=(6.4 if columns == 1 else 8.6, 0.5 + height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(number)]
    for panel in axes:
        panel.grid()
    return figure, axes


def name_panel(panel: Axes, name: str, instances: int, width: int = 45) -> None:
    panel.set_title(textwrap.fill(f"{name} ({instances})", width), loc="left")


def add_legend(figure: Figure) -> None:
    """Each line's gid is its name: matplotlib would hide a label that starts with an underscore."""
    every_line = [line for panel in figure.axes for line in panel.lines]
    lines = {str(line.get_gid()): line for line in every_line if line.get_gid()}
    for line in every_line:
        line.set_gid("")
    if not lines:
        return
    most = max(1, int(14 * figure.get_figwidth()) // (8 + max(map(len, lines))))  # that fit a row
    columns = math.ceil(len(lines) / math.ceil(len(lines) / most))  # rows of equal length
    legend = figure.legend(list(lines.values()), ["x"] * len(lines), loc="outside lower center", ncols=columns)
    for text, name in zip(legend.get_texts(), lines, strict=True):
        text.set_text(name)


def add_note(figure: Figure, text: str) -> None:
    lines = textwrap.fill(text, int(17 * figure.get_figwidth()))
    figure.suptitle(lines, x=0.01, ha="left", size=7.5, color="#555555")


def plain_log_ticks(axis: Axis) -> None:
    """Decimals, as the default labels are written in the mathematics that is switched off."""
    low, high = sorted(axis.get_view_interval())
    steps: tuple[float, ...] = (1, 1.2, 1.5, 2, 3, 4, 5, 7)
    if high > 200 * low:
        steps = (1,)
    elif high > 5 * low:
        steps = (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps, numticks=6 if len(steps) == 1 else 20))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10f}".rstrip("0").rstrip(".")))
    axis.set_minor_formatter(NullFormatter())


def image(figure: Figure, file_format: str) -> bytes:
    return images([figure], file_format)[0]


def images(figures: list[Figure], file_format: str) -> list[bytes]:
    """One warning says so if a letter is in none of the fonts."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        saved = [_saved(figure, file_format) for figure in figures]
    if any("missing from" in str(warning.message) for warning in caught):
        log.warning("no font has some letters of a label, so a figure shows boxes for them. The HTML page has them.")
    return saved


def svg_for_page(figure: Figure) -> bytes:
    """Its text stays text, so a browser draws it with any font that has the letters."""
    with mpl.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(action="ignore"):
        return _saved(figure, "svg")


def _saved(figure: Figure, file_format: str) -> bytes:
    output = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(file_format)
    figure.savefig(output, format=file_format, dpi=150, metadata=undated)
    return output.getvalue()
