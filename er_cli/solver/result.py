"""What a search returns."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Status = Literal["optimal", "feasible", "unknown", "infeasible"]

Stop = Literal["time", "nodes", "interrupt", "memory"]
# The reason given where no job is too large, which makes the claim of infeasibility false.
ALL_REJECTED = "the rules rejected every schedule, though one exists"


class Step(NamedTuple):
    """Both bounds just after one of them improved. `seconds` includes setting up."""

    seconds: float
    makespan: int | None
    lower_bound: int | None


@dataclass(frozen=True)
class Result:
    """`starts` is the best schedule in job order, and None, like `makespan`, where none was found.

    `seconds` is the CPU time of the search's busiest thread, and `wall_seconds` the time by the clock on the wall.
    They include setting up only under `portfolio` or with `lp`, where that is part of the work.
    `stopped_by` names what ended it early, and `reason` says why an instance is infeasible. No schedule
    is shorter than `lower_bound`, which a stopped depth-first search leaves at None. `stats` is None unless it was
    asked for.
    """

    status: Status
    makespan: int | None
    nodes: int
    fails: int
    solutions: int
    seconds: float
    starts: list[int] | None
    stopped_by: Stop | None = None
    reason: str | None = None
    lower_bound: int | None = None
    wall_seconds: float | None = None
    stats: dict[str, Any] | None = None

    @property
    def us_per_node(self) -> float:
        return 1e6 * self.seconds / self.nodes
