"""From rows to a data frame of runs, and from that to one line for each solver and instance."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from er_cli.report.analysis.known import Known, proved_bound
from er_cli.store.rows import Row, original_instance


class _Run(NamedTuple):
    """The columns of the frames. A bound that a run lacks is infinite, and so is what is computed from it."""

    solver: str
    instance: str
    seed: int
    seconds: float | None
    nodes: float | None
    fails: float | None
    root: float | None
    peak_mb: float | None
    makespan: float
    lower_bound: float
    excess: float  # of the makespan over `best`, as a share of that
    gap: float  # between the makespan and the lower bound, as a share of the makespan
    makespan_distance: float  # from `known_ub`, as a share of that
    bound_distance: float  # from `known_lb`, as a share of that
    proved: bool
    stopped: bool
    cut: bool  # by the clock or for want of memory, and so at no repeatable point
    refuted: bool
    best: float  # the shortest makespan of any run or bounds file
    closed: bool  # `best` is known to be optimal
    known_ub: float  # the bounds file's, or else `best`
    known_lb: float  # the bounds file's, or else the highest of any run
    original: str  # the instance's name before it was shuffled
    copy: str  # which shuffle of it this is
    content: str


_MEASURED = list(_Run._fields[_Run._fields.index("seconds") : _Run._fields.index("proved")])
_OF_THE_INSTANCE = ["best", "closed", "known_ub", "known_lb", "original", "copy", "content"]


def frame_of(rows: Mapping[str, list[Row]], known: Known, whole_clock: bool) -> pd.DataFrame:
    """A line for each run. On the whole clock, setting up counts, and nothing after the time limit does."""
    runs = [_run(solver, row, known, whole_clock) for solver, own in rows.items() for row in own]
    frame = pd.DataFrame(runs, columns=list(_Run._fields)).astype(dict.fromkeys(_MEASURED, float))
    frame["us_per_node"] = 1e6 * frame["seconds"] / frame["nodes"].replace(0, math.nan)
    return frame


def merged(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each solver, a line for each instance, with the median over its seeds and repeats."""
    groups = frame.groupby(["solver", "instance"])
    lines = groups[[*_MEASURED, "us_per_node"]].median().join(groups[_OF_THE_INSTANCE].first())
    shares = groups[["proved", "stopped", "cut", "refuted"]].mean()
    lines["proved"] = shares["proved"] > 0.5
    lines["stopped"] = shares["stopped"] >= 0.5
    lines["ever_stopped"] = shares["stopped"] > 0
    lines["cut"] = shares["cut"] > 0
    lines["refuted"] = shares["refuted"] > 0
    return {str(solver): own.droplevel("solver") for solver, own in lines.groupby("solver")}


def within_limit(row: Row) -> Row:
    """The run as it stood at its time limit, on the whole clock. With no course, it only loses a late proof."""
    if row.time_limit is None or (row.whole_seconds or 0) <= row.time_limit:
        return row
    makespan = row.makespan
    lower_bound = proved_bound(row)
    if row.course:
        in_time = [step for step in row.course if step.seconds <= row.time_limit]
        makespan = in_time[-1].makespan if in_time else None
        lower_bound = in_time[-1].lower_bound if in_time else None
        if makespan is not None and makespan == lower_bound:
            return row
    status = "unknown" if makespan is None else "feasible"
    return replace(row, status=status, makespan=makespan, lower_bound=lower_bound, stopped_by="time")


def _run(solver: str, row: Row, known: Known, whole_clock: bool) -> _Run:
    refuted = known.is_refuted(row)
    if whole_clock:
        row = within_limit(row)
    best = known.makespan(row)
    highest = known.lower_bound(row)
    known_ub = best if row.ub is None else row.ub
    known_lb = highest if row.lb is None else row.lb
    lower_bound = None if refuted else proved_bound(row)
    original = original_instance(row)
    return _Run(
        solver=solver,
        instance=row.instance,
        seed=row.seed or 0,
        seconds=row.whole_seconds if whole_clock else row.seconds,
        nodes=row.nodes,
        fails=row.fails,
        root=row.root_bound,
        peak_mb=row.peak_mb,
        makespan=math.inf if row.makespan is None else row.makespan,
        lower_bound=-math.inf if lower_bound is None else lower_bound,
        excess=_distance(row.makespan, best, math.inf),
        gap=_gap(row, lower_bound, best),
        makespan_distance=_distance(row.makespan, known_ub, math.inf),
        bound_distance=_distance(lower_bound, known_lb, -math.inf),
        proved=row.status == "optimal" and not refuted,
        stopped=row.status in ("feasible", "unknown"),
        cut=row.cut_by_clock,
        refuted=refuted,
        best=best,
        closed=best == highest,
        known_ub=known_ub,
        known_lb=known_lb,
        original=original,
        copy=row.instance.removeprefix(original),
        content=row.content,
    )


def _distance(value: int | None, reference: float, if_none: float) -> float:
    return if_none if value is None else (value - reference) / max(reference, 1)


def _gap(row: Row, lower_bound: int | None, best: float) -> float:
    bounds = [bound for bound in (lower_bound, row.lb) if bound is not None and bound <= best]  # else it is false
    if row.makespan is None or not bounds:
        return math.inf
    return (row.makespan - max(bounds)) / max(row.makespan, 1)
