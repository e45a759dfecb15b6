"""What the results folder costs a large job array. The rows are made up, so that only the store is timed."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from er_cli.experiment.plan import Plan, Run, Shard, make_plan
from er_cli.experiment.running.last_shard import export_is_due
from er_cli.experiment.running.runner import finished_rows, writer_for
from er_cli.report.document import Table, figure
from er_cli.solver.digest import code_digest
from er_cli.store.folder import Folder
from er_cli.store.rows import Row
from er_cli.store.writer import Writer

SHARDS, ROWS = 200, 200_000
_TIMED = 5
_CONFIG = (
    "experiments: {{e: {{instances: {{S: {{random: {{activities: 5, count: {}}}}}}}, solvers: [{}], repeats: 50}}}}"
)


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def _row(run: Run) -> Row:
    seconds, code = int(run.run_id[-5:], 16) / 1e9 + 1, code_digest(run.solver.name, run.search)
    figures: dict[str, Any] = {"makespan": 9, "nodes": 1000, "fails": 999, "solutions": 1, "lower_bound": 9}
    figures |= {"seconds": seconds, "wall_seconds": seconds, "us_per_node": round(1e3 * seconds, 4)}
    return Row(**run.labels() | figures, status="optimal", code=code)


def _shard(plan: Plan, path: Path, shard: Shard) -> tuple[float, float, float]:
    """The seconds that it takes to start, to append a row, and to end."""
    folder, runs = Folder(path), plan.share(shard)
    writer, mine = writer_for(plan, folder), {run.run_id for run in runs}
    start = _seconds(finished_rows, folder, mine) + _seconds(writer.adopt, mine)
    append = statistics.mean(_seconds(writer.append, _row(run)) for run in runs)
    return start, append, _seconds(lambda: writer.export() if export_is_due(plan, folder, False) else None)


def _report(path: Path) -> None:
    subprocess.run([sys.executable, "-m", "er_cli", "report", path], check=True, capture_output=True)


def shards() -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        path = Path(name)
        (path / "c.yaml").write_text(_CONFIG.format(ROWS // 200, "tt, derrien, baptiste, timeline"))
        plan = make_plan(path / "c.yaml")
        writer_for(plan, Folder(path)).adopt()
        writers = [Writer(Folder(path), plan.manifest, {}) for _ in range(1, SHARDS - _TIMED)]
        for run in plan.runs:
            if (number := plan.shard_of(run, SHARDS).number) <= len(writers):
                writers[number - 1].append(_row(run))
        *timed, last = [_shard(plan, path, Shard(number, SHARDS)) for number in range(SHARDS - _TIMED, SHARDS + 1)]
        start, append, end = map(statistics.median, zip(*timed, strict=True))
        assert (path / "runs.csv").read_bytes().count(b"\n") == ROWS + 1
        rows = [
            ["a shard starts", f"{figure(start)} s"],
            ["a row is appended and synced", f"{figure(1e3 * append)} ms"],
            ["a shard ends", f"{figure(end)} s"],
            ["the last shard ends, and derives runs.csv", f"{figure(last[2])} s"],
            ["report", f"{figure(_seconds(_report, path))} s"],
        ]
    table = Table(f"The results folder, at {SHARDS} shards and {ROWS:,} rows", ["what", "measured"], 1)
    table.rows, table.notes = rows, [f"Medians of the {_TIMED} shards before the last, in the temporary folder."]
    return [table]
