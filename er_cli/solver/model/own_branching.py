"""Asks a user's branching for a decision. Every answer is checked, so no branching can lose a schedule."""

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

import numpy as np

from er_cli.errors import RuleError
from er_cli.instances.model import Instance
from er_cli.jit.calls import call
from er_cli.jit.compiler import inline, routine
from er_cli.jit.foreign import Argument, Convention, Entry
from er_cli.jit.raising import require
from er_cli.jit.spans import Int64s
from er_cli.jit.structs import Struct
from er_cli.loading.branching import WRONG_RESULT, NodeState, UserBranching
from er_cli.loading.linking import link

NEVER_ASKED, IDLE, ASKED, ANSWERED = range(4)  # an exception is the branching's only in the last two stages


class OwnBranching(Struct):
    """The arguments of the user's function, and its last answer. The search fills in est, lst and failures."""

    entry: Entry
    jobs: int  # 0 where the search has a branching of its own
    resources: int
    rows: int
    width: int
    est: Int64s
    lst: Int64s
    duration: Int64s
    demand: Int64s  # by job, then by resource
    capacity: Int64s
    tail: Int64s
    failures: Int64s
    scratch: Int64s
    stage: int
    job: int
    time: int  # the left branch says that the job starts by then
    gave_time: int

    @inline
    def ask(self) -> None:
        """Set `job` and `time` so that both branches hold a start of that job, or else raise."""
        if self.stage == NEVER_ASKED:
            seed_draws()
        self.stage = ASKED
        call(self.entry.code, (self, self.entry))
        self.stage = ANSWERED
        job = self.job
        require(0 <= job < self.jobs)
        if not self.gave_time:
            self.time = self.est[job]
        require(self.duration[job] > 0 and self.est[job] <= self.time < self.lst[job])
        self.stage = IDLE


@routine
def seed_draws() -> None:
    """A branching that draws random numbers gets the same in every search, so that a run repeats."""
    np.random.seed(1)
    random.seed(1)


_FOR_EACH_JOB = Argument(("jobs",))
_CONVENTION = Convention(
    OwnBranching,
    arguments={
        "est": _FOR_EACH_JOB,
        "lst": _FOR_EACH_JOB,
        "duration": _FOR_EACH_JOB,
        "demand": Argument(("jobs", "resources")),
        "capacity": Argument(("resources",)),
        "tail": _FOR_EACH_JOB,
        "failures": _FOR_EACH_JOB,
        "scratch": Argument(("rows", "width"), writable=True),
    },
    results={"int": "state.job = result", "pair": "state.job, state.time = result; state.gave_time = True"},
    wrong_result=WRONG_RESULT,
)
_NONE = OwnBranching()


def new_own_branching(named: UserBranching | None, instance: Instance, tails: Sequence[int]) -> OwnBranching:
    if named is None:
        return _NONE
    jobs = len(instance.durations)
    linked = link(named, _CONVENTION)
    rows, width = linked.function.scratch_shape(jobs, instance.horizon)
    return OwnBranching(
        jobs,
        entry=linked.entries[0],
        jobs=jobs,
        resources=len(instance.capacities),
        rows=rows,
        width=width,
        duration=instance.durations,
        demand=list(chain.from_iterable(instance.demands)),
        capacity=instance.capacities,
        tail=tails,
        scratch=rows * width,
    )


@contextmanager
def blaming_branching(named: UserBranching | None, own: OwnBranching) -> Iterator[None]:
    """Turns an exception that came out of `ask` into an error that shows the state."""
    try:
        yield
    except Exception as error:
        if named is None or own.stage not in (ASKED, ANSWERED) or isinstance(error, MemoryError):
            raise
        state = NodeState(own.est.tolist(), own.lst.tolist(), own.duration.tolist())
        if own.stage == ASKED:
            raise RuleError(named.describe_exception(error, state)) from error
        raise RuleError(named.describe_bad_answer(own.job, own.time, state)) from None
