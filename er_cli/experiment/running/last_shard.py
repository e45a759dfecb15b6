"""Which shard writes runs.csv. Rows are only glanced at, so that every shard can afford to ask."""

from er_cli.experiment.plan import Plan, Run
from er_cli.solver.digest import code_digest
from er_cli.store.folder import Folder, last_turn
from er_cli.store.glance import Glance, glances


def export_is_due(plan: Plan, folder: Folder, rerun_stale: bool, queued: int = 0) -> bool:
    """Whether runs.csv is behind the journals, and no run is left for another shard to measure.

    A job array that was `queued` at some turn retries all errors up to it. Of shards started by hand
    there is no telling, so each that mends an error may be the last.
    """
    exported = {row.run_id: row for row in glances(folder.runs)}
    results = {run_id: row for run_id, row in exported.items() if not row.failed}
    errors: dict[str, Glance] = {}
    for path in folder.journals(plan.manifest.plan):
        for row in glances(path):
            if not row.failed:
                results[row.run_id] = row
            elif last_turn([path]) > queued:
                errors[row.run_id] = row

    def is_awaited(run: Run) -> bool:
        if not (row := results.get(run.run_id)) or (run.wants_root_bound and not row.has_root_bound):
            return True
        return rerun_stale and bool(row.code) and row.code != code_digest(run.solver.name, run.search)

    return errors | results != exported and not any(is_awaited(run) for run in plan.runs if run.run_id not in errors)
