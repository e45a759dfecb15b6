"""The memory of a learning search."""

from er_cli.jit.compiler import inline
from er_cli.jit.spans import GrowingInt32s, GrowingInt64s, Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.steps import Steps
from er_cli.rules.dominance import Sweeps
from er_cli.solver.engine import Progress
from er_cli.solver.learning.arcs import Arcs
from er_cli.solver.learning.branching import Branching
from er_cli.solver.learning.log import Log
from er_cli.solver.learning.nogoods import Nogoods
from er_cli.solver.learning.trail import Trail, atom
from er_cli.solver.model.own_branching import OwnBranching
from er_cli.solver.model.propagators import Propagator
from er_cli.solver.model.resources import Resource
from er_cli.solver.model.tally import Lessons
from er_cli.solver.schedules.serial import Serial

# How a propagation ended.
FIXPOINT, EMPTY_DOMAIN, CYCLE, PROFILE_OVER, RULE_FAILED = range(5)
PAUSED, NO_ROOM = -1, -2  # these two refute nothing: it is to be called again; the trail is full

# A long propagation or analysis pauses, so that the clock is read. Where it pauses changes no step of the search.
PAUSE_AFTER = 2**20  # units of effort. A call of a rule on n activities counts n²


class Cumulative(Struct):
    """A resource, and what the search needs to propagate it and to explain that."""

    resource: Resource
    profile: Steps
    sweeps: Sweeps


class Reason(Struct):
    """The atoms of the latest explanation, none of which holds at the root."""

    atoms: Int64s
    size: int
    # Scratch, by activity.
    member: Int32s
    amount: Int64s
    floor: Int64s
    age: Int64s

    @inline
    def add(self, trail: Trail, bound: int, value: int) -> None:
        self.atoms[self.size] = atom(bound, value)
        self.size += value > trail.root[bound]


class Moves(Struct):
    """By entry of the trail, for the moves of a rule that has an explanation or hands over its intervals."""

    given: GrowingInt32s  # the size of the trail when the rule was called
    t1: GrowingInt32s
    t2: GrowingInt32s


class Draft(Struct):
    """The nogood that is being learnt."""

    needed: GrowingInt32s  # by entry of the conflict's level: the weakest value that is needed of it
    marked: GrowingInt64s  # the number of the conflict that set it
    held: Int32s  # by bound: the value of its atom from an earlier level, or UNHELD
    atoms: Int64s
    size: int
    entries: Int64s  # of those atoms
    level_mark: GrowingInt64s
    # The atoms whose redundancy is still to be shown: the entry of each, its value, and its depth in the explanations.
    pending_entry: Int32s
    pending_value: Int32s
    pending_depth: Int32s
    tests: int
    entry: int  # the analysis has come back to here
    level_start: int  # of the conflict's level
    waiting: int  # how many entries are still to be explained. 0 unless an analysis has paused


class Learner(Struct):
    trail: Trail
    arcs: Arcs
    nogoods: Nogoods
    branching: Branching
    own: OwnBranching  # it decides in the place of `branching`, if a user gave one
    reason: Reason
    moves: Moves
    draft: Draft
    log: Log  # for a certificate
    serial: Serial
    progress: Progress
    lessons: Lessons
    duration: Int32s
    tail: Int32s  # the longest path from a job's start to the project's end
    pairs: Int32s  # the two jobs of each order variable
    uses: Int64s  # by bound of a start: the job's resources, as bits
    cumulatives: list[Cumulative]
    every_resource: int  # as bits
    propagators: list[Propagator]
    stale: Int64s  # for each rule, the resources that changed since it last ran
    wakes: Int64s  # for each rule, the resources on which it runs
    next_propagator: int  # one that was woken with the last, or NO_PROPAGATOR
    rounds: int  # in which a filter has moved a bound, in this propagation
    patience: int  # how many changes are followed one by one before the precedences are settled in order
    effort: int  # since the clock could last be read
    paused: int
    work: int  # a measure of time that repeats exactly. Every step adds to it
    work_limit: int
    culprit: int  # the propagator that failed, or a bound on a cycle
    phase: int
    after_probe: int
    deadline: int
    known_bound: int  # proved by another search. It stops at a schedule of that makespan
    deadline_is_new: int  # it was lowered from outside, and the root does not know yet
    probe: int  # the next deadline to try, for the lower bound
    unrefuted: int  # the least that has passed
    restarts: int
    restart_at: int  # a number of conflicts. With NO_LIMIT it restarts only when its memory is full
