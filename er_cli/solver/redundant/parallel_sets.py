"""The heaviest set of jobs that can run at one time, by branch and bound in exact integers.

A set is *parallel* if no path of precedences joins two of its jobs, and it fits every resource.
"""

import numpy as np

from er_cli.instances.model import Instance
from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import Ints, Small
from er_cli.jit.structs import Struct
from er_cli.solver.model.graph import later_jobs


class ParallelSets(Struct):
    """Tables by job and resource, or by depth, are laid out row after row. A weight is below 2³¹."""

    weight: Ints
    together: Small  # by two jobs: whether no path joins them
    demand: Small
    by_worth: Small  # for each resource: the jobs by falling weight for their demand
    resources: int
    # By depth. The candidates are the jobs that could still join, the heaviest first.
    candidates: Small
    count: Small
    tried: Small
    untried_weight: Ints
    value: Ints
    room: Small
    seen: Ints  # by job: the last node at which it was a candidate
    nodes: int
    steps: int
    best: Small
    size: int  # of the best set

    def __init__(self, instance: Instance, jobs: list[int]) -> None:
        n, later = len(jobs), later_jobs(instance)
        follows = np.array([[later[i] >> j & 1 for j in jobs] for i in jobs])
        demand, capacity = np.array([instance.demands[job] for job in jobs]), np.array(instance.capacities)
        scarce = demand.sum(axis=0) > capacity
        resources = int(scarce.sum())
        super().__init__(
            n + 1,
            weight=n,
            together=1 - (follows | follows.T).ravel(),
            demand=demand[:, scarce].ravel(),
            by_worth=np.tile(np.arange(n), resources),
            resources=resources,
            candidates=n * (n + 1),
            room=np.tile(capacity[scarce], n + 1),
        )

    @inline
    def _sort(self) -> None:
        n, weight, resources, count = len(self.weight), self.weight, self.resources, 0
        self.untried_weight[0] = 0
        for job in range(n):
            if weight[job] > 0:
                place = count
                while place and weight[self.candidates[place - 1]] < weight[job]:
                    self.candidates[place] = self.candidates[place - 1]
                    place -= 1
                self.candidates[place] = job
                self.untried_weight[0] += weight[job]
                count += 1
        self.count[0], self.tried[0] = count, 0
        for r in range(resources):
            order, demand = self.by_worth[r * n :], self.demand[r:]
            for end in range(1, n):
                job, place = order[end], end
                while place:
                    other = order[place - 1]
                    worth, others = weight[job] * demand[other * resources], weight[other] * demand[job * resources]
                    if worth < others or (worth == others and weight[job] <= weight[other]):
                        break
                    order[place], place = other, place - 1
                order[place] = job
        self.steps += n * (n + 16 * resources) // 8

    @inline
    def _may_gain(self, depth: int, needed: int) -> bool:
        """Whether on every resource a fractional knapsack of the candidates weighs more than `needed`."""
        n, resources = len(self.weight), self.resources
        for r in range(resources):
            room, total = self.room[depth * resources + r], 0
            for job in self.by_worth[r * n : r * n + n]:
                self.steps += 1
                if self.seen[job] == self.nodes:
                    demand = self.demand[job * resources + r]
                    if demand > room:
                        total += self.weight[job] * room // demand
                        break
                    room, total = room - demand, total + self.weight[job]
                    if total > needed:
                        break
            if total <= needed:
                return False
        return True

    @inline
    def _add(self, depth: int, job: int) -> None:
        """Fill the next depth, with the later candidates that can run beside the job."""
        n, resources, count, total = len(self.weight), self.resources, 0, 0
        room = self.room[(depth + 1) * resources :]
        for r in range(resources):
            room[r] = self.room[depth * resources + r] - self.demand[job * resources + r]
        self.nodes += 1
        others = self.candidates[depth * n + self.tried[depth] : depth * n + self.count[depth]]
        for other in others:
            fits = self.together[job * n + other]
            for r in range(resources):
                fits &= self.demand[other * resources + r] <= room[r]
            self.candidates[(depth + 1) * n + count], self.seen[other] = other, self.nodes * fits
            count, total = count + fits, total + self.weight[other] * fits
        self.count[depth + 1], self.tried[depth + 1], self.untried_weight[depth + 1] = count, 0, total
        self.value[depth + 1] = self.value[depth] + self.weight[job]
        self.steps += 8 + len(others) * (1 + resources)

    @routine
    def heaviest(self, least: int, content_at: int, step_limit: int) -> int:
        """The greatest weight of a set, or `least` if that is more, or -1 once `steps` is past the limit.

        From `content_at` steps on, any set that is heavier than `least` will do.
        """
        n, depth, most = len(self.weight), 0, least
        self._sort()
        while depth >= 0 and (most == least or self.steps < content_at):
            if self.steps > step_limit:
                return -1
            if self.value[depth] + self.untried_weight[depth] <= most:
                depth -= 1
                continue
            job = self.candidates[depth * n + self.tried[depth]]
            self.tried[depth] += 1
            self.untried_weight[depth] -= self.weight[job]
            self._add(depth, job)
            value = self.value[depth + 1]
            if value > most:
                most, self.size = value, depth + 1
                for level in range(depth + 1):
                    self.best[level] = self.candidates[level * n + self.tried[level] - 1]
            if value + self.untried_weight[depth + 1] > most and self._may_gain(depth + 1, most - value):
                depth += 1
        return most
