"""The table of both bounds over time, as distances from the best known."""

import math

import numpy as np

from er_cli.report.analysis import courses
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.samples import Sample
from er_cli.report.analysis.selections import with_bounds
from er_cli.report.document import MISSING, Table, small_figure
from er_cli.report.tables.captions import bounds_files, coverage, new_table

_INTEGRAL = "primal integral"
_EARLIER_TIMES = 2

Cells = dict[str, dict[str, str]]  # by column and solver


def bounds_tables(experiment: Experiment) -> list[Table]:
    samples = with_bounds(experiment, imports=True)
    found = [(sample, _cells(sample)) for sample in samples if sample]
    figures = list(dict.fromkeys(column for _, cells in found for column in cells))
    table = new_table(
        experiment,
        samples,
        name="bounds",
        subject="bounds over time",
        caption="Mean distance of the makespan and of the lower bound from the best known, in percent. "
        f"{reference_note(samples)}",
        columns=["set", experiment.noun, "instances", *figures],
        lead="makespan %",
        timed=True,
    )
    for sample, cells in found:
        for solver in sample.runs:
            own = [cells[column].get(solver, MISSING) if column in cells else "" for column in figures]
            table.rows.append([sample.label, experiment.label(solver), coverage(sample), *own])
    table.notes += [reference_note(samples), *lacking_notes(samples)]
    table.notes += [f"{name} has only its final bounds, whenever it found them." for name in experiment.imports]
    table.legend.append("%: the mean distance from the best known, at the end or at that time, once every run has one.")
    if _INTEGRAL in figures:
        table.legend.append(
            f"{_INTEGRAL}: (makespan – best) / makespan, or 1 with no schedule, integrated over the seconds."
        )
    if any(column.startswith("better") for column in figures):
        table.legend.append("better: the instances on which it is better than the bounds file.")
    return [table]


def reference_note(samples: list[Sample]) -> str:
    rows = [(sample.block.set, row) for sample in samples for own in sample.block.rows.values() for row in own]
    from_file = [record for record, row in rows if row.lb is not None or row.ub is not None]
    if not from_file:
        return "The best known bounds are the best of these results."
    has_gaps = any(row.lb is None or row.ub is None for _, row in rows)
    otherwise = ", or else the best of these results" if has_gaps else ""
    return f"The best known bounds are those of {bounds_files(from_file)}{otherwise}."


def lacking_notes(samples: list[Sample]) -> list[str]:
    notes = []
    for side, name in courses.SIDES.items():
        counts = [(sample, len(courses.ending_with(side, sample))) for sample in samples]
        places = [f"{len(one) - count} of {len(one)} in {one.label}" for one, count in counts if count < len(one)]
        if places:
            notes.append(f"Left out of the mean {name}, because a run has none: {'; '.join(places)}.")
    return notes


def _cells(sample: Sample) -> Cells:
    cells: Cells = {}
    times = _earlier_times(courses.last_second(sample))
    for side in courses.SIDES:
        cells |= _distance_cells(side, courses.ending_with(side, sample), times)
    if integrals := courses.with_primal_integrals(sample).runs:
        cells[_INTEGRAL] = {solver: small_figure(runs["integral"].mean()) for solver, runs in integrals.items()}
    return cells | _count_cells(sample)


def _earlier_times(end: float) -> list[float]:
    """The last powers of ten before the end."""
    if not end:
        return []
    beyond = math.ceil(math.log10(end))
    return [10.0**power for power in range(beyond - _EARLIER_TIMES, beyond)]


def _distance_cells(side: courses.Side, sample: Sample, times: list[float]) -> Cells:
    name = f"{courses.SIDES[side]} %"
    cells: Cells = {name: {}}
    for solver, runs in sample.runs.items():
        cells[name][solver] = _distance(runs[courses.FINAL_DISTANCE[side]].mean())
        if sample and courses.has_course(sample, solver):
            for time, mean in zip(times, courses.mean_distances(side, sample, solver, np.array(times)), strict=True):
                cells.setdefault(f"{name} at {time:g} s", {})[solver] = _distance(mean)
    return cells


def _distance(share: float) -> str:
    return MISSING if math.isnan(share) else f"{100 * share:z.2f}"


def _count_cells(sample: Sample) -> Cells:
    """Only a bounds file can be beaten. Without one, nothing is better than the best of the runs but an import."""
    rows = [row for own in sample.block.rows.values() for row in own]
    makespans = {solver: runs["makespan_distance"] for solver, runs in sample.runs.items()}
    bounds = {solver: runs["bound_distance"] for solver, runs in sample.runs.items()}
    cells = {}
    if any(row.ub is not None for row in rows):
        cells["better makespans"] = {solver: str((own < 0).sum()) for solver, own in makespans.items()}
    if any(row.lb is not None for row in rows):
        cells["better lower bounds"] = {solver: str((own > 0).sum()) for solver, own in bounds.items()}
    if any(np.isinf(own).any() for own in makespans.values()):
        cells["no schedule"] = {solver: str(np.isinf(own).sum()) for solver, own in makespans.items()}
    return cells
