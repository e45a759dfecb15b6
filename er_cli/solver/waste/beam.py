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
from er_cli.jit.lanes import INT32_MAX, LANES, lowest, put, where
from er_cli.jit.spans import GrowingInt32s, Int32s, Int64s
from er_cli.jit.structs import Struct, reserve
from er_cli.solver.waste.halves import joined, lower_half, upper_half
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
_TIME_AND_LINK, _NEW_AND_COUNT, _SETS = range(3)  # places in a stored state


class History(Struct):
    """A tree of starts, each linked to the one before it on its path."""

    job: GrowingInt32s
    end: GrowingInt32s
    link: GrowingInt32s
    size: int

    @inline
    def add(self, job: int, end: int, link: int) -> int:
        if self.size == len(self.job):
            reserve(self, self.size + self.size // 2 + 1024)
        self.job[self.size] = job
        self.end[self.size] = end
        self.link[self.size] = link
        self.size += 1
        return self.size - 1


class Layer(Struct):
    score: Int64s  # a heap
    place: Int32s  # of each one's state
    count: int
    states: Int64s
    seen: Int64s  # hashes of its states. A false match costs only a state

    @inline
    def sink(self, score: int, place: int, count: int) -> None:
        """Put a state in the place of the top, in a heap of that many."""
        at = 0
        while 2 * at + 1 < count:
            child = 2 * at + 1
            child += child + 1 < count and self.score[child + 1] < self.score[child]
            if self.score[child] >= score:
                break
            self.score[at] = self.score[child]
            self.place[at] = self.place[child]
            at = child
        self.score[at] = score
        self.place[at] = place

    @inline
    def admit(self, score: int) -> int:
        """Returns the place for its state. A full layer drops its worst."""
        at = self.count
        if at == len(self.score):
            place = self.place[0]
            self.sink(score, place, at)
            return int(place)
        while at and self.score[(at - 1) >> 1] > score:
            parent = (at - 1) >> 1
            self.score[at] = self.score[parent]
            self.place[at] = self.place[parent]
            at = parent
        self.score[at] = score
        self.place[at] = self.count
        self.count += 1
        return self.count - 1

    @routine
    def sort(self) -> None:
        """Order the states, the best first."""
        for last in range(self.count - 1, 0, -1):
            score = self.score[last]
            place = self.place[last]
            self.score[last] = self.score[0]
            self.place[last] = self.place[0]
            self.sink(score, place, last)


class Beam(Struct):
    walk: Walk
    history: History
    worth: Int64s  # by job
    pace: int  # the worth that a good schedule gains in a time unit. A score counts from that
    layers: list[Layer]
    span: int  # of a layer, in time
    most_running: int
    row_size: int  # of a stored state
    lanes_kept: int
    most_steps: int  # from one state
    layer: int  # the one that is being walked from, and its next state
    next: int
    waiting: int  # how many states lie in the ring
    found: int  # the last start of the best schedule

    def begin_at(self, time: int, started: int, ready: int, waste: Sequence[int], running: dict[int, int]) -> None:
        """Begin a sweep from one state. Its sets of jobs are bit sets, and `running` gives their ends."""
        self.layer = time // self.span
        self.waiting = 1
        self.found = NO_START
        layer = self.layers[self.layer % len(self.layers)]
        size = 8 * len(self.walk.started)
        sets = np.frombuffer(b"".join(jobs.to_bytes(size, "little") for jobs in (started, ready, 0)), np.int64)
        ends = (joined(end, job) for job, end in running.items())
        row = [joined(time, NO_START), joined(0, len(running)), *sets, *waste, *ends]
        layer.count = 1
        layer.states[: len(row)] = row


@inline
def stored_at(beam: Beam, layer: Layer, place: int) -> Int64s:
    return layer.states[place * beam.row_size :]


@inline
def parts_of(beam: Beam, stored: Int64s) -> tuple[Int64s, Int64s, Int64s, Int64s, Int64s]:
    """A stored state's started, ready and barred jobs, its wastes, and the ends of its running jobs."""
    words = len(beam.walk.started)
    sets = stored[_SETS:]
    wastes = sets[3 * words :]
    return sets, sets[words:], sets[2 * words :], wastes, wastes[beam.lanes_kept :]


@inline
def offer(beam: Beam, score: int, link: int) -> None:
    """Store the state at which the walk has arrived, if it is new and among the best of its layer."""
    walk = beam.walk
    frame = walk.depth
    words = len(walk.started)
    time = walk.time[frame + 1]
    running = walk.running_at(frame)
    number = min(max(time // beam.span, beam.layer + 1), beam.layer + len(beam.layers) - 1)
    layer = beam.layers[number % len(beam.layers)]
    if (layer.count == len(layer.score) and score <= layer.score[0]) or len(running) > beam.most_running:
        return
    key = mixed(walk.started, score + (time << 48))
    slot = upper_half(key) & len(layer.seen) - 1
    if layer.seen[slot] == key:
        return
    layer.seen[slot] = key
    beam.waiting += layer.count < len(layer.score)
    stored = stored_at(beam, layer, layer.admit(score))
    stored[_TIME_AND_LINK] = joined(time, link)
    stored[_NEW_AND_COUNT] = joined(frame - 1, len(running))
    started, ready, barred, wastes, ends = parts_of(beam, stored)
    for word in range(words):
        started[word] = walk.started[word]
        ready[word] = walk.ready[words + word]
        barred[word] = 0
    for job in walk.lists[walk.fitting_start[frame + 1] : walk.fitting_end[frame + 1]]:
        barred[job >> 6] |= 1 << (job & 63)
    for lane in range(beam.lanes_kept):
        wastes[lane] = walk.waste[(frame + 1) * LANES + lane]
    for k in range(len(running)):
        ends[k] = joined(walk.end[running[k]], running[k])
    walk.steps += _STEPS_AN_OFFER


@inline
def stand_at(beam: Beam, stored: Int64s) -> int:
    """Frame 0 becomes the one that led to the state, and frame 1 the state's. Returns its path's last start."""
    walk = beam.walk
    words = len(walk.started)
    time = upper_half(stored[_TIME_AND_LINK])
    link = lower_half(stored[_TIME_AND_LINK])
    new = upper_half(stored[_NEW_AND_COUNT])
    count = lower_half(stored[_NEW_AND_COUNT])
    started, ready, barred, wastes, ends = parts_of(beam, stored)
    listed = 0
    for word in range(words):
        walk.started[word] = started[word]
        walk.ready[word] = ready[word]
        jobs = barred[word]
        while jobs:
            job = 64 * word + lowest(jobs)
            jobs &= jobs - 1
            walk.lists[listed] = job
            walk.would_end[listed] = time + walk.network.duration[job]
            listed += 1
    for block in range(0, len(walk.end), LANES):
        put(walk.end, block, where(walk.started[block >> 6] >> (block & 63), 0, UNSTARTED))
    still = count
    for lane in range(beam.lanes_kept):
        walk.waste[LANES + lane] = wastes[lane]
    for k in range(count):
        job = lower_half(ends[k])
        end = upper_half(ends[k])
        walk.running[k] = job
        walk.running[still] = job
        walk.end[job] = end
        still += end > time
        if k >= count - new:
            link = beam.history.add(job, end, link)
    walk.depth = 0
    walk.running_end[0] = count
    walk.running_start[1] = count
    walk.running_end[1] = still
    walk.time[1] = time
    walk.state[1] = 1
    walk.fitting_start[1] = 0
    walk.fitting_end[1] = listed
    find_ready(walk)
    enter(walk)
    return int(link)


@inline
def walk_from(beam: Beam, stored: Int64s, score: int) -> None:
    walk = beam.walk
    link = stand_at(beam, stored)
    time = walk.time[1]
    limit = walk.steps + beam.most_steps
    outcome = ONWARD
    if walk.next_end[1] == INT32_MAX and walk.fitting_end[1] == 0:  # all jobs have ended
        if time <= walk.deadline:
            beam.found = link
            walk.deadline = time - 1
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
    """Walk from one state after another, until none is waiting or a limit is met."""
    due = clock.wall_ns() + budget_ns
    while beam.waiting and beam.walk.steps < step_limit:
        layer = beam.layers[beam.layer % len(beam.layers)]
        if beam.next == layer.count:
            layer.count = 0
            beam.next = 0
            beam.layer += 1
            beam.layers[beam.layer % len(beam.layers)].sort()
            continue
        stored = stored_at(beam, layer, layer.place[beam.next])
        score = layer.score[beam.next]
        beam.next += 1
        beam.waiting -= 1
        walk_from(beam, stored, score)
        if beam.next % _STATES_A_READING == 1 and clock.wall_ns() >= due:
            return
