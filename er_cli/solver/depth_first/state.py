"""The arrays that the compiled search works on, all allocated before it starts."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.jit.compiler import Ints
from er_cli.jit.lanes import padded
from er_cli.loading.loader import load
from er_cli.loading.spec import Solver, is_checker
from er_cli.rules.catalog import BuiltIn

EST, LST, POSTPONED_AT = range(3)  # the rows of a level
# The rows of a resource's columns. Rules get the first four; GIVEN_* show what a filter changed.
COLUMNS = 7
RULE_EST, RULE_LST, DURATION, DEMAND, JOB, GIVEN_EST, GIVEN_LST = range(COLUMNS)
RESOURCE_BITS = 63
SCHEDULES_KEPT = 32


def _record(*fields: str) -> np.dtype[np.void]:
    return np.dtype([(field, np.int64) for field in fields], align=True)


# One rule on one resource. `columns` and `scratch` are addresses.
CALL = _record("rule", "takes_scratch", "filters", "settles", "size", "capacity", "columns", "scratch", "rows", "width")
# The job chosen at one level, the deadline that its bounds already respect, and its depth in the tree.
CHOICE = _record("job", "deadline", "depth")
BRANCH = _record("depth", "outcome", "nanoseconds")
PROGRESS = _record(
    "level", "job", "right", "deadline", "nodes", "fails", "solutions", "checked", "nanoseconds", "traced"
)


class Model(NamedTuple):
    """What never changes during a search."""

    duration: Ints
    tail: Ints  # the longest path from a job's start to the project's end
    first_successor: Ints  # job j's are successor[first_successor[j] : first_successor[j + 1]]
    successor: Ints
    first_predecessor: Ints
    predecessor: Ints
    uses: Ints  # a job's resources, as bits; past RESOURCE_BITS resources, several share a bit
    calls: Any  # CALL[rule, resource]


class Work(NamedTuple):
    """What a search changes. Only a left branch opens a level, so there is at most one a job."""

    levels: Any  # int32[level, row, job]
    choices: Any  # CHOICE[level]
    stale: Ints  # for each rule, the resources that changed since it last ran
    queue: Ints  # jobs whose precedences wait to be propagated
    queued: Ints
    last_conflict: Ints
    schedules: Ints  # the latest SCHEDULES_KEPT, as a ring
    trace: Any  # BRANCH[branch]
    progress: Any  # PROGRESS[1]


def resource_bit(resource: int) -> int:
    return 1 << resource % RESOURCE_BITS


class Problem:
    """A model, and the memory that the addresses in its calls point to."""

    def __init__(self, instance: Instance, solver: Solver, horizon: int) -> None:
        self._memory: list[Ints] = []
        jobs = range(len(instance.durations))
        users = [instance.users(resource) for resource in range(len(instance.capacities))]
        used = [resource for resource, members in enumerate(users) if members]
        uses = [0] * len(jobs)
        calls = np.zeros((len(solver.rules), len(used)), CALL)
        for index, resource in enumerate(used):
            members = users[resource]
            for job in members:
                uses[job] |= resource_bit(index)
            durations = [instance.durations[job] for job in members]
            demands = [instance.demands[job][resource] for job in members]
            columns = padded(COLUMNS, len(members))
            columns[JOB], columns[DURATION], columns[DEMAND] = members, durations, demands
            for turn, rule in enumerate(solver.rules):
                address, takes_scratch, scratch = load(rule, len(members), horizon)
                settles = isinstance(rule, BuiltIn) and rule.settles
                calls[turn, index] = (
                    *(address, takes_scratch, not is_checker(rule), settles),
                    *(
                        len(members),
                        instance.capacities[resource],
                        self._keep(columns),
                        self._keep(scratch),
                        *scratch.shape,
                    ),
                )

        predecessors: list[list[int]] = [[] for _ in jobs]
        for job in jobs:
            for successor in instance.successors[job]:
                predecessors[successor].append(job)
        self.heads, tails = heads_and_tails(instance)
        self.model = Model(
            _ints(instance.durations),
            _ints(tails),
            *_adjacency(instance.successors),
            *_adjacency(predecessors),
            _ints(uses),
            calls,
        )

    def _keep(self, array: Ints) -> int:
        self._memory.append(array)
        return array.ctypes.data


def new_work(jobs: int, rules: int, rows: int, levels: int, trace: int) -> Work:
    work = Work(
        levels=np.zeros((levels, rows, jobs), np.int32),
        choices=np.zeros(levels, CHOICE),
        stale=np.zeros(rules, np.int64),
        queue=np.zeros(jobs + 1, np.int64),
        queued=np.zeros(jobs, np.int64),
        last_conflict=np.zeros(jobs, np.int64),
        schedules=np.zeros((SCHEDULES_KEPT, jobs), np.int64),
        trace=np.zeros(trace, BRANCH),
        progress=np.zeros(1, PROGRESS),
    )
    for array in work:
        if array.nbytes < 2**24:
            array.view(np.uint8).fill(0)  # page faults now, not inside a short run's time
    return work


def _ints(values: Sequence[Any]) -> Ints:
    return np.array(values, np.int64)


def _adjacency(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    return _ints([0, *accumulate(map(len, lists))]), _ints(list(chain.from_iterable(lists)))
