"""The memory of a depth-first search. Python allocates all of it."""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import whole_blocks
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.solver.depth_first.tape import Tape
from er_cli.solver.engine import Progress
from er_cli.solver.model.graph import Lists
from er_cli.solver.model.own_branching import OwnBranching
from er_cli.solver.model.propagators import Propagator

ROOT = -1  # in place of the job to branch on


class ConstraintNetwork(Struct):
    """What never changes during a search."""

    duration: Int32s
    tail: Int32s  # the longest path from a job's start to the project's end
    successors: Lists
    predecessors: Lists
    uses: Int64s  # a job's resources, as bits
    resources: int
    every_resource: int  # as bits
    propagators: list[Propagator]  # by rule, then by resource


class Queue(Struct):
    stale: Int64s  # for each rule, the resources that changed since it last ran
    jobs: Int32s  # those whose precedences wait to be propagated
    queued: Int32s
    waiting: int


class Levels(Struct):
    """Only a left branch opens a level. A built-in one fixes its job, so those searches need at most one level a job.

    A user's left branch may only narrow a domain. So the search returns when the levels are full, and Python adds more.
    """

    rows: Int32s  # for each level: est, lst and, if the search postpones, the est at which a job was postponed
    jobs: int
    width: int  # of a row, in whole blocks
    size: int  # of a level
    job: Int64s  # the one chosen at a level
    split: Int64s  # the time that a user's branching chose there
    deadline: Int64s  # that its bounds already respect
    depth: Int64s  # in the tree
    top: int

    def __init__(self, count: int, jobs: int, size: int) -> None:
        super().__init__(count, rows=count * size, jobs=jobs, width=whole_blocks(jobs), size=size)

    def doubled(self) -> "Levels":
        more = Levels(2 * len(self.job), self.jobs, self.size)
        for name in ("rows", "job", "split", "deadline", "depth"):
            filled = getattr(self, name)
            getattr(more, name)[: len(filled)] = filled
        more.top = self.top
        return more

    @inline
    def is_full(self) -> bool:
        return self.top + 1 == len(self.job)

    @inline
    def whole(self, level: int) -> Int32s:
        return self.rows[level * self.size :][: self.size]

    @inline
    def bounds(self) -> tuple[Int32s, Int32s]:
        level = self.whole(self.top)
        return level[: self.jobs], level[self.width :][: self.jobs]

    @inline
    def postponed_at(self) -> Int32s:
        return self.whole(self.top)[2 * self.width :]


class Tree(Struct):
    network: ConstraintNetwork
    queue: Queue
    levels: Levels
    progress: Progress
    branching: int
    own: OwnBranching
    last_conflict: Int64s
    deadline: int
    job: int  # the pending branch
    right: int
    start: int  # the job's est before that branch
    split: int  # the left branch says that it starts by then, and the right branch that it starts later
    paused: int  # whether that branch is taken, and its propagation has yet to end
    paused_ns: int  # the time that it took in earlier slices
    tape: Tape
    records: int  # whether it writes its branches on the tape
