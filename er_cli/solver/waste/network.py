"""A project as a walk sees it: in one direction of time, and with only the jobs that take time."""

from collections.abc import Callable, Sequence

import numpy as np

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.jit.compiler import inline
from er_cli.jit.lanes import LANES, lanes, whole_blocks
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.model.graph import Lists, predecessors
from er_cli.solver.model.problem import Model

MOST_JOBS = 512


class Outline:
    """What both directions share. Its resources are in the order of their lanes: the fullest first."""

    def __init__(self, model: Model, deadline: int) -> None:
        """No walk will have a later deadline."""
        self.model = model
        self.deadline = deadline
        instance = model.instance
        self.jobs = [job for job, duration in enumerate(instance.durations) if duration]
        self.duration = np.array(instance.durations)
        demand = np.zeros((len(instance.durations), len(model.resources)), np.int64)
        for index, usage in enumerate(model.resources):
            demand[usage.jobs, index] = usage.demands
        capacity = np.array([usage.capacity for usage in model.resources], np.int64)
        energy = self.duration @ demand
        by_load = np.argsort(-energy / capacity, kind="stable").tolist()
        self.resources = [index for lane, index in enumerate(by_load) if lane < LANES or index < model.real]
        self.demand = demand[:, self.resources]
        self.capacity = capacity[self.resources]
        self.energy = energy[self.resources]
        first = enumerate(self.capacity[:LANES].tolist())
        self.counted = [lane for lane, room in first if self.counts(room, deadline, len(self.jobs))]

        heads, tails = heads_and_tails(instance)
        self.tails = np.array(tails), heads + self.duration  # for each direction
        later = _through_instants(instance, instance.successors, instance.backward_order())
        earlier = _through_instants(instance, predecessors(instance), instance.backward_order()[::-1])
        self.followers = later, earlier

    @staticmethod
    def serves(model: Model) -> bool:
        return bool(model.resources) and sum(map(bool, model.instance.durations)) <= MOST_JOBS

    @staticmethod
    def counts(capacity: int, deadline: int, jobs: int) -> bool:
        """Waste is counted only where it fits 32 bits."""
        return capacity * max(deadline + 1, jobs) < 2**30

    def slack(self, lane: int, deadline: int) -> int:
        """The room that a schedule which ends by the deadline leaves unused."""
        return int(self.capacity[lane]) * deadline - int(self.energy[lane])

    def schedule(self, ends: dict[int, int], backward: int) -> list[int]:
        """The starts of all jobs, from the ends that a walk gave."""
        instance = self.model.instance
        makespan = max(ends.values())
        starts = [0] * len(instance.durations)
        for job in reversed(instance.backward_order()):
            if job in ends:
                starts[job] = makespan - ends[job] if backward else ends[job] - instance.durations[job]
            for successor in instance.successors[job]:
                starts[successor] = max(starts[successor], starts[job] + instance.durations[job])
        return starts


def _through_instants(instance: Instance, arcs: Sequence[Sequence[int]], order: list[int]) -> list[set[int]]:
    """Each job's arcs, where those to a job of no duration lead on to that job's own."""
    found: list[set[int]] = [set() for _ in arcs]
    for job in order:
        for other in arcs[job]:
            found[job] |= {other} if instance.durations[other] else found[other]
    return found


class Network(Struct):
    """Its jobs are numbered in the order in which a walk tries them."""

    job: Int32s  # the instance's
    duration: Int32s
    tail: Int32s  # the longest path from its start to the end
    earlier: Lists
    later: Lists
    demand: Int32s  # by job, then lane
    capacity: Int32s
    by_tail: int  # whether the longest tail goes first
    width: int  # the lanes, in whole blocks
    counted: int  # the lanes whose waste is counted, as bits

    def __init__(self, outline: Outline, backward: int, priority: Callable[[int], float] | None = None) -> None:
        """Without a `priority`, the longest tail goes first."""
        tails = outline.tails[backward]
        width = whole_blocks(max(len(outline.resources), 1))
        jobs = sorted(outline.jobs, key=lambda job: -(priority(job) if priority else tails[job]))
        number = {job: place for place, job in enumerate(jobs)}
        later, earlier = (
            Lists([sorted(number[other] for other in outline.followers[side][job]) for job in jobs])
            for side in (backward, 1 - backward)
        )
        padding = 0, width - len(outline.resources)
        super().__init__(
            job=jobs,
            duration=outline.duration[jobs],
            tail=tails[jobs],
            earlier=earlier,
            later=later,
            demand=np.pad(outline.demand[jobs], ((0, 0), padding)).ravel(),
            capacity=np.pad(outline.capacity, padding),
            by_tail=not priority,
            width=width,
            counted=sum(1 << lane for lane in outline.counted),
        )

    @inline
    def fits(self, job: int, room: Int32s) -> bool:
        demand = self.demand[job * self.width :]
        over = lanes(demand, 0) > lanes(room, 0)
        for block in range(LANES, self.width, LANES):
            over |= lanes(demand, block) > lanes(room, block)
        return bool(over == 0)
