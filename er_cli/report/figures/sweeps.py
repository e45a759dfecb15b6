"""The plot of a sweep: the measures of an experiment's findings against one parameter, with a row for each set."""

import math
import textwrap
from collections import defaultdict
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from er_cli.loading.parameters import Value, spell
from er_cli.report.analysis.measures import Measure
from er_cli.report.analysis.samples import Sample
from er_cli.report.figures.style import Looks, add_legend, looks, name_panel, panels, plain_log_ticks
from er_cli.store.manifest import Sweep

_MOST_TICKS = 10
_TITLE_WIDTH = 24


def sweep_plot(sweep: Sweep, parameter: str, rows: list[list[tuple[Measure, Sample]]], styles: Looks) -> Figure:
    """A curve for each setting of the other parameters, and a level line for each solver outside the sweep."""
    columns = len(rows[0])
    figure, axes = panels(len(rows) * columns, 2.7, columns)
    curves: dict[str, dict[Value, str]] = defaultdict(dict)  # the members, by the parameter's value
    for member, values in sweep.members.items():
        others = {name: value for name, value in values.items() if name != parameter}
        curves[spell("", others).strip("()") or sweep.name][values[parameter]] = member
    outsiders = [solver for solver in styles if solver not in sweep.members]
    lines = looks([*curves, *outsiders])
    names = {name: name for name in curves} | {solver: styles[solver].gid for solver in outsiders}
    lines = {key: look._replace(gid=names[key]) for key, look in lines.items()}

    for panel, (measure, sample) in zip(axes, (cell for row in rows for cell in row), strict=True):
        heights = {solver: measure.overall(runs) for solver, runs in sample.runs.items() if sample}
        places = _mark_values(panel, [values[parameter] for values in sweep.members.values()])
        for name, members in curves.items():
            points = sorted((places[value], heights[member]) for value, member in members.items() if member in heights)
            panel.plot([x for x, _ in points], [y for _, y in points], **lines[name]._asdict())
        for solver in (solver for solver in outsiders if solver in heights):
            panel.axhline(heights[solver], color=lines[solver].color, ls="--", lw=1.2, gid=lines[solver].gid)
        panel.set(xlabel=parameter, ylabel=textwrap.fill(measure.heading, 22))
        _scale_heights(panel, list(heights.values()))
        name_panel(panel, sample.label, len(sample), _TITLE_WIDTH)
    add_legend(figure)
    return figure


def _scale_heights(panel: Axes, heights: list[float]) -> None:
    """The axis includes 0, so that a small change looks small."""
    if not heights:
        panel.text(0.5, 0.5, "no instance\nto compare on", ha="center", va="center", transform=panel.transAxes)
        panel.set_yticks([])
    shown = [0, *filter(math.isfinite, heights)]
    span = max(shown) - min(shown) or 1
    panel.set_ylim(min(shown) - 0.06 * span, min(shown) + 1.06 * span)
    panel.ticklabel_format(axis="y", style="plain", useOffset=False)


def _are_crowded(numbers: list[float]) -> bool:
    """On a plain axis, two labels would overlap."""
    ordered = sorted(numbers)
    return any(later - earlier < (ordered[-1] - ordered[0]) / 12 for earlier, later in pairwise(ordered))


def _mark_values(panel: Axes, values: list[Value]) -> dict[Value, float]:
    """Each value's place on the axis. Numbers stand where they belong, and words side by side."""
    values = list(dict.fromkeys(values))
    if any(isinstance(value, bool | str) for value in values):
        places = {value: float(place) for place, value in enumerate(values)}
    else:
        places = {value: float(value) for value in values}
        if 0 < 8 * min(places.values()) <= max(places.values()):
            panel.set_xscale("log")
            panel.set_xlim(min(places.values()) / 1.2, max(places.values()) * 1.2)
            plain_log_ticks(panel.xaxis)
        elif len(values) <= _MOST_TICKS and _are_crowded(list(places.values())):  # such as 0, 0.1, 1 and 10
            places = {value: float(place) for place, value in enumerate(sorted(values, key=float))}
    values = list(places)
    names = [spell("", {"": value}).strip("(=)") for value in values]
    if len(values) <= _MOST_TICKS or any(isinstance(value, str) for value in values):
        panel.set_xticks(list(places.values()), names)
    return places
