"""Both bounds over time, and the primal integral, from the courses of the runs."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from er_cli.report.analysis.known import Known, proved_bound
from er_cli.report.analysis.ratios import Floats
from er_cli.report.analysis.samples import Sample
from er_cli.solver.result import Step
from er_cli.store.rows import Row

Side = Literal["makespan", "lower_bound"]

SIDES: dict[Side, str] = {"makespan": "makespan", "lower_bound": "lower bound"}
FINAL_DISTANCE: dict[Side, str] = {"makespan": "makespan_distance", "lower_bound": "bound_distance"}  # columns


def has_course(sample: Sample, solver: str) -> bool:
    """Imported results and rows of older formats have only their final bounds."""
    return all(row.setup_seconds is not None for row in sample.rows(solver))


def last_second(sample: Sample) -> float:
    """The time limit or, with none, the end of the longest run that has a course."""
    rows = (row for solver in sample.runs if has_course(sample, solver) for row in sample.rows(solver))
    return sample.block.set.time_limit or max((row.whole_seconds or 0 for row in rows), default=0)


def ending_with(side: Side, sample: Sample) -> Sample:
    """The solvers that ever have that bound, on the instances on which all of them end with one."""
    column = FINAL_DISTANCE[side]
    able = {solver: runs for solver, runs in sample.runs.items() if np.isfinite(runs[column]).any()}
    return replace(sample, runs=able).without(None, lambda runs: np.isinf(runs[column]))


def mean_distances(side: Side, sample: Sample, solver: str, times: Floats) -> Floats:
    """From the best known bound, as a share of that. It is NaN until the solver has a bound on every instance."""
    rows = sample.rows(solver)
    worst = math.inf if side == "makespan" else -math.inf
    bounds = np.full((len(rows), len(times) + 1), worst)  # the last column takes what came too late
    for line, row in zip(bounds, rows, strict=True):
        for step in _steps(row, sample.block.known):
            if (bound := getattr(step, side)) is not None:
                line[times.searchsorted(step.seconds) :] = bound
    medians = pd.DataFrame(bounds[:, :-1]).groupby(np.array([row.instance for row in rows])).median()
    known = sample.runs[solver]["known_ub" if side == "makespan" else "known_lb"]
    means: Floats = medians.sub(known, axis=0).div(known.clip(lower=1), axis=0).to_numpy().mean(axis=0)
    return np.where(np.isfinite(means), means, np.nan)


def with_primal_integrals(sample: Sample) -> Sample:
    """The solvers that have a course, each with the column `integral`."""
    end = last_second(sample)
    runs = {}
    for solver, own in sample.runs.items():
        if has_course(sample, solver):
            rows = sample.rows(solver)
            integrals = [_primal_integral(row, sample.block.known, end) for row in rows]
            by_instance = pd.Series(integrals, [row.instance for row in rows], float)
            runs[solver] = own.assign(integral=by_instance.groupby(level=0).median())
    return replace(sample, runs=runs)


def _primal_integral(row: Row, known: Known, end: float) -> float:
    """Berthold's: (makespan - best) / makespan, integrated over time. That gap is 1 until there is a schedule."""
    best = known.makespan(row)
    integral = 0.0
    since = 0.0
    gap = 1.0
    for step in _steps(row, known):
        if step.makespan is not None and step.seconds <= end:
            integral += gap * (step.seconds - since)
            since = step.seconds
            gap = (step.makespan - best) / max(step.makespan, 1)
    return integral + gap * (end - since)


def _steps(row: Row, known: Known) -> list[Step]:
    """The course, and then the end of the run. The lower bounds of a refuted run do not count."""
    steps = [*row.course, Step(row.whole_seconds or 0, row.makespan, proved_bound(row))]
    return [step._replace(lower_bound=None) for step in steps] if known.is_refuted(row) else steps
