"""The walk, breadth first, keeping only the best states that reach each time. It proves nothing.

A state's score is the sum, over the jobs, of the time that the job has run times its worth. Time is cut into layers,
each as long as a fraction of a mean duration, so that no cost follows the horizon. The layers ahead lie in a ring, and
each is a heap with its worst state on top. A stored state is a row of words:

    time, link | new, count | started jobs | jobs that were ready | barred jobs | wastes | end, job | end, job | ...

It lists `count` jobs that ran up to its time, and the last `new` of them are not yet in the history.
"""

from collections.abc import Sequence

import numpy as np

from er_cli.jit import clock
from er_cli.jit.compiler import inline, kernel, routine
from er_cli.jit.lanes import LANES, MOST, lowest, put, where
from er_cli.jit.spans import GrowingSmall, Ints, Small
from er_cli.jit.structs import Struct, reserve
from er_cli.solver.waste.memory import mixed
from er_cli.solver.waste.walk import (
    ARRIVED,
    EXHAUSTED,
    ONWARD,
    UNSTARTED,
    Walk,
    enter,
    find_ready,
    step,
)

NO_START = -1  # in place of a link
_STATES_A_READING = 256  # of the clock
_STEPS_AN_OFFER = 8  # that storing a state counts for


class History(Struct):
    """A tree of starts, each linked to the one before it on its path."""

    job: GrowingSmall
    end: GrowingSmall
    link: GrowingSmall
    size: int

    @inline
    def add(self, job: int, end: int, link: int) -> int:
        if self.size == len(self.job):
            reserve(self, self.size + self.size // 2 + 1024)
        self.job[self.size], self.end[self.size], self.link[self.size] = job, end, link
        self.size += 1
        return self.size - 1


class Layer(Struct):
    score: Ints  # a heap
    place: Small  # of each one's state
    count: int
    states: Ints
    seen: Ints  # hashes of its states. A false match costs only a state

    @inline
    def sink(self, score: int, place: int, count: int) -> None:
        """Put it in the place of the top, in a heap of that many."""
        at = 0
        while 2 * at + 1 < count:
            child = 2 * at + 1
            child += child + 1 < count and self.score[child + 1] < self.score[child]
            if self.score[child] >= score:
                break
            self.score[at], self.place[at], at = self.score[child], self.place[child], child
        self.score[at], self.place[at] = score, place

    @inline
    def admit(self, score: int) -> int:
        """Returns the place for its state. A full layer drops its worst."""
        at = self.count
        if at == len(self.score):
            place = self.place[0]
            self.sink(score, place, at)
            return int(place)
        while at and self.score[(at - 1) >> 1] > score:
            self.score[at], self.place[at], at = self.score[(at - 1) >> 1], self.place[(at - 1) >> 1], (at - 1) >> 1
        self.score[at], self.place[at], self.count = score, self.count, self.count + 1
        return self.count - 1

    @routine
    def sort(self) -> None:
        """The best first."""
        for last in range(self.count - 1, 0, -1):
            score, place = self.score[last], self.place[last]
            self.score[last], self.place[last] = self.score[0], self.place[0]
            self.sink(score, place, last)


class Beam(Struct):
    walk: Walk
    history: History
    worth: Ints  # by job
    pace: int  # the worth that a good schedule gains in a time unit. A score counts from that
    layers: list[Layer]
    span: int  # of a layer, in time
    most_running: int
    stride: int  # of a stored state
    lanes_kept: int
    most_steps: int  # from one state
    layer: int  # the one that is being walked from, and its next state
    next: int
    waiting: int  # how many states lie in the ring
    found: int  # the last start of the best schedule

    def begin_at(self, time: int, started: int, ready: int, waste: Sequence[int], running: dict[int, int]) -> None:
        """With one state. Its sets of jobs are bit sets, and `running` gives their ends."""
        self.layer, self.waiting, self.found = time // self.span, 1, NO_START
        layer, size = self.layers[self.layer % len(self.layers)], 8 * len(self.walk.started)
        sets = np.frombuffer(b"".join(jobs.to_bytes(size, "little") for jobs in (started, ready, 0)), np.int64)
        ends = (end << 32 | job for job, end in running.items())
        row = [time << 32 | NO_START & 0xFFFFFFFF, len(running), *sets, *waste, *ends]
        layer.count, layer.states[: len(row)] = 1, row


@inline
def stored_at(beam: Beam, layer: Layer, place: int) -> Ints:
    return layer.states[place * beam.stride :]


@inline
def offer(beam: Beam, score: int, link: int) -> None:
    """The state at which the walk has arrived."""
    walk, frame = beam.walk, beam.walk.depth
    words, time, running = len(walk.started), walk.time[frame + 1], walk.running_at(frame)
    number = min(max(time // beam.span, beam.layer + 1), beam.layer + len(beam.layers) - 1)
    layer = beam.layers[number % len(beam.layers)]
    if (layer.count == len(layer.score) and score <= layer.score[0]) or len(running) > beam.most_running:
        return
    key = mixed(walk.started, score + (time << 48))
    if layer.seen[key >> 32 & len(layer.seen) - 1] == key:
        return
    layer.seen[key >> 32 & len(layer.seen) - 1] = key
    beam.waiting += layer.count < len(layer.score)
    stored = stored_at(beam, layer, layer.admit(score))
    stored[0], stored[1] = time << 32 | link & 0xFFFFFFFF, (frame - 1) << 32 | len(running)
    for word in range(words):
        stored[2 + word], stored[2 + words + word] = walk.started[word], walk.ready[words + word]
        stored[2 + 2 * words + word] = 0
    for job in walk.lists[walk.fitting_start[frame + 1] : walk.fitting_end[frame + 1]]:
        stored[2 + 2 * words + (job >> 6)] |= 1 << (job & 63)
    stored = stored[2 + 3 * words :]
    for lane in range(beam.lanes_kept):
        stored[lane] = walk.waste[(frame + 1) * LANES + lane]
    for k in range(len(running)):
        stored[beam.lanes_kept + k] = walk.end[running[k]] << 32 | running[k]
    walk.steps += _STEPS_AN_OFFER


@inline
def stand_at(beam: Beam, stored: Ints) -> int:
    """Frame 0 becomes the one that led to the state, and frame 1 the state's. Returns its path's last start."""
    walk, words = beam.walk, len(beam.walk.started)
    time, link, new, count = stored[0] >> 32, stored[0] << 32 >> 32, stored[1] >> 32, stored[1] & 0xFFFFFFFF
    barred = 0
    for word in range(words):
        walk.started[word], walk.ready[word] = stored[2 + word], stored[2 + words + word]
        jobs = stored[2 + 2 * words + word]
        while jobs:
            job, jobs = 64 * word + lowest(jobs), jobs & jobs - 1
            walk.lists[barred], walk.would_end[barred], barred = job, time + walk.network.duration[job], barred + 1
    for block in range(0, len(walk.end), LANES):
        put(walk.end, block, where(walk.started[block >> 6] >> (block & 63), 0, UNSTARTED))
    stored, still = stored[2 + 3 * words :], count
    for lane in range(beam.lanes_kept):
        walk.waste[LANES + lane] = stored[lane]
    for k in range(count):
        job, end = stored[beam.lanes_kept + k] & 0xFFFFFFFF, stored[beam.lanes_kept + k] >> 32
        walk.running[k], walk.running[still], walk.end[job] = job, job, end
        still += end > time
        if k >= count - new:
            link = beam.history.add(job, end, link)
    walk.depth, walk.running_end[0], walk.running_start[1], walk.running_end[1] = 0, count, count, still
    walk.time[1], walk.state[1], walk.fitting_start[1], walk.fitting_end[1] = time, 1, 0, barred
    find_ready(walk)
    enter(walk)
    return int(link)


@inline
def walk_from(beam: Beam, stored: Ints, score: int) -> None:
    walk = beam.walk
    link = stand_at(beam, stored)
    time, limit, outcome = walk.time[1], walk.steps + beam.most_steps, ONWARD
    if walk.next_end[1] == MOST and walk.fitting_end[1] == 0:  # all jobs have ended
        if time <= walk.deadline:
            beam.found, walk.deadline = link, time - 1
        return
    while outcome != EXHAUSTED and walk.steps < limit:
        outcome = step(walk)
        if outcome == ARRIVED:
            rate = -beam.pace
            for job in walk.running_at(walk.depth):
                rate += beam.worth[job]
            offer(beam, score + rate * (walk.time[walk.depth + 1] - time), link)


@kernel
def sweep(beam: Beam, step_limit: int, budget_ns: int) -> None:
    """Until no state is waiting."""
    due = clock.wall_ns() + budget_ns
    while beam.waiting and beam.walk.steps < step_limit:
        layer = beam.layers[beam.layer % len(beam.layers)]
        if beam.next == layer.count:
            layer.count, beam.next, beam.layer = 0, 0, beam.layer + 1
            beam.layers[beam.layer % len(beam.layers)].sort()
            continue
        stored, score = stored_at(beam, layer, layer.place[beam.next]), layer.score[beam.next]
        beam.next, beam.waiting = beam.next + 1, beam.waiting - 1
        walk_from(beam, stored, score)
        if beam.next % _STATES_A_READING == 1 and clock.wall_ns() >= due:
            return
