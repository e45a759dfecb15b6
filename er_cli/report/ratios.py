"""Ratios of time per node, with a bootstrap interval over instances."""

import numpy as np
import pandas as pd

from er_cli.report.document import MISSING, figure

RESAMPLES = 2000
METHOD = f"The interval is a percentile bootstrap over instances, with {RESAMPLES} resamples."


def ratio_cells(numerator: pd.DataFrame, denominator: pd.DataFrame) -> list[str]:
    """The ratio and its 95% interval. The two tables hold the same instances in the same order."""
    columns = np.array([table[name] for table in (numerator, denominator) for name in ("seconds", "nodes")], float)
    count = columns.shape[1]
    if not columns[2].any():
        return [MISSING, MISSING]
    draws = np.random.default_rng(0)
    totals = np.array(
        [
            columns.sum(axis=1),
            *(columns[:, draws.integers(count, size=count)].sum(axis=1) for _ in range(RESAMPLES)),
        ]
    )
    totals = totals[totals[:, 2] > 0]
    ratios = (totals[:, 0] / totals[:, 1]) / (totals[:, 2] / totals[:, 3])
    low, high = np.percentile(ratios[1:], [2.5, 97.5])
    return [figure(ratios[0]), f"{figure(low)} to {figure(high)}" if count > 1 else MISSING]
