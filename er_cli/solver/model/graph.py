"""The precedence graph."""

from collections.abc import Sequence
from itertools import accumulate, chain

from er_cli.instances.model import Instance
from er_cli.jit.compiler import inline
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct


class Lists(Struct):
    """One list of numbers for each key, side by side."""

    first: Int32s
    item: Int32s

    def __init__(self, lists: Sequence[Sequence[int]]) -> None:
        super().__init__(first=[0, *accumulate(map(len, lists))], item=list(chain.from_iterable(lists)))

    @inline
    def of(self, key: int) -> Int32s:
        return self.item[self.first[key] : self.first[key + 1]]


def predecessors(instance: Instance) -> list[list[int]]:
    found: list[list[int]] = [[] for _ in instance.successors]
    for job, successors in enumerate(instance.successors):
        for successor in successors:
            found[successor].append(job)
    return found


def later_jobs(instance: Instance) -> list[int]:
    """For each job, the bit set of the jobs to which a path of precedences leads."""
    later = [0] * len(instance.durations)
    for job in instance.backward_order():
        for successor in instance.successors[job]:
            later[job] |= later[successor] | 1 << successor
    return later
