"""What solvers can be better or worse in. Findings, the table of pairs and the plot of a sweep all read this list."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from er_cli.report.analysis import selections
from er_cli.report.analysis.courses import with_primal_integrals
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.samples import Sample, us_per_node
from er_cli.report.document import figure, small_figure
from er_cli.store.manifest import TableKind

TIE_OF_TIMES = 0.02  # clocks and memory gauges do not repeat more closely than this share


@dataclass(frozen=True)
class Measure:
    name: str
    tables: tuple[TableKind, ...]  # any of these asks for it
    samples: Callable[[Experiment], list[Sample]]
    cost: Callable[[pd.DataFrame], "pd.Series[float]"]  # on each instance; less is better, and ratios are logarithms
    overall: Callable[[pd.DataFrame], float]  # on all instances, as a table gives it
    spell: Callable[[float], str]
    heading: str  # says what `overall` is
    more_is_better: bool = False  # of `overall`
    tie: float = 1e-9  # costs that differ by no more are equal


def _logarithm(column: str, least: float) -> Callable[[pd.DataFrame], "pd.Series[float]"]:
    return lambda runs: pd.Series(np.log(runs[column].clip(lower=least)))


def _mean(column: str, scale: float = 1) -> Callable[[pd.DataFrame], float]:
    return lambda runs: float(scale * runs[column].mean())


def _makespan_distance(runs: pd.DataFrame) -> "pd.Series[float]":
    """A run with no schedule counts as twice the best makespan, and no run counts as worse than that."""
    return runs["makespan_distance"].clip(upper=1)


def _bound_distance(runs: pd.DataFrame) -> "pd.Series[float]":
    """A run with no lower bound has the bound 0."""
    return runs["bound_distance"].clip(lower=-1)


def _with_schedules(experiment: Experiment) -> list[Sample]:
    samples = selections.with_bounds(experiment) if "bounds" in experiment.kinds else experiment.samples()
    return [sample.without(None, lambda runs: np.isinf(runs["best"])) for sample in samples]


def _with_lower_bounds(experiment: Experiment) -> list[Sample]:
    samples = experiment.samples("lower_bound", timed=True, whole_clock=True)
    return [sample.without(None, lambda runs: np.isinf(runs["best"])) for sample in samples]


def _signed(value: float) -> str:
    return f"{value:+z.2f}"


# In the order in which they make the findings.
MEASURES = (
    Measure(
        name="optima proved",
        tables=("proved",),
        samples=lambda experiment: experiment.samples(),
        cost=lambda runs: 1 - runs["proved"].astype(float),
        overall=lambda runs: float(runs["proved"].sum()),
        spell=lambda count: f"{count:.0f}",
        heading="optima proved",
        more_is_better=True,
    ),
    Measure(
        name="makespan",
        tables=("proved", "bounds"),
        samples=_with_schedules,
        cost=_makespan_distance,
        overall=lambda runs: float(100 * _makespan_distance(runs).mean()),
        spell=_signed,
        heading="makespan (mean % from the best known)",
    ),
    Measure(
        name="lower bound",
        tables=("bounds",),
        samples=_with_lower_bounds,
        cost=lambda runs: -_bound_distance(runs),
        overall=lambda runs: float(100 * _bound_distance(runs).mean()),
        spell=_signed,
        heading="lower bound (mean % from the best known)",
        more_is_better=True,
    ),
    Measure(
        name="conflicts",
        tables=("conflicts",),
        samples=lambda experiment: selections.same_work(experiment, "fails"),
        cost=_logarithm("fails", 0.5),
        overall=_mean("fails"),
        spell=figure,
        heading="mean conflicts",
    ),
    Measure(
        name="nodes",
        tables=("nodes",),
        samples=lambda experiment: selections.same_work(experiment, "nodes"),
        cost=_logarithm("nodes", 0.5),
        overall=_mean("nodes"),
        spell=figure,
        heading="mean nodes",
    ),
    Measure(
        name="total time",
        tables=("nodes",),
        samples=lambda experiment: selections.same_work(experiment, "seconds"),
        cost=_logarithm("seconds", 1e-7),
        overall=_mean("seconds", 1e3),
        spell=small_figure,
        heading="mean time (ms)",
        tie=TIE_OF_TIMES,
    ),
    Measure(
        name="time to prove",
        tables=("proved",),
        samples=selections.proved_by_all,
        cost=_logarithm("seconds", 1e-7),
        overall=_mean("seconds", 1e3),
        spell=small_figure,
        heading="mean time to prove (ms)",
        tie=TIE_OF_TIMES,
    ),
    Measure(
        name="primal integral",
        tables=("bounds",),
        samples=lambda experiment: [with_primal_integrals(sample) for sample in selections.with_bounds(experiment)],
        cost=_logarithm("integral", 1e-7),
        overall=_mean("integral"),
        spell=small_figure,
        heading="mean primal integral (s)",
        tie=TIE_OF_TIMES,
    ),
    Measure(
        name="time per node",
        tables=("per-node",),
        samples=selections.with_nodes,
        cost=_logarithm("us_per_node", 1e-4),
        overall=us_per_node,
        spell=small_figure,
        heading="time per node (µs)",
        tie=TIE_OF_TIMES,
    ),
    Measure(
        name="root bound",
        tables=("root",),
        samples=selections.with_root_bounds,
        cost=lambda runs: -runs["root"] / runs["best"].clip(lower=1),
        overall=_mean("root"),
        spell=lambda bound: f"{bound:.2f}",
        heading="mean root bound",
        more_is_better=True,
    ),
    Measure(
        name="peak memory",
        tables=("memory",),
        samples=selections.with_memory,
        cost=_logarithm("peak_mb", 1e-3),
        overall=lambda runs: float(runs["peak_mb"].median()),
        spell=figure,
        heading="median peak memory (MB)",
        tie=TIE_OF_TIMES,
    ),
)


def measures_of(experiment: Experiment) -> Iterator[Measure]:
    """Those that its tables ask for. The tables `pairs` and `rules` alone ask what a config does by default."""
    kinds = set(experiment.kinds) - {"pairs", "rules"}
    if not kinds:
        kinds = {"nodes" if experiment.record.replay else "proved"}
    return (measure for measure in MEASURES if kinds.intersection(measure.tables))
