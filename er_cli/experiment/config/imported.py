"""Another solver's results, from a table. docs/imported.md lists its columns."""

import math
import re
from pathlib import Path

from er_cli.errors import InputError, excerpt
from er_cli.experiment.config.keys import Experiment, ImportedFile
from er_cli.experiment.config.sources import LoadedSet, all_names
from er_cli.experiment.config.statuses import FLAG_TITLES, status_of
from er_cli.files import read_text
from er_cli.instances.bounds.table import LOWER_TITLES, UPPER_TITLES
from er_cli.instances.names import NAME_TITLES, SET_TITLES, match_rows, why_none_matches
from er_cli.store.manifest import Imported, ImportedRun
from er_cli.tables import Layout, Record, decimal, is_blank, parse_table, plain, whole

CLOCKS = ("time", "runtime", "solve time", "cpu time", "wall time")
_UNITS = {
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_TIME_TITLES = {plain(clock + unit): seconds for clock in CLOCKS for unit, seconds in _UNITS.items()}
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+")  # of a title such as "Elapsed (ms)" or "elapsedMs"
_CLOCK_READING = re.compile(r"([0-9]{1,4}):([0-9]{2}):([0-9]{2}(?:[.,][0-9]+)?)")
_UNIT = re.compile(r"[^\W\d]*$")
_TOLERANCE = 1e-4  # a MIP solver prints 42.9999999 for 43

_LAYOUT = Layout(
    titles={
        "instance": NAME_TITLES,
        "set": SET_TITLES,
        "seconds": tuple(_TIME_TITLES),
        "makespan": UPPER_TITLES,
        "lower_bound": ("bound", *LOWER_TITLES),
        "status": ("solve status", *FLAG_TITLES),
        "repeat": ("seed", "random seed", "run"),
    },
    needed=[["instance"], ["seconds"], ["makespan"], ["status", "lower_bound"]],
    has_comments=True,
)


def load_imported(experiment: Experiment, sets: list[LoadedSet], base: Path) -> dict[str, Imported]:
    """By label, the rows that the experiment's imported tables have for its instances."""
    imported = {}
    for label, file in experiment.imported.items():
        table = _ResultsTable(file, base)
        runs = table.runs(sets)
        if not runs and len(sets) == len(experiment.instances):  # else it may be for an optional set that is absent
            selected = {instance.name: loaded.places[instance.name] for loaded in sets for instance in loaded.instances}
            reason = why_none_matches(selected, table.records)
            raise InputError(f"{table.source}: no row is for an instance of the experiment: {reason}")
        for loaded in sets:
            loaded.warn_of_missing(table.source, {run.instance for run in runs if run.set == loaded.label})
        imported[label] = Imported(file=file.path(base).name, runs=runs)
    return imported


class _ResultsTable:
    def __init__(self, file: ImportedFile, base: Path) -> None:
        self.source = str(file.path(base))
        stated = {str(column): title for column, title in file.columns.items()}
        text = read_text(file.path(base))
        table = parse_table(text, self.source, _LAYOUT, stated)
        # Beside a solver's makespan, ub and lb are the known bounds, and lb is nothing that the solver proved.
        if "ub" in map(plain, table.other_titles) and "lower_bound" not in stated:
            titles = {**_LAYOUT.titles, "lower_bound": [t for t in _LAYOUT.titles["lower_bound"] if t != "lb"]}
            table = parse_table(text, self.source, _LAYOUT._replace(titles=titles), stated)
        self.records = list(table.records())
        self._statuses = {word: str(status) for word, status in file.statuses.items()}
        self._status_title = table.title_of("status") if "status" in table.positions else ""
        self._unit = _unit_of(table.title_of("seconds"))
        self._decimal_marks = table.decimal_marks("seconds")

    def runs(self, sets: list[LoadedSet]) -> list[ImportedRun]:
        """The rows of other instances may hold anything."""
        runs = []
        takers: dict[int, tuple[str, str]] = {}  # by line, the first set and instance's digest that a row is for
        for loaded in sets:
            rows = match_rows(loaded.places, self.records, self.source, all_names(sets))
            for instance in loaded.instances:
                own = rows.get(instance.name, [])
                self._check_repeats(own)
                for record in own:
                    label, digest = takers.setdefault(record.line, (loaded.label, instance.digest))
                    if digest != instance.digest:
                        problem = f"both {label} and {loaded.label} have an instance {instance.name}, and they differ"
                        raise record.error(self.source, f"{problem}; give each row's folder, as in A/{instance.name}")
                    runs.append(self._run(record, loaded.label, instance.name))
        return runs

    def _check_repeats(self, records: list[Record]) -> None:
        """Two rows for one instance may as well be those of two solvers."""
        lines: dict[str, int] = {}
        for record in records:
            first = lines.setdefault(record.cells.get("repeat", ""), record.line)
            if first != record.line:
                problem = (
                    f"{excerpt(record.cells['instance'])} is on line {first} too. Give each solver a file of its own, "
                    "and tell repeats apart by a column 'repeat' or 'seed'"
                )
                raise record.error(self.source, problem)

    def _run(self, record: Record, label: str, name: str) -> ImportedRun:
        if record.fault:
            raise record.error(self.source, record.fault)
        status = self._status(record)
        makespan = None if status in ("unknown", "infeasible") else self._bound(record, "makespan")
        bound = None if status == "infeasible" else self._bound(record, "lower_bound")
        if makespan is None:
            if status == "optimal":
                raise record.error(self.source, "the status is optimal, but there is no makespan")
            status = "infeasible" if status == "infeasible" else "unknown"
        elif bound is not None and bound > makespan:
            raise record.error(self.source, f"the lower bound {bound} is above the makespan {makespan}")
        elif status is None:
            status = "optimal" if bound == makespan else "feasible"
        elif status == "optimal":
            bound = makespan
        time = record.cells.get("seconds", "")
        seconds = self._seconds(time)
        if seconds is None and status == "optimal":  # the time of a stopped run is in no table
            problem = f"expected a time such as 12.5, with no thousands separator, found {excerpt(time)}"
            raise record.error(self.source, problem)
        return ImportedRun(
            set=label, instance=name, status=status, makespan=makespan, lower_bound=bound, seconds=seconds
        )

    def _status(self, record: Record) -> str | None:
        cell = record.cells.get("status", "")
        status = status_of(cell, self._status_title, self._statuses)
        if status is None and not is_blank(cell):
            problem = (
                f"unknown status {excerpt(cell)}. Say what it means, by naming the file as "
                f"{{file: FILE, statuses: {{{excerpt(cell)}: MEANING}}}}, with optimal, feasible, unknown or infeasible"
            )
            raise record.error(self.source, problem)
        return status

    def _bound(self, record: Record, column: str) -> int | None:
        """A makespan must be whole, but a MIP solver may prove a bound of 42.3. Some write -1 for none."""
        cell = record.cells.get(column, "")
        if is_blank(cell):
            return None
        value = whole(cell)
        if value is None and "e" not in cell.lower() and (near := decimal(cell, marks="")) is not None:
            value = math.ceil(near - _TOLERANCE)
            if column == "makespan" and value - near > _TOLERANCE:
                value = None
        if value is None:
            problem = f"expected a whole number with no separators, found {excerpt(cell)}"
            raise record.error(self.source, problem, column)
        return None if value < 0 else value

    def _seconds(self, cell: str) -> float | None:
        if clock := _CLOCK_READING.fullmatch(cell):
            return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        number = _UNIT.sub("", cell[:100])
        unit = cell[len(number) :].lower()
        value = decimal(number.strip(), self._decimal_marks)
        if value is None or value < 0 or unit not in _UNITS:
            return None
        return value * (_UNITS[unit] if unit else self._unit)


def _unit_of(title: str) -> float:
    """In seconds. A title that the user states may end in a unit too."""
    if plain(title) in _TIME_TITLES:
        return _TIME_TITLES[plain(title)]
    *_, last_word = ["", *_WORD.findall(title)]
    return _UNITS.get(last_word.lower(), 1.0)
