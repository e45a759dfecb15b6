"""Changes a results folder without locks, so that no crash and no other writer can lose a finished run.

A writer appends to a journal of its own, and only `erase` removes one. Every other file is replaced
whole, and only once each of its rows is in a journal.
"""

import hashlib
import os
import secrets
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from er_cli.errors import InputError, log, plural
from er_cli.files import read_bytes, write_atomically
from er_cli.store.folder import Folder, latest, results_besides
from er_cli.store.manifest import Environment, Manifest
from er_cli.store.rows import CODE, HEADER, RUN_ID, Row, format_row, format_rows


class Writer:
    """`planned` gives each of the plan's runs its present labels, by run_id."""

    def __init__(self, folder: Folder, manifest: Manifest, planned: Mapping[str, Callable[[Row], Row]]) -> None:
        self.folder, self._manifest, self._planned = folder, manifest, planned
        self._journal: Path | None = None

    def holds_plan(self) -> bool:
        stored = self.folder.stored_manifest()
        return stored is not None and stored.plan == self._manifest.plan

    def adopt(self, only: Collection[str] | None = None) -> dict[str, Row]:
        """Make the folder that of this plan, and return its rows by run_id.

        Where it is so already, a writer that names its runs in `only` reads and writes no others.
        """
        stored = self.folder.stored_manifest()
        if only is not None and stored and stored.model_copy(update={"environments": {}}) == self._manifest:
            return self._carry_over(only)
        current = self.folder.rows()[0]
        if not all(row.run_id for row in current):
            raise InputError(f"{self.folder.runs}: it has no run_id column; choose another --output, or --restart")
        if leaving := sum(row.status != "error" and row.run_id not in self._planned for row in current):
            log.info(f"{plural(leaving, 'earlier result')} no longer in the config: moved to {self.folder.superseded}")
        return self._derive()

    def introduce(self, environment: Environment) -> None:
        if not (path := self._in_journal(f"{environment.key}.json")).exists():
            write_atomically(path, environment.model_dump_json())

    def append(self, row: Row) -> None:
        self._journal = self._journal or self._new_journal(self._manifest.plan, secrets.token_hex(8))
        try:
            with self._journal.open("ab") as file:
                file.write((HEADER * (not file.tell()) + format_row(row)).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._journal)) from None

    def is_complete(self) -> bool:
        """Whether every planned run seems to have a row. It parses none, so that every shard can ask."""
        texts = (
            p.read_text("latin-1") for p in (*self.folder.journals(self._manifest.plan), self.folder.runs) if p.exists()
        )
        return self._planned.keys() <= {run_id for text in texts for run_id in RUN_ID.findall(text)}

    def export(self) -> None:
        """Bring runs.csv up to date, unless the folder has taken another plan meanwhile."""
        sizes = None
        for _ in range(3):  # again if a journal grew, since this export may have replaced a newer one
            if sizes != (sizes := [path.stat().st_size for path in self.folder.journals()]) and self.holds_plan():
                self._derive()

    def _derive(self) -> dict[str, Row]:
        folder = self.folder
        rows = self._carry_over(None)
        tables = [folder.superseded, *folder.shard_files(), folder.runs]
        loose, journaled = folder.rows_in(tables), folder.rows_in(folder.journals())
        safe = {row.measurement for row in journaled}
        loose = [row for row in loose if row.run_id and row.measurement not in safe]
        self._write_journal("", loose)
        _keep_edited(folder, tables)
        for path in folder.shard_files():
            path.unlink(missing_ok=True)

        stored = folder.stored_manifest()
        manifest = self._manifest.model_copy(update={"environments": stored.environments if stored else {}})
        _replace(folder.manifest, manifest.model_dump_json(indent=1) + "\n")
        _replace(folder.runs, format_rows(rows.values()))
        if others := results_besides(rows.values(), loose + journaled):
            _replace(folder.superseded, format_rows(others))
        else:
            folder.superseded.unlink(missing_ok=True)
        return rows

    def _carry_over(self, only: Collection[str] | None) -> dict[str, Row]:
        """Copy into this plan's journals what they lack: rows of other plans, or of a folder that was sent."""
        there = latest(self.folder.rows_in(self.folder.journals(self._manifest.plan), only))
        current, others = self.folder.rows(only)
        known = latest(others + current)
        rows = {key: relabel(known[key]) for key, relabel in self._planned.items() if key in known}
        self._write_journal(self._manifest.plan, [row for key, row in rows.items() if there.get(key) != row])
        return rows

    def _write_journal(self, plan: str, rows: list[Row]) -> None:
        """It is named by its content, so writers that do this at once make one file."""
        if rows:
            data = format_rows(rows).encode()
            write_atomically(self._new_journal(plan, hashlib.sha256(data).hexdigest()[:16]), data)

    def _new_journal(self, plan: str, token: str) -> Path:
        """Journals are ordered by a count, as a cluster's clocks may disagree. Those of no plan come first."""
        turn = max((int(path.name[:6]) for path in self.folder.journals()), default=0) + 1 if plan else 0
        return self._in_journal(f"{turn:06}-{plan or 0}-{token}.csv")

    def _in_journal(self, name: str) -> Path:
        (self.folder.path / "journal").mkdir(exist_ok=True)
        return self.folder.path / "journal" / name


def erase(folder: Folder) -> None:
    """Remove the files that er-bench wrote, and nothing else."""
    tables = [folder.superseded, *folder.shard_files(), folder.runs]
    for path in (*tables, folder.manifest):
        try:
            folder.stored_manifest() if path == folder.manifest else folder.reader.read(path)
        except InputError:
            folder.reader.edited.add(path)
    _keep_edited(folder, [*tables, folder.manifest])
    traces = folder.files("traces", rf"{RUN_ID.pattern}-[0-9]+(-{CODE.pattern})?\.csv")
    for path in (*tables, *folder.journals(), *folder.environment_files(), *traces, folder.manifest):
        path.unlink(missing_ok=True)


def _keep_edited(folder: Folder, paths: list[Path]) -> None:
    for path in paths:
        if path in folder.reader.edited and path.exists():
            data = read_bytes(path, limit=None)
            copy = path.with_stem(f"{path.stem}-edited-{hashlib.sha256(data).hexdigest()[:8]}")
            write_atomically(copy, data)
            log.warning(f"{path} has columns of your own, or damage. A copy is kept as {copy}")
        folder.reader.edited.discard(path)


def _replace(path: Path, text: str) -> None:
    if not path.exists() or path.read_bytes() != text.encode():
        write_atomically(path, text)
