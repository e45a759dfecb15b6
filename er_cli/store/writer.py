"""Changes a results folder without locks, so that no crash and no other writer can lose a finished run.

A writer appends to a journal of its own, and only `erase` removes one. Every other file is replaced
whole, and only once each of its rows is in a journal.
"""

import hashlib
import os
import secrets
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path

from er_cli.errors import InputError, log, plural
from er_cli.files import write_atomically
from er_cli.store.folder import Folder, latest, results_besides
from er_cli.store.manifest import Environment, Manifest
from er_cli.store.rows import CODE, HEADER, JOURNAL, RUN_ID, Row, format_row, format_rows, is_edited


class Writer:
    """`planned` gives each of the plan's runs its present labels, by run_id."""

    def __init__(self, folder: Folder, manifest: Manifest, planned: Mapping[str, Callable[[Row], Row]]) -> None:
        self.folder, self._manifest, self._planned = folder, manifest, planned
        self._journal: Path | None = None

    def holds_plan(self) -> bool:
        stored = self.folder.stored_manifest()
        return stored is not None and stored.plan == self._manifest.plan

    def adopt(self, only: Collection[str] | None = None) -> None:
        """Make the folder that of this plan. Where it is so already, only the runs in `only` are read."""
        stored = self.folder.stored_manifest()
        if only is not None and stored and stored.model_copy(update={"environments": {}}) == self._manifest:
            self._carry_over(only)
            return
        current = self.folder.rows()[0]
        if not all(row.run_id for row in current):
            raise InputError(f"{self.folder.runs}: it has no run_id column; choose another --output, or --restart")
        if leaving := sum(row.status != "error" and row.run_id not in self._planned for row in current):
            log.info(f"{plural(leaving, 'earlier result')} no longer in the config: moved to {self.folder.superseded}")
        self._derive()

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
        paths = filter(Path.exists, (*self.folder.journals(self._manifest.plan), self.folder.runs))
        return self._planned.keys() <= {key for path in paths for key in RUN_ID.findall(path.read_text("latin-1"))}

    def export(self) -> None:
        """Bring runs.csv up to date, unless the folder has taken another plan meanwhile."""
        sizes = None
        for _ in range(3):  # again if a journal grew, since this export may have replaced a newer one
            if sizes != (sizes := [path.stat().st_size for path in self.folder.journals()]) and self.holds_plan():
                self._derive()

    def _derive(self) -> None:
        """First every row goes into a journal, and then the other files are written from the journals."""
        folder = self.folder
        rows = self._carry_over()
        tables = [folder.superseded, *folder.shard_files(), folder.runs]
        loose, journaled = folder.rows_in(tables), folder.rows_in(folder.journals())
        safe = {row.measurement for row in journaled}
        loose = [row for row in loose if row.run_id and row.measurement not in safe]
        self._write_journal("", loose)
        for path in filter(is_edited, filter(Path.exists, tables)):
            _keep_copy(path)
        for path in folder.shard_files():
            path.unlink(missing_ok=True)

        stored = folder.stored_manifest()
        manifest = self._manifest.model_copy(update={"environments": stored.environments if stored else {}})
        _replace(folder.manifest, manifest.model_dump_json(indent=1) + "\n")
        _replace(folder.runs, format_rows(rows))
        if others := results_besides(rows, loose + journaled):
            _replace(folder.superseded, format_rows(others))
        else:
            folder.superseded.unlink(missing_ok=True)

    def _carry_over(self, only: Collection[str] | None = None) -> list[Row]:
        """Copy into this plan's journals what they lack: rows of other plans, or of a folder that was sent."""
        there = latest(self.folder.rows_in(self.folder.journals(self._manifest.plan), only))
        current, others = self.folder.rows(only)
        known = latest(others + current)
        rows = [relabel(known[key]) for key, relabel in self._planned.items() if key in known]
        self._write_journal(self._manifest.plan, [row for row in rows if there.get(row.run_id) != row])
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
        (self.folder.path / JOURNAL).mkdir(exist_ok=True)
        return self.folder.path / JOURNAL / name


def erase(folder: Folder) -> None:
    """Remove the files that er-bench wrote, and nothing else."""
    tables = [folder.superseded, *folder.shard_files(), folder.runs]
    for path in filter(is_edited, filter(Path.exists, tables)):
        _keep_copy(path)
    try:
        folder.stored_manifest()
    except InputError:
        _keep_copy(folder.manifest)
    traces = folder.files("traces", rf"{RUN_ID.pattern}-[0-9]+(-{CODE.pattern})?\.csv")
    for path in (*tables, *folder.journals(), *folder.environment_files(), *traces, folder.manifest):
        path.unlink(missing_ok=True)


def _keep_copy(path: Path) -> None:
    with suppress(FileNotFoundError):
        data = path.read_bytes()
        copy = path.with_stem(f"{path.stem}-edited-{hashlib.sha256(data).hexdigest()[:8]}")
        write_atomically(copy, data)
        log.warning(f"{path} has damage, or content of your own. A copy is kept as {copy}")


def _replace(path: Path, text: str) -> None:
    with suppress(OSError):
        if path.read_bytes() == text.encode():
            return
    write_atomically(path, text)
