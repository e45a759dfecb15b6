"""Where a results folder keeps things, and how to read it.

manifest.json    the plan, and the machines and versions that ran it
runs.csv         the plan's finished runs
shards/*.csv     runs that shards have finished, until they are gathered into runs.csv
superseded.csv   results that are no longer in the plan; they return if the plan does
traces/*.csv     one row a branch
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from er_cli.errors import InputError
from er_cli.store.manifest import Manifest, infer_manifest, read_manifest
from er_cli.store.rows import Row, read_rows

RESULTS = Path("results")
PUBLISHED = "published"


@dataclass(frozen=True)
class Folder:
    path: Path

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
    def shards(self) -> Path:
        return self.path / "shards"

    @property
    def published(self) -> bool:
        return self.path.resolve().parent.parts[-2:] == (RESULTS.name, PUBLISHED)

    def lock_file(self, name: str) -> Path:
        (self.path / ".locks").mkdir(exist_ok=True)
        return self.path / ".locks" / name

    def holds_results(self) -> bool:
        return self.runs.is_file() or self.manifest.is_file()

    def shard_files(self) -> list[Path]:
        return sorted(self.shards.glob("*-of-*.csv"))

    def current_rows(self) -> list[Row]:
        """Shards are read first: a row that moves meanwhile moves into runs.csv, so it is not missed."""
        from_shards = _read(self.shard_files())
        return _one_each([*_read([self.runs]), *from_shards])

    def all_rows(self) -> list[Row]:
        return _one_each([*self.current_rows(), *self.superseded_rows()])

    def superseded_rows(self) -> list[Row]:
        return _read([self.superseded])

    def read(self) -> tuple[Manifest, list[Row]]:
        rows = self.current_rows()
        return read_manifest(self.manifest) if self.manifest.exists() else infer_manifest(rows), rows

    def modified(self) -> float:
        return max(path.stat().st_mtime for path in (self.manifest, self.runs, *self.shard_files()) if path.exists())


def _read(paths: Iterable[Path]) -> list[Row]:
    rows = []
    for path in paths:
        try:
            rows += read_rows(path)
        except InputError:
            if path.exists():
                raise
    return rows


def _one_each(rows: Iterable[Row]) -> list[Row]:
    """One row a run: its first result, or its last error if it has none."""
    kept: dict[str, Row] = {}
    for row in rows:
        key = row.run_id or f"{row.label} / {row.repeat}"
        if key not in kept or kept[key].status == "error":
            kept[key] = row
    return list(kept.values())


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
