"""Changes a results folder without locks, so that no crash and no other writer can lose a finished run.

A writer appends to a journal of its own, and only `erase` empties one. Every other file is replaced
whole, and only once each of its rows is in a journal.

A file of rows that is no longer needed stays, empty. If it were deleted, copying the folder over an earlier
copy would bring its rows back.
"""

import hashlib
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path

from er_cli.errors import InputError, log, plural
from er_cli.files import write_atomically
from er_cli.store.folder import CERTIFICATES, Folder, Rows, besides, last_number, latest, of_plan
from er_cli.store.manifest import Environment, Manifest
from er_cli.store.rows import CODE, HEADER, JOURNAL, RUN_ID, Row, format_row, format_rows

_COPIED, _MEASURED = "0", "f"  # these start a journal's token, so that under one number a measurement overrides a copy
_NO_PLAN = "0"


class Writer:
    """`planned` gives each of the plan's runs its present labels, by run_id."""

    def __init__(self, folder: Folder, manifest: Manifest, planned: Mapping[str, Callable[[Row], Row]]) -> None:
        self.folder, self._manifest, self._plan, self._planned = folder, manifest, manifest.plan, planned
        self._journal: Path | None = None

    def holds_plan(self) -> bool:
        return (stored := self.folder.stored_manifest()) is not None and stored.plan == self._plan

    def adopt(self, only: Collection[str] | None = None) -> None:
        """Make the folder that of this plan. Where it is so already, only the runs in `only` are read."""
        stored = self.folder.stored_manifest()
        is_same = stored and stored.model_copy(update={"environments": {}, "renamed": {}}) == self._manifest
        if only is not None and is_same and self.folder.journals(self._plan):
            self._carry_over(self.folder.rows(only))
            return
        found = self.folder.rows()
        if not all(row.run_id for row in found.current):
            raise InputError(f"{self.folder.runs}: it has no run_id column; choose another --output, or --restart")
        if leaving := sum(row.status != "error" and row.run_id not in self._planned for row in found.current):
            log.info(f"{plural(leaving, 'earlier result')} no longer in the config: moved to {self.folder.superseded}")
        self._derive(found)

    def introduce(self, environment: Environment) -> None:
        if not (path := self.folder.path / JOURNAL / f"{environment.key}.json").exists():
            write_atomically(path, environment.model_dump_json())

    def append(self, row: Row) -> None:
        if not self._journal:
            number = last_number(self.folder.journals()) + 1
            self._journal = self._journal_at(number, self._plan, _MEASURED + secrets.token_hex(8))
        try:
            with self._journal.open("ab") as file:
                file.write((HEADER * (not file.tell()) + format_row(row)).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._journal)) from None

    def export(self) -> None:
        """Bring runs.csv up to date, unless the folder has taken another plan meanwhile."""
        sizes = None
        for _ in range(3):  # again if a journal grew, since this export may have replaced a newer one
            if sizes != (sizes := [path.stat().st_size for path in self.folder.journals()]) and self.holds_plan():
                self._derive(self.folder.rows())

    def _derive(self, found: Rows) -> None:
        """First every row goes into a journal, and then the other files are written."""
        folder, rows = self.folder, self._carry_over(found)
        safe = set(chain(rows, *found.journals.values()))
        for number, held in ((0, found.others), (last_number(found.journals) + 1, found.current)):
            if loose := [row for row in held if row.run_id and row not in safe]:
                self._copy(number, _NO_PLAN, loose)
        for path in found.edited:
            _keep_copy(path)
        for path in folder.shard_files():
            _replace(path, "")

        stored = folder.stored_manifest()
        kept = {"environments": stored.environments if stored else {}, "renamed": folder.renamed}
        manifest = self._manifest.model_copy(update=kept)
        _replace(folder.manifest, manifest.model_dump_json(indent=1) + "\n")
        _replace(folder.runs, format_rows(rows))
        if (others := besides(rows, found.others + found.current)) or folder.superseded.exists():
            _replace(folder.superseded, format_rows(others))

    def _carry_over(self, found: Rows) -> list[Row]:
        """Give this plan a journal, and the rows that it lacks: those of other plans, or of tables that were sent.

        The copy's number follows those that were read, and so it cannot override what was measured since.
        """
        own, known = of_plan(found.journals, self._plan), latest(found.others + found.current)
        there = latest(chain(*own))
        rows = [relabel(known[key]) for key, relabel in self._planned.items() if key in known]
        if (lacking := [row for row in rows if there.get(row.run_id) != row]) or not own:
            self._copy(last_number(found.journals) + 1, self._plan, lacking)
        return rows

    def _copy(self, number: int, plan: str, rows: list[Row]) -> None:
        data = format_rows(rows).encode()
        write_atomically(self._journal_at(number, plan, _COPIED + hashlib.sha256(data).hexdigest()), data)

    def _journal_at(self, number: int, plan: str, token: str) -> Path:
        (self.folder.path / JOURNAL).mkdir(exist_ok=True)
        return self.folder.path / JOURNAL / f"{number:06}-{plan}-{token[:16]}.csv"


def erase(folder: Folder) -> None:
    """Remove what er-bench wrote, and nothing else."""
    try:
        edited = folder.rows().edited
    except InputError:
        edited = {*folder.tables(), folder.manifest}
    for path in edited:
        _keep_copy(path)
    traces = folder.files("traces", rf"{RUN_ID.pattern}-[0-9]+(-{CODE.pattern})?\.csv")
    for path in (folder.runs, *folder.environment_files(), *traces, folder.manifest):
        path.unlink(missing_ok=True)
    for path in folder.files(CERTIFICATES, rf"{RUN_ID.pattern}-lb[0-9]*-ub[0-9]*"):
        shutil.rmtree(path)
    for path in filter(Path.exists, (*folder.tables(), *folder.journals())):
        _replace(path, "")
    folder.renamed.clear()


def _keep_copy(path: Path) -> None:
    with suppress(FileNotFoundError):
        data = path.read_bytes()
        copy = path.with_stem(f"{path.stem}-edited-{hashlib.sha256(data).hexdigest()[:8]}")
        write_atomically(copy, data)
        log.warning(f"{path} may have damage, or content of your own. A copy is kept as {copy}")


def _replace(path: Path, text: str) -> None:
    with suppress(OSError):
        if path.read_bytes() == text.encode():
            return
    write_atomically(path, text)
