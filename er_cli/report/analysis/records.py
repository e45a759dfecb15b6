"""The bounds that beat the known ones."""

from er_cli.report.analysis.captions import label, title
from er_cli.report.analysis.results import Block
from er_cli.report.document import MISSING, Table
from er_cli.store.checks import grouped
from er_cli.store.manifest import ExperimentRecord
from er_cli.store.rows import Row, original_instance


def new_bounds(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    columns = ["set", "instance", "solver", "better", "certificate", "known lb", "our lb", "our ub", "known ub"]
    table = Table(title(experiment, "bounds that beat the known ones"), columns, 5)
    rows = (row for block in blocks for row in block.rows if row.raises_lb or row.lowers_ub)
    lower = upper = closed = 0
    for same in grouped(rows, lambda row: (row.set, original_instance(row))).values():
        same = sorted((row for row in same if row not in blocks[0].refuted), key=_strongest_first)
        best_lb = max((row for row in same if row.raises_lb), key=lambda row: row.lower_bound or 0, default=None)
        best_ub = min((row for row in same if row.lowers_ub), key=lambda row: row.makespan or 0, default=None)
        lb = best_lb.lower_bound if best_lb else best_ub and best_ub.lb
        is_closed = lb is not None and lb == (best_ub.makespan if best_ub else best_lb and best_lb.ub)
        is_closed |= any(row.status == "optimal" for row in same)
        lower, upper, closed = lower + bool(best_lb), upper + bool(best_ub), closed + is_closed
        for row in dict.fromkeys(filter(None, (best_lb, best_ub))):
            better = ", ".join(["lb"] * (row is best_lb) + ["ub"] * (row is best_ub) + ["closed"] * is_closed)
            solver = label(experiment, row.solver) + f", {row.search}" * (len(experiment.searches) > 1)
            bounds = (MISSING if b is None else str(b) for b in (row.lb, row.lower_bound, row.makespan, row.ub))
            table.rows.append([row.set, row.instance, solver, better, row.certificate or MISSING, *bounds])
    table.notes = [
        f"Better lower bounds (lb): {lower}. Better makespans (ub): {upper}. Instances closed: {closed}.",
        "known: from the set's bounds file. closed: the best lower bound now equals the best makespan.",
        "Each bound is listed with the run that took it furthest. A certificate's path starts in the results folder.",
    ]
    return table


def _strongest_first(row: Row) -> tuple[bool, int]:
    """Among runs with the same bound."""
    return not row.certificate, (row.makespan or 2**62) - (row.lower_bound or 0)
