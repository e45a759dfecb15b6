"""Which results folders a report is about, and what one without a manifest was meant to hold."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import mode

from er_cli.errors import InputError
from er_cli.store.checks import grouped
from er_cli.store.folder import RESULTS, Folder
from er_cli.store.manifest import ExperimentRecord, Manifest, SetRecord, default_tables
from er_cli.store.rows import Row, original_instance

_PUBLISHED = RESULTS / "published"


def is_published(folder: Folder) -> bool:
    return folder.path.resolve().parent.parts[-2:] == _PUBLISHED.parts


def find_folders(path: Path | None) -> list[Folder]:
    """A results folder, or those directly under `path`. With no path: the latest, else the published ones."""
    if path is None:
        if own := _folders_under(RESULTS):
            return [max(own, key=_modified)]
        if published := _folders_under(_PUBLISHED):
            return published
        raise InputError(f"no results under {RESULTS}/; try 'er-bench run quick', or name a results folder")
    folder = Folder(path.parent if path.name == "runs.csv" else path)
    found = [folder] if folder.holds_results() else _folders_under(path)
    if not found:
        reason = "it has no runs.csv" if path.exists() else "it does not exist"
        meant = RESULTS / path.stem
        hint = f"; did you mean '{meant}'?" if Folder(meant).holds_results() else ""
        raise InputError(f"{path}: not a results folder, as {reason}{hint}")
    return found


def _folders_under(path: Path) -> list[Folder]:
    return [folder for folder in map(Folder, sorted(path.glob("*"))) if folder.holds_results()]


def _modified(folder: Folder) -> float:
    paths = [folder.manifest, folder.runs, *folder.journal.files()]
    return max(path.stat().st_mtime for path in paths if path.exists())


def infer_manifest(rows: Sequence[Row]) -> Manifest:
    """For a `runs.csv` on its own: take what it holds to be what was planned."""
    by_name = grouped(rows, lambda row: row.experiment)
    return Manifest(experiments=[_infer_experiment(name, own) for name, own in by_name.items()])


def _infer_experiment(name: str, rows: list[Row]) -> ExperimentRecord:
    own_search = {row.solver: row.search for row in rows if not row.search or row.solver.partition("(")[0] == "best"}
    return ExperimentRecord(
        name=name,
        sets=[_infer_set(label, same) for label, same in grouped(rows, lambda row: row.set).items()],
        solvers=list(dict.fromkeys(row.solver for row in rows)),
        searches=list(dict.fromkeys(row.search for row in rows if row.solver not in own_search)) or [""],
        own_search=own_search,
        repeats=len({row.repeat for row in rows}),
        seeded=list(dict.fromkeys((row.solver, row.search) for row in rows if row.seed is not None)),
        seeds=max(1, len({row.seed for row in rows} - {None})),
        threads=max(row.threads for row in rows),
        tables=default_tables(name, rows[0].replay, is_race=bool(own_search)),
        replay=rows[0].replay or None,
    )


def _infer_set(label: str, rows: list[Row]) -> SetRecord:
    seconds, nodes = mode((row.time_limit, row.node_limit) for row in rows)
    names = {row.instance for row in rows}
    originals = set(map(original_instance, rows))
    shuffles = 0 if names == originals else math.ceil(len(names) / len(originals))
    return SetRecord(label=label, instances=len(names), time_limit=seconds, node_limit=nodes, shuffles=shuffles)
