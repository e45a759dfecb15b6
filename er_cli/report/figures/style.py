"""How figures look: one colour, marker and dash for each solver, and no label read as mathematics."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from er_cli.errors import log
from er_cli.report.figures.fonts import fit_fonts

mpl.rcParams.update(
    {
        "text.parse_math": False,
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


# Paul Tol's colour-blind-safe "muted" and "vibrant" schemes, black, grey and brown.
# Markers and dashes tell them apart in grey.
_BUILT_IN = {
    "derrien": Look("#332288", "o", "-"),
    "baptiste": Look("#44AA99", "s", "--"),
    "cubic": Look("#DDCC77", "^", ":"),
    "timeline": Look("#CC6677", "D", "-."),
    "dominance": Look("#EE7733", "<", "-"),
    "ouellet-quimper": Look("#777777", "p", "--"),
    "tt": Look("#000000", "x", ":"),
    "tt+ttef-adjust": Look("#88CCEE", "+", "--"),
    "tt+ttef": Look("#117733", "v", "-."),
    "tt+derrien": Look("#999933", "P", "--"),
    "tt+timeline": Look("#882255", "*", "-"),
    "tt+energetic": Look("#AA4499", "h", ":"),
    "tt+fast-energetic": Look("#009988", "2", "-"),
    "tt+timeline+dff": Look("#0077BB", ">", "-."),
}
_SPARE = (
    Look("#CC3311", "X", "-"),
    Look("#33BBEE", "d", "--"),
    Look("#EE3377", "1", "-."),
    Look("#8C510A", "H", ":"),
)


def looks(solvers: Iterable[str]) -> dict[str, Look]:
    """The usual solvers keep their look in every report. Others take the spare ones, then those not in use."""
    names = list(dict.fromkeys(solvers))
    spare = cycle([*_SPARE, *(look for name, look in _BUILT_IN.items() if name not in names)])
    return {name: _BUILT_IN.get(name) or next(spare) for name in names}


def set_looks(names: list[str]) -> list[Look]:
    """For the points of a scatter plot."""
    pairs = cycle(zip(("#0077BB", "#EE7733", "#009988", "#CC3311", "#332288", "#777777"), "os^Dv+", strict=True))
    return [Look(color, marker, "", name) for name, (color, marker) in zip(names, pairs, strict=False)]


def panels(count: int, height: float = 3.0, columns: int = 2) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(6.4 if columns == 1 else 8.6, 0.5 + height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for panel in axes:
        panel.grid()
    return figure, axes


def name_panel(panel: Axes, name: str, instances: int) -> None:
    panel.set_title(textwrap.fill(f"{name} ({instances})", 45), loc="left")


def add_legend(figure: Figure) -> None:
    """Each line's gid is its name: matplotlib would hide a label that starts with an underscore."""
    lines = {gid: line for panel in figure.axes for line in panel.lines if (gid := line.get_gid())}
    for line in (line for panel in figure.axes for line in panel.lines):
        line.set_gid("")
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
    steps = (1.0,) if high > 200 * low else (1.0, 2.0, 5.0) if high > 5 * low else (1.0, 1.2, 1.5, 2, 3, 4, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps, numticks=6 if len(steps) == 1 else 20))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10f}".rstrip("0").rstrip(".")))
    axis.set_minor_formatter(NullFormatter())


def image(figure: Figure, file_format: str) -> bytes:
    return images([figure], file_format)[0][0]


def images(figures: Sequence[Figure], file_format: str) -> tuple[list[bytes], str | None]:
    """The files, and the one warning, already logged, about letters that no font has."""
    if warning := fit_fonts(figures):
        log.warning(warning)
    return [_saved(figure, file_format) for figure in figures], warning


def _saved(figure: Figure, file_format: str) -> bytes:
    output = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(file_format)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # matplotlib would warn of each missing letter
        figure.savefig(output, format=file_format, dpi=150, metadata=undated)
    return output.getvalue()
