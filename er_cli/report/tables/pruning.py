"""What a solver's pruning is worth beside the baseline's: in nodes, in time, and in the lower bound at the root."""

from typing import Literal

import pandas as pd

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.ratios import Totals
from er_cli.report.analysis.samples import Sample
from er_cli.report.analysis.selections import same_work, with_root_bounds
from er_cli.report.document import Table, figure
from er_cli.report.tables.captions import new_table
from er_cli.report.tables.ratio_cells import ratio_cells, ratio_columns, ratio_legend
from er_cli.solver.catalog import kind_of


def ratio_tables(experiment: Experiment) -> list[Table]:
    return [_ratios(experiment, "nodes"), _ratios(experiment, "seconds")]


def _ratios(experiment: Experiment, column: Literal["nodes", "seconds"]) -> Table:
    is_time = column == "seconds"
    subject = "total time" if is_time else "nodes"
    samples = same_work(experiment, column)
    baseline = experiment.baseline(samples[0].solvers if samples else [])
    name = experiment.label(baseline)
    table = new_table(
        experiment,
        samples,
        name="time" if is_time else "nodes",
        subject=f"ratios of {subject}",
        caption=f"{subject.capitalize()}, as a ratio to {name}, with 95% bootstrap intervals.",
        columns=["set", experiment.noun, "instances", *ratio_columns(experiment), *([] if is_time else ["fewer on"])],
        lead="ratio",
        timed=is_time,
    )
    for sample in samples:
        totals = Totals(sample.runs, column)
        for solver in (solver for solver in sample.runs if solver != baseline):
            cells = ratio_cells(experiment, totals, solver, baseline)
            if not is_time:
                cells.append(fewer_on(sample, column, solver, baseline))
            table.rows.append([sample.label, experiment.label(solver), str(len(sample)), *cells])
    table.legend.append(f"Each total is divided by that of {name}: below 1 is better.")
    if not is_time:
        table.legend.append(f"fewer on: the instances on which it has fewer than {name}.")
    table.legend += ratio_legend(experiment)
    scale, unit = (1e3, "milliseconds") if is_time else (1, "nodes")
    if means := [f"{figure(scale * one.runs[baseline][column].mean())} on {one.label}" for one in samples if one]:
        table.notes.append(f"Mean {unit} of {name}: {'; '.join(means)}.")
    if _could_replay(experiment) and any(row.stopped_by for row in experiment.rows):
        table.notes.append("With 'replay' in the config, unsolved instances can be compared too.")
    return table


def fewer_on(sample: Sample, column: str, solver: str, baseline: str) -> str:
    return str((sample.runs[solver][column] < sample.runs[baseline][column]).sum() if sample else 0)


def _could_replay(experiment: Experiment) -> bool:
    record = experiment.record
    if record.replay or record.own_search or experiment.of_searches:
        return False
    return all(kind_of(search).replays for search in record.searches)


def root_tables(experiment: Experiment) -> list[Table]:
    samples = with_root_bounds(experiment)
    baseline = experiment.baseline(samples[0].solvers if samples else [])
    records = [
        (sample, solver, _root_cells(runs, sample.runs[baseline]["root"]))
        for sample in filter(None, samples)
        for solver, runs in sample.runs.items()
    ]
    is_ever_lower = any(cells["lower on"] != "0" for *_, cells in records)
    figures = ["mean bound", "higher on", *(["lower on"] if is_ever_lower else []), "% below best", "at best on"]
    table = new_table(
        experiment,
        samples,
        name="root",
        subject="lower bound at the root",
        caption="The lower bound at the root: the least deadline that propagation alone does not refute.",
        columns=["set", experiment.noun, "instances", *figures],
        lead="mean bound",
    )
    for sample, solver, cells in records:
        table.rows.append([sample.label, experiment.label(solver), str(len(sample)), *map(cells.__getitem__, figures)])
    counts = "higher on, lower on" if is_ever_lower else "higher on"
    sides = "above, or below," if is_ever_lower else "above"
    table.legend = [
        f"{counts}: the instances on which the bound is {sides} that of {experiment.label(baseline)}.",
        "best: the shortest makespan in these results or a bounds file.",
    ]
    closed = [(sample, sample.runs[baseline]["closed"].sum()) for sample in samples if sample]
    if unproved := [f"{count} of {len(sample)} in {sample.label}" for sample, count in closed if count < len(sample)]:
        table.notes.append(
            f"The best makespan is a proved optimum on {'; '.join(unproved)}. On the others, the bounds may be closer "
            "to the optimum than they appear."
        )
    return [table]


def _root_cells(runs: pd.DataFrame, baseline: "pd.Series[float]") -> dict[str, str]:
    bound = runs["root"]
    best = runs["best"]
    return {
        "mean bound": f"{bound.mean():.2f}",
        "higher on": str((bound > baseline).sum()),
        "lower on": str((bound < baseline).sum()),
        "% below best": f"{100 * ((best - bound) / best.clip(lower=1)).mean():.2f}",
        "at best on": str((bound >= best).sum()),
    }
