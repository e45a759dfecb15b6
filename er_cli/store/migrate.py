"""A folder with no journal of today's format: a committed one, or one of formats 1 to 4.

Its rows are read from its CSV files, and `run` turns them into a journal once. Format 1 kept unfinished shards under
shards/. Formats 2 to 4 kept whole rows under journal/, in files named NUMBER-PLAN-TOKEN.csv.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError
from er_cli.files import read_text, write_atomically
from er_cli.store.csv_rows import read_courses, read_rows
from er_cli.store.manifest import Environment, read_manifest
from er_cli.store.merge import Rows
from er_cli.store.records import Certified, Counted, Failed, Record, RootBound, Timed, Traced, Used
from er_cli.store.rows import NO_CERTIFICATE, Row


class _Content(NamedTuple):
    rows: Rows
    unedited: list[Path]  # the tables that hold nothing but those rows


class CsvFolder:
    def __init__(self, path: Path, warn: Callable[[str], object]) -> None:
        self._path, self._warn = path, warn
        self._manifest = path / "manifest.json"
        self._runs = path / "runs.csv"
        self._superseded = path / "superseded.csv"
        self._courses = path / "courses.csv"
        self._content: _Content | None = None

    def _files(self) -> list[Path]:
        return [*self._shards(), self._runs, self._superseded, *self._journals()]

    def rows(self) -> Rows:
        return self._read().rows

    def unedited(self) -> list[Path]:
        return self._read().unedited

    def environments(self) -> dict[str, Environment]:
        found = {}
        for path in self._environment_files():
            with suppress(OSError, ValueError):
                found[path.stem] = Environment.model_validate_json(path.read_bytes())
        return found

    def records(self) -> list[Record]:
        """The current rows come last, and so override the others."""
        current, others = self.rows()
        if not all(row.run_id for row in current):
            raise InputError(f"{self._runs}: it has no run_id column; choose another --output, or --restart")
        environments = self.environments()
        if self._manifest.exists():
            environments |= read_manifest(self._manifest).environments
        used = [Used(key, environment) for key, environment in environments.items()]
        return [*used, *(record for row in (*others, *current) for record in _records_of(row))]

    def erase(self) -> None:
        for path in self._environment_files():
            path.unlink()
        for path in (*self._shards(), *self._journals()):
            write_atomically(path, b"")
        self._content = None

    def _under(self, subfolder: str, pattern: str) -> list[Path]:
        return sorted(path for path in (self._path / subfolder).glob("*") if re.fullmatch(pattern, path.name))

    def _shards(self) -> list[Path]:
        return self._under("shards", r"[0-9]+-of-[0-9]+\.csv") if self._stated("format") in (None, 1) else []

    def _journals(self) -> list[Path]:
        was_converted = self._stated("format") not in (None, 2, 3, 4)
        return [] if was_converted else self._under("journal", r"[0-9]{6}-[0-9a-f]*-[0-9a-f]{16}\.csv")

    def _environment_files(self) -> list[Path]:
        return self._under("journal", r"e[0-9a-f]{6}\.json")

    def _stated(self, key: str) -> object:
        with suppress(OSError, InputError, ValueError, AttributeError):
            return json.loads(read_text(self._manifest, limit=None)).get(key)
        return None

    def _read(self) -> _Content:
        if not self._content:
            self._content = self._merged()
        return self._content

    def _merged(self) -> _Content:
        """The journals of the manifest's plan override the tables."""
        journals, plan, renamed = self._journals(), self._stated("plan"), self._stated("renamed")
        found, edited = {}, set()
        for path in filter(Path.exists, self._files()):
            try:
                rows, has_more = read_rows(path, self._warn)
            except InputError as error:
                if path == self._runs and not journals:
                    raise
                self._warn(f"{error}; that file is skipped")
                rows, has_more = [], True
            found[path] = _renamed(rows, renamed) if isinstance(renamed, dict) and renamed else rows
            if has_more:
                edited.add(path)

        def rows_in(paths: Iterable[Path]) -> list[Row]:
            return [row for path in paths for row in found.get(path, ())]

        current = exported = rows_in([*self._shards(), self._runs])
        journaled = rows_in(journals)
        if own := [path for path in journals if path.name.split("-")[1] == plan]:
            known = set(map(_measurement, journaled))
            current = [row for row in exported if row.run_id and _measurement(row) not in known] + rows_in(own)
            edited |= self._differing(found, journaled)
        current = self._with_courses(_latest(current))
        others = _besides(current, rows_in([self._superseded]) + exported + journaled)
        tables = filter(Path.exists, (self._runs, self._superseded, self._courses))
        return _Content(Rows(current, others), [path for path in tables if path not in edited])

    def _differing(self, found: dict[Path, list[Row]], journaled: list[Row]) -> set[Path]:
        exact, covered, paths = set(journaled), {row.run_id for row in journaled}, set()
        for path in (self._runs, self._superseded):
            if changed := [row for row in found.get(path, ()) if row.run_id in covered and row not in exact]:
                self._warn(f"{path}: the row for {changed[0].label} differs from journal/, which overrides it")
                paths.add(path)
        return paths

    def _with_courses(self, rows: list[Row]) -> list[Row]:
        courses = read_courses(self._courses) if self._courses.exists() else {}
        return [replace(row, course=courses[row.run_id]) if row.run_id in courses else row for row in rows]


def _renamed(rows: list[Row], new_ids: dict[str, str]) -> list[Row]:
    """Format 4 gave new ids to some rows of format 3, and listed those in its manifest."""
    return [replace(row, run_id=new_ids.get(row.run_id, row.run_id)) for row in rows]


def _measurement(row: Row) -> tuple[object, ...]:
    """The same in every copy of a row, whatever its labels and however a spreadsheet rounded it."""
    return row.run_id or (row.label, row.repeat), row.code, row.environment, row.status, row.nodes


def _latest(rows: Iterable[Row]) -> list[Row]:
    """One row a run: its last result, or its last error if it has none."""
    kept: dict[object, Row] = {}
    for row in rows:
        key = row.run_id or (row.label, row.repeat, row.seed)
        if row.status != "error" or kept.get(key, row).status == "error":
            kept[key] = row
    return list(kept.values())


def _besides(current: list[Row], rows: Iterable[Row]) -> list[Row]:
    """The results among `rows` that `current` does not show, each once."""
    shown = set(map(_measurement, current))
    results = {_measurement(row): row for row in rows if row.status != "error"}
    return [row for key, row in results.items() if key not in shown]


def _records_of(row: Row) -> Iterator[Record]:
    """One for each pass that filled a column of the row."""
    if row.status == "error":
        yield Failed(row)
        return
    message = "" if row.message.startswith(NO_CERTIFICATE) else row.message
    yield Timed(replace(row, root_bound=None, stats="", trace="", certificate="", message=message))
    if row.root_bound is not None:
        yield RootBound(row.run_id, row.code, row.root_bound)
    if row.stats:
        yield Counted(row.run_id, row.code, row.stats)
    if row.trace:
        yield Traced(row.run_id, row.code, row.trace)
    if row.certificate or message != row.message:
        problem = row.message.removeprefix(f"{NO_CERTIFICATE}: ") if message != row.message else ""
        yield Certified(row.run_id, row.code, row.makespan, row.lower_bound, row.certificate, problem)
