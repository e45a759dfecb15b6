"""The walk that the bound and the beam share, after Demeulemeester and Herroelen (1992).

A *state* is a time, the set of started jobs, and the ends of those that are running. The walk starts some of the
jobs that are ready, and moves on to the next end, which is the next state. It tries each job first in, then out:

    state                        a, b and c are ready, and c does not fit beside a
      +- a --+- b -- next state
      |      +------ next state
      +- b --+- c -- next state       Each line of this tree is a frame of the stack.
      |      +------ next state
      +- c --------- next state
      +------------- next state

It drops a branch by these rules. docs/certificate-format.md says why they lose nothing.

    WASTE     the waste passes its limit, or would in the next time unit even if all remaining candidates started
    TAILS     a job that has not started can no longer meet the deadline
    BARS      it starts a job that was ready and fitted at the last state, but was left out there
    GAPS      a job that is left out would have ended by the next state, had it started when it first fitted
"""

from typing import Any

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import INT32_MAX, LANES, lanes, lowest, put, where
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.solver.waste.network import Network

WASTE, TAILS, BARS, GAPS, MEMORY = (1 << rule for rule in range(5))  # the last is in `memory.py`
EVERY_RULE = 2 * MEMORY - 1
# What a step came to.
ONWARD, ARRIVED, EXHAUSTED, THROUGH = range(4)
UNSTARTED = INT32_MAX  # in place of an end
_STEPS_A_STATE = 8  # that entering one counts for
_STATE = -1  # in place of the job that opened a frame


class Walk(Struct):
    network: Network
    rules: int
    deadline: int
    stretch: int  # it is through at this time, or once all jobs have ended
    # By lane: the waste may be at most `tight` up to the time `until`, and `loose` after it.
    tight: Int32s
    until: Int32s
    loose: Int32s
    binding: int  # the lanes whose limit has dropped a branch, as bits
    reach: int  # the latest time at which it has looked at the waste
    steps: int
    # The path.
    started: Int64s  # a bit set
    end: Int32s  # by job
    depth: int
    # By frame.
    job: Int32s
    state: Int32s  # the frame of its state
    room: Int32s  # and by lane
    lack: Int32s  # and by lane of the first block: by how much it would pass the limit if all its candidates started
    candidate: Int32s  # the next to try, as a place in `lists`
    candidates_end: Int32s
    running_end: Int32s  # a place in `running`
    next_end: Int32s
    # By the frame of a state.
    time: Int32s
    waste: Int32s
    ready: Int64s  # a bit set: the jobs that have not started, and whose predecessors have ended
    running_start: Int32s
    fitting_start: Int32s  # the ready jobs that fit, as places in `lists`
    fitting_end: Int32s
    # The frames' lists, one after another.
    lists: Int32s
    would_end: Int32s  # beside each fitting job: its end, had it started when it first fitted
    running: Int32s

    def __init__(self, network: Network) -> None:
        jobs = len(network.job)
        words = -(-len(network.job) // 64)
        frames = 2 * jobs + 2
        by_lane = dict.fromkeys(("tight", "until", "loose"), LANES) | dict.fromkeys(("lack", "waste"), frames * LANES)
        lists = dict.fromkeys(("lists", "would_end", "running"), 2 * (jobs + 1) ** 2)
        sizes = {"started": words, "end": jobs, "room": frames * network.width, "ready": frames * words}
        super().__init__(frames, network=network, rules=EVERY_RULE, **by_lane, **lists, **sizes)

    @inline
    def limit_at(self, time: int) -> Any:
        return where(lanes(self.until, 0) >= time, lanes(self.tight, 0), lanes(self.loose, 0))

    @inline
    def running_at(self, frame: int) -> Int32s:
        return self.running[self.running_start[self.state[frame]] : self.running_end[frame]]

    @inline
    def may_start(self, job: int, time: int) -> bool:
        latest = 0
        for other in self.network.earlier.of(job):
            latest = max(latest, self.end[other])
        return latest <= time


@inline
def stand_at_start(walk: Walk) -> None:
    """Prepare the state at time 0, for `enter`."""
    for word in range(len(walk.started)):
        walk.started[word] = walk.ready[word] = 0
    for job in range(len(walk.end)):
        walk.end[job] = UNSTARTED
        walk.ready[job >> 6] |= (len(walk.network.earlier.of(job)) == 0) << (job & 63)
    put(walk.waste, 0, 0)
    walk.depth = -1
    walk.reach = 1
    walk.binding = 0
    walk.time[0] = walk.state[0] = walk.running_end[0] = walk.fitting_end[0] = 0


@inline
def enter(walk: Walk) -> None:
    """Open the frame above the top, whose time, waste, running jobs and barred jobs are set. So is `ready`."""
    network = walk.network
    frame = walk.depth + 1
    words = len(walk.started)
    lists = walk.lists
    time = walk.time[frame]
    room = walk.room[frame * network.width :]
    next_end = INT32_MAX
    for block in range(0, network.width, LANES):
        free = lanes(network.capacity, block)
        for job in walk.running_at(frame):
            free = free - lanes(network.demand, job * network.width + block)
            next_end = min(next_end, walk.end[job])
        put(room, block, free)
    first = last = walk.fitting_end[frame]
    ready = walk.ready[frame * words :]
    barred = lists[walk.fitting_start[frame] : first]
    for job in barred:
        ready[job >> 6] ^= 1 << (job & 63)
    for word in range(words):
        jobs = ready[word]
        while jobs:
            job = 64 * word + lowest(jobs)
            jobs &= jobs - 1
            lists[last] = job
            walk.would_end[last] = time + network.duration[job]
            last += network.fits(job, room)
    for job in barred:
        ready[job >> 6] ^= 1 << (job & 63)
    lack = lanes(room, 0) + lanes(walk.waste, frame * LANES) - walk.limit_at(time + 1)
    for job in lists[first:last]:
        lack = lack - lanes(network.demand, job * network.width)
    put(walk.lack, frame * LANES, lack)
    walk.job[frame] = _STATE
    walk.next_end[frame] = next_end
    walk.fitting_end[frame] = last
    walk.candidate[frame] = first
    walk.candidates_end[frame] = last
    walk.depth = frame
    walk.steps += _STEPS_A_STATE


@inline
def start_job(walk: Walk, frame: int, place: int) -> None:
    """Open a frame in which the candidate runs. The frame below goes on without it."""
    network = walk.network
    lists = walk.lists
    width = walk.network.width
    state = walk.state[frame]
    job = lists[place]
    first = walk.candidates_end[frame]
    time = walk.time[state]
    demand = network.demand[job * width :]
    room = walk.room[(frame + 1) * width :]
    for block in range(0, width, LANES):
        put(room, block, lanes(walk.room, frame * width + block) - lanes(demand, block))
    lack = lanes(walk.lack, frame * LANES)
    last = first
    put(walk.lack, frame * LANES, lack + lanes(demand, 0))
    for other in lists[place + 1 : first]:
        fits = network.fits(other, room)
        lists[last] = other
        last += fits
        lack = lack + where(fits - 1, lanes(network.demand, other * width), 0)
    put(walk.lack, (frame + 1) * LANES, lack)
    if walk.rules & TAILS and time + network.tail[job] >= walk.deadline:  # it cannot be left out
        walk.candidate[frame] = INT32_MAX
    walk.started[job >> 6] |= 1 << (job & 63)
    walk.end[job] = end = time + network.duration[job]
    walk.running[walk.running_end[frame]] = job
    walk.job[frame + 1] = job
    walk.state[frame + 1] = state
    walk.running_end[frame + 1] = walk.running_end[frame] + 1
    walk.candidate[frame + 1] = first
    walk.candidates_end[frame + 1] = last
    walk.next_end[frame + 1] = min(walk.next_end[frame], end)
    walk.depth = frame + 1


@inline
def move_on(walk: Walk, frame: int) -> int:
    """Start nothing more. Unless a rule objects, prepare the next state above the top, all but its `ready`."""
    network = walk.network
    state = walk.state[frame]
    words = len(walk.started)
    then = walk.next_end[frame]
    ready = walk.ready[state * words :]
    room = walk.room[frame * network.width :]
    if then == INT32_MAX:  # nothing runs
        waiting = 0
        for jobs in ready[:words]:
            waiting |= jobs
        return ONWARD if waiting else THROUGH
    seen = min(then, walk.stretch)
    waste = lanes(walk.waste, state * LANES) + lanes(room, 0) * (seen - walk.time[state])
    over = (waste > walk.limit_at(seen)) & network.counted
    walk.reach = max(walk.reach, seen)
    if over and walk.rules & WASTE:
        walk.binding |= over & -over
        return ONWARD
    first = last = walk.candidates_end[frame]
    for place in range(walk.fitting_start[state], walk.fitting_end[state]):
        job = walk.lists[place]
        left_out = (walk.end[job] == UNSTARTED) & network.fits(job, room)
        if left_out & (walk.would_end[place] <= then) & (walk.rules & GAPS != 0):
            return ONWARD
        walk.lists[last] = job
        walk.would_end[last] = walk.would_end[place]
        last += left_out & (walk.rules & BARS != 0)
    for word in range(words if walk.rules & TAILS else 0):
        jobs = ready[word] & ~walk.started[word]
        while jobs:
            if seen + network.tail[64 * word + lowest(jobs)] > walk.deadline:
                return ONWARD
            jobs = 0 if network.by_tail else jobs & jobs - 1
    if then >= walk.stretch:
        return THROUGH
    count = walk.running_start[frame + 1] = walk.running_end[frame]
    for job in walk.running_at(frame):
        walk.running[count] = job
        count += walk.end[job] > then
    put(walk.waste, (frame + 1) * LANES, waste)
    walk.reach = max(walk.reach, then + 1)
    walk.time[frame + 1] = then
    walk.state[frame + 1] = frame + 1
    walk.running_end[frame + 1] = count
    walk.fitting_start[frame + 1] = first
    walk.fitting_end[frame + 1] = last
    return ARRIVED


@inline
def find_ready(walk: Walk) -> None:
    """Find the jobs that are ready in the state at which the walk has just arrived."""
    frame = walk.depth
    words = len(walk.started)
    ready = walk.ready[(frame + 1) * words :]
    time = walk.time[frame + 1]
    for word in range(words):
        ready[word] = walk.ready[walk.state[frame] * words + word] & ~walk.started[word]
    for job in walk.running_at(frame):
        if walk.end[job] == time:
            for other in walk.network.later.of(job):
                ready[other >> 6] |= walk.may_start(other, time) << (other & 63)


@inline
def step(walk: Walk) -> int:
    """After ARRIVED, the caller may `find_ready` and `enter`. After EXHAUSTED, the state just left is above the top."""
    frame = walk.depth
    place = walk.candidate[frame]
    if place <= walk.candidates_end[frame]:
        walk.steps += 1
        over = (lanes(walk.lack, frame * LANES) > 0) & walk.network.counted
        if over and walk.rules & WASTE:
            walk.binding |= over & -over
        else:
            walk.candidate[frame] = place + 1
            if place == walk.candidates_end[frame]:
                return move_on(walk, frame)
            start_job(walk, frame, place)
            return ONWARD
    job = walk.job[frame]
    walk.depth = frame - 1
    if job == _STATE:
        return EXHAUSTED
    walk.started[job >> 6] ^= 1 << (job & 63)
    walk.end[job] = UNSTARTED
    return ONWARD
