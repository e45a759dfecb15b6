"""The config's keys, their types and their defaults. docs/config.md describes them."""

import math
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    model_validator,
)
from pydantic_core import PydanticCustomError

from er_cli.errors import excerpt, unknown
from er_cli.instances.generate import DEFAULT_CAPACITY, DEFAULT_SEED, MAX_ACTIVITIES, MAX_GENERATED_RESOURCES
from er_cli.instances.model import MAX_VALUE
from er_cli.instances.psplib import parse_set_name
from er_cli.solver.catalog import MOST_THREADS, PAPER_SEARCH
from er_cli.store.manifest import TableKind

MAX_RUNS = 1_000_000
SOURCES = ("random", "project", "psplib", "files")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _labelled(solvers: Any) -> Any:
    """In `{tt, EF: tt+edge-finding}`, tt is its own label."""
    return {label: text or label for label, text in solvers.items()} if isinstance(solvers, dict) else _listed(solvers)


def _powers_of_ten(value: Any) -> Any:
    match = re.fullmatch(r"([0-9]{1,9})[eE]\+?([0-9]{1,2})", value) if isinstance(value, str) else None
    return int(match[1]) * 10 ** int(match[2]) if match else value


def _label(text: str) -> str:
    if not text or text != text.strip() or not text.isprintable() or len(text) > 200:
        raise ValueError("a label is one line of 1 to 200 printable characters, with no space at either end")
    return text


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        raise ValueError("a name is repeated")
    return names


def _minutes(value: Any) -> Any:
    """Slurm's M, M:S, H:M:S, D-H, D-H:M or D-H:M:S, rounded up. None is no limit."""
    if not isinstance(value, str) or not re.search("[-:a-zA-Z]", value):
        return value
    if value.lower() in ("unlimited", "infinite"):
        return None
    if not (match := re.fullmatch(r"(?:([0-9]{1,9})-)?([0-9]{1,9}(?::[0-9]{1,9}){0,2})", value)):
        raise ValueError(f"must be M, M:S, H:M:S, D-H, D-H:M, D-H:M:S or unlimited, not {excerpt(value)}")
    parts = [int(part) for part in match[2].split(":")]
    hours, minutes, seconds = [*parts, 0, 0][:3] if match[1] else [0, *parts][-3:]
    return (int(match[1] or 0) * 24 + hours) * 60 + minutes + math.ceil(seconds / 60)


def _sbatch_options(options: dict[str, Any]) -> dict[str, Any]:
    """By sbatch's own names. A flag is True, and an option that is turned off is False."""
    settled = {}
    for key, value in options.items():
        name, word = key.lstrip("-").replace("_", "-"), str(value or "").lower()
        if not re.fullmatch("[a-zA-Z][a-zA-Z0-9-]+", name) or isinstance(value, list | dict) or not word.isprintable():
            raise ValueError(f"{excerpt(key)} must be the long name of an sbatch option, with a value of one line")
        if name in ("comment", "kill-on-invalid-dep") or isinstance(value, bool):  # these two take yes and no as text
            settled[name] = value or False
        else:
            settled[name] = {"": True, "true": True, "yes": True, "false": False, "no": False}.get(word, value)
    return settled


Count = Annotated[int, Field(ge=1, le=MAX_RUNS)]
Activities = Annotated[int, Field(ge=1, le=MAX_ACTIVITIES)]
Nodes = Annotated[int, Field(ge=1, le=2**62), BeforeValidator(_powers_of_ten)]
Seconds = Annotated[float, Field(gt=0, le=1e9, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Label = Annotated[str, AfterValidator(_label)]
Names = BeforeValidator(_listed)
LowerCase = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)
ImportedColumn = Literal["instance", "set", "seconds", "makespan", "status", "lower_bound", "repeat"]
Labelled = Annotated[
    Annotated[list[Label], Field(min_length=1), Tag("[list]")]
    | Annotated[dict[Label, Label], Field(min_length=1), Tag("[labels]")],
    Discriminator(lambda given: "[labels]" if isinstance(given, dict) else "[list]"),
    BeforeValidator(_labelled),
]


def _at_key(key: str, problem: str) -> PydanticCustomError:
    return PydanticCustomError("key", "{problem}", {"key": key, "problem": problem})


class Section(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _known_keys_in_any_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError(f"expected keys and values, with keys from: {', '.join(cls.model_fields)}")
        values = {}
        for key, value in given.items():
            name = key.lower()
            if name in values or name not in cls.model_fields:
                problem = f"duplicate key {excerpt(key)}" if name in values else cls._unknown(key)
                raise _at_key(key, problem)
            values[name] = value
        return values

    @classmethod
    def _unknown(cls, key: str) -> str:
        """A right key at the wrong depth must not be taken for a misspelling of another."""
        if places := [place for section, place in _PLACES.items() if key.lower() in section.model_fields]:
            here = ", ".join(cls.model_fields)
            return f"the key {excerpt(key)} belongs {' or '.join(places)}; check its indentation, or use one of {here}"
        return unknown("key", key, cls.model_fields)


class RandomSource(Section):
    activities: Activities
    count: Count = 100
    seed: int = DEFAULT_SEED
    capacity: Annotated[int, Field(ge=1, le=MAX_VALUE)] = DEFAULT_CAPACITY


class ProjectSource(Section):
    activities: Activities
    count: Count = 20
    seed: int = DEFAULT_SEED
    resources: Annotated[int, Field(ge=1, le=MAX_GENERATED_RESOURCES)] = 4
    network_complexity: Annotated[float, Field(ge=1, le=10)] | None = None
    resource_factor: Share | None = None
    resource_strength: Share | None = None


class TableFile(Section):
    """A table from outside. Its path alone stands for `{file: PATH}`."""

    file: str

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    def path(self, base: Path) -> Path:
        return base / os.path.expanduser(self.file)


class BoundsFile(TableFile):
    columns: dict[Annotated[Literal["instance", "set", "lb", "ub", "optimum"], LowerCase], str] = {}


class ImportedFile(TableFile):
    columns: dict[Annotated[ImportedColumn, LowerCase], str] = {}
    statuses: dict[str, Annotated[Literal["optimal", "feasible", "unknown", "infeasible"], LowerCase]] = {}


class InstanceSet(Section):
    random: RandomSource | None = None
    project: ProjectSource | None = None
    psplib: Annotated[str, AfterValidator(parse_set_name)] | None = None
    files: Annotated[list[str], Names, Field(min_length=1)] | None = None
    sample: Count | None = None
    only: Annotated[list[str], Names, Field(min_length=1)] | None = None
    shuffles: Annotated[int, Field(ge=0, le=MAX_RUNS)] = 0
    stretch: Count | None = None
    optional: bool = False
    ignore_extra: bool = False
    bounds: BoundsFile | None = None
    digest: str | None = None
    node_limit: Nodes | None = None
    time_limit: Seconds | None = None

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key.lower() == "take":
            return "'take' is no longer a key, as its equal steps pick a biased part of PSPLIB; write 'sample' instead"
        return super()._unknown(key)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(getattr(self, source) is not None for source in SOURCES) != 1:
            raise ValueError(f"give exactly one of {', '.join(SOURCES)}")
        if self.sample and self.only:
            raise ValueError("give sample or only, not both")
        return self


class Experiment(Section):
    instances: Annotated[dict[Label, InstanceSet], Field(min_length=1)]
    solvers: Labelled = []
    peers: Labelled = []
    replay: Label | None = None
    search: Labelled = [PAPER_SEARCH]
    node_limit: Nodes | None = None
    time_limit: Seconds | None = None
    memory_limit: Annotated[int, Field(ge=1, le=10**9)] | None = None
    threads: Annotated[int, Field(ge=1, le=MOST_THREADS)] = 1
    seeds: Annotated[int, Field(ge=1, le=1000)] = 1
    repeats: Count = 1
    trace_nodes: Annotated[int, Field(ge=0, le=10**7), BeforeValidator(_powers_of_ten)] = 0
    tables: Annotated[list[TableKind], Names, Field(min_length=1), AfterValidator(_distinct)] | None = None
    stats: bool = False
    certificates: bool = False
    imported: dict[Label, ImportedFile] = {}
    folder: str = "."

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if not (self.solvers or self.peers):
            raise _at_key("solvers", "this key is required, unless the experiment has peers")
        if "rules" in (self.tables or ()) and not self.stats:
            raise _at_key("tables", "the table 'rules' needs 'stats: true'")
        if self.certificates:
            if any(source.shuffles for source in self.instances.values()):
                raise _at_key("certificates", "a shuffled copy has no file to audit against; leave 'shuffles' out")
            if any(source.stretch for source in self.instances.values()):
                raise _at_key("certificates", "a stretched copy has no file to audit against; leave 'stretch' out")
        return self


class Slurm(Section):
    partition: str | None = None
    time: Annotated[Annotated[int, Field(ge=3)] | None, BeforeValidator(_minutes)] = 60
    shards: Annotated[int, Field(ge=1, le=1000)] = 10
    at_once: Count = 256
    options: Annotated[dict[str, Any], AfterValidator(_sbatch_options)] = {}

    @model_validator(mode="after")
    def _time_among_options(self) -> Self:
        if "time" in self.options:
            minutes = _minutes(str(self.options.pop("time")))
            self.time = (int(minutes) or None) if minutes else None
        return self


class Config(Section):
    experiments: Annotated[dict[Label, Experiment], Field(min_length=1)]
    seed: int = DEFAULT_SEED
    hang_limit: Seconds = 120
    slurm: Slurm = Slurm()


_PLACES: dict[type[Section], str] = {
    Config: "at the top level",
    Experiment: "under an experiment",
    InstanceSet: "under a set",
    RandomSource: "under 'random'",
    ProjectSource: "under 'project'",
    BoundsFile: "under 'bounds'",
    ImportedFile: "under a label of 'imported'",
    Slurm: "under 'slurm'",
}
