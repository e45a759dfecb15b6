"""Where a results folder keeps things (docs/results.md lists them), and how to read it without changing it."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from er_cli.errors import InputError, log
from er_cli.store.manifest import Environment, Manifest, infer_manifest, read_manifest
from er_cli.store.rows import JOURNAL, Row, read_rows

RESULTS = Path("results")
PUBLISHED = "published"


@dataclass(frozen=True)
class Folder:
    path: Path
    _warned: set[str] = field(default_factory=set, compare=False, repr=False)

    @property
    def manifest(self) -> Path:
        return self.path / "manifest.json"

    @property
    def runs(self) -> Path:
        return self.path / "runs.csv"

    @property
    def superseded(self) -> Path:
        return self.path / "superseded.csv"

    @property
    def published(self) -> bool:
        return self.path.resolve().parent.parts[-2:] == (RESULTS.name, PUBLISHED)

    def holds_results(self) -> bool:
        return self.runs.is_file() or self.manifest.is_file()

    def files(self, subfolder: str, pattern: str) -> list[Path]:
        return sorted(path for path in (self.path / subfolder).glob("*") if re.fullmatch(pattern, path.name))

    def journals(self, plan: str = "[0-9a-f]*") -> list[Path]:
        """TURN-PLAN-TOKEN.csv, the oldest first. Each has the rows of one writer, with the labels of its plan."""
        return self.files(JOURNAL, rf"[0-9]{{6}}-{plan}-[0-9a-f]{{16}}\.csv")

    def environment_files(self) -> list[Path]:
        return self.files(JOURNAL, r"e[0-9a-f]{6}\.json")

    def shard_files(self) -> list[Path]:
        """In format 1, the rows that had not yet reached runs.csv."""
        return self.files("shards", r"[0-9]+-of-[0-9]+\.csv")

    def stored_manifest(self) -> Manifest | None:
        if not self.manifest.exists():
            return None
        manifest = read_manifest(self.manifest)
        for path in self.environment_files():
            with suppress(OSError, ValueError):
                manifest.environments.setdefault(path.stem, Environment.model_validate_json(path.read_bytes()))
        return manifest

    def rows(self, only: Collection[str] | None = None) -> tuple[list[Row], list[Row]]:
        """The rows of the present plan, and all other results; with `only`, those of these run_ids.

        Files are read in the opposite order to that in which a writer changes them, so no row is missed.
        """
        manifest = self.stored_manifest()
        exported = self.rows_in([*self.shard_files(), self.runs], only)
        others = self.rows_in([self.superseded], only)
        journals = {path: self.rows_in([path], only) for path in self.journals()}
        journaled = [row for rows in journals.values() for row in rows]
        if manifest and journaled:  # runs.csv counts only for the runs that no journal has
            covered = {"", *(row.run_id for row in journaled)}
            others += [row for row in exported if row.run_id]
            exported = [row for row in exported if row.run_id not in covered]
            exported += [row for path in self.journals(manifest.plan) for row in journals.get(path, ())]
        current = list(latest(exported).values())
        return current, results_besides(current, others + journaled)

    def rows_in(self, paths: Iterable[Path], only: Collection[str] | None = None) -> list[Row]:
        rows = []
        for path in filter(Path.exists, paths):
            try:
                rows += read_rows(path, self._warn, only)
            except InputError as error:
                if path.exists():  # else a writer has just moved its rows into a journal
                    if path == self.runs and not self.journals():
                        raise
                    self._warn(f"{error}; that file is skipped")
        return rows

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning(message)

    def superseded_rows(self) -> list[Row]:
        return self.rows()[1]

    def read(self) -> tuple[Manifest, list[Row]]:
        rows = self.rows()[0]
        return self.stored_manifest() or infer_manifest(rows), rows

    def modified(self) -> float:
        paths = (self.manifest, self.runs, *self.shard_files(), *self.journals())
        return max(path.stat().st_mtime for path in paths if path.exists())


def results_besides(current: Iterable[Row], rows: Iterable[Row]) -> list[Row]:
    shown = {row.measurement for row in current}
    results = {row.measurement: row for row in rows if row.status != "error"}
    return [row for key, row in results.items() if key not in shown]


def latest(rows: Iterable[Row]) -> dict[str, Row]:
    """One row a run, by run_id: its last result, or its last error if it has none."""
    kept: dict[str, Row] = {}
    for row in rows:
        key = row.run_id or f"{row.label} / {row.repeat}"
        if row.status != "error" or kept.get(key, row).status == "error":
            kept[key] = row
    return kept


def find_folders(path: Path | None) -> list[Folder]:
    """A results folder, or those directly under `path`. With no path: the latest, else the published ones."""
    if path is None:
        if own := _folders_under(RESULTS):
            return [max(own, key=Folder.modified)]
        if published := _folders_under(RESULTS / PUBLISHED):
            return published
        raise InputError(f"no results under {RESULTS}/; try 'er-bench run quick', or name a results folder")
    folder = Folder(path.parent if path.name == "runs.csv" else path)
    found = [folder] if folder.holds_results() else _folders_under(path)
    if not found:
        raise InputError(f"{path}: not a results folder, as it has no runs.csv")
    return found


def _folders_under(path: Path) -> list[Folder]:
    return [folder for folder in map(Folder, sorted(path.glob("*"))) if folder.holds_results()]
