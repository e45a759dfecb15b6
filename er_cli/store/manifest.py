"""`manifest.json`: what a results folder is meant to hold, and what produced it."""

import hashlib
import json
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from er_cli.errors import InputError
from er_cli.files import read_text

FORMAT = 4

TableKind = Literal["per-node", "proved", "nodes", "root", "conflicts", "rules"]


class Environment(BaseModel):
    er_bench: str
    python: str
    numba: str
    cpu: str
    jobs: int
    date: str  # of its first use in this folder

    @property
    def key(self) -> str:
        return "e" + hashlib.sha256(self.model_dump_json(exclude={"date"}).encode()).hexdigest()[:6]

    @property
    def platform(self) -> str:
        return f"{self.cpu}, er-bench {self.er_bench}, Python {self.python}, Numba {self.numba}"


class SetRecord(BaseModel):
    label: str
    instances: int  # each shuffled copy counts
    time_limit: float | None
    node_limit: int | None
    paper_set: str | None = None  # the row of the paper's tables that it corresponds to
    shuffles: int = 0  # copies of each instance, which take its place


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


class ExperimentRecord(BaseModel):
    name: str
    sets: list[SetRecord]
    solvers: list[str]
    searches: list[str]
    repeats: int
    tables: list[TableKind]
    labels: dict[str, str] = {}  # by solver's name. A solver that is absent goes by its name
    replay: str | None = None  # the solver whose tree all follow
    imported: dict[str, Imported] = {}  # by label
    baseline: str | None = Field(default=None, exclude=True)  # the choice of `report --baseline`

    @property
    def runs(self) -> int:
        return sum(s.instances for s in self.sets) * len(self.solvers) * len(self.searches) * self.repeats


class Manifest(BaseModel):
    format: int = FORMAT
    plan: str = Field(default="", pattern="^[0-9a-f]*$")  # a digest of the planned runs
    config: dict[str, Any] = {}
    experiments: list[ExperimentRecord]
    environments: dict[str, Environment] = {}
    renamed: dict[str, str] = {}  # the present run_ids of rows that an earlier release stored under others


def default_tables(experiment: str, replay: str | None = None, stats: bool = False) -> list[TableKind]:
    if stats:
        return [*default_tables(experiment, replay), "conflicts", "rules"]
    if replay:
        return ["nodes", "root"]
    named: dict[str, list[TableKind]] = {"table2": ["per-node"], "table3": ["proved"]}
    return named.get(experiment.lower(), ["per-node", "proved"])


def read_manifest(path: Path) -> Manifest:
    try:
        content = json.loads(read_text(path))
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
