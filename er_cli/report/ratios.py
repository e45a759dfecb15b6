"""Ratios of times, with a bootstrap interval over instances."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from er_cli.report.document import MISSING, figure

Floats = NDArray[np.float64]

RESAMPLES = 2000
METHOD = f"The interval is a percentile bootstrap over instances, with {RESAMPLES} resamples."


def resampled(measured: Mapping[str, pd.DataFrame], per: str) -> dict[str, Floats]:
    """Total seconds over the total of the column `per`: as measured, and then in each resample.

    The tables hold the same instances in the same order, and are resampled together.
    """
    columns = np.array([table[name] for table in measured.values() for name in ("seconds", per)], float)
    count = columns.shape[1]
    draws = np.random.default_rng(0)
    totals = [columns.sum(axis=1)]
    for _ in range(RESAMPLES if count > 1 else 0):
        times_drawn = np.bincount(draws.integers(count, size=count), minlength=count)
        totals.append(np.einsum("ij,j", columns, times_drawn.astype(float)))
    rows = np.transpose(totals)
    return dict(zip(measured, rows[::2] / rows[1::2], strict=True))


def ratio_cells(numerator: Floats, denominator: Floats) -> list[str]:
    """The ratio of two results of `resampled`, and its 95% interval."""
    if not denominator[0]:
        return [MISSING, MISSING]
    ratio, *others = numerator[denominator > 0] / denominator[denominator > 0]
    return [_ratio(ratio), " to ".join(map(_ratio, np.percentile(others, [2.5, 97.5]))) if others else MISSING]


def _ratio(value: float) -> str:
    """A small ratio keeps its three digits, as a large one does."""
    return f"{value:.{2 - math.floor(math.log10(value))}f}" if 0 < value < 0.1 else figure(value)
