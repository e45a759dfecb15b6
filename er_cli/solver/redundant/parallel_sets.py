"""The tree of the sets of jobs that can run at one time, which two searches share.

A set is *parallel* if no path of precedences joins two of its jobs, and it fits every resource. A node of the tree is
such a set, with the *candidates* that could still join it. A branch takes the first candidate, or else drops it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from er_cli.instances.model import Instance
from er_cli.jit.compiler import inline
from er_cli.jit.lanes import LANES, lanes, put, whole_blocks
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.model.graph import later_jobs


def _unrelated(instance: Instance, jobs: list[int]) -> NDArray[Any]:
    """For each two of the jobs, whether no path joins them."""
    size = len(instance.durations) // 8 + 1
    later = later_jobs(instance)
    rows = b"".join(later[job].to_bytes(size, "little") for job in jobs)
    bits = np.unpackbits(np.frombuffer(rows, np.uint8), bitorder="little")
    follows = bits.reshape(len(jobs), -1)[:, jobs]
    unrelated: NDArray[Any] = (follows | follows.T) == 0
    return unrelated


class ParallelSets(Struct):
    """It numbers the jobs that it is given from 0. Its tables are laid out row after row."""

    jobs: int
    unrelated: Int32s  # by two jobs
    demand: Int32s  # by job, then resource
    width: int  # of a row of resources, in whole blocks
    depth: int  # of the node at which a search stands: the size of its set. It is -1 once the search has ended
    steps: int  # of all searches so far, each of about a nanosecond
    candidates: Int32s  # the lists of all depths, one after another
    # By depth.
    first: Int32s  # the place of the first candidate that is left. The job before it was taken last
    end: Int32s
    room: Int32s  # and by resource

    def __init__(self, instance: Instance, jobs: list[int]) -> None:
        count = len(jobs)
        width = whole_blocks(len(instance.capacities))
        padding = 0, width - len(instance.capacities)
        super().__init__(
            count + 1,
            jobs=count,
            unrelated=_unrelated(instance, jobs).ravel(),
            demand=np.pad([instance.demands[job] for job in jobs], ((0, 0), padding)).ravel(),
            width=width,
            candidates=count * (count + 1) // 2 + 1,
            room=(count + 1) * width,
        )
        self.room[: len(instance.capacities)] = instance.capacities

    def stand_at_root(self, candidates: NDArray[Any]) -> None:
        """A search will try the candidates in the order given."""
        self.candidates[: len(candidates)] = candidates
        self.first[0] = 0
        self.end[0] = len(candidates)
        self.depth = 0

    @inline
    def remaining(self) -> Int32s:
        """The candidates of the present node."""
        return self.candidates[self.first[self.depth] : self.end[self.depth]]

    @inline
    def member(self, place: int) -> int:
        """A job of the present set."""
        return int(self.candidates[self.first[place] - 1])

    @inline
    def take_first(self) -> int:
        """Go down to the set with the first candidate, which is returned. The present node goes on without it."""
        depth = self.depth
        width = self.width
        job = self.candidates[self.first[depth]]
        self.first[depth] += 1
        room = self.room[(depth + 1) * width :]
        for block in range(0, width, LANES):
            put(room, block, lanes(self.room, depth * width + block) - lanes(self.demand, job * width + block))
        unrelated = self.unrelated[job * self.jobs :]
        others = self.remaining()
        end = self.end[depth]
        self.first[depth + 1] = end
        for other in others:
            over = lanes(self.demand, other * width) > lanes(room, 0)
            for block in range(LANES, width, LANES):
                over |= lanes(self.demand, other * width + block) > lanes(room, block)
            self.candidates[end] = other
            end += unrelated[other] & (over == 0)
        self.end[depth + 1] = end
        self.depth = depth + 1
        self.steps += 30 + 2 * len(others) * (width // LANES)
        return int(job)
