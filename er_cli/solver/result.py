"""What a search returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from numpy.typing import NDArray

Status = Literal["optimal", "feasible", "unknown", "infeasible"]

Stop = Literal["time", "nodes", "interrupt", "memory"]
# The reason given where no job is too large, which makes the claim of infeasibility false.
ALL_REJECTED = "the rules rejected every schedule, though one exists"
OUTCOMES = ("fail", "node", "solution")  # of a branch


class Step(NamedTuple):
    """Both bounds just after one of them improved. `seconds` includes setting up."""

    seconds: float
    makespan: int | None
    lower_bound: int | None


class Trace(NamedTuple):
    """The branches of a search, in order, as three arrays of 13 bytes a branch in all."""

    depth: "NDArray[Any]"  # the root has 0
    outcome: "NDArray[Any]"  # its place in OUTCOMES
    nanoseconds: "NDArray[Any]"


@dataclass(frozen=True)
class Result:
    """`starts` is the best schedule in job order, and None, like `makespan`, where none was found.

    `seconds` is the CPU time of the search's busiest thread, and `wall_seconds` the time by the clock on the wall.
    They include setting up only under `portfolio` or with `lp`, where that is part of the work. Elsewhere
    `setup_seconds` has it. Compiling is in neither. `course` has a step for each better makespan or lower bound. It is
    timed by the sum of the two, or by the wall clock where there are several threads.

    `stopped_by` names what ended it early, and `reason` says why an instance is infeasible. No schedule
    is shorter than `lower_bound`, which a stopped depth-first search leaves at None. `stats` is None unless it was
    asked for. `cut_short` names each rule whose moves a learning search dropped, with the number of those calls.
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
    setup_seconds: float = 0
    course: tuple[Step, ...] = ()
    cut_short: dict[str, int] = field(default_factory=dict)

    @property
    def us_per_node(self) -> float:
        return 1e6 * self.seconds / self.nodes
