"""Ratios of totals, with a bootstrap interval over instances and a range over the orders of their jobs."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from er_cli.report.analysis.results import Sample
from er_cli.report.document import MISSING, figure
from er_cli.store.manifest import ExperimentRecord

Floats = NDArray[np.float64]

RESAMPLES = 2000
BY_ORDER = "over shuffles"


def is_shuffled(experiment: ExperimentRecord) -> bool:
    return any(record.shuffles > 1 for record in experiment.sets)


def method(experiment: ExperimentRecord, ranges: bool = True) -> str:
    text = f"The interval is a percentile bootstrap over instances, with {RESAMPLES} resamples."
    if is_shuffled(experiment):
        text += " An instance's shuffled copies are drawn together."
        text += f" {BY_ORDER}: the least and the greatest ratio from one copy of each instance." * ranges
    return text


def resampled(measured: Mapping[str, pd.DataFrame], column: str, per: str | None = None) -> dict[str, Floats]:
    """The total of a column, or that over the total of the column `per`: as measured, and then in each resample.

    The tables hold the same instances, and are resampled together. Shuffled copies are no independent
    samples, so an instance is drawn with all of its copies.
    """
    names = [column, per] if per else [column]
    columns = np.vstack([table.groupby("original")[names].sum().to_numpy(float).T for table in measured.values()])
    count = columns.shape[1]
    draws = np.random.default_rng(0)
    totals = [columns.sum(axis=1)]
    for _ in range(RESAMPLES if count > 1 else 0):
        times_drawn = np.bincount(draws.integers(count, size=count), minlength=count)
        totals.append(np.einsum("ij,j", columns, times_drawn.astype(float)))
    rows = np.transpose(totals)
    return dict(zip(measured, rows[::2] / rows[1::2] if per else rows, strict=True))


def ratio_cells(numerator: Floats, denominator: Floats) -> list[str]:
    """The ratio of two results of `resampled`, and its 95% interval."""
    if not denominator[0]:
        return [MISSING, MISSING]
    ratio, *others = numerator[denominator > 0] / denominator[denominator > 0]
    return [_ratio(ratio), _range(np.percentile(others, [2.5, 97.5])) if others else MISSING]


def comparison_columns(experiment: ExperimentRecord, ratio: str) -> list[str]:
    return [ratio, "95% interval", *[BY_ORDER] * is_shuffled(experiment)]


def comparison_cells(sample: Sample, column: str, per: str | None = None) -> Callable[[str, str], list[str]]:
    """A function from two solvers to their cells under `comparison_columns`."""
    totals = resampled(sample.runs, column, per) if sample else {}
    by_order = {}
    for solver, runs in sample.runs.items():
        copies = runs.groupby("copy")
        by_order[solver] = copies[column].sum() / (copies[per].sum() if per else 1)

    def cells(above: str, below: str) -> list[str]:
        found = ratio_cells(totals[above], totals[below]) if sample else [MISSING, MISSING]
        if is_shuffled(sample.block.experiment):
            ratios = [ratio for ratio in (by_order[above] / by_order[below] if sample else ()) if math.isfinite(ratio)]
            found.append(_range((min(ratios), max(ratios))) if len(ratios) > 1 else "")
        return found

    return cells


def _range(ends: Iterable[float]) -> str:
    return " to ".join(map(_ratio, ends))


def _ratio(value: float) -> str:
    """A small ratio keeps its three digits, as a large one does."""
    return f"{value:.{2 - math.floor(math.log10(value))}f}" if 0 < value < 0.1 else figure(value)
