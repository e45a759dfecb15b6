"""`manifest.json`: what a results folder is meant to hold, and what produced it."""

import hashlib
import json
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from er_cli.errors import InputError
from er_cli.files import decode, read_bytes

FORMAT = 5

TableKind = Literal["per-node", "proved", "nodes", "root", "conflicts", "rules", "pairs", "bounds", "memory"]


class Environment(BaseModel):
    er_bench: str
    python: str
    numba: str
    cpu: str
    jobs: int
    system: str = ""
    memory_mb: int | None = None
    packages: dict[str, str] = {}  # the versions of our libraries, and of the peers'
    codes: list[str] = []  # the digests that the plan's solvers had, whether or not they ran
    date: str  # of its first use in this folder

    @property
    def key(self) -> str:
        return "e" + hashlib.sha256(self.model_dump_json(exclude={"date"}).encode()).hexdigest()[:6]

    @property
    def platform(self) -> str:
        return f"{self.cpu}, er-bench {self.er_bench}, Python {self.python}, Numba {self.numba}"


class Member(NamedTuple):
    """An instance of a set, with its known bounds."""

    name: str
    digest: str
    lb: int | None
    ub: int | None

    @property
    def content(self) -> str:
        """As its rows give its digest."""
        return "i" + self.digest[:12]


class SetRecord(BaseModel):
    label: str
    instances: int  # each shuffled copy counts
    time_limit: float | None
    node_limit: int | None
    paper_set: str | None = None  # the row of the paper's tables that it corresponds to
    shuffles: int = 0  # copies of each instance, which take its place
    bounds: str = ""  # the name of the file with its known bounds
    members: list[Member] = []  # none before format 5


class ImportedRun(BaseModel):
    set: str
    instance: str
    status: str
    makespan: int | None
    lower_bound: int | None
    seconds: float | None


class Imported(BaseModel):
    """Another solver's results. They are copied here, so that a report does not need their file."""

    file: str
    runs: list[ImportedRun] = []


class Sweep(BaseModel):
    """Solvers, or searches, that one name with several values of its parameters stands for."""

    name: str  # as in the config, such as mine.py:push(k=1|2|4)
    of: Literal["solvers", "searches"]
    members: dict[str, dict[str, bool | int | float | str]]  # by name, the values of the parameters that vary


class ExperimentRecord(BaseModel):
    name: str
    sets: list[SetRecord]
    solvers: list[str]  # peers too
    searches: list[str]  # one empty name, if every solver has its own
    repeats: int
    tables: list[TableKind]
    labels: dict[str, str] = {}  # by solver's name. A solver that is absent goes by its name
    replay: str | None = None  # the solver whose tree all follow
    imported: dict[str, Imported] = {}  # by label
    own_search: dict[str, str] = {}  # for `best`, and an empty one for each peer
    seeded: list[tuple[str, str]] = []  # the solvers and searches that run once for each seed
    seeds: int = 1
    threads: int = 1
    memory_limit: int | None = None
    sweeps: list[Sweep] = []
    fingerprints: dict[str, str] = {}  # what identifies each solver and search, where that is not its name
    baseline: str | None = Field(default=None, exclude=True)  # the choice of `report --baseline`

    @property
    def peers(self) -> list[str]:
        return [solver for solver, search in self.own_search.items() if not search]

    @property
    def has_members(self) -> bool:
        return all(record.members for record in self.sets)

    def searches_of(self, solver: str) -> list[str]:
        return [self.own_search[solver]] if solver in self.own_search else self.searches

    def entrants(self) -> Iterator[tuple[str, str, int | None]]:
        """Each solver with each of its searches and, if it draws random numbers, with each seed."""
        for solver in self.solvers:
            for search in self.searches_of(solver):
                seeds = range(1, self.seeds + 1) if (solver, search) in self.seeded else [None]
                yield from ((solver, search, seed) for seed in seeds)

    @property
    def runs(self) -> int:
        return sum(record.instances for record in self.sets) * len(list(self.entrants())) * self.repeats


class Manifest(BaseModel):
    format: int = FORMAT
    plan: str = Field(default="", pattern="^[0-9a-f]*$")  # a digest of the experiments
    config: dict[str, Any] = {}
    experiments: list[ExperimentRecord]
    twins: dict[str, int] = {}  # the numbers that tell apart runs which the config asks for twice
    features: dict[str, dict[str, float]] = {}  # of each instance, by its rows' `content`
    environments: dict[str, Environment] = {}


def default_tables(
    experiment: str, replay: str | None = None, stats: bool = False, is_race: bool = False
) -> list[TableKind]:
    """A race has a peer, or `best`."""
    if stats:
        return [*default_tables(experiment, replay, is_race=is_race), "conflicts", "rules"]
    if is_race:
        return ["proved", "bounds"]
    if replay:
        return ["nodes", "root"]
    named: dict[str, list[TableKind]] = {"table2": ["per-node"], "table3": ["proved"]}
    return named.get(experiment.lower(), ["per-node", "proved"])


def read_manifest(path: Path) -> Manifest:
    """The experiments are copies, which the caller may change."""
    manifest = _parsed(read_bytes(path, limit=None), path)
    return manifest.model_copy(update={"experiments": [each.model_copy() for each in manifest.experiments]})


@lru_cache(4)  # a run looks often whether the folder still holds its plan
def _parsed(data: bytes, path: Path) -> Manifest:
    try:
        content = json.loads(decode(data))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}") from None
    version = content.get("format") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: no 'format' number, so this is not an er-bench manifest")
    if version > FORMAT:
        raise InputError(f"{path}: format {version} is from a later er-bench, and this one reads {FORMAT}; upgrade")
    try:
        return Manifest.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}, {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
