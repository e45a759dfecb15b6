"""What a solver's pruning is worth beside the baseline's: in nodes, in time, and in the lower bound at the root."""

import numpy as np
import pandas as pd

from er_cli.report.analysis.captions import label, left_out_note, title
from er_cli.report.analysis.ratios import comparison_cells, comparison_columns, method
from er_cli.report.analysis.results import Block, Sample
from er_cli.report.document import Table, figure
from er_cli.solver.catalog import kind_of
from er_cli.store.manifest import ExperimentRecord


def baseline(experiment: ExperimentRecord) -> str:
    return next(
        name for name in (experiment.baseline, experiment.replay, *experiment.solvers) if name in experiment.solvers
    )


def _with_baseline(block: Block) -> Sample:
    absent = baseline(block.experiment) not in block.measured
    whole = block.whole.without("the baseline has no result", lambda runs: np.full(len(runs), absent))
    return whole.without("the cross-checks contradict a run", lambda runs: runs["refuted"])


def same_work(block: Block) -> Sample:
    """The instances on which nodes and times compare fairly: a stopped search measures its limit, not its solver."""
    if block.experiment.replay:
        return _with_baseline(block).without("the time limit cut a replay short", lambda runs: runs["cut"])
    return _with_baseline(block).without("a limit stopped a solver", lambda runs: runs["limited"])


def ratio_tables(experiment: ExperimentRecord, blocks: list[Block]) -> list[Table]:
    samples = [same_work(block) for block in blocks]
    return [_ratios(experiment, samples, column) for column in ("nodes", "seconds")]


def _ratios(experiment: ExperimentRecord, samples: list[Sample], column: str) -> Table:
    subject, scale, unit = ("nodes", 1, "nodes") if column == "nodes" else ("total time", 1e3, "milliseconds")
    base = baseline(experiment)
    name = label(experiment, base)
    columns = ["set", "solver", "instances", *comparison_columns(experiment, "ratio")]
    table = Table(title(experiment, f"ratios of {subject}"), columns, 2, lead="ratio")
    for sample in samples:
        cells = comparison_cells(sample, column)
        for solver in (solver for solver in sample.block.solvers if solver != base):
            row = [sample.block.label, label(experiment, solver), str(len(sample)), *cells(solver, base)]
            if column == "nodes":
                row.append(str((sample.runs[solver]["nodes"] < sample.runs[base]["nodes"]).sum() if sample else 0))
            table.rows.append(row)
    table.notes.append(f"Each solver's total, divided by that of {name}: below 1 is better.")
    if column == "nodes":
        table.columns.append("fewer on")
        table.notes.append(f"fewer on: the instances on which it has fewer nodes than {name}.")
    if means := [f"{figure(scale * s.runs[base][column].mean())} on {s.block.label}" for s in samples if s]:
        table.notes.append(f"Mean {unit} of {name}: {'; '.join(means)}.")
    table.notes += [method(experiment), left_out_note(samples)]
    if not experiment.replay and any(s.left_out and kind_of(s.block.search).replays for s in samples):
        table.notes.append("With 'replay' in the config, unsolved instances can be compared too.")
    return table


def root_table(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    base = baseline(experiment)
    columns = ["set", "solver", "instances", "mean bound", "higher on", "lower on", "% below best", "at best on"]
    table = Table(title(experiment, "lower bound at the root"), columns, 2, lead="mean bound")
    samples = [_with_baseline(b).without("a run has no root bound", lambda runs: runs["root"].isna()) for b in blocks]
    samples = [sample.without("no schedule is known", lambda runs: runs["best"].isna()) for sample in samples]
    for sample in filter(None, samples):
        for solver, runs in sample.runs.items():
            start = [sample.block.label, label(experiment, solver), str(len(sample))]
            table.rows.append([*start, *_root_cells(runs, sample.runs[base]["root"])])
    name = label(experiment, base)
    lower = columns.index("lower on")
    is_ever_lower = any(row[lower] != "0" for row in table.rows)
    if not is_ever_lower:
        for line in (table.columns, *table.rows):
            del line[lower]
    table.notes = [
        "The bound is the least deadline that propagation alone does not refute, whatever the search or limit.",
        f"higher on{', lower on' * is_ever_lower}: the instances on which the bound is "
        f"above{', or below,' * is_ever_lower} that of {name}.",
        "best: the shortest makespan in these results or a bounds file. No rule's bound enters it.",
    ]
    known = [f"{s.runs[base]['closed'].sum()} of {len(s)} in {s.block.label}" for s in samples if s]
    table.notes.append(f"It is a proved optimum on {'; '.join(known)}.")
    if not all(sample.runs[base]["closed"].all() for sample in samples if sample):
        table.notes.append("Elsewhere the optimum may be shorter, and the bounds closer to it than they appear here.")
    table.notes.append(left_out_note(samples))
    return table


def _root_cells(runs: pd.DataFrame, base: "pd.Series[float]") -> list[str]:
    bound, best = runs["root"], runs["best"]
    below = 100 * ((best - bound) / best.clip(lower=1)).mean()
    counts = [str(found.sum()) for found in (bound > base, bound < base, bound >= best)]
    return [f"{bound.mean():.2f}", *counts[:2], f"{below:.2f}", counts[2]]
