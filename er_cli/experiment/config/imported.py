"""Another solver's results, from a table as people save it. It is read like a table of bounds."""

import math
import re
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, excerpt, log
from er_cli.experiment.config.keys import Experiment
from er_cli.experiment.config.sources import LoadedSet
from er_cli.files import DELIMITERS, csv_cells, csv_line, read_text
from er_cli.instances.bounds import rows as tables
from er_cli.instances.bounds.table import bounds_for, bounds_key
from er_cli.instances.formats.foreign import foreign_kind
from er_cli.instances.formats.lines import Line
from er_cli.store.manifest import Imported, ImportedRun

_NEEDED = "instance, seconds, makespan, and status or lower_bound"
_UNITS = {"": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "milliseconds": 1e-3, "min": 60, "minutes": 60}
_CLOCKS = (
    "",
    "cputime",
    "cpu",
    "time",
    "solvetime",
    "solvingtime",
    "runtime",
    "walltime",
    "wall",
    "elapsed",
    "duration",
)
_TIMES = {clock + unit: scale for clock in _CLOCKS for unit, scale in _UNITS.items() if clock or len(unit) > 3}
# Column names, without spaces or punctuation. Where a table has several of a kind, the earliest here is read.
_COLUMNS = {
    "instance": tables.NAME_TITLES,
    "set": tables.SET_TITLES,
    "seconds": tuple(_TIMES),
    "makespan": ("makespan", *tables.IN_A_LOG["ub"], "obj", "ub", "upperbound"),
    "lower_bound": ("lowerbound", *tables.IN_A_LOG["lb"], "bound", "lb"),
    "status": ("status", "solvestatus", "solverstatus", "statusname", "optimal", "isoptimal", "proved", "proven"),
    "repeat": ("repeat", "seed", "run", "trial"),
}
_STATUSES = {  # "feasible" stands for any stop, with or without a schedule
    "optimal": "opt(imal|imum)?(solution|found)?|prove[dn](optimal)?",
    "infeasible": "infeasible|unsat(isfiable)?",
    "unknown": "unknown|notsolved|nosolution|error",
    "feasible": "(feasible|sat(isfied|isfiable)?|suboptimal)(solution)?|(time|mem|memory|node)(out|limit)(reached)?|to",
}
_FLAGS = {"optimal": "y(es)?|t(rue)?|10*|x", "feasible": "no?|f(alse)?|0*"}


class _Record(NamedTuple):
    line: Line
    cells: dict[str, str]  # by the kind of their column
    surplus: bool  # it has more cells than there are columns


def load_imported(experiment: Experiment, sets: list[LoadedSet], base: Path) -> dict[str, Imported]:
    """By label, the rows that the experiment's imported tables have for its instances."""
    imported = {}
    for label, source in experiment.imported.items():
        table = ResultsTable(source.path(base))
        imported[label] = Imported(file=table.path.name)
        for loaded in sets:
            runs = [run for run in table.runs(loaded.label, loaded.places) if run.instance in loaded.bounds]
            names = {run.instance for run in runs}
            if missing := [name for name in loaded.bounds if name not in names]:
                share = f"{len(missing)} of {len(loaded.instances)} in {loaded.label}"
                log.warning(f"{table.path} has no row for {share}, such as {missing[0]}.")
            imported[label].runs += runs
    return imported


class ResultsTable:
    def __init__(self, path: Path) -> None:
        if kind := foreign_kind(path):
            raise InputError(f"{path}: {kind}, not a table of text; save it as CSV, with the columns {_NEEDED}")
        self.path, text = path, tables.QUOTED.sub(lambda cell: cell[0].replace("\n", tables.BREAK), read_text(path))
        try:
            number, self._delimiter, titles, columns = _header(text)
            self._titles = {kind: titles[column] for kind, column in columns.items()}
            self._records = [
                _Record(
                    line, {kind: tables.cell_at(cells, at) for kind, at in columns.items()}, any(cells[len(titles) :])
                )
                for line, cells in tables.body_of(text, number, self._delimiter)
            ]
        except InputError as error:
            raise InputError(f"{path}, {error}") from None
        if len(times := [title for title in titles if title in _TIMES]) > 1:
            log.info(f"{path}: of the columns {', '.join(times)}, the times are read from {self._titles['seconds']}.")

    def runs(self, label: str, paths: Mapping[str, str]) -> list[ImportedRun]:
        """Those on one set, whose files `paths` gives by name. The rows of other instances may hold anything."""
        groups: dict[tuple[str, ...], list[_Record]] = {}
        for record in self._records:
            groups.setdefault((record.cells.get("set", ""), bounds_key(record.cells["instance"])), []).append(record)
        # Names find their instances as in a table of bounds, so each group's first line stands in for a bound.
        by_line = {same[0].line.number: same for same in groups.values()}
        lines = ["instance,set,lb,ub\n", *["\n"] * max(by_line, default=0)]
        for number, (first, *_) in by_line.items():
            lines[number - 1] = csv_line((first.cells["instance"] or "?", first.cells.get("set"), None, number))
        found = bounds_for(paths, "".join(lines), str(self.path))
        try:
            return [
                self._run(record, label, name)
                for name, first in found.items()
                for record in _repeats(by_line[first.ub or 0])
            ]
        except InputError as error:
            raise InputError(f"{self.path}, {error}") from None

    def _run(self, record: _Record, label: str, name: str) -> ImportedRun:
        line, cells = record.line, record.cells
        if record.surplus:
            raise line.error("more cells than columns; a decimal comma needs quotes, or semicolons between the cells")
        status = self._status(record)
        makespan = None if status in ("unknown", "infeasible") else _whole(record, "makespan")
        bound = None if status == "infeasible" else _whole(record, "lower_bound")
        if makespan is not None and bound is not None and bound > makespan:
            raise line.error(f"the lower bound {bound} is above the makespan {makespan}")
        if makespan is None and status == "optimal":
            raise line.error("the status is optimal, but there is no makespan")
        if makespan is None:
            status = "infeasible" if status == "infeasible" else "unknown"
        elif status == "optimal" or (not status and bound == makespan):
            status, bound = "optimal", makespan
        seconds = _seconds(cells["seconds"], _TIMES[self._titles["seconds"]], self._delimiter)
        if seconds is None and status == "optimal":  # the time of a stopped run is in no table
            raise line.error(
                f"expected a time such as 12.5, with no thousands separator, found {excerpt(cells['seconds'])}"
            )
        figures = {"status": status or "feasible", "makespan": makespan, "lower_bound": bound, "seconds": seconds}
        return ImportedRun.model_validate({"set": label, "instance": name} | figures)

    def _status(self, record: _Record) -> str:
        cell = record.cells.get("status", "")
        word = tables.titles_of([re.sub(r"^[A-Za-z]+\.(?=\w)", "", cell)])[0]  # Python prints Status.OPTIMAL
        meanings = _STATUSES if "status" in self._titles.get("status", "status") else _STATUSES | _FLAGS
        for status, pattern in (*_STATUSES.items(), *meanings.items()):
            if re.fullmatch(pattern, word):
                return status
        if tables.UNKNOWN.fullmatch(cell):
            return ""
        raise record.line.error(f"unknown status {excerpt(cell)}; write optimal, feasible, unknown or infeasible")


def _header(text: str) -> tuple[int, str, list[str], dict[str, int]]:
    """Its line, delimiter and titles, and the column of each kind."""
    nearest = (5, 1, "")
    for (number, row), delimiter in product(enumerate(text.split("\n", 50)[:50], 1), DELIMITERS):
        titles = tables.titles_of(csv_cells(row, delimiter))
        columns = {kind: at for kind, names in _COLUMNS.items() if (at := tables.column_of(titles, names)) is not None}
        if {"lb", "ub"} <= {*titles} and titles[columns["makespan"]] != "ub" and titles[columns["lower_bound"]] == "lb":
            del columns["lower_bound"]  # lb and ub are the known bounds, beside the solver's makespan
        if titles[:1] == [""]:
            columns.setdefault("instance", 0)
        lacking = [kind for kind in ("instance", "seconds", "makespan") if kind not in columns]
        lacking += ["status or lower_bound"] * columns.keys().isdisjoint(("status", "lower_bound"))
        if not lacking:
            if twice := [titles[at] for at in columns.values() if titles[at] and titles.count(titles[at]) > 1]:
                raise InputError(f"line {number}: the column {excerpt(twice[0])} appears twice")
            return number, delimiter, titles, columns
        nearest = min(nearest, (len(lacking), number, ", ".join(lacking)))
    raise InputError(f"line {nearest[1]}: the header row lacks {nearest[2]}. The table needs the columns {_NEEDED}")


def _repeats(records: list[_Record]) -> list[_Record]:
    """Two rows for one instance may as well be those of two solvers."""
    seen: dict[str, int] = {}
    for line, cells, _ in records:
        if (other := seen.setdefault(cells.get("repeat", ""), line.number)) != line.number:
            raise line.error(
                f"{excerpt(cells['instance'])} is on line {other} too. Give each solver a file of its own, "
                "and tell repeats apart by a column 'repeat' or 'seed'"
            )
    return records


def _whole(record: _Record, kind: str) -> int | None:
    """A MIP solver prints 42.9999999 for a makespan of 43, and may prove a bound of 42.3."""
    cell = record.cells.get(kind, "")
    if re.fullmatch(r"[0-9]{1,12}[.,]([0-9]{1,2}|[0-9]{4,})", cell):
        value = float(cell.replace(",", "."))
        if kind == "lower_bound" or abs(value - round(value)) < 1e-4:
            return math.ceil(value - 1e-4)
    return None if cell == "-1" else tables.bound_in(cell, record.line, kind)


def _seconds(cell: str, scale: float, delimiter: str) -> float | None:
    if clock := re.fullmatch(r"([0-9]{1,4}):([0-9]{2}):([0-9]{2}(?:[.,][0-9]+)?)", cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    match = re.fullmatch(r"\+?([0-9]{1,12}[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]{1,2})?\s?([a-z]*)", cell.lower())
    if not match or match[3] not in _UNITS or (delimiter == "," and re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", match[1])):
        return None
    return float(match[1].replace(",", ".") + (match[2] or "")) * (_UNITS[match[3]] if match[3] else scale)
