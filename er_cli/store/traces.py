"""The per-node CSV files: the depth, outcome and time of each branch at the start of a run."""

from collections.abc import Callable
from pathlib import Path

from er_cli.files import csv_line, replacing
from er_cli.solver.result import OUTCOMES, Trace
from er_cli.store.folder import TRACES, file_name
from er_cli.store.planned import PlannedRun, short_digest

COLUMNS = ("run_id", "branch", "depth", "outcome", "nanoseconds", "instance", "solver")
_BRANCHES_AT_ONCE = 100_000


def write_trace(
    folder: Path, run: PlannedRun, code: str, branches: int, trace: Trace, heartbeat: Callable[[], object]
) -> str:
    """Returns its path in the folder. The name's digest keeps apart the runs of other searches, limits or code."""
    stem = f"{file_name(run.member.name)}-{file_name(run.solver)}-{short_digest((run.run_id, code))[:6]}"
    path = Path(TRACES, file_name(run.experiment), file_name(run.set), f"{stem}-{branches}.csv")
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    labels = csv_line((run.member.name, run.solver))
    with replacing(folder / path) as file:
        file.write(csv_line(COLUMNS).encode())
        for first in range(0, len(trace.depth), _BRANCHES_AT_ONCE):
            columns = (column[first : first + _BRANCHES_AT_ONCE].tolist() for column in trace)
            lines = (
                f"{run.run_id},{branch},{depth},{OUTCOMES[outcome]},{nanoseconds},{labels}"
                for branch, (depth, outcome, nanoseconds) in enumerate(zip(*columns, strict=True), first)
            )
            file.write("".join(lines).encode())
            heartbeat()
    return path.as_posix()
