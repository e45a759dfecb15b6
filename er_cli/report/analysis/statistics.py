"""What the searches did: their conflicts, each rule's work, and each worker's in a portfolio."""

from collections.abc import Iterator

from er_cli.report.analysis.captions import label, left_out_note, title
from er_cli.report.analysis.pruning import baseline, same_work
from er_cli.report.analysis.ratios import comparison_cells, comparison_columns, method
from er_cli.report.analysis.results import Block, Sample
from er_cli.report.document import MISSING, Table, figure
from er_cli.store.manifest import ExperimentRecord
from er_cli.store.stats import Stats

_OWN_PASS = "The figures come from a pass of their own, which counting makes slower than the timed run."


def conflicts_table(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    samples, base = [same_work(block) for block in blocks], baseline(experiment)
    learns = any(stats.restarts is not None for block in blocks for stats in block.stats.values())
    if learns:
        samples = [_counted(sample, to_the_end=True) for sample in samples]
    columns = ["set", "solver", "instances", "mean conflicts", *comparison_columns(experiment, "ratio")]
    columns += ["mean restarts", "nogood length", "LBD"] * learns
    table = Table(title(experiment, "conflicts"), columns, 2, lead="mean conflicts")
    for sample in samples:
        compared = comparison_cells(sample, "fails")
        for solver, runs in sample.runs.items():
            row = [sample.block.label, label(experiment, solver), str(len(sample))]
            row += [figure(runs["fails"].mean()) if sample else MISSING, *compared(solver, base)]
            table.rows.append(row + (_learning_cells(_passes(sample, solver)) if learns else []))
    table.notes.append(
        f"A conflict is a failed branch. ratio: the total, divided by that of {label(experiment, base)}."
    )
    if learns:
        table.notes.append(
            "nogood length, LBD: a learnt nogood's atoms, and the decision levels among them, on average."
        )
    table.notes += [method(experiment), left_out_note(samples)]
    return table


def _learning_cells(passes: list[Stats]) -> list[str]:
    restarts = [stats.restarts for stats in passes if stats.restarts is not None]
    cells = [figure(sum(restarts) / len(restarts)) if restarts else MISSING]
    for name in ("nogood_length", "lbd"):
        means = [(mean, stats.conflicts) for stats in passes if (mean := getattr(stats, name))]
        conflicts = sum(weight for _, weight in means)
        cells.append(figure(sum(mean * weight for mean, weight in means) / conflicts) if conflicts else MISSING)
    return cells


def rules_table(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    table = _shares(experiment, blocks, "rule", ["calls", "moves", "failures", "explanations"])
    table.notes.insert(1, "moves: the bounds that the rule tightened. % of time: its share of the search's time.")
    return table


def workers_table(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    table = _shares(experiment, blocks, "worker", ["schedules", "bounds"])
    table.notes.insert(1, "schedules, bounds: how often the worker improved the makespan, or the lower bound.")
    return table


def _shares(experiment: ExperimentRecord, blocks: list[Block], part: str, counts: list[str]) -> Table:
    """A row for each rule, or for each worker, of each solver."""
    samples = [_counted(block.whole) for block in blocks]
    table = Table(title(experiment, f"{part}s"), ["set", "solver", part, "instances", *counts, "ms", "% of time"], 3)
    stopped = 0
    for sample in samples:
        for solver in sample.runs:
            passes = _passes(sample, solver)
            stopped += sum(bool(stats.stopped_by) for stats in passes)
            for name, *cells in _totals(passes, f"{part}s", counts):
                table.rows.append([sample.block.label, label(experiment, solver), name, str(len(sample)), *cells])
    table.notes.append(f"Totals over the instances. {_OWN_PASS}")
    if stopped:
        table.notes.append(f"A limit stopped {stopped:,} of these passes, so the solvers may not have done equal work.")
    table.notes.append(left_out_note(samples))
    return table


def _totals(passes: list[Stats], parts: str, counts: list[str]) -> Iterator[list[str]]:
    whole = sum(stats.seconds for stats in passes)
    for name in dict.fromkeys(name for stats in passes for name in getattr(stats, parts)):
        figures = [getattr(stats, parts)[name] for stats in passes if name in getattr(stats, parts)]
        *totals, seconds = (sum(getattr(one, count) or 0 for one in figures) for count in (*counts, "seconds"))
        yield [name, *map(str, totals), figure(1e3 * seconds), f"{100 * seconds / whole:.1f}" if whole else MISSING]


def _counted(sample: Sample, to_the_end: bool = False) -> Sample:
    """The instances on which every solver has statistics."""
    found = sample.block.stats
    lacking = [name for solver, runs in sample.runs.items() for name in runs.index if (solver, name) not in found]
    sample = sample.without("a run has no statistics", lambda runs: runs.index.isin(lacking))
    cut = [name for (_, name), stats in found.items() if to_the_end and stats.stopped_by not in (None, "nodes")]
    return sample.without("the time limit stopped the pass that counts", lambda runs: runs.index.isin(cut))


def _passes(sample: Sample, solver: str) -> list[Stats]:
    return [sample.block.stats[solver, name] for name in sample.runs[solver].index]
