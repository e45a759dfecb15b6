"""The table of peak memory."""

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.selections import with_memory
from er_cli.report.document import Table, figure
from er_cli.report.tables.captions import coverage, new_table


def memory_tables(experiment: Experiment) -> list[Table]:
    samples = with_memory(experiment)
    has_stops = any(row.stopped_by == "memory" for row in experiment.rows)
    figures = ["median MB", "greatest MB", *(["out of memory"] if has_stops else [])]
    table = new_table(
        experiment,
        samples,
        name="memory",
        subject="peak memory",
        caption="Peak memory of a run, in megabytes: the median over the instances, and the greatest of any run.",
        columns=["set", experiment.noun, "instances", *figures],
        lead="median MB",
    )
    for sample in filter(None, samples):
        for solver, runs in sample.runs.items():
            cells = [figure(runs["peak_mb"].median()), figure(sample.unmerged(solver)["peak_mb"].max())]
            if has_stops:
                cells.append(str(sum(row.stopped_by == "memory" for row in sample.rows(solver))))
            table.rows.append([sample.label, experiment.label(solver), coverage(sample), *cells])
    table.legend.append("A peak is that of the whole process and its children, with Python and the libraries in it.")
    if has_stops:
        table.legend.append("out of memory: the runs that were stopped for that.")
    return [table]
