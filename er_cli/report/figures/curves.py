"""Figures with a rising curve for each solver: optima over time, performance profiles and branch times."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from er_cli.errors import log
from er_cli.report.analysis.ratios import Floats
from er_cli.report.analysis.samples import Sample
from er_cli.report.figures.style import SHORTEST, Looks, add_legend, name_panel, panels, plain_log_ticks


def _proof_times(sample: Sample) -> dict[str, Floats]:
    """Seconds for each instance, infinite where there was no proof."""
    return {
        solver: np.where(runs["proved"] & runs["seconds"].notna(), np.maximum(runs["seconds"], SHORTEST), np.inf)
        for solver, runs in sample.runs.items()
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


def cactus(samples: list[Sample], looks: Looks) -> Figure:
    figure, axes = panels(len(samples))
    for panel, sample in zip(axes, samples, strict=True):
        times = _proof_times(sample)
        longest = max(SHORTEST, *(runs["seconds"].max() for runs in sample.runs.values()))
        end = max(sample.block.set.time_limit or longest, _finite(times).max(initial=0))
        start = min(_finite(times).min(initial=end), end / 10) / 1.5
        _staircases(panel, times, (start, end), looks, share=False)
        panel.set(xlabel="seconds", ylabel="optima proved")
        name_panel(panel, sample.label, len(sample))
    add_legend(figure)
    return figure


def proof_profile(samples: list[Sample], looks: Looks) -> Figure:
    series = {sample.label: _proof_times(sample) for sample in samples}
    return _profile(series, looks, "factor over the fastest solver", "% of instances proved")


def profile(samples: list[Sample], column: str, looks: Looks) -> Figure:
    series = {
        sample.label: {solver: runs[column].clip(lower=SHORTEST).to_numpy() for solver, runs in sample.runs.items()}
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


def _branch_times(folder: Path, trace: str) -> Floats:
    """In microseconds. Only a file directly under traces/ is read."""
    path = folder / trace
    if not (re.fullmatch(r"traces/[^/]+\.csv", trace) and path.exists()):
        return np.empty(0)
    try:
        nanoseconds = pd.read_csv(path, usecols=["nanoseconds"], dtype=float)["nanoseconds"].dropna()
    except ValueError as error:
        log.warning(f"{path}: left out of the figure, as it cannot be read: {error}")
        return np.empty(0)
    return nanoseconds.clip(lower=1).to_numpy() / 1e3


def _traced(folder: Path, sample: Sample) -> dict[str, Floats]:
    found = defaultdict(list)
    for solver in sample.runs:
        for row in sample.rows(solver):
            if row.trace and len(times := _branch_times(folder, row.trace)):
                found[solver].append(times)
    return {solver: np.concatenate(times) for solver, times in found.items()}


def node_times(folder: Path, samples: list[Sample], looks: Looks) -> Figure | None:
    traced = [(sample, times) for sample in samples if (times := _traced(folder, sample))]
    if not traced:
        return None
    figure, axes = panels(len(traced))
    for panel, (sample, times) in zip(axes, traced, strict=True):
        low, high = np.percentile(_finite(times), [0, 99.9])
        _staircases(panel, times, (low / 1.5, high * 1.5), looks, share=True)
        panel.set(xlabel="µs", ylabel="% of branches at most this long")
        name_panel(panel, sample.label, len(sample))
    add_legend(figure)
    return figure
