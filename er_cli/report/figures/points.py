"""Figures of points: time per node by set, and scatter plots of one solver against another."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from er_cli.report.analysis.samples import Sample, us_per_node
from er_cli.report.document import figure as rounded
from er_cli.report.figures.style import SHORTEST, Looks, add_legend, name_panel, panels, plain_log_ticks, set_looks

_MOST_VECTORS = 3000  # more points are drawn as a picture, which keeps the file small


def per_node(samples: list[Sample], looks: Looks) -> Figure:
    figure, (panel,) = panels(1, height=3.8)
    figure.set_figwidth(min(8.6, 3 + 2.8 * len(samples)))
    solvers = samples[0].solvers
    times = [{solver: us_per_node(runs) for solver, runs in sample.runs.items()} for sample in samples]
    for place, solver in enumerate(solvers):
        offset = 0.8 * (place + 0.5) / len(solvers) - 0.4
        points = [(x + offset, row) for x, row in enumerate(times) if solver in row]
        look = looks[solver]
        xs = [x for x, _ in points]
        ys = [row[solver] for _, row in points]
        panel.plot(xs, ys, ls="", color=look.color, marker=look.marker, ms=7, gid=look.gid)
        for x, row in points:
            lift = (0, 6 if _is_above_its_neighbour(solver, row) else -13)
            time = row[solver]
            panel.annotate(rounded(time), (x, time), xytext=lift, textcoords="offset points", ha="center", size=7.5)
    panel.set(yscale="log", ylabel="µs per node", xlim=(-0.5, len(samples) - 0.5))
    panel.margins(y=0.12)
    panel.set_xticks(range(len(samples)), [sample.label.replace(", ", "\n") for sample in samples])
    panel.grid(False, axis="x")
    for x in range(1, len(samples)):
        panel.axvline(x - 0.5, color="#e4e4e4", lw=0.8)
    plain_log_ticks(panel.yaxis)
    add_legend(figure)
    return figure


def _is_above_its_neighbour(solver: str, times: dict[str, float]) -> bool:
    """Of the two beside it, the one nearer in height: a label goes on the far side from that."""
    heights = np.log(np.maximum(list(times.values()), SHORTEST))
    place = list(times).index(solver)
    rises = [heights[place] - heights[other] for other in (place - 1, place + 1) if 0 <= other < len(heights)]
    return bool(min(rises, key=abs, default=1) > 0)


def per_node_scatter(samples: list[Sample], looks: Looks, across: str, up: str) -> Figure | None:
    samples = [sample for sample in samples if across in sample.runs and up in sample.runs]
    if not samples:
        return None
    figure, axes = panels(len(samples))
    for panel, sample in zip(axes, samples, strict=True):
        x, y = (sample.runs[solver]["us_per_node"].clip(lower=1e-3) for solver in (across, up))
        panel.plot(
            x,
            y,
            ls="",
            color=looks[up].color,
            marker=looks[up].marker,
            ms=3,
            alpha=0.6,
            rasterized=len(x) > _MOST_VECTORS,
        )
        _square(panel, np.nanmin([x.min(), y.min()]), np.nanmax([x.max(), y.max()]))
        panel.set(xlabel=f"{looks[across].gid}, µs per node", ylabel=f"{looks[up].gid}, µs per node")
        name_panel(panel, sample.label, len(sample))
    return figure


def scatter(samples: list[Sample], column: str, looks: Looks, across: str, others: list[str]) -> Figure | None:
    """A panel for each of the other solvers, all on one scale, and a colour for each set."""
    scale, unit, least = (1, "nodes", 1) if column == "nodes" else (1e3, "ms", SHORTEST)
    sets = [
        (look, {solver: scale * runs[column].clip(lower=least) for solver, runs in sample.runs.items()})
        for sample, look in zip(samples, set_looks([sample.label for sample in samples]), strict=True)
        if across in sample.runs
    ]
    others = [solver for solver in others if any(solver in costs for _, costs in sets)]
    if not others:
        return None
    every = np.concatenate([costs[solver] for _, costs in sets for solver in (across, *others) if solver in costs])
    is_crowded = len(every) > _MOST_VECTORS
    columns = 3 if len(others) > 4 else 2
    figure, axes = panels(len(others), 2.7 if columns == 3 else 3.9, columns)
    if len(others) == 1:
        figure.set_figwidth(4.6)
    for panel, up in zip(axes, others, strict=True):
        for look, costs in sets:
            if up in costs:
                panel.plot(costs[across], costs[up], ms=4, mfc="none", mew=0.8, rasterized=is_crowded, **look._asdict())
        _square(panel, every.min(), every.max())
        panel.set(xlabel=f"{looks[across].gid}, {unit}", ylabel=f"{looks[up].gid}, {unit}")
    add_legend(figure)
    return figure


def _square(panel: Axes, low: float, high: float) -> None:
    """Equal log axes, and the line on which two solvers are equal."""
    span = (low / 1.2, high * 1.2)
    panel.plot(span, span, color="#888888", lw=0.8, zorder=1)
    panel.set(xscale="log", yscale="log", xlim=span, ylim=span)
    plain_log_ticks(panel.xaxis)
    plain_log_ticks(panel.yaxis)
