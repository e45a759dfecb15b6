"""What `search.py` asks of a compiled search, and the counts that every search keeps."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from er_cli.errors import RuleError, RunError
from er_cli.jit.clock import Stopwatch, lap, ran_out, wall_ns
from er_cli.jit.compiler import inline
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.loading.blame import describe_raised
from er_cli.loading.branching import UserBranching
from er_cli.loading.spec import Solver
from er_cli.solver.course import NO_NEWS, Stamps
from er_cli.solver.model.tally import Tally

FAIL, NODE, SOLUTION = range(3)  # in the order of `result.OUTCOMES`
SCHEDULES_KEPT = 32
NO_LIMIT = 2**62

Int8s: TypeAlias = Annotated[NDArray[Any], np.int8]
Windows = tuple[Sequence[int], Sequence[int]]  # the est of each job, and its lst
# Gives the lines of a proof that no schedule meets a deadline, in batches of whole lines, the last batch first.
# It may keep temporary files in the folder.
Proof = Callable[[int, Path | None], Iterator[bytes]]


class Options(NamedTuple):
    """An engine is made from a model and these."""

    settings: Mapping[str, Any] = {}  # from the search's line in the catalog, and the parameters in its name
    trace: int = 0  # it records that many branches, and stops
    threads: int = 1
    seed: int = 1
    stats: bool = False
    root: Windows | None = None  # in place of the root's own, for a depth-first search of that one node
    own_branching: UserBranching | None = None  # in place of the search's own

    def unobserved(self) -> "Options":
        """The options of a search that takes the same steps, but keeps no trace and no statistics."""
        return self._replace(trace=0, stats=False)


@contextmanager
def blaming(solver: Solver) -> Iterator[None]:
    """An exception that comes out of compiled code was raised by a rule, unless the engine has named its cause."""
    try:
        yield
    except (RunError, MemoryError):
        raise
    except Exception as error:
        raise RuleError(f"{solver.name} {describe_raised(solver.files, error)}") from error


class Progress(Struct):
    finished: int
    nodes: int
    fails: int
    solutions: int
    lower_bound: int  # 0 where the search knows none
    watch: Stopwatch
    stamps: Stamps
    jobs: int
    schedules: Int32s  # those that Python has yet to check, one after another
    unchecked: int
    traced: int
    depth: Int32s  # the trace. No branch lies deeper than the trace is long
    outcome: Int8s
    nanoseconds: Int64s

    def __init__(self, jobs: int, trace: int) -> None:
        super().__init__(trace, watch=Stopwatch(), stamps=Stamps(), jobs=jobs, schedules=SCHEDULES_KEPT * jobs)

    @property
    def trace_is_full(self) -> bool:
        return 0 < self.traced == len(self.depth)

    def take_schedules(self) -> list[list[int]]:
        count = self.unchecked
        self.unchecked = 0
        found: list[list[int]] = self.schedules[: count * self.jobs].reshape(count, self.jobs).tolist()
        return found

    def take_trace(self, other: "Progress") -> None:
        """Move the other's branches to the end of this trace, as far as there is room."""
        if not other.traced:
            return
        count = min(other.traced, len(self.depth) - self.traced)
        for column in ("depth", "outcome", "nanoseconds"):
            getattr(self, column)[self.traced :][:count] = getattr(other, column)[:count]
        self.traced += count
        other.traced = 0

    @inline
    def next_schedule(self) -> Int32s:
        """Room for the starts of a better schedule. A search must return before there is no more."""
        self.unchecked += 1
        return self.schedules[(self.unchecked - 1) * self.jobs : self.unchecked * self.jobs]

    @inline
    def stamp_makespan(self, makespan: int) -> None:
        self.stamps.add(wall_ns(), makespan, NO_NEWS)

    @inline
    def raise_lower_bound(self, bound: int) -> None:
        self.stamps.add(wall_ns(), NO_NEWS, bound)
        self.lower_bound = bound

    @inline
    def count(self, depth: int, outcome: int, budget_ns: int) -> bool:
        """Record a branch. Returns whether the slice is over."""
        self.fails += outcome == FAIL
        self.nodes += outcome != FAIL
        self.solutions += outcome == SOLUTION
        if len(self.depth) == 0:
            return ran_out(self.watch, budget_ns)
        self.depth[self.traced] = depth
        self.outcome[self.traced] = outcome
        self.nanoseconds[self.traced] = lap(self.watch)
        self.traced += 1
        return self.traced == len(self.depth) or self.watch.last - self.watch.began >= budget_ns


class Engine(ABC):
    """Its times count in its model's unit. Its line in the catalog says whether it has a `proof`."""

    progress: Progress
    tallies: list[Tally]

    @property
    @abstractmethod
    def branches(self) -> int:
        """A count that keeps rising, unless the search is stuck within one branch."""

    def take_schedules(self) -> list[list[int]]:
        """The schedules that it has found since it was last asked, each shorter than the one before."""
        return self.progress.take_schedules()

    def lower_deadline(self, deadline: int, guide: Sequence[int]) -> None:
        """Before it starts: look only for schedules that end by the deadline. The `guide` is one that ends later."""
        raise NotImplementedError

    def proof(self) -> Proof:
        """The proof of its lower bound."""
        raise NotImplementedError

    def more_stats(self) -> dict[str, Any]:
        """The statistics that it keeps beside its tallies."""
        return {}

    @abstractmethod
    def explore(self, node_limit: int, budget_ns: int) -> None:
        """Carry on until the search is finished, a limit is met, or the schedules or the trace are full."""

    @abstractmethod
    def has_spent(self, node_limit: int) -> bool:
        """Whether it has done all that so many nodes allow."""

    @abstractmethod
    def bounds(self) -> tuple[list[int], list[int]]:
        """est and lst at the node where it stands."""
