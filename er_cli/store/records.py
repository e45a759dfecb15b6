"""What a journal holds. Each pass of a run appends one record, and no record is ever changed."""

from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import from_json

from er_cli.store.manifest import Environment
from er_cli.store.rows import Row


@dataclass(frozen=True)
class Timed:
    """The result of a run, under the labels and the limits that it had then."""

    row: Row


@dataclass(frozen=True)
class Failed:
    """A pass that ended in an error. Its row is shown only while the run has no result."""

    row: Row


@dataclass(frozen=True)
class Addition:
    """What a further pass found out about the timed result that has this id and this digest of its code."""

    run_id: str
    code: str


@dataclass(frozen=True)
class RootBound(Addition):
    bound: int | None


@dataclass(frozen=True)
class Counted(Addition):
    stats: str  # JSON, which `store.stats` reads


@dataclass(frozen=True)
class Traced(Addition):
    path: str


@dataclass(frozen=True)
class Certified(Addition):
    """It has a path, or else a problem. It counts only for a result with these very bounds."""

    makespan: int | None
    lower_bound: int | None
    path: str = ""
    problem: str = ""


@dataclass(frozen=True)
class Used:
    """The machine and the versions that rows name by this key."""

    key: str
    environment: Environment


@dataclass(frozen=True)
class Exported:
    """The files that er-bench is about to write. Any other file, or other content under that path, is a user's."""

    files: tuple[tuple[str, str], ...]  # each one's path in the folder, and its digest


Record = Timed | Failed | RootBound | Counted | Traced | Certified | Used | Exported

_KINDS: dict[type, str] = {
    Timed: "timed",
    Failed: "failed",
    RootBound: "root bound",
    Counted: "counted",
    Traced: "traced",
    Certified: "certified",
    Used: "used",
    Exported: "exported",
}
_ADAPTERS: dict[str, TypeAdapter[Any]] = {name: TypeAdapter(kind) for kind, name in _KINDS.items()}


def line_of(record: Record) -> bytes:
    """One line of JSON, whose only key is the record's kind."""
    kind = _KINDS[type(record)]
    return b'{"%s":%s}\n' % (kind.encode(), _ADAPTERS[kind].dump_json(record, exclude_defaults=True))


def record_in(line: bytes) -> Record:
    """Raises ValueError if the line is damaged."""
    match from_json(line):
        case {**content} if len(content) == 1 and content.keys() <= _ADAPTERS.keys():
            kind, fields = content.popitem()
            record: Record = _ADAPTERS[str(kind)].validate_python(fields)
            return record
    raise ValueError("no record")
