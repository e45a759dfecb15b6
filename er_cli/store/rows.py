"""One row of `runs.csv`, and how rows are written."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from operator import attrgetter

from er_cli.files import csv_line
from er_cli.solver.result import Step
from er_cli.store.manifest import FORMAT

BEST = "best"  # a config's word for what `solve --best` runs, and that solver's name in its rows
NO_CERTIFICATE = "no certificate"  # starts the message of a row whose certificate could not be written
STATUSES = ("optimal", "feasible", "unknown", "infeasible", "error")
RUN_ID = re.compile("r[0-9a-f]{16}")
_SHUFFLE = re.compile(r" \(shuffle [0-9]+\)$")


@dataclass(frozen=True, slots=True)
class Row:
    """The columns in order, which docs/results.md describes, and then two fields that are no columns."""

    experiment: str
    set: str
    instance: str
    solver: str
    search: str
    repeat: int
    status: str
    makespan: int | None
    nodes: int | None
    fails: int | None
    solutions: int | None
    seconds: float | None
    us_per_node: float | None
    stopped_by: str = ""
    time_limit: float | None = None
    node_limit: int | None = None
    lb: int | None = None
    ub: int | None = None
    message: str = ""
    trace: str = ""
    content: str = ""
    environment: str = ""
    run_id: str = ""
    lower_bound: int | None = None
    wall_seconds: float | None = None
    code: str = ""
    replay: str = ""
    root_bound: int | None = None
    certificate: str = ""
    stats: str = ""  # JSON, which `store.stats` reads
    seed: int | None = None
    threads: int = 1
    memory_limit: int | None = None
    setup_seconds: float | None = None
    peak_mb: float | None = None
    cut_short: int = 0  # how often a learning search stopped calling a filter at a node
    course: tuple[Step, ...] = ()
    origin: str = ""  # the id under which it was measured, if that was under other limits

    @property
    def whole_seconds(self) -> float | None:
        """The clock that all solvers share: setting up and searching, by the wall where there are several threads."""
        searching = self.wall_seconds if self.threads > 1 else self.seconds
        return None if searching is None else searching + (self.setup_seconds or 0)

    @property
    def label(self) -> str:
        seed = f"seed {self.seed}" if self.seed and self.seed > 1 else ""
        return " / ".join(filter(None, (self.experiment, self.set, self.instance, self.solver, self.search, seed)))

    @property
    def cut_by_clock(self) -> bool:
        return self.status in ("feasible", "unknown") and self.stopped_by != "nodes"

    @property
    def has_root_bound(self) -> bool:
        """Or needs none, since it has no schedule to bound."""
        return self.root_bound is not None or self.status == "infeasible"

    @property
    def raises_lb(self) -> bool:
        return self.lb is not None and self.lower_bound is not None and self.lower_bound > self.lb

    @property
    def lowers_ub(self) -> bool:
        return self.ub is not None and self.makespan is not None and self.makespan < self.ub

    @property
    def is_news(self) -> bool:
        """It has a bound that is better than the known one, or where none is known."""
        has_first_lb = self.lb is None and bool(self.lower_bound or self.status == "infeasible")
        return self.raises_lb or self.lowers_ub or has_first_lb or (self.ub is None and self.makespan is not None)

    @property
    def tree(self) -> tuple[int | None, ...]:
        return self.nodes, self.fails, self.solutions, self.makespan


FIELDS = tuple(field.name for field in fields(Row) if field.name not in ("course", "origin"))
COLUMNS = (*FIELDS, "format")  # the last is never empty, so that a row cut short always shows
COURSE_COLUMNS = ("run_id", "instance", "solver", *Step._fields)


def shuffle_name(instance: str, number: int) -> str:
    return f"{instance} (shuffle {number})"


def without_shuffle(instance: str) -> str:
    return _SHUFFLE.sub("", instance)


def original_instance(row: Row) -> str:
    """The name of the instance that the row's is a shuffled copy of, or its own if it is no copy."""
    return without_shuffle(row.instance)


def format_rows(rows: Iterable[Row]) -> str:
    cells = attrgetter(*FIELDS)
    return csv_line(COLUMNS) + "".join(csv_line((*cells(row), FORMAT)) for row in rows)


def format_courses(rows: Iterable[Row]) -> str:
    steps = ((row.run_id, row.instance, row.solver, *step) for row in rows for step in row.course)
    return csv_line(COURSE_COLUMNS) + "".join(map(csv_line, steps))
