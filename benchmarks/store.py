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
from er_cli.experiment.running.missing import missing_work
from er_cli.report.document import Table, figure
from er_cli.solver.digest import code_digest
from er_cli.store.export import adopt, export
from er_cli.store.folder import Folder
from er_cli.store.records import Timed
from er_cli.store.rows import Row

_TIMED = 5  # shards
_ROWS_AN_INSTANCE = 200
_CONFIG = """
experiments:
  made-up:
    instances:
      Small: {random: {activities: 5, count: COUNT}}
    solvers: [tt, derrien, baptiste, timeline]
    repeats: 50
"""


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def _made_up(run: Run) -> Timed:
    seconds = 1 + int(run.run_id[-5:], 16) / 1e9
    figures: dict[str, Any] = {"makespan": 9, "nodes": 1000, "fails": 999, "solutions": 1, "lower_bound": 9}
    figures |= {"seconds": seconds, "wall_seconds": seconds, "us_per_node": round(1e3 * seconds, 4)}
    code = code_digest(run.planned.solver, run.planned.search)
    return Timed(Row(**run.planned.labels(), **figures, status="optimal", setup_seconds=0, code=code))


def _shard(plan: Plan, path: Path, shard: Shard) -> tuple[float, float, float]:
    """Gives the seconds that a shard takes to start, to append a row, and to see whether it is the last."""
    folder = Folder(path)
    runs = plan.share(shard)
    start = _seconds(missing_work, plan, runs, folder, None)
    append = statistics.mean(_seconds(folder.journal.append, _made_up(run)) for run in runs)
    return start, append, _seconds(missing_work, plan, plan.runs, folder, None)


def _report(path: Path) -> None:
    subprocess.run([sys.executable, "-m", "er_cli", "report", path], check=True, capture_output=True)


def shards(count: int = 200, rows: int = 200_000) -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        config = Path(name, "made-up.yaml")
        config.write_text(_CONFIG.replace("COUNT", str(rows // _ROWS_AN_INSTANCE)))
        plan = make_plan(config)
        path = Path(name, "results")
        path.mkdir()
        adopt(Folder(path), plan.manifest)
        every = [Shard(number, count) for number in range(1, count + 1)]
        for shard in every[:-_TIMED]:
            Folder(path).journal.append(*map(_made_up, plan.share(shard)))
        timed = [_shard(plan, path, shard) for shard in every[-_TIMED:]]
        start, append, end = map(statistics.median, zip(*timed, strict=True))
        exporting = _seconds(export, Folder(path), plan.manifest)
        assert (path / "runs.csv").read_bytes().count(b"\n") == rows + 1
        cells = [
            ["a shard starts", f"{figure(start)} s"],
            ["a row is appended and synced", f"{figure(1e3 * append)} ms"],
            ["a shard ends", f"{figure(end)} s"],
            ["runs.csv is exported", f"{figure(exporting)} s"],
            ["report", f"{figure(_seconds(_report, path))} s"],
        ]
    note = f"Medians of the last {_TIMED} shards, in the temporary folder."
    return [Table(f"The results folder, at {count} shards and {rows:,} rows", ["what", "measured"], 1, cells, [note])]
