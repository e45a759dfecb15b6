"""The columns of a ratio: its value, its interval, and its range over shuffled copies."""

import math

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.ratios import RESAMPLES, Ratio, Totals
from er_cli.report.document import MISSING, small_figure

INTERVAL = "95% interval"
BY_ORDER = "over shuffles"
BOOTSTRAP = f"{INTERVAL}: a percentile bootstrap over instances, with {RESAMPLES} resamples."


def _is_shuffled(experiment: Experiment) -> bool:
    return any(record.shuffles > 1 for record in experiment.record.sets)


def ratio_columns(experiment: Experiment, name: str = "ratio") -> list[str]:
    return [name, INTERVAL, BY_ORDER] if _is_shuffled(experiment) else [name, INTERVAL]


def ratio_legend(experiment: Experiment) -> list[str]:
    if not _is_shuffled(experiment):
        return [BOOTSTRAP]
    return [
        BOOTSTRAP,
        "An instance's shuffled copies are drawn together. "
        f"{BY_ORDER}: the least and the greatest ratio from one copy of each instance.",
    ]


def ratio_cells(experiment: Experiment, totals: Totals, solver: str, baseline: str) -> list[str]:
    """Those under `ratio_columns`. The baseline's own ratio is 1 by definition, and has no interval."""
    cells = ["1", ""] if solver == baseline else value_and_interval(totals.ratio(solver, baseline))
    if _is_shuffled(experiment):
        ratios = [] if solver == baseline else totals.ratios_by_copy(solver, baseline)
        cells.append(_range(min(ratios), max(ratios)) if len(ratios) > 1 else "")
    return cells


def value_and_interval(ratio: Ratio) -> list[str]:
    return [small_figure(ratio.value), MISSING if math.isnan(ratio.low) else _range(ratio.low, ratio.high)]


def _range(low: float, high: float) -> str:
    return f"{small_figure(low)} to {small_figure(high)}"
