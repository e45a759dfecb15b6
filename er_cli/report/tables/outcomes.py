"""The optima proved, which are the paper's Table 3, how long the proofs took, and how near the stopped runs came."""

import numpy as np

from er_cli.errors import plural
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.ratios import Totals
from er_cli.report.analysis.samples import Sample
from er_cli.report.analysis.selections import proved_by_all
from er_cli.report.document import MISSING, Table, figure
from er_cli.report.tables import paper
from er_cli.report.tables.captions import coverage, new_table
from er_cli.report.tables.claims import table_3_claims
from er_cli.report.tables.ratio_cells import BY_ORDER, ratio_cells, ratio_columns, ratio_legend

_BY_SEED = "over seeds"


def outcome_tables(experiment: Experiment) -> list[Table]:
    return [_optima(experiment), _time_to_prove(experiment), _stopped_runs(experiment)]


def _optima(experiment: Experiment) -> Table:
    samples = experiment.samples(imports=True)
    solvers = [*experiment.solvers, *experiment.imports]
    table = new_table(
        experiment,
        samples,
        name="proved",
        subject="optima proved",
        caption="The number of instances solved to optimality.",
        columns=["set", "instances", *map(experiment.label, solvers)],
        text_columns=1,
        timed=any(record.time_limit for record in experiment.record.sets),
    )
    for sample in samples:
        counts = [str(sample.runs[solver]["proved"].sum()) if solver in sample.runs else MISSING for solver in solvers]
        table.rows.append([sample.label, coverage(sample), *counts])
        if sample and experiment.record.seeds > 1:
            table.rows.append([f"  {_BY_SEED}", "", *(_range_over("seed", sample, solver) for solver in solvers)])
            table.legend.append(f"{_BY_SEED}: the least and the greatest count with one seed.")
        if sample and sample.block.set.shuffles > 1:
            originals = str(sample.block.instances // sample.block.set.shuffles)
            table.rows.append(
                [f"  {BY_ORDER}", originals, *(_range_over("copy", sample, solver) for solver in solvers)]
            )
            table.legend.append(f"{BY_ORDER}: the least and the greatest count from one copy of each instance.")
        if printed := paper.printed(paper.TABLE_3, experiment, sample):
            table.rows.append([paper.ROW, "100", *(str(printed.get(solver, "")) for solver in solvers)])
            table.legend.append(paper.TABLE_3_NOTE)
            if any("ttef" in solver for solver in solvers):
                table.legend.append(paper.TTEF_NOTE)
    if refuted := sum(
        row.status == "optimal" and row.experiment == experiment.name for row in experiment.known.refuted
    ):
        table.notes.append(f"Not counted: {plural(refuted, 'claim')} of optimality that the cross-checks contradict.")
    table.claims = table_3_claims(experiment, samples)
    return table


def _range_over(column: str, sample: Sample, solver: str) -> str:
    """Of the optima proved with each seed, or on each copy."""
    if solver not in sample.runs:
        return MISSING
    runs = sample.unmerged(solver) if column == "seed" else sample.runs[solver]
    is_proved = runs.groupby([column, "instance"])["proved"].mean() > 0.5
    counts = is_proved.groupby(column).sum()
    return f"{counts.min()} to {counts.max()}" if len(counts) > 1 else ""


def _time_to_prove(experiment: Experiment) -> Table:
    samples = proved_by_all(experiment, imports=True)
    table = new_table(
        experiment,
        samples,
        name="time-to-prove",
        subject="time to prove",
        caption="Time to prove the optimum, on the instances that all prove. "
        "A ratio is the total time over that of the column with 1, and has a 95% bootstrap interval.",
        columns=[
            "set",
            experiment.noun,
            "instances",
            "mean nodes",
            "mean ms",
            *ratio_columns(experiment, "time ratio"),
        ],
        lead="time ratio",
        timed=True,
    )
    for sample in samples:
        if sample and len(sample.runs) > 1:
            totals = Totals(sample.runs, "seconds")
            baseline = experiment.baseline(list(sample.runs))
            for solver, runs in sample.runs.items():
                means = [figure(runs["nodes"].mean(skipna=False)), figure(1e3 * runs["seconds"].mean())]
                ratio = ratio_cells(experiment, totals, solver, baseline)
                table.rows.append([sample.label, experiment.label(solver), str(len(sample)), *means, *ratio])
    table.legend.append("time ratio: on the instances that all prove, the total time over that of the column with 1.")
    table.legend += ratio_legend(experiment)
    return table


def _stopped_runs(experiment: Experiment) -> Table:
    stopped = [_with_a_stop(sample) for sample in experiment.samples()]
    compared = [sample.without("a run has no schedule", lambda runs: np.isinf(runs["excess"])) for sample in stopped]
    records = [record for pair in zip(stopped, compared, strict=True) if pair[0] for record in _stopped_cells(*pair)]
    figures = {
        "stopped": "The means are over the instances on which any was stopped. A proved run counts as 0.",
        "excess %": "excess: (makespan – best) / best, where best is the shortest in these results or a bounds file.",
    }
    if any(cells["gap %"] != MISSING for *_, cells in records):
        figures["gap %"] = (
            "gap: (makespan – lower bound) / makespan, with the higher of the run's and the file's bound."
        )
        if any(cells["with bounds"] != cells["instances"] for *_, cells in records):
            figures["with bounds"] = "with bounds: the instances in the mean gap, where every run has a lower bound."
    if any(cells["no schedule"] != "0" for *_, cells in records):
        figures["no schedule"] = "no schedule: runs that stopped with none."
    table = new_table(
        experiment,
        compared,
        name="stopped",
        subject="stopped runs",
        caption="How near the runs came to the best known makespan, on the instances on which a limit stopped any.",
        columns=["set", experiment.noun, "instances", *figures],
        lead="excess %",
    )
    for label, solver, cells in records:
        table.rows.append([label, experiment.label(solver), *(cells[name] for name in table.columns[2:])])
    table.legend = list(figures.values())
    for name in experiment.imports:
        table.notes.append(f"{name} is left out, as its schedules are unchecked and its limits are not known.")
    return table


def _with_a_stop(sample: Sample) -> Sample:
    stopped = sample.where_any("stopped")
    return sample.without(None, lambda runs: ~runs.index.isin(stopped))


def _stopped_cells(stopped: Sample, compared: Sample) -> list[tuple[str, str, dict[str, str]]]:
    """The set, the solver, and its cells by column."""
    bounded = compared.without(None, lambda runs: np.isinf(runs["gap"]))
    records = []
    for solver, runs in stopped.runs.items():
        cells = {
            "instances": str(len(compared)),
            "stopped": str(compared.runs[solver]["stopped"].sum()),
            "excess %": f"{100 * compared.runs[solver]['excess'].mean():.2f}" if compared else MISSING,
            "gap %": f"{100 * bounded.runs[solver]['gap'].mean():.2f}" if bounded else MISSING,
            "with bounds": str(len(bounded)),
            "no schedule": str((runs["stopped"] & np.isinf(runs["excess"])).sum()),
        }
        records.append((stopped.label, solver, cells))
    return records
