"""Finds heavy parallel sets for the linear program, by branch and bound in floating point.

The bound is one *surrogate* knapsack. Each resource has a price, and a job's size is what its demands cost. A set that
fits the resources costs no more than the capacities do. The candidates are in the order of weight over size, so a
pass over the first few of them gives the most that they can add if a job may be cut.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.spans import Floats, Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.redundant.parallel_sets import ParallelSets

KEPT = 8  # sets: the latest that have improved on the heaviest
_TINY = 1e-9


class Pricing(Struct):
    sets: ParallelSets
    weight: Floats
    size: Floats
    # By depth.
    value: Floats  # the weight of the set
    space: Floats  # what it leaves of the knapsack
    # The sets that it has found.
    heaviest: float
    found: int
    members: Int32s  # by place in a ring, then job: whether it is in the set

    def __init__(self, sets: ParallelSets) -> None:
        super().__init__(sets.jobs + 1, sets=sets, weight=sets.jobs, size=sets.jobs, members=KEPT * sets.jobs)

    def begin(self, weights: NDArray[Any], sizes: NDArray[Any], space: float, least: float) -> None:
        """Look for sets that weigh more than `least`."""
        self.weight = weights
        self.size = sizes
        self.space[0] = space + _TINY
        self.heaviest = least
        self.found = 0
        jobs = np.flatnonzero(weights > _TINY)
        worth = weights[jobs] / (sizes[jobs] + _TINY**2)
        self.sets.stand_at_root(jobs[np.argsort(-worth, kind="stable")])

    def latest_sets(self) -> NDArray[Any]:
        """Each is a row of zeros and ones, and the heaviest comes first."""
        places = (self.found - 1 - np.arange(min(self.found, KEPT))) % KEPT
        return self.members.reshape(KEPT, -1)[places]


@inline
def may_gain(pricing: Pricing) -> bool:
    """Whether the bound lets the present set grow past the heaviest."""
    sets = pricing.sets
    needed = pricing.heaviest - pricing.value[sets.depth]
    space = pricing.space[sets.depth]
    for job in sets.remaining():
        sets.steps += 2
        if pricing.size[job] > space:
            return bool(pricing.weight[job] * space > needed * pricing.size[job])
        space -= pricing.size[job]
        needed -= pricing.weight[job]
        if needed < 0:
            return True
    return False


@inline
def keep_set(pricing: Pricing) -> None:
    sets = pricing.sets
    members = pricing.members[pricing.found % KEPT * sets.jobs :]
    for job in range(sets.jobs):
        members[job] = 0
    for place in range(sets.depth):
        members[sets.member(place)] = 1
    pricing.heaviest = pricing.value[sets.depth]
    pricing.found += 1


@kernel
def find_sets(pricing: Pricing, steps: int, _: int) -> bool:
    """Carry on for so many more steps. True if the search has ended, so that no set outweighs `heaviest`."""
    sets = pricing.sets
    step_limit = sets.steps + steps
    while sets.depth >= 0 and sets.steps < step_limit:
        if not may_gain(pricing):
            sets.depth -= 1
            continue
        job = sets.take_first()
        depth = sets.depth
        pricing.value[depth] = pricing.value[depth - 1] + pricing.weight[job]
        pricing.space[depth] = pricing.space[depth - 1] - pricing.size[job]
        if pricing.value[depth] > pricing.heaviest:
            keep_set(pricing)
    return sets.depth < 0


def pricing_code() -> Callable[[Pricing, int, int], bool]:
    return entry_point(find_sets, Pricing, "the linear program")
