"""Other solvers' results beside ours. Their schedules were not checked, so they refute nothing of ours."""

import math
from collections.abc import Iterator
from dataclasses import replace

from er_cli.report.analysis.results import Block
from er_cli.store.checks import grouped
from er_cli.store.manifest import ExperimentRecord
from er_cli.store.rows import Row, original_instance


def imported_name(label: str) -> str:
    return f"{label} (imported)"


def with_imported(blocks: list[Block]) -> tuple[ExperimentRecord, list[Block]]:
    """The blocks of one experiment, as if the imported solvers had been among its own."""
    ours = blocks[0].experiment
    if not ours.imported:
        return ours, blocks
    experiment = ours.model_copy(update={"solvers": [*ours.solvers, *map(imported_name, ours.imported)]})
    joined = []
    for block in blocks:
        theirs = dict(_rows(block))
        refuted = {*block.refuted, *(_within_limit(row) for row, problem in theirs.items() if problem)}
        rows = block.rows + list(map(_within_limit, theirs))
        joined.append(replace(block, experiment=experiment, rows=rows, refuted=refuted))
    return experiment, joined


def imported_notes(experiment: ExperimentRecord) -> list[str]:
    notes = [
        f"{imported_name(label)}: measured elsewhere, and read from {record.file}."
        for label, record in experiment.imported.items()
    ]
    if notes and any(record.time_limit for record in experiment.sets):
        notes.append("An imported proof counts if it took no longer than the time limit here.")
    return notes


def disagreements(blocks: list[Block]) -> list[str]:
    found = ((row, problem) for block in blocks for row, problem in _rows(block) if problem)
    return list(dict.fromkeys(f"{r.experiment} / {r.set} / {r.instance} / {r.solver}: {text}" for r, text in found))


def _rows(block: Block) -> Iterator[tuple[Row, str | None]]:
    """Each on the pattern of one of ours, with what contradicts it."""
    copies = grouped({row.instance: row for row in block.rows}.values(), original_instance)
    for label, record in block.experiment.imported.items():
        for number, run in enumerate(run for run in record.runs if run.set == block.set.label):
            for ours in copies.get(run.instance, ()):
                figures = run.model_dump(exclude={"set", "instance"})
                row = replace(ours, **figures, solver=imported_name(label), repeat=number, nodes=None, fails=None)
                yield row, _contradiction(row, *block.known_bounds(ours))


def _contradiction(row: Row, lower: float, upper: float) -> str | None:
    if row.makespan is not None and row.makespan < lower:
        known = "no schedule exists" if lower == math.inf else f"the lower bound is {lower}"
        return f"its makespan is {row.makespan}, but by these results or a bounds file {known}"
    if (math.inf if row.status == "infeasible" else row.lower_bound or 0) > upper:
        claim = "infeasibility" if row.status == "infeasible" else f"the lower bound {row.lower_bound}"
        return f"false claim of {claim}: these results or a bounds file have the makespan {upper}"
    return None


def _within_limit(row: Row) -> Row:
    is_late = row.status == "optimal" and (row.seconds or 0) > (row.time_limit or math.inf)
    return replace(row, status="feasible") if is_late else row
