"""What a count of optima leaves out: how long the proofs took, and how near the stopped runs came.

Each table averages all solvers of a set over the same instances. A mean over a solver's own proofs, or its own
stopped runs, would charge the stronger solver with the harder instances.
"""

import numpy as np

from er_cli.report.analysis.captions import label, left_out_note, title
from er_cli.report.analysis.imported import imported_name
from er_cli.report.analysis.ratios import comparison_cells, comparison_columns, method
from er_cli.report.analysis.results import Block, Sample
from er_cli.report.document import MISSING, Table, figure
from er_cli.store.manifest import ExperimentRecord


def time_to_prove(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    ratios = comparison_columns(experiment, "time ratio")
    columns = ["set", "solver", "instances", "mean nodes", "mean ms", *ratios]
    table = Table(title(experiment, "time to prove"), columns, 2, lead="time ratio")
    samples = [_proved_by_all(block) for block in blocks]
    for sample in (sample for sample in samples if sample and len(sample.runs) > 1):
        cells = comparison_cells(sample, "seconds")
        first = experiment.baseline if experiment.baseline in sample.runs else sample.block.solvers[0]
        for solver, runs in sample.runs.items():
            means = [figure(runs["nodes"].mean()), figure(1e3 * runs["seconds"].mean())]
            compared = ["1", *[""] * (len(ratios) - 1)] if solver == first else cells(solver, first)
            table.rows.append([sample.block.label, label(experiment, solver), str(len(sample)), *means, *compared])
    note = "On the instances that every solver proves. time ratio: total time over that of the solver with 1."
    table.notes = [note, method(experiment), left_out_note(samples)]
    return table


def _proved_by_all(block: Block) -> Sample:
    sample = block.whole.without("a solver did not prove the optimum", lambda runs: ~runs["proved"])
    return sample.without("one instance is too few to compare", lambda runs: [len(runs) < 2] * len(runs))


def stopped_runs(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    stopped = [_with_a_stop(block) for block in blocks]
    compared = [sample.without("a run has no schedule", lambda runs: np.isinf(runs["excess"])) for sample in stopped]
    records = [record for pair in zip(stopped, compared, strict=True) if pair[0] for record in _stopped(*pair)]
    columns = ["set", "solver", "instances", "stopped", "excess %"]
    notes = [
        "Means over the instances that some solver stopped on, the same for all. A proved run counts as 0.",
        "excess: (makespan – best known) / best known, the best of these results and any bounds file.",
    ]
    if any(record["gap %"] != MISSING for record in records):
        columns.append("gap %")
        notes.append("gap: (makespan – lower bound) / makespan, with the higher of the run's bound and the file's.")
        if any(record["with bounds"] != record["instances"] for record in records):
            columns.append("with bounds")
            notes.append("with bounds: the instances in the mean gap, those where every run has a lower bound.")
    if any(record["no schedule"] != "0" for record in records):
        columns.append("no schedule")
        notes.append("no schedule: runs that stopped with none.")
    for name in map(imported_name, experiment.imported):
        notes.append(f"{name} is left out, as its schedules are unchecked and its limits are not known.")
    rows = [[record[name] for name in columns] for record in records]
    return Table(title(experiment, "stopped runs"), columns, 2, rows, [*notes, left_out_note(compared)], "excess %")


def _with_a_stop(block: Block) -> Sample:
    stopped = np.any([runs["stopped"] for runs in block.measured.values()], axis=0)
    return block.whole.without("every solver finished", lambda _: ~stopped)


def _stopped(stopped: Sample, compared: Sample) -> list[dict[str, str]]:
    """Each solver's cells, by column."""
    block, bounded = stopped.block, compared.without("", lambda runs: np.isinf(runs["gap"]))
    return [
        {
            "set": block.label,
            "solver": label(block.experiment, solver),
            "instances": str(len(compared)),
            "stopped": str(compared.runs[solver]["stopped"].sum()),
            "excess %": f"{100 * compared.runs[solver]['excess'].mean():.2f}" if compared else MISSING,
            "gap %": f"{100 * bounded.runs[solver]['gap'].mean():.2f}" if bounded else MISSING,
            "with bounds": str(len(bounded)),
            "no schedule": str((runs["stopped"] & np.isinf(runs["excess"])).sum()),
        }
        for solver, runs in stopped.runs.items()
    ]
