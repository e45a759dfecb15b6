"""What changed between two results folders, such as an original and its reproduction."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from er_cli.errors import plural
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.pairing import Pair, paired, without_folders
from er_cli.report.analysis.ratios import Totals
from er_cli.report.analysis.results import Results
from er_cli.report.analysis.samples import Sample, us_per_node
from er_cli.report.document import MISSING, Section, Table, figure
from er_cli.report.tables.captions import conditions, label_notes, title
from er_cli.report.tables.findings import findings
from er_cli.report.tables.ratio_cells import BOOTSTRAP, INTERVAL, value_and_interval
from er_cli.store import checks
from er_cli.store.folder import file_name
from er_cli.store.rows import Row

_MOST_TREES_LISTED = 20


def compare(old: Results, new: Results) -> Section:
    section = Section(f"Changes from {old.folder.path} (A) to {new.folder.path} (B)")
    for letter, results in (("A", old), ("B", new)):
        section.notes += dict.fromkeys(f"{letter}: {used.platform}." for used in results.environments)
        if len(results.finished) < results.planned:
            section.warnings.append(f"{letter} is partial.")
        section.warnings += [f"{letter}: {warning}" for warning in results.timing_warnings()]
    section.notes += _package_notes(old, new)
    if len({used.platform for used in (*old.environments, *new.environments)}) > 1:
        section.warnings.append("the timings come from different CPUs or versions above.")
    found = [*checks.problems(old.rows, new.rows + old.witnesses), *checks.problems(new.rows, old.rows + new.witnesses)]
    section.problems = list(dict.fromkeys(found))

    earlier = {experiment.name: experiment for experiment in old.experiments}
    for experiment in new.experiments:
        before = earlier.pop(experiment.name, None)
        if not before:
            section.notes.append(f"Only B has {experiment.name}.")
        elif without_folders(before.record.replay or "") != without_folders(experiment.record.replay or ""):
            section.warnings.append(f"{experiment.name} is not compared, as its 'replay' differs between A and B.")
        elif (part := _part(before, experiment)).tables:
            section.parts.append(part)
    section.notes += [f"Only A has {name}." for name in earlier]
    if not section.parts:
        section.warnings.append(
            "the folders share no run: experiment, set, solver, search, and an instance's name and content must match."
        )
    return section


def _package_notes(old: Results, new: Results) -> list[str]:
    before = _packages(old)
    after = _packages(new)
    changes = [
        f"{name} {before[name]} and {after[name]}" for name in before if after.get(name, "") not in ("", before[name])
    ]
    return [f"Libraries that differ between A and B: {'; '.join(changes)}."] if changes else []


def _packages(results: Results) -> dict[str, str]:
    return {name: version for used in results.environments for name, version in used.packages.items()}


def _part(old: Experiment, new: Experiment) -> Section:
    plain = replace(new, of_searches=False)
    pairs = list(paired(old, new))
    shared = [pair for pair in pairs if pair.sample]
    trees, compared = _trees(plain, shared)
    tables = [_times_per_node(plain, shared)]
    if not new.record.replay:  # a replay proves nothing of its own
        tables += [_optima(plain, shared), _times_to_prove(plain, shared), _bounds(plain, shared)]
    part = Section(new.title, name=file_name(new.name))
    part.findings = _verdicts(shared, len(trees.rows), compared)
    for letter, experiment in (("A", old), ("B", new)):
        part.findings += [f"{letter}: {finding}" for finding in findings(experiment)[:1]]
    trees.rows = trees.rows[:_MOST_TREES_LISTED]
    part.tables = [table for table in (*tables, trees) if table.rows]
    stated = _conditions(old, new)
    for table in part.tables:
        table.caption = " ".join([table.caption, *stated])
        table.notes = [*stated, *label_notes(new), *_left_out_notes(pairs)]
    return part


def _conditions(old: Experiment, new: Experiment) -> list[str]:
    before, after = (conditions(one, one.samples(), timed=True) for one in (old, new))
    notes = [note for note in after if note in before]
    notes += [f"A: {note}" for note in before if note not in after]
    return notes + [f"B: {note}" for note in after if note not in before]


def _left_out_notes(pairs: list[Pair]) -> list[str]:
    counts = [(pair, sum(pair.sample.left_out.values())) for pair in pairs]
    places = [f"{count} of {pair.label} in {pair.sample.label}" for pair, count in counts if count]
    return [f"Instances left out because only one folder has them: {'; '.join(places)}."] if places else []


def _verdicts(pairs: list[Pair], differing: int, compared: int) -> list[str]:
    """One sentence on what should repeat exactly."""
    parts = []
    if compared:
        verdict = f"differ in {differing} of" if differing else "are identical in all"
        parts.append(f"the search trees {verdict} {plural(compared, 'comparison')}")
    same = 0
    for pair in pairs:
        before, after = (runs[["proved", "makespan"]] for runs in pair.sample.runs.values())
        same += int((before == after).all(axis=1).sum())
    results = sum(len(pair.sample) for pair in pairs)
    parts.append(f"{same:,} of {plural(results, 'result')} agree in their makespan and in whether it is proved")
    return [f"Between A and B, {', and '.join(parts)}."]


def _table(experiment: Experiment, name: str, subject: str, figures: list[str]) -> Table:
    columns = ["set", "solver", "instances", *figures]
    caption = f"The {subject}, from the results A to the results B."
    return Table(title(experiment, subject), columns, 2, name=name, caption=caption)


def _labels(pair: Pair, sample: Sample) -> list[str]:
    return [sample.label, pair.label, str(len(sample))]


def _times_per_node(experiment: Experiment, pairs: list[Pair]) -> Table:
    table = _table(experiment, "per-node", "change in µs per node", ["A", "B", "B / A", INTERVAL])
    for pair in pairs:
        counted = pair.sample.without(None, lambda runs: runs["nodes"].isna())
        if counted:
            times = [figure(us_per_node(runs)) for runs in counted.runs.values()]
            ratio = value_and_interval(Totals(counted.runs, "seconds", per="nodes").ratio("B", "A"))
            table.rows.append([*_labels(pair, counted), *times, *ratio])
    table.legend.append(BOOTSTRAP)
    return table


def _optima(experiment: Experiment, pairs: list[Pair]) -> Table:
    table = _table(experiment, "proved", "change in optima proved", ["A", "B", "change"])
    for pair in pairs:
        before, after = (int(runs["proved"].sum()) for runs in pair.sample.runs.values())
        table.rows.append(
            [*_labels(pair, pair.sample), str(before), str(after), f"{after - before:+}" if after != before else "0"]
        )
    return table


def _times_to_prove(experiment: Experiment, pairs: list[Pair]) -> Table:
    """Where a search does not repeat its tree, its time per node does not say how long it takes."""
    table = _table(experiment, "time-to-prove", "change in mean ms to prove", ["A", "B", "B / A", INTERVAL])
    for pair in (pair for pair in pairs if not pair.repeats_trees):
        proved = pair.sample.without(None, lambda runs: ~runs["proved"])
        if proved:
            times = [figure(1e3 * runs["seconds"].mean()) for runs in proved.runs.values()]
            ratio = value_and_interval(Totals(proved.runs, "seconds").ratio("B", "A"))
            table.rows.append([*_labels(pair, proved), *times, *ratio])
    table.legend += ["The times are those of the instances that both folders prove.", BOOTSTRAP]
    return table


def _bounds(experiment: Experiment, pairs: list[Pair]) -> Table:
    figures = ["shorter", "longer", "makespan %", "higher", "lower", "lower bound %"]
    table = _table(experiment, "bounds", "change in the bounds", figures)
    for pair in pairs:
        makespans = _changes(pair.sample, "makespan")
        bounds = _changes(pair.sample, "lower_bound")
        if makespans.any() or bounds.any():
            cells = [(makespans < 0).sum(), (makespans > 0).sum(), _mean_change(makespans)]
            cells += [(bounds > 0).sum(), (bounds < 0).sum(), _mean_change(bounds)]
            table.rows.append([*_labels(pair, pair.sample), *map(str, cells)])
    table.legend.append(
        "The instances on which B's makespan is shorter or longer than A's, and the mean change; then the same for "
        "the lower bound. Solvers with no change are not listed."
    )
    return table


def _changes(sample: Sample, column: str) -> "pd.Series[float]":
    """As a share of A's bound. It is infinite where only one of them has a bound."""
    before = sample.runs["A"][column]
    after = sample.runs["B"][column]
    return ((after - before) / before.where(np.isfinite(before), 1).clip(lower=1)).fillna(0)


def _mean_change(changes: "pd.Series[float]") -> str:
    mean = changes[np.isfinite(changes)].mean()
    return MISSING if math.isnan(mean) else f"{100 * mean:z.2f}"


def _trees(experiment: Experiment, pairs: list[Pair]) -> tuple[Table, int]:
    """The runs whose trees differ, and how many could be compared."""
    caption = "Runs whose search trees differ between the results A and the results B."
    columns = ["set", "instance", "solver", "A", "B"]
    table = Table(title(experiment, "search trees that differ"), columns, 5, name="trees", caption=caption)
    compared = 0
    for pair in (pair for pair in pairs if pair.repeats_trees):
        earlier = _repeatable(pair.sample.rows("A"))
        for (instance, seed), row in _repeatable(pair.sample.rows("B")).items():
            former = earlier.get((instance, seed))
            if former and _has_same_limit(former, row):
                compared += 1
                if former.tree != row.tree:
                    name = instance if seed is None else f"{instance}, seed {seed}"
                    trees = [checks.describe_tree(former), checks.describe_tree(row)]
                    table.rows.append([pair.sample.label, name, pair.label, *trees])
    return table, compared


def _repeatable(rows: list[Row]) -> dict[tuple[str, int | None], Row]:
    """By instance and seed. Where there was one seed, rows of older formats do not state it."""
    has_several = len({row.seed for row in rows}) > 1
    return {(row.instance, row.seed if has_several else None): row for row in rows if not row.cut_by_clock}


def _has_same_limit(a: Row, b: Row) -> bool:
    """Two searches must be alike unless a node limit that only one of them had stopped it."""
    return a.node_limit == b.node_limit or not (a.stopped_by or b.stopped_by)
