"""Other solvers' results beside ours. Their schedules were not checked, so they refute nothing of ours."""

import math

from er_cli.report.analysis.known import Known
from er_cli.store.checks import grouped
from er_cli.store.manifest import ExperimentRecord, ImportedRun
from er_cli.store.rows import Row, original_instance


def imported_name(label: str) -> str:
    return f"{label} (imported)"


def imported_rows(record: ExperimentRecord, set_label: str, ours: list[Row]) -> dict[str, list[Row]]:
    """By solver, on those instances of the set that `ours` are on."""
    if not record.imported:
        return {}
    copies = grouped({row.instance: row for row in ours}.values(), original_instance)
    rows = (
        _as_row(imported_name(label), run, copy)
        for label, table in record.imported.items()
        for run in table.runs
        if run.set == set_label
        for copy in copies.get(run.instance, ())
    )
    return dict(grouped(rows, lambda row: row.solver))


def _as_row(solver: str, run: ImportedRun, ours: Row) -> Row:
    return Row(
        experiment=ours.experiment,
        set=ours.set,
        instance=ours.instance,
        content=ours.content,
        time_limit=ours.time_limit,
        lb=ours.lb,
        ub=ours.ub,
        solver=solver,
        search="",
        repeat=1,
        status=run.status,
        makespan=run.makespan,
        lower_bound=run.lower_bound,
        seconds=run.seconds,
        nodes=None,
        fails=None,
        solutions=None,
        us_per_node=None,
    )


def contradicted(record: ExperimentRecord, finished: list[Row], known: Known) -> dict[Row, str]:
    """The imported rows that our results or a bounds file contradict, and how."""
    problems = {}
    for set_label, ours in grouped(finished, lambda row: row.set).items():
        infeasible = {row.instance for row in ours if row.status == "infeasible" and not known.is_refuted(row)}
        for rows in imported_rows(record, set_label, ours).values():
            for row in rows:
                lower = math.inf if row.instance in infeasible else known.lower_bound(row)
                if problem := _contradiction(row, lower, known.makespan(row)):
                    problems[row] = problem
    return problems


def _contradiction(row: Row, lower: float, upper: float) -> str | None:
    if row.makespan is not None and row.makespan < lower:
        known = "no schedule exists" if lower == math.inf else f"the lower bound is {lower}"
        return f"its makespan is {row.makespan}, but by these results or a bounds file {known}"
    if row.status == "infeasible" and upper < math.inf:
        claim = "infeasibility"
    elif (row.lower_bound or 0) > upper:
        claim = f"the lower bound {row.lower_bound}"
    else:
        return None
    return f"false claim of {claim}: these results or a bounds file have the makespan {upper}"
