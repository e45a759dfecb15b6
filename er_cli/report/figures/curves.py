"""Figures with a rising curve for each solver: optima over time, performance profiles and branch times."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from er_cli.errors import log
from er_cli.report.analysis.ratios import Floats
from er_cli.report.analysis.results import Block, Results, Sample
from er_cli.report.figures.style import SHORTEST, Looks, add_legend, name_panel, panels, plain_log_ticks


def _proof_times(block: Block) -> dict[str, Floats]:
    """Seconds for each instance, infinite where there was no proof."""
    return {
        solver: np.where(runs["proved"], np.maximum(runs["seconds"], SHORTEST), np.inf)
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
            **looks[solver]._asdict(),
        )
    top = 100 if share else max(map(len, series.values()))
    panel.set(xscale="log", xlim=span, ylim=(-0.03 * top, 1.03 * top))
    panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    plain_log_ticks(panel.xaxis)


def _finite(series: dict[str, Floats]) -> Floats:
    values: Floats = np.concatenate(list(series.values()))
    return values[np.isfinite(values)]


def cactus(blocks: list[Block], looks: Looks) -> Figure:
    figure, axes = panels(len(blocks))
    for panel, block in zip(axes, blocks, strict=True):
        times = _proof_times(block)
        longest = max(SHORTEST, *(runs["seconds"].max() for runs in block.measured.values()))
        end = max(block.set.time_limit or longest, _finite(times).max(initial=0))
        _staircases(panel, times, (min(_finite(times).min(initial=end), end / 10) / 1.5, end), looks, share=False)
        panel.set(xlabel="seconds", ylabel="optima proved")
        name_panel(panel, block.label, block.covered)
    add_legend(figure)
    return figure


def proof_profile(blocks: list[Block], looks: Looks) -> Figure:
    series = {block.label: _proof_times(block) for block in blocks}
    return _profile(series, looks, "factor over the fastest solver", "% of instances proved")


def profile(samples: list[Sample], column: str, looks: Looks) -> Figure:
    series = {
        sample.block.label: {
            solver: runs[column].clip(lower=SHORTEST).to_numpy() for solver, runs in sample.runs.items()
        }
        for sample in samples
    }
    best = "fewest nodes" if column == "nodes" else "least time"
    return _profile(series, looks, f"factor over the {best} of any solver", "% of instances")


def _profile(series: dict[str, dict[str, Floats]], looks: Looks, across: str, up: str) -> Figure:
    """Dolan and Moré's performance profile, with a panel for each set."""
    figure, axes = panels(len(series))
    for panel, (name, costs) in zip(axes, series.items(), strict=True):
        least = np.nan_to_num(np.min(list(costs.values()), axis=0), posinf=1)
        factors = {solver: values / least for solver, values in costs.items()}
        _staircases(panel, factors, (1, 1.5 * _finite(factors).max(initial=2)), looks, share=True)
        panel.set(xlabel=across, ylabel=up)
        name_panel(panel, name, len(least))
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


def node_times(results: Results, blocks: list[Block], looks: Looks) -> Figure | None:
    if not (traced := [(block, times) for block in blocks if (times := _traced(results, block))]):
        return None
    figure, axes = panels(len(traced))
    for panel, (block, times) in zip(axes, traced, strict=True):
        low, high = np.percentile(_finite(times), [0, 99.9])
        _staircases(panel, times, (low / 1.5, high * 1.5), looks, share=True)
        panel.set(xlabel="µs", ylabel="% of branches at most this long")
        name_panel(panel, block.label, block.covered)
    add_legend(figure)
    return figure
