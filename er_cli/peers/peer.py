"""A peer as a config names it, and what one call of it gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from er_cli.errors import InputError
from er_cli.loading.parameters import Value
from er_cli.solver.result import Step

Stop = Literal["", "time", "nodes", "memory", "crash", "itself"]


class Function(NamedTuple):
    """Where a peer's code is: in a user's file, or in the module of that name."""

    home: Path | str
    name: str = "solve"
    parameters: tuple[tuple[str, Value], ...] = ()


@dataclass(frozen=True)
class Peer:
    name: str
    function: Function
    fingerprint: str  # changes with its code, its parameters and all that it uses, but not with their places
    packages: tuple[tuple[str, str], ...] = ()  # with their versions
    files: tuple[tuple[Path, str], ...] = ()  # those that a user's peer uses, with their digests
    needed_files: tuple[Path, ...] = ()  # those of them that a results folder keeps a copy of
    draws: bool = True  # it takes a seed
    takes_node_limit: bool = True
    takes_threads: bool = True
    warms_up: bool = True  # false if it does not come back from the tiny instance

    @property
    def versions(self) -> dict[str, str]:
        return dict(self.packages)

    def check_limits(self, *, node_limit: int | None, threads: int) -> None:
        if node_limit is not None and not self.takes_node_limit:
            raise InputError(f"{self.name} cannot keep to a node_limit. Give its experiment a time_limit instead")
        if threads > 1 and not self.takes_threads:
            raise InputError(f"{self.name} runs on one thread, so it cannot be in an experiment with {threads} threads")


@dataclass(frozen=True)
class Answer:
    """`seconds` is the CPU time of the whole call, and `course` is on the wall clock if there are several threads."""

    status: Literal["optimal", "feasible", "unknown", "infeasible", "error"]
    makespan: int | None = None
    lower_bound: int | None = None
    nodes: int | None = None
    fails: int | None = None
    solutions: int | None = None
    seconds: float | None = None
    wall_seconds: float | None = None
    peak_mb: float | None = None
    stopped_by: Stop = ""
    message: str = ""
    course: tuple[Step, ...] = ()
