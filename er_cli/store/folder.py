"""Where a results folder keeps things (docs/results.md lists them), and how to read it without changing it."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from er_cli.errors import log
from er_cli.store.journal import Journal
from er_cli.store.manifest import FORMAT, Manifest, read_manifest
from er_cli.store.merge import Ledger, Rows
from er_cli.store.migrate import CsvFolder
from er_cli.store.planned import PlannedRun, planned_runs
from er_cli.store.records import Exported, Record, Used

RESULTS = Path("results")
CERTIFICATES, TRACES, TABLES = Path("certificates"), Path("traces"), Path("tables")
_LONGEST_NAME = 100  # in bytes. A file's name may hold two of these


def file_name(label: str) -> str:
    """A part of a path that reads like the label, on any file system."""
    name = re.sub(r"[^\w+=.-]+", "_", label).strip("._")
    return name.encode()[:_LONGEST_NAME].decode(errors="ignore") or "_"


def file_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


class Folder:
    """Its results are those of its journal. Only where it has none are they read from its CSV files."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = path / "manifest.json"
        self.runs = path / "runs.csv"
        self.superseded = path / "superseded.csv"
        self.courses = path / "courses.csv"
        self.journal = Journal(path / "journal")
        self._warn = cache(log.warning)  # each message once
        self.csv = CsvFolder(path, self._warn)
        self._plans: dict[str, list[PlannedRun]] = {}

    def holds_results(self) -> bool:
        return self.runs.is_file() or self.manifest.is_file()

    def has_journal(self) -> bool:
        """One of today's format. The manifest is written last when a folder is converted, so it has the last word."""
        if not self.journal.files():
            return False
        return not self.manifest.exists() or read_manifest(self.manifest).format == FORMAT

    def stored_manifest(self) -> Manifest | None:
        """With the environments of the shards that have started since it was written."""
        if not self.manifest.exists():
            return None
        manifest = read_manifest(self.manifest)
        used = {record.key: record.environment for record in self.journal.records() if isinstance(record, Used)}
        environments = self.csv.environments() | dict(reversed(used.items())) | manifest.environments
        return manifest.model_copy(update={"environments": dict(sorted(environments.items()))})

    def records(self) -> list[Record]:
        """Those of the journal, after any that `run` has yet to put there."""
        converted = [] if self.has_journal() else self.csv.records()
        return [*converted, *self.journal.records()]

    def rows(self) -> Rows:
        """Under the plan that the folder holds."""
        if not self.has_journal():
            return self.csv.rows()
        if self.is_edited(self.runs):
            self._warn(f"{self.runs} differs from journal/, which overrides it")
        manifest = self.stored_manifest()
        return self.rows_under(manifest) if manifest else Ledger(self.records()).as_measured()

    def rows_under(self, manifest: Manifest) -> Rows:
        """What the folder has for this plan."""
        if manifest.plan not in self._plans:
            self._plans[manifest.plan] = planned_runs(manifest)
        return Ledger(self.records()).rows(self._plans[manifest.plan])

    def exported(self) -> set[tuple[str, str]]:
        """The marks of all the files that er-bench has written here."""
        return {mark for record in self.journal.records() if isinstance(record, Exported) for mark in record.files}

    def mark(self, path: Path, data: bytes) -> tuple[str, str]:
        """How the journal knows a file: by its path in the folder, and the digest of its content."""
        return path.relative_to(self.path).as_posix(), file_digest(data)

    def is_edited(self, path: Path) -> bool:
        with suppress(FileNotFoundError):
            mark = self.mark(path, path.read_bytes())  # first, as a writer notes a file before it writes it
            return mark not in self.exported()
        return False
