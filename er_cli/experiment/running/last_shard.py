"""Which shard writes runs.csv."""

from collections.abc import Collection

from er_cli.experiment.plan import Plan, Run
from er_cli.store.checks import is_stale
from er_cli.store.folder import Folder, last_number, latest
from er_cli.store.rows import Row

_MOST_SHARDS = 1000


def export_is_due(plan: Plan, folder: Folder, rerun_stale: bool, queued: int = 0) -> bool:
    """Whether runs.csv is behind the journals, and no run is left for another shard to measure.

    A job array retries all errors up to the journal at which it was `queued`. Of shards started by hand
    there is no telling, so each that mends an error may be the last.
    """

    def is_awaited(run: Run, row: Row | None) -> bool:
        if not row or row.status == "error" or run.missing_passes(row) or run.lacks_certificate(row):
            return True
        return rerun_stale and bool(row.code) and is_stale(row)

    # Parsing every row is slow. A shard that is still at work nearly always lacks its last run, so those go first.
    last_runs = list({run.instance.digest: run for run in plan.runs}.values())[-_MOST_SHARDS:]
    for runs in (last_runs, plan.runs):
        exported, newest, failed = _read(plan, folder, {run.run_id for run in runs}, queued)
        if any(is_awaited(run, newest.get(run.run_id)) for run in runs if run.run_id not in failed):
            return False
    return newest != exported


def _read(
    plan: Plan, folder: Folder, only: Collection[str], queued: int
) -> tuple[dict[str, Row], dict[str, Row], set[str]]:
    """The rows of runs.csv, those that it should have, and the runs that failed and will not be retried."""
    exported, journaled, failed = folder.rows_in([folder.runs], only), [], set()
    for path in folder.journals(plan.manifest.plan):
        journaled += (rows := folder.rows_in([path], only))
        if last_number([path]) > queued:
            failed |= {row.run_id for row in rows if row.status == "error"}
    return latest(exported), latest(exported + journaled), failed
