"""Builds the first schedule and tightens each later one, by serial passes in alternate directions of time.

A pass places the jobs one by one, each as early as it fits. Taking them in the order of their ends in the last
pass, with time reversed, never lengthens a schedule (Valls, Ballestín and Quintanilla's justification). So the
deadline falls from one left-justified schedule to the next, and not by one time unit. The rules play no part.
"""

from itertools import compress

from er_cli.instances.model import Instance
from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import INT32_MAX
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Shape
from er_cli.resource.order import resort
from er_cli.resource.steps import Steps
from er_cli.solver.model.graph import Lists, predecessors


class Serial(Struct):
    duration: Int32s
    rank: Int32s  # in an order that respects the precedences
    earlier: list[Lists]  # for each direction of time: the jobs that must come before a job
    resources: Lists  # of each job
    demands: Lists
    capacity: Int32s
    profiles: list[Steps]
    start: Int32s  # in the present pass's direction
    key: Int64s
    order: Int32s
    placed: int
    backward: int
    makespan: int

    def __init__(self, instance: Instance) -> None:
        jobs = len(instance.durations)
        rank = [0] * jobs
        for place, job in enumerate(reversed(instance.backward_order())):
            rank[job] = place
        needs = zip(instance.durations, instance.demands, strict=True)
        rows = [demands if duration else () for duration, demands in needs]
        numbers = list(range(len(instance.capacities)))
        users = [len(column) - column.count(0) for column in zip(*filter(None, rows), strict=True)]
        super().__init__(
            jobs,
            duration=instance.durations,
            rank=rank,
            earlier=[Lists(predecessors(instance)), Lists(instance.successors)],
            resources=Lists([list(compress(numbers, row)) for row in rows]),
            demands=Lists([list(filter(None, row)) for row in rows]),
            capacity=instance.capacities,
            profiles=[Steps(Shape(count, 0)) for count in users],
        )

    @inline
    def begin(self, backward: int) -> None:
        self.sort(backward)
        self.clear()

    @routine
    def sort(self, backward: int) -> None:
        """Order the jobs by `start`, or by their ends from the last if the direction changes."""
        jobs = len(self.start)
        for job in range(jobs):
            time = self.start[job] if backward == self.backward else -self.start[job] - self.duration[job]
            self.key[job] = time * jobs + (jobs - 1 - self.rank[job] if backward else self.rank[job])
        resort(self.order, self.key)
        self.backward = backward

    @inline
    def clear(self) -> None:
        for profile in self.profiles:
            profile.clear()
        self.placed = self.makespan = 0

    @inline
    def pass_ended(self) -> bool:
        return self.placed == len(self.start)

    @routine
    def place_next(self) -> None:
        job = self.order[self.placed]
        start = 0
        duration = self.duration[job]
        resources = self.resources.of(job)
        demands = self.demands.of(job)
        for other in self.earlier[self.backward].of(job):
            start = max(start, self.start[other] + self.duration[other])
        k = 0
        fitting = 0  # how many resources in a row have had room at `start`
        while fitting < len(resources):
            room = self.capacity[resources[k]] - demands[k]
            fit = self.profiles[resources[k]].earliest_fit(room, start, duration, INT32_MAX)
            fitting = fitting + 1 if fit == start else 1
            start = fit
            k = k + 1 if k + 1 < len(resources) else 0
        for k in range(len(resources)):
            self.profiles[resources[k]].lay(start, start + duration, demands[k])
        self.start[job] = start
        self.makespan = max(self.makespan, start + duration)
        self.placed += 1
