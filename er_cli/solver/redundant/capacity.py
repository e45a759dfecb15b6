"""Confirms, in whole numbers, that no parallel set outweighs a capacity, and that an audit can confirm it too.

It branches and bounds as `audit.check_weights` does, and counts work as that does. It only lacks the auditor's
shortcuts. So whatever it confirms within the auditor's limit on work can go into a certificate.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.lanes import lowest
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.solver.redundant.parallel_sets import ParallelSets


class Claim(Struct):
    sets: ParallelSets
    weight: Int64s
    resources: int
    by_cost: Int32s  # for each resource: the jobs by rising demand for their weight
    rank: Int32s  # for each resource: each job's place in that order
    ranks_left: Int64s  # scratch: those of the candidates, as a bit set
    spare: Int64s  # by depth: what the set leaves of the capacity

    def __init__(self, sets: ParallelSets, demands: NDArray[Any], weights: NDArray[Any], capacity: int) -> None:
        """The weights are below 2²⁰, so floating point orders the costs exactly."""
        by_cost = np.argsort(demands.T / np.maximum(weights, 1), kind="stable")
        super().__init__(
            sets=sets,
            weight=weights,
            resources=demands.shape[1],
            by_cost=by_cost.ravel(),
            rank=np.argsort(by_cost).ravel(),
            ranks_left=sets.jobs // 64 + 1,
            spare=[capacity] + [0] * sets.jobs,
        )
        heaviest_first = np.lexsort([*demands.T[::-1], -weights])
        sets.stand_at_root(heaviest_first[: np.count_nonzero(weights)])


@inline
def most_on(claim: Claim, resource: int) -> int:
    """The weight of the candidates that fits into the room on one resource, if a job may be cut."""
    sets = claim.sets
    ranks_left = claim.ranks_left
    for word in range(len(ranks_left)):
        ranks_left[word] = 0
    for job in sets.remaining():
        rank = claim.rank[resource * sets.jobs + job]
        ranks_left[rank >> 6] |= 1 << (rank & 63)
    sets.steps += 30 + 2 * len(sets.remaining())
    room = sets.room[sets.depth * sets.width + resource]
    total = 0
    for word in range(len(ranks_left)):
        ranks = ranks_left[word]
        while ranks:
            job = claim.by_cost[resource * sets.jobs + 64 * word + lowest(ranks)]
            ranks &= ranks - 1
            demand = sets.demand[job * sets.width + resource]
            if demand > room:
                return int(total + claim.weight[job] * room // demand)
            room -= demand
            total += claim.weight[job]
    return total


@kernel
def confirm(claim: Claim, most_work: int, _: int) -> bool:
    """False if a set outweighs the capacity, or if the work would pass the limit."""
    sets = claim.sets
    work = 0
    while sets.depth >= 0:
        spare = claim.spare[sets.depth]
        work += (len(sets.remaining()) + 1) * (claim.resources + 1)
        if spare < 0 or work > most_work:
            return False
        resource = 0
        while resource < claim.resources and most_on(claim, resource) > spare:
            resource += 1
        if resource < claim.resources:
            sets.depth -= 1
        else:
            job = sets.take_first()
            claim.spare[sets.depth] = spare - claim.weight[job]
    return True


def confirming_code() -> Callable[[Claim, int, int], bool]:
    return entry_point(confirm, Claim, "the check of a resource's capacity")
