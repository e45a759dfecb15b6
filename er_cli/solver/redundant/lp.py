"""The redundant resource with the most energy, from a linear program.

Give each job a weight w. The jobs that run at one time form a parallel set (`parallel_sets.py`), so w is a
resource whose capacity is the greatest weight of such a set. The one with the most energy for its capacity solves

    maximise  sum of p_j * w_j    subject to  sum of w_j over S <= 1  for every parallel set S,  w >= 0

That is the dual of Mingozzi et al.'s preemptive bound: run each set S for a time x_S, so that every job gets its
duration, in the least total time. The simplex method solves the latter, and asks for a set at each pivot.

Floating point only proposes the weights. They are rounded to integers, and their capacity is then computed exactly.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.spans import Floats
from er_cli.jit.structs import Struct
from er_cli.solver.engine import NO_LIMIT
from er_cli.solver.model.problem import Usage
from er_cli.solver.redundant.parallel_sets import ParallelSets

_MOST_JOBS = 400
MOST_STEPS, _CAPACITY_STEPS = 2 * 10**8, 2 * 10**7  # each about a nanosecond
_SCALES = (*range(1, 61), 120, 360, 840, 2520, 27720)
_ONE, _TINY = 2**24, 1e-7  # a weight of 1, as an integer; the tolerance


class Program(Struct):
    sets: ParallelSets
    inverse: Floats  # of the basis, column after column
    time: Floats  # of each set of the basis
    price: Floats  # w
    direction: Floats
    total: float  # of the times. The optimum is no greater
    enough: float  # a total at which the resource is of no use


@inline
def pivot(program: Program, sign: int, gain: float) -> bool:
    """The column that has `sign` for each job of the best set enters. False if rounding errors forbid it."""
    n, direction, time = len(program.time), program.direction, program.time
    for row in range(n):
        direction[row] = 0
    for job in program.sets.best[: program.sets.size]:
        for row in range(n):
            direction[row] += sign * program.inverse[job * n + row]
    leaving, step = -1, math.inf
    for row in range(n):
        if direction[row] > _TINY and time[row] < step * direction[row]:
            leaving, step = row, time[row] / direction[row]
    if leaving < 0:
        return False
    for row in range(n):
        time[row] = max(time[row] - step * direction[row], 0.0)
    time[leaving] = step
    program.total -= step * gain
    for job in range(n):
        column = program.inverse[job * n :]
        share = column[leaving] / direction[leaving]
        if share != 0:
            for row in range(n):
                column[row] -= share * direction[row]
            column[leaving] = share
            program.price[job] -= share * gain
    program.sets.steps += n * n // 4
    return True


@kernel
def solve(program: Program, step_limit: int, for_capacity: int) -> int:
    """With `for_capacity`, it only gives the greatest weight of a set. One kernel compiles faster than two."""
    sets, price, n = program.sets, program.price, len(program.price)
    while for_capacity or (program.total > program.enough and sets.steps < step_limit):
        cheapest = 0
        for job in range(0 if for_capacity else n):
            sets.weight[job] = int(_ONE * min(max(price[job], 0.0), 64.0))
            cheapest = job if price[job] < price[cheapest] else cheapest
        if not for_capacity and price[cheapest] < -_TINY:  # the job may get more than its duration
            sets.best[0], sets.size, sign, gain = cheapest, 1, -1, -price[cheapest]
        else:
            least, content_at = (0, NO_LIMIT) if for_capacity else (_ONE + 16, sets.steps + 2 * n * n)
            most = sets.heaviest(least, content_at, step_limit)
            if for_capacity or most <= least:
                return most
            sign, gain = 1, -1.0
            for job in sets.best[: sets.size]:
                gain += price[job]
        if not pivot(program, sign, gain):
            break
    return -1


def _rounded(prices: Floats, durations: Sequence[int]) -> list[int]:
    """At the least scale that gives the best bound in whole time units."""
    weights = np.floor(np.outer(_SCALES, prices.clip(0, 1) + 4 * _TINY)).astype(np.int64)
    bounds = weights @ durations / _SCALES
    good = (np.ceil(bounds) == np.ceil(bounds.max())) & (bounds >= 0.998 * bounds.max())
    chosen: list[int] = weights[good.argmax()].tolist()
    return chosen


class BestResource:
    """It is of use only if its energy gives a better bound than the critical path and the `used` resources do."""

    name = "lp"

    def __init__(self, instance: Instance, used: Sequence[Usage]) -> None:
        self._instance, self._used = instance, used
        self._jobs = [job for job, duration in enumerate(instance.durations) if duration]
        self._durations = [instance.durations[job] for job in self._jobs]
        fits = all(max(usage.demands) <= usage.capacity for usage in used)
        self.ended = not (used and fits and len(self._jobs) <= _MOST_JOBS)
        self._run = entry_point(solve, Program, "the linear program")

    @cached_property
    def _program(self) -> Program:
        instance, n = self._instance, len(self._jobs)
        known = max(*(usage.energy_bound(instance.durations) for usage in self._used), *heads_and_tails(instance)[1])
        time = np.multiply(self._durations, 1 + 1e-7 * (np.arange(n) * 0.618034 % 1))  # no ties, so it cannot cycle
        start = {"inverse": np.eye(n).ravel(), "time": time, "price": [1] * n, "total": math.fsum(time)}
        return Program(n, sets=ParallelSets(instance, self._jobs), enough=known * (1 + 1e-6), **start)

    def advance(self, steps: int) -> list[Usage]:
        """Carry on until so many steps in all. One call may return the resource; all others return nothing."""
        if self.ended or self._program.sets.steps > steps:
            return []
        program, run = self._program, self._run
        if run(program, min(steps, MOST_STEPS), False) < 0:
            self.ended = steps >= MOST_STEPS or program.sets.steps < steps
            return []
        self.ended, weights = True, _rounded(program.price, self._durations)
        program.sets.weight[:] = weights
        capacity = run(program, program.sets.steps + _CAPACITY_STEPS, True)
        usage = Usage(list(compress(self._jobs, weights)), list(filter(None, weights)), capacity)
        return [usage] if capacity > 0 and usage.energy_bound(self._instance.durations) > program.enough else []
