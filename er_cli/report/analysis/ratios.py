"""Ratios of totals, with a bootstrap interval over instances and a range over the orders of their jobs."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

RESAMPLES = 2000


class Ratio(NamedTuple):
    """With its 95% interval. What cannot be computed is NaN."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Totals:
    """Each solver's total of a column, or that over its total of the column `per`. All have the same instances."""

    def __init__(self, runs: Mapping[str, pd.DataFrame], column: str, per: str | None = None) -> None:
        self._runs = {solver: own for solver, own in runs.items() if len(own)}
        self._columns = [column, per] if per else [column]

    def ratio(self, above: str, below: str) -> Ratio:
        if not {above, below} <= self._runs.keys():
            return Ratio()
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self._resampled[above] / self._resampled[below]
        if not np.isfinite(ratios[0]):
            return Ratio()
        others = ratios[1:][np.isfinite(ratios[1:])]
        return Ratio(ratios[0], *np.percentile(others, [2.5, 97.5])) if len(others) else Ratio(ratios[0])

    def ratios_by_copy(self, above: str, below: str) -> list[float]:
        """From the first shuffled copy of every instance, then from the second, and so on."""
        if not {above, below} <= self._runs.keys():
            return []
        ratios = self._by_copy(above) / self._by_copy(below)
        return [ratio for ratio in ratios if math.isfinite(ratio)]

    def _by_copy(self, solver: str) -> "pd.Series[float]":
        column, *per = self._columns
        sums = self._runs[solver].groupby("copy")[self._columns].sum()
        return sums[column] / sums[per[0]] if per else sums[column]

    @cached_property
    def _resampled(self) -> dict[str, Floats]:
        """As measured, and then in each resample. Shuffled copies are not independent, and are drawn together."""
        sums = [runs.groupby("original")[self._columns].sum() for runs in self._runs.values()]
        figures = np.stack([own.to_numpy(float).T for own in sums])  # by solver, column and instance
        count = figures.shape[-1]
        draws = np.random.default_rng(0)
        resamples = [figures.sum(axis=-1)]
        for _ in range(RESAMPLES if count > 1 else 0):
            times_drawn = np.bincount(draws.integers(count, size=count), minlength=count)
            resamples.append(np.einsum("sci,i->sc", figures, times_drawn.astype(float)))
        totals = np.stack(resamples, axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            quotients = totals[:, 0] / totals[:, 1] if len(self._columns) > 1 else totals[:, 0]
        return dict(zip(self._runs, quotients, strict=True))
