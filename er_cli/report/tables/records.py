"""The bounds that are better than those of a bounds file. Whether they are new, the file cannot say."""

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.document import MISSING, Table
from er_cli.report.tables.captions import bounds_files, new_table
from er_cli.store.checks import grouped
from er_cli.store.rows import Row, original_instance


def better_bounds(experiment: Experiment) -> list[Table]:
    rows = [row for row in experiment.rows if row.status != "error" and (row.raises_lb or row.lowers_ub)]
    rows = [row for row in rows if not experiment.known.is_refuted(row)]
    if not rows:
        return []
    labels = {row.set for row in rows}
    files = bounds_files(record for record in experiment.record.sets if record.label in labels)
    table = new_table(
        experiment,
        [],
        name="better-bounds",
        subject=f"bounds better than {files}",
        caption=f"Lower bounds (lb) and makespans (ub) that are better than those of {files}.",
        columns=["set", "instance", "solver", "better", "certificate", "known lb", "our lb", "our ub", "known ub"],
        text_columns=5,
    )
    counts = {"lb": 0, "ub": 0, "closed": 0}
    by_instance = grouped(rows, lambda row: (row.set, original_instance(row)))
    for _, same in sorted(by_instance.items(), key=lambda item: item[0]):
        best = _best_runs(same)
        for word in {word for words in best.values() for word in words}:
            counts[word] += 1
        table.rows += [_cells(experiment, row, words) for row, words in best.items()]
    table.notes.append(
        f"Better lower bounds (lb): {counts['lb']}. Better makespans (ub): {counts['ub']}. "
        f"Instances closed: {counts['closed']}."
    )
    table.legend.append("known: from that file, which need not hold the best published bounds.")
    if counts["closed"]:
        table.legend.append("closed: the best lower bound now equals the best makespan.")
    return [table]


def _best_runs(rows: list[Row]) -> dict[Row, list[str]]:
    """Of the runs on one instance, the one that took each bound furthest, with what it improved."""
    rows = sorted(rows, key=_strongest_first)
    lower = rows[0].lb
    upper = rows[0].ub
    best: dict[Row, list[str]] = {}
    if raising := [row for row in rows if row.raises_lb]:
        highest = max(raising, key=lambda row: row.lower_bound or 0)
        best.setdefault(highest, []).append("lb")
        lower = highest.lower_bound
    if lowering := [row for row in rows if row.lowers_ub]:
        shortest = min(lowering, key=lambda row: row.makespan or 0)
        best.setdefault(shortest, []).append("ub")
        upper = shortest.makespan
    if lower == upper or any(row.status == "optimal" for row in rows):
        for words in best.values():
            words.append("closed")
    return best


def _strongest_first(row: Row) -> tuple[bool, int]:
    """Among runs with the same bound."""
    return not row.certificate, (row.makespan or 2**62) - (row.lower_bound or 0)


def _cells(experiment: Experiment, row: Row, words: list[str]) -> list[str]:
    solver = experiment.label(row.solver)
    if len(experiment.record.searches_of(row.solver)) > 1:
        solver += f", {row.search}"
    bounds = [MISSING if bound is None else str(bound) for bound in (row.lb, row.lower_bound, row.makespan, row.ub)]
    return [row.set, row.instance, solver, ", ".join(words), row.certificate or MISSING, *bounds]
