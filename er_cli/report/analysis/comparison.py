"""What changed between two results folders."""

from dataclasses import replace

import pandas as pd

from er_cli.errors import plural
from er_cli.report.analysis.captions import label, label_notes, limits, limits_note, title
from er_cli.report.analysis.ratios import method, ratio_cells, resampled
from er_cli.report.analysis.results import Block, Results, us_per_node
from er_cli.report.document import Section, Table, figure
from er_cli.store import checks
from er_cli.store.manifest import ExperimentRecord
from er_cli.store.rows import Row

_MOST_TREES_LISTED = 20


def compare(old: Results, new: Results) -> Section:
    section = Section(f"Changes from {old.folder.path} (A) to {new.folder.path} (B)")
    platforms = []
    for letter, results in (("A", old), ("B", new)):
        used = {row.environment for row in results.finished}
        platforms.append({e.platform for key, e in results.manifest.environments.items() if key in used})
        section.notes += [f"{letter}: {platform}." for platform in sorted(platforms[-1])]
        if len(results.finished) < sum(experiment.runs for experiment in results.manifest.experiments):
            section.warnings.append(f"{letter} is partial.")
        section.warnings += [f"{letter}: {warning}" for warning in results.timing_warnings()]
    if len(platforms[0] | platforms[1]) > 1:
        section.warnings.append("the timings come from different CPUs or versions, listed above.")
    found = [*checks.problems(old.rows, new.rows + old.witnesses), *checks.problems(new.rows, old.rows + new.witnesses)]
    section.problems = list(dict.fromkeys(found))

    earlier = {(block.experiment.name, block.set.label, block.search): block for block in old.blocks}
    for experiment, blocks in new.experiments():
        pairs = [(earlier[key], b) for b in blocks if (key := (experiment.name, b.set.label, b.search)) in earlier]
        alike = [(a, b) for a, b in pairs if a.experiment.replay == experiment.replay]
        if len(alike) < len(pairs):
            section.warnings.append(f"{experiment.name} is not compared, as its 'replay' differs between A and B.")
        section.tables += _tables(experiment, alike)
    if not section.tables:
        section.warnings.append(
            "the folders share no run: experiment, set, solver, search, and an instance's name and content must match."
        )
    return section


def _tables(experiment: ExperimentRecord, pairs: list[tuple[Block, Block]]) -> list[Table]:
    columns = ["set", "solver", "instances"]
    times = Table(
        title(experiment, "change in µs per node"),
        [*columns, "A", "B", "B / A", "95% interval"],
        2,
        notes=[method(experiment, ranges=False)],
    )
    proved = Table(title(experiment, "change in optima proved"), [*columns, "A", "B", "change"], 2)
    trees = Table(title(experiment, "search trees that differ"), ["set", "instance", "solver", "A", "B"], 5)
    compared, unshared = 0, 0
    for old, new in pairs:
        for solver in (solver for solver in new.solvers if solver in old.solvers):
            rows_a, rows_b = _shared(old, new, solver), _shared(new, old, solver)
            names = {row.instance for block in (old, new) for row in block.rows if row.solver == solver}
            unshared += len(names - {row.instance for row in rows_a})
            if not rows_a:
                continue
            a, b = _medians(old, rows_a), _medians(new, rows_b)
            start = [new.label, label(experiment, solver), str(len(a))]
            ratio = ratio_cells(*resampled({"B": b, "A": a}, "seconds", per="nodes").values())
            times.rows.append([*start, figure(us_per_node(a)), figure(us_per_node(b)), *ratio])
            before, after = int(a["proved"].sum()), int(b["proved"].sum())
            proved.rows.append([*start, str(before), str(after), f"{after - before:+}" if after != before else "0"])
            whole_a, whole_b = ({r.instance: r for r in rows if not r.cut_by_clock} for rows in (rows_a, rows_b))
            for name, row in whole_b.items():
                if name in whole_a and _comparable(whole_a[name], row):
                    compared += 1
                    if whole_a[name].tree != row.tree:
                        trees.rows.append([new.label, name, start[1], *map(checks.describe_tree, (whole_a[name], row))])
    if not times.rows:
        return []
    verdict = f"{len(trees.rows)} differ, of" if trees.rows else "identical in all"
    found = f"{verdict} {plural(compared, 'comparison')}" if compared else "not comparable, as limits cut them"
    tables = [times] if experiment.replay else [times, proved]  # a replay proves nothing of its own
    left_out = f"Left out because only one folder has the run: {unshared} of the rows' instances."
    for table in tables:
        table.notes.append(left_out if unshared else "No instance is left out.")
    times.notes += label_notes(experiment)
    tables[-1].notes.append(f"Search trees: {found}.")
    trees.rows = trees.rows[:_MOST_TREES_LISTED]
    same_limits = all(limits(old.set) == limits(new.set) for old, new in pairs)
    sides = [limits_note({pair[side].set.label: pair[side].set for pair in pairs}.values()) for side in (0, 1)]
    for table in (*tables, trees):
        table.notes.insert(0, sides[0] if same_limits else f"The limits differ. A: {sides[0]} B: {sides[1]}")
    return [table for table in (*tables, trees) if table.rows]


def _shared(block: Block, other: Block, solver: str) -> list[Row]:
    """The solver's rows on the instances that the other folder also has, under that name and with that content."""
    theirs = {(row.instance, row.content) for row in other.rows if row.solver == solver}
    return [row for row in block.rows if row.solver == solver and (row.instance, row.content) in theirs]


def _medians(block: Block, rows: list[Row]) -> pd.DataFrame:
    return replace(block, rows=rows).measured[rows[0].solver]


def _comparable(a: Row, b: Row) -> bool:
    """Two searches must be alike unless a node limit that only one of them had stopped it."""
    return a.node_limit == b.node_limit or not (a.stopped_by or b.stopped_by)
