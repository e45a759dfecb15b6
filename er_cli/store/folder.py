"""Where a results folder keeps things (docs/results.md lists them), and how to read it without changing it."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, log
from er_cli.store.manifest import Environment, Manifest, read_manifest
from er_cli.store.rows import JOURNAL, Row, read_rows

RESULTS = Path("results")
CERTIFICATES = "certificates"


class Rows(NamedTuple):
    current: list[Row]  # of the manifest's plan
    others: list[Row]  # all other results
    journals: dict[Path, list[Row]]
    edited: set[Path]  # the tables that hold what no journal could give back


class Folder:
    """`former_ids` leads from the run_ids of an earlier release to a plan's own.

    A row is renamed once, and the manifest then holds it to that name. So it cannot also stand for a later version
    of its rule, which the former id could not tell apart.
    """

    def __init__(self, path: Path, former_ids: Mapping[str, str] | None = None) -> None:
        self.path, self.manifest = path, path / "manifest.json"
        self.runs, self.superseded = path / "runs.csv", path / "superseded.csv"
        self._warn = cache(log.warning)  # each message once
        self._former_ids = former_ids or {}
        self.renamed: dict[str, str] = {}  # those of the manifest, and of the rows that were read

    def holds_results(self) -> bool:
        return self.runs.is_file() or self.manifest.is_file()

    def files(self, subfolder: str, pattern: str) -> list[Path]:
        return sorted(path for path in (self.path / subfolder).glob("*") if re.fullmatch(pattern, path.name))

    def journals(self, plan: str = "[0-9a-f]*") -> list[Path]:
        """NUMBER-PLAN-TOKEN.csv, the oldest first. Each has the rows of one writer, with the labels of its plan."""
        return self.files(JOURNAL, rf"[0-9]{{6}}-{plan}-[0-9a-f]{{16}}\.csv")

    def environment_files(self) -> list[Path]:
        return self.files(JOURNAL, r"e[0-9a-f]{6}\.json")

    def shard_files(self) -> list[Path]:
        """In format 1, the rows that had not yet reached runs.csv."""
        return self.files("shards", r"[0-9]+-of-[0-9]+\.csv")

    def tables(self) -> list[Path]:
        return [*self.shard_files(), self.runs, self.superseded]

    def stored_manifest(self) -> Manifest | None:
        if not self.manifest.exists():
            return None
        manifest = read_manifest(self.manifest)
        self.renamed |= manifest.renamed
        for path in self.environment_files():
            with suppress(OSError, ValueError):
                manifest.environments.setdefault(path.stem, Environment.model_validate_json(path.read_bytes()))
        return manifest

    def rows(self, only: Collection[str] | None = None) -> Rows:
        """With `only`, those of these run_ids. Journals are written first and read last, so no row is missed."""
        manifest = self.stored_manifest()
        tables = {path: self._read(path, only) for path in self.tables()}
        journals = {path: self._read(path, only)[0] for path in self.journals()}
        journaled = [row for rows in journals.values() for row in rows]
        edited = {path for path, (_, has_more) in tables.items() if has_more}
        exported = [row for path, (rows, _) in tables.items() if path != self.superseded for row in rows]
        current = exported  # unless its plan has a journal: the tables may have been copied in
        if manifest and (own := of_plan(journals, manifest.plan)):
            known, exact = {row.measurement for row in journaled}, set(journaled)
            current = [row for row in exported if row.run_id and row.measurement not in known]
            current += [row for rows in own for row in rows]
            covered = {row.run_id for row in journaled}
            for path, (rows, _) in tables.items():
                if changed := [row for row in rows if row.run_id in covered and row not in exact]:
                    self._warn(f"{path}: the row for {changed[0].label} differs from {JOURNAL}/, which overrides it")
                    edited.add(path)
        current = list(latest(current).values())
        return Rows(current, besides(current, tables[self.superseded][0] + exported + journaled), journals, edited)

    def rows_in(self, paths: Iterable[Path], only: Collection[str] | None = None) -> list[Row]:
        return [row for path in paths for row in self._read(path, only)[0]]

    def _read(self, path: Path, only: Collection[str] | None) -> tuple[list[Row], bool]:
        names = {**self._former_ids, **self.renamed}
        wanted = only if only is None else {old for old, new in names.items() if new in only}.union(only)
        try:
            rows, has_more = read_rows(path, self._warn, wanted)
        except InputError as error:
            if not path.exists():
                return [], False
            if path == self.runs and not self.journals():
                raise
            self._warn(f"{error}; that file is skipped")
            return [], True
        self.renamed |= {row.run_id: names[row.run_id] for row in rows if row.run_id in names}
        return [replace(row, run_id=names[row.run_id]) if row.run_id in names else row for row in rows], has_more


def of_plan(journals: dict[Path, list[Row]], plan: str) -> list[list[Row]]:
    return [rows for path, rows in journals.items() if path.name.split("-")[1] == plan]


def last_number(journals: Iterable[Path]) -> int:
    """Journals are ordered by a count, as a cluster's clocks may disagree."""
    return max((int(path.name[:6]) for path in journals), default=0)


def besides(current: Iterable[Row], rows: Iterable[Row]) -> list[Row]:
    """The results among `rows` that `current` does not show, each once."""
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
