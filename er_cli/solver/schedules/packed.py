"""The serial passes of `serial.py` on time slots, which is many times quicker for short durations.

A slot holds the room left on several resources in one 32-bit word. Each has a field with a guard bit on top:

    1 room 1 room 1 room 1 room        subtracting a job's demands clears the guard of each that it overloads
"""

import numpy as np

from er_cli.instances.model import Instance
from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, lanes, lowest, put, where, whole_blocks
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.model.graph import Lists, predecessors

_LONGEST = 32  # slots of a job
_WINDOW = 64  # slots of one look
_MOST_WORDS = 8


def _words(instance: Instance) -> list[list[tuple[int, int]]]:
    """For each word, its resources and the places of their fields."""
    words: list[list[tuple[int, int]]] = [[]]
    taken = 0
    for resource, capacity in enumerate(instance.capacities):
        if taken + capacity.bit_length() + 1 > 32:
            words.append([])
            taken = 0
        words[-1].append((resource, taken))
        taken += capacity.bit_length() + 1
    return words


def _packed(values: list[int] | tuple[int, ...], word: list[tuple[int, int]]) -> int:
    return (sum(values[resource] << place for resource, place in word) + 2**31) % 2**32 - 2**31


def packing_pays(instance: Instance) -> bool:
    return max(instance.durations, default=0) <= _LONGEST and len(_words(instance)) <= _MOST_WORDS


class Packed(Struct):
    duration: Int32s
    earlier: list[Lists]  # for each direction of time: the jobs that must come before a job
    three_earlier: Int32s  # the first three of them, padded with a job that ends at 0, so that no branch mispredicts
    demand: Int32s  # by job, then word
    guards: Int32s  # by word
    unused: Int32s
    room: Int32s  # by word, then slot
    slots: int
    start: Int32s
    end: Int32s
    order: Int32s
    last_order: Int32s
    tally: Int32s
    placed: int
    backward: int
    makespan: int

    def __init__(self, instance: Instance) -> None:
        jobs = len(instance.durations)
        words = _words(instance)
        slots = whole_blocks(instance.horizon + 2 * _WINDOW)
        earlier = (predecessors(instance), instance.successors)
        guards = [1 << capacity.bit_length() for capacity in instance.capacities]
        unused = [guard + capacity for guard, capacity in zip(guards, instance.capacities, strict=True)]
        super().__init__(
            jobs,
            duration=instance.durations,
            earlier=[Lists(lists) for lists in earlier],
            three_earlier=[job for lists in earlier for own in lists for job in [*own[:3], jobs, jobs, jobs][:3]],
            demand=[_packed(demands, word) for demands in instance.demands for word in words],
            guards=[_packed(guards, word) for word in words],
            unused=[_packed(unused, word) for word in words],
            room=np.repeat([_packed(unused, word) for word in words], slots),
            slots=slots,
            end=jobs + 1,
            tally=slots,
        )

    @routine
    def sort(self, backward: int) -> None:
        """Order the jobs as `Serial.sort` does, by counting.

        Ties keep their order, or its reverse, so that it respects the precedences.
        """
        jobs = len(self.start)
        flips = backward != self.backward
        tally = self.tally
        for time in range(0, self.makespan + 2, LANES):
            put(tally, time, 0)
        for place in range(jobs):
            job = self.order[jobs - 1 - place if flips else place]
            self.last_order[place] = job
            self.start[job] = self.makespan - self.start[job] - self.duration[job] if flips else self.start[job]
            tally[self.start[job] + 1] += 1
        before = 0
        for time in range(self.makespan + 1):
            before += tally[time]
            tally[time] = before
        for job in self.last_order:
            self.order[tally[self.start[job]]] = job
            tally[self.start[job]] += 1
        self.backward = backward

    @inline
    def clear(self) -> None:
        for word in range(len(self.unused)):
            for time in range(0, self.makespan, LANES):
                put(self.room, word * self.slots + time, self.unused[word])
        self.placed = self.makespan = 0

    @inline
    def _ruled_out(self, job: int, since: int) -> int:
        """The bit set of the starts, from `since` on, at which the job would cover a slot that has no room for it."""
        words = len(self.guards)
        duration = self.duration[job]
        blocked = 0
        covered = 1
        for word in range(words):
            demand = self.demand[job * words + word]
            guards = self.guards[word]
            at = word * self.slots + since
            for block in range(0, _WINDOW, LANES):
                blocked |= ((lanes(self.room, at + block) - demand & guards) != guards) << block
        for _ in range(5):  # doubling
            step = min(covered, duration - covered)
            blocked = blocked | blocked >> step
            covered += step
        return blocked

    @inline
    def place_next(self) -> None:
        job = self.order[self.placed]
        words = len(self.guards)
        end = self.end
        duration = self.duration[job]
        three = self.three_earlier[3 * (self.backward * len(self.start) + job) :]
        start = max(end[three[0]], end[three[1]], end[three[2]])
        for other in self.earlier[self.backward].of(job)[3:]:
            start = max(start, end[other])
        while duration:
            since = start & -LANES  # whole blocks, so that a load never straddles a recent store
            start += lowest(~(self._ruled_out(job, since) >> start - since) | 1 << _WINDOW - 1)
            if start + duration < since + _WINDOW:
                break
            start = since + _WINDOW - duration
        since = start & -LANES
        covered = (1 << duration) - 1 << start - since
        for word in range(words):
            for block in range(0, _WINDOW - LANES, LANES):
                at = word * self.slots + since + block
                taken = where(covered >> block, self.demand[job * words + word], 0)
                put(self.room, at, lanes(self.room, at) - taken)
        self.start[job] = start
        end[job] = start + duration
        self.makespan = max(self.makespan, start + duration)
        self.placed += 1
