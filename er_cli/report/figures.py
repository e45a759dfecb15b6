"""The figures of one results folder."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from er_cli.errors import log
from er_cli.report.document import figure as rounded
from er_cli.report.ratios import Floats
from er_cli.report.results import Block, Results, us_per_node
from er_cli.report.spelling import find_solver
from er_cli.report.style import Look, add_legend, panels, plain_log_ticks
from er_cli.report.tables import limits_note, reference_solver, title

Looks = dict[str, Look]

_SHORTEST = 1e-6  # seconds; a log axis has no zero
_MOST_PANELS = 6  # rows of a table in one figure
_READINGS = {
    "scatter": "The line marks equal times.",
    "profile": "The share of instances proved within a factor of the fastest solver's time.",
}


class Chart(NamedTuple):
    name: str  # for its file
    title: str
    reading: str  # what the title leaves unsaid
    limits: str
    figure: Figure


def charts(results: Results, looks: Looks, scatter: tuple[str, str] | None = None) -> Iterator[Chart]:
    for experiment, every_block in results.experiments():
        stem = re.sub(r"[^\w-]+", "_", experiment.name)[:60]
        partial = " Partial results." if sum(len(block.rows) for block in every_block) < experiment.runs else ""
        measured = [block for block in every_block if block.measured]
        for page, first in enumerate(range(0, len(measured), _MOST_PANELS), 1):
            blocks = measured[first : first + _MOST_PANELS]
            limits = limits_note({block.set.label: block.set for block in blocks}.values()) + partial
            for kind, subject, figure in _drawn(results, blocks, looks, scatter):
                if figure:
                    name = f"{stem}-{kind}" + (f"-{page}" if page > 1 else "")
                    yield Chart(name, title(experiment, subject), _READINGS.get(kind, ""), limits, figure)


def _drawn(
    results: Results, blocks: list[Block], looks: Looks, scatter: tuple[str, str] | None
) -> Iterator[tuple[str, str, Figure | None]]:
    """The kind, the subject and the figure, if there is anything to draw."""
    tables = blocks[0].experiment.tables
    if "per-node" in tables:
        yield "per-node", "µs per node by set", _per_node(blocks, looks)
    if "per-node" in tables or scatter:
        yield "scatter", "µs per node on each instance", _scatter(blocks, looks, scatter)
    if "proved" in tables:
        yield "cactus", "optima proved over time", _cactus(blocks, looks)
        yield "profile", "performance profile", _profile(blocks, looks)
    yield "node-times", "the distribution of traced branch times", _node_times(results, blocks, looks)


def _name(panel: Axes, block: Block) -> None:
    panel.set_title(textwrap.fill(f"{block.label} ({block.covered})", 45), loc="left")


def _per_node(blocks: list[Block], looks: Looks) -> Figure:
    figure, (panel,) = panels(1, height=3.8)
    figure.set_figwidth(8.6)
    solvers = blocks[0].experiment.solvers
    times = [{solver: us_per_node(runs) for solver, runs in block.measured.items()} for block in blocks]
    for place, solver in enumerate(solvers):
        offset = 0.8 * (place + 0.5) / len(solvers) - 0.4
        points = [(x + offset, row) for x, row in enumerate(times) if solver in row]
        look = looks[solver]
        xs, ys = [x for x, _ in points], [row[solver] for _, row in points]
        panel.plot(xs, ys, ls="", color=look.color, marker=look.marker, ms=7, gid=solver)
        for x, row in points:
            lift = (0, 6 if _is_above_its_neighbour(solver, row) else -13)
            time = row[solver]
            panel.annotate(rounded(time), (x, time), xytext=lift, textcoords="offset points", ha="center", size=7.5)
    panel.set(yscale="log", ylabel="µs per node", xlim=(-0.5, len(blocks) - 0.5))
    panel.margins(y=0.12)
    panel.set_xticks(range(len(blocks)), [block.label.replace(", ", "\n") for block in blocks])
    panel.grid(False, axis="x")
    for x in range(1, len(blocks)):
        panel.axvline(x - 0.5, color="#e4e4e4", lw=0.8)
    plain_log_ticks(panel.yaxis)
    add_legend(figure)
    return figure


def _is_above_its_neighbour(solver: str, times: dict[str, float]) -> bool:
    """Of the two beside it, the one nearer in height: a label goes on the far side from that."""
    heights = np.log(np.maximum(list(times.values()), _SHORTEST))
    place = list(times).index(solver)
    rises = [heights[place] - heights[other] for other in (place - 1, place + 1) if 0 <= other < len(heights)]
    return bool(min(rises, key=abs, default=1) > 0)


def _scatter(blocks: list[Block], looks: Looks, chosen: tuple[str, str] | None) -> Figure | None:
    solvers = blocks[0].experiment.solvers
    reference = reference_solver(solvers)
    pair = chosen or (reference, next((solver for solver in solvers if solver != reference), ""))
    across, up = (find_solver(name, solvers) or "" for name in pair)
    if not (blocks := [block for block in blocks if across in block.measured and up in block.measured]):
        return None
    figure, axes = panels(len(blocks))
    for panel, block in zip(axes, blocks, strict=True):
        x, y = (np.maximum(block.measured[solver]["us_per_node"], 1e-3) for solver in (across, up))
        span = (min(x.min(), y.min()) / 1.2, max(x.max(), y.max()) * 1.2)
        panel.plot(span, span, color="#888888", lw=0.8)
        panel.plot(x, y, ls="", color=looks[up].color, marker=looks[up].marker, ms=3, alpha=0.6)
        panel.set(xscale="log", yscale="log", xlim=span, ylim=span)
        panel.set(xlabel=f"{across}, µs per node", ylabel=f"{up}, µs per node")
        plain_log_ticks(panel.xaxis)
        plain_log_ticks(panel.yaxis)
        _name(panel, block)
    return figure


def _proof_times(block: Block) -> dict[str, Floats]:
    """Seconds for each instance, infinite where there was no proof."""
    return {
        solver: np.where(runs["proved"], np.maximum(runs["seconds"], _SHORTEST), np.inf)
        for solver, runs in block.measured.items()
    }


def _staircases(panel: Axes, series: dict[str, Floats], span: tuple[float, float], looks: Looks, share: bool) -> None:
    """For each solver, how many of its values are at most x. Staggered markers keep equal curves visible."""
    grid = np.geomspace(*span, 400)
    for place, (solver, values) in enumerate(series.items()):
        counts = np.searchsorted(np.sort(values), grid * (1 + 1e-9), side="right")
        heights = 100 * counts / len(values) if share else counts
        marks = (40 + 80 * place // len(series), 80)
        panel.plot(
            grid,
            heights,
            drawstyle="steps-post",
            markevery=marks,
            ms=5,
            gid=solver,
            **looks[solver]._asdict(),
        )
    top = 100 if share else max(map(len, series.values()))
    panel.set(xscale="log", xlim=span, ylim=(-0.03 * top, 1.03 * top))
    panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    plain_log_ticks(panel.xaxis)


def _finite(series: dict[str, Floats]) -> Floats:
    values: Floats = np.concatenate(list(series.values()))
    return values[np.isfinite(values)]


def _cactus(blocks: list[Block], looks: Looks) -> Figure:
    figure, axes = panels(len(blocks))
    for panel, block in zip(axes, blocks, strict=True):
        times = _proof_times(block)
        longest = max(_SHORTEST, *(runs["seconds"].max() for runs in block.measured.values()))
        end = max(block.set.time_limit or longest, _finite(times).max(initial=0))
        _staircases(panel, times, (min(_finite(times).min(initial=end), end / 10) / 1.5, end), looks, share=False)
        panel.set(xlabel="seconds", ylabel="optima proved")
        _name(panel, block)
    add_legend(figure)
    return figure


def _profile(blocks: list[Block], looks: Looks) -> Figure:
    figure, axes = panels(len(blocks))
    for panel, block in zip(axes, blocks, strict=True):
        times = _proof_times(block)
        fastest = np.nan_to_num(np.min(list(times.values()), axis=0), posinf=1)
        factors = {solver: values / fastest for solver, values in times.items()}
        _staircases(panel, factors, (1, 1.5 * _finite(factors).max(initial=2)), looks, share=True)
        panel.set(xlabel="factor over the fastest solver", ylabel="% of instances proved")
        _name(panel, block)
    add_legend(figure)
    return figure


def _traced(results: Results, block: Block) -> dict[str, Floats]:
    found = defaultdict(list)
    for row in block.rows:
        if re.fullmatch(r"traces/[\w-]+\.csv", row.trace) and (path := results.folder.path / row.trace).exists():
            try:
                nanoseconds = pd.read_csv(path, usecols=["nanoseconds"], dtype=float)["nanoseconds"].dropna()
            except ValueError as error:
                log.warning(f"{path}: left out of the figure, as it cannot be read: {error}")
                continue
            if len(nanoseconds):
                found[row.solver].append(np.maximum(nanoseconds.to_numpy(), 1) / 1e3)
    return {solver: np.concatenate(found[solver]) for solver in block.solvers if solver in found}


def _node_times(results: Results, blocks: list[Block], looks: Looks) -> Figure | None:
    if not (traced := [(block, times) for block in blocks if (times := _traced(results, block))]):
        return None
    figure, axes = panels(len(traced))
    for panel, (block, times) in zip(axes, traced, strict=True):
        low, high = np.percentile(_finite(times), [0, 99.9])
        _staircases(panel, times, (low / 1.5, high * 1.5), looks, share=True)
        panel.set(xlabel="µs", ylabel="% of branches at most this long")
        _name(panel, block)
    add_legend(figure)
    return figure
