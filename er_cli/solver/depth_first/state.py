"""The memory of a depth-first search, all allocated before it starts."""

from er_cli.jit.compiler import inline
from er_cli.jit.spans import Ints, Small
from er_cli.jit.structs import Struct
from er_cli.solver.depth_first.tape import Tape
from er_cli.solver.engine import Progress
from er_cli.solver.model.graph import Lists
from er_cli.solver.model.propagators import Propagator

ROOT = -1  # in place of the job to branch on


class ConstraintNetwork(Struct):
    """What never changes during a search."""

    duration: Small
    tail: Small  # the longest path from a job's start to the project's end
    successors: Lists
    predecessors: Lists
    uses: Ints  # a job's resources, as bits
    resources: int
    every_resource: int  # as bits
    propagators: list[Propagator]  # by rule, then by resource

    @property
    def calls(self) -> list[Propagator]:
        return self.propagators


class Queue(Struct):
    stale: Ints  # for each rule, the resources that changed since it last ran
    jobs: Small  # those whose precedences wait to be propagated
    queued: Small
    waiting: int


class Levels(Struct):
    """Only a left branch opens a level, so there is at most one a job."""

    rows: Small  # for each level: est, lst and, if the search postpones, the est at which a job was postponed
    jobs: int
    width: int  # of a row, in whole blocks
    size: int  # of a level
    job: Ints  # the one chosen at a level
    deadline: Ints  # that its bounds already respect
    depth: Ints  # in the tree
    top: int

    @inline
    def whole(self, level: int) -> Small:
        return self.rows[level * self.size :][: self.size]

    @inline
    def bounds(self) -> tuple[Small, Small]:
        level = self.whole(self.top)
        return level[: self.jobs], level[self.width :][: self.jobs]

    @inline
    def postponed_at(self) -> Small:
        return self.whole(self.top)[2 * self.width :]


class Tree(Struct):
    network: ConstraintNetwork
    queue: Queue
    levels: Levels
    progress: Progress
    branching: int
    last_conflict: Ints
    deadline: int
    job: int  # the pending branch
    right: int
    start: int  # the job's est before that branch
    paused: int  # whether that branch is taken, and its propagation has yet to end
    paused_ns: int  # the time that it took in earlier slices
    tape: Tape
    records: int  # whether it writes its branches on the tape
