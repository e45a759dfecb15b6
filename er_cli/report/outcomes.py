"""What a count of optima leaves out: how long the proofs took, and how near the stopped runs came.

Each table averages all solvers of a set over the same instances. A mean over a solver's own proofs, or its own
stopped runs, would charge the stronger solver with the harder instances.
"""

import numpy as np

from er_cli.report.document import MISSING, Table, figure
from er_cli.report.ratios import METHOD, ratio_cells, resampled
from er_cli.report.results import Block


def time_to_prove(title: str, blocks: list[Block]) -> Table:
    columns = ["set", "solver", "instances", "mean nodes", "mean ms", "time ratio", "95% interval"]
    note = "On the instances that every solver proves. time ratio: total time over the first solver's."
    table, left_out = Table(title, columns, 2, notes=[note, METHOD]), []
    for block in (block for block in blocks if len(block.measured) > 1):
        by_all = np.all([runs["proved"] for runs in block.measured.values()], axis=0)
        if by_all.sum() < 2:
            left_out.append(block.label)
            continue
        means = resampled({solver: runs[by_all] for solver, runs in block.measured.items()}, per="proved")
        first = block.solvers[0]
        for solver, mean in means.items():
            cells = ["1", ""] if solver == first else ratio_cells(mean, means[first])
            nodes = figure(block.measured[solver]["nodes"][by_all].mean())
            table.rows.append([block.label, solver, str(by_all.sum()), nodes, figure(1e3 * mean[0]), *cells])
    if left_out:
        table.notes.append(f"Left out, with fewer than two such instances: {'; '.join(left_out)}.")
    return table


def stopped_runs(title: str, blocks: list[Block]) -> Table:
    records = [record for block in blocks for record in _stopped(block)]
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
        notes.append("no schedule: runs that stopped with none. Their instances are left out for every solver.")
    return Table(title, columns, 2, [[record[name] for name in columns] for record in records], notes)


def _stopped(block: Block) -> list[dict[str, str]]:
    """Each solver's cells, by column."""
    tables = block.measured.values()
    stopped = np.any([runs["stopped"] for runs in tables], axis=0)
    if not stopped.any():
        return []
    compared = stopped & np.all([np.isfinite(runs["excess"]) for runs in tables], axis=0)
    bounded = compared & np.all([np.isfinite(runs["gap"]) for runs in tables], axis=0)
    return [
        {
            "set": block.label,
            "solver": solver,
            "instances": str(compared.sum()),
            "stopped": str(runs["stopped"][compared].sum()),
            "excess %": f"{100 * runs['excess'][compared].mean():.2f}" if compared.any() else MISSING,
            "gap %": f"{100 * runs['gap'][bounded].mean():.2f}" if bounded.any() else MISSING,
            "with bounds": str(bounded.sum()),
            "no schedule": str((runs["stopped"] & np.isinf(runs["excess"])).sum()),
        }
        for solver, runs in block.measured.items()
    ]
