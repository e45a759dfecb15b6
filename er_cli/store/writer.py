"""Changes a results folder, so that a crash at any moment loses no finished run.

A plain run holds the folder's lock alone and appends to runs.csv. Shards share that lock, and each
appends to a file of its own, under a lock of its own. Files are only ever rewritten whole, under the
short `rewrite` lock, and a row is in its new place before it leaves the old.
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from er_cli.errors import InputError, log, plural
from er_cli.files import csv_records, read_text, write_atomically
from er_cli.store.folder import Folder
from er_cli.store.locks import lock
from er_cli.store.manifest import Manifest, read_manifest
from er_cli.store.rows import COLUMNS, HEADER, Row, format_row, format_rows

Relabel = Callable[[Row], Row]


class Writer:
    """Comes from `claim`, which holds its locks."""

    def __init__(self, folder: Folder, shard: str | None) -> None:
        self.folder, self._shard = folder, shard
        self._journal = folder.shards / f"{shard}.csv" if shard else folder.runs

    def erase(self) -> None:
        """Remove er-bench's own files, and nothing else."""
        folder = self.folder
        traces = folder.path.glob("traces/r*.csv")
        for path in (folder.superseded, *folder.shard_files(), folder.runs, *traces, folder.manifest):
            path.unlink(missing_ok=True)

    def adopt(
        self, manifest: Manifest, planned: Mapping[str, Relabel], retry: Collection[str], queued: bool = False
    ) -> dict[str, Row]:
        """Make the folder that of this plan, and return its finished rows by run_id.

        `planned` gives each run's present labels. The error rows of the runs in `retry` are dropped.
        A plan that was `queued` gives way to any that the folder has taken since.
        """
        folder = self.folder
        with lock(folder.lock_file("rewrite"), wait=True), self._idle_shard_files() as (idle, others_run):
            if folder.manifest.exists():
                old = read_manifest(folder.manifest)
                if queued and old.plan != manifest.plan:
                    raise InputError(f"{folder.path}: its config has changed since this job was submitted")
                if others_run and old.plan != manifest.plan:
                    raise InputError(f"{folder.path}: in use by shards of a different config or different limits")
                manifest = manifest.model_copy(update={"environments": manifest.environments | old.environments})
            current = {row.run_id for row in folder.current_rows()}
            known = {row.run_id: row for row in folder.all_rows()}
            if "" in known:
                raise InputError(f"{folder.runs}: it has no run_id column; choose another --output, or --restart")
            kept = {
                run_id: relabel(known[run_id])
                for run_id, relabel in planned.items()
                if run_id in known and not (known[run_id].status == "error" and run_id in retry)
            }
            results = [row for row in known.values() if row.status != "error"]
            set_aside = [row for row in results if row.run_id not in planned]
            if leaving := sum(row.run_id in current for row in set_aside):
                log.info(f"{plural(leaving, 'earlier result')} no longer in the config: moved to {folder.superseded}")
                returning = [row for row in results if row.run_id in planned and row.run_id not in current]
                write_atomically(folder.superseded, format_rows(set_aside + returning))
            self._replace_runs(list(kept.values()), idle)
            write_atomically(folder.manifest, manifest.model_dump_json(indent=1) + "\n")
            if set_aside:
                write_atomically(folder.superseded, format_rows(set_aside))
            else:
                folder.superseded.unlink(missing_ok=True)
            if self._shard:
                folder.shards.mkdir(exist_ok=True)
                write_atomically(self._journal, HEADER)
        return {run_id: row for run_id, row in kept.items() if row.status != "error"}

    def append(self, row: Row) -> None:
        try:
            with self._journal.open("ab") as file:
                file.write(format_row(row).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._journal)) from None

    def gather(self) -> None:
        """Move the rows of the shards that have stopped, this one included, into runs.csv."""
        with lock(self.folder.lock_file("rewrite"), wait=True), self._idle_shard_files() as (idle, _):
            if idle:
                self._replace_runs(self.folder.current_rows(), idle)

    def _replace_runs(self, rows: list[Row], absorbed: list[Path]) -> None:
        runs = self.folder.runs
        if runs.exists() and _has_other_columns(runs):
            descriptor, copy = tempfile.mkstemp(prefix="runs-edited-", suffix=".csv", dir=runs.parent)
            os.close(descriptor)
            shutil.copy(runs, copy)
            log.warning(f"{runs} has columns of your own. It is rewritten without them; your copy is {copy}")
        write_atomically(runs, format_rows(rows))
        for path in absorbed:
            path.unlink()

    @contextmanager
    def _idle_shard_files(self) -> Iterator[tuple[list[Path], bool]]:
        """The files that no other shard is appending to, and whether any other shard is."""
        files = self.folder.shard_files()
        with ExitStack() as held:
            idle = [p for p in files if p == self._journal or held.enter_context(lock(self.folder.lock_file(p.stem)))]
            yield idle, len(idle) < len(files)


def _has_other_columns(path: Path) -> bool:
    text = read_text(path, limit=None)
    if text.startswith(HEADER) or HEADER.startswith(text.rstrip("\0")):
        return False
    return any(column and column not in COLUMNS for _, cells in csv_records(text, path, ["status"]) for column in cells)


@contextmanager
def claim(folder: Folder, shard: str | None = None) -> Iterator[Writer]:
    """Take the folder, or one shard's part of it. Refuses at once if it is in use or cannot be written."""
    with ExitStack() as held:
        try:
            folder.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder.path).close()
            if folder.runs.exists():
                folder.runs.open("ab").close()
            # Whoever gathers tries the other locks for a moment, and does so under this one.
            with lock(folder.lock_file("rewrite"), wait=True):
                free = held.enter_context(lock(folder.lock_file("folder"), shared=shard is not None))
                free = free and (shard is None or held.enter_context(lock(folder.lock_file(shard))))
        except OSError as error:
            raise InputError(f"{folder.path}: cannot write results there: {error.strerror}") from None
        if not free:
            raise InputError(f"{folder.path}: in use by another er-bench run; wait for it, or choose another --output")
        yield Writer(folder, shard)


def gather_if_possible(folder: Folder) -> None:
    """For readers. A folder that is read-only or in use is read just as well where its rows lie."""
    if folder.shard_files():
        with suppress(InputError, OSError), claim(folder, shard="reader") as writer:
            writer.gather()
