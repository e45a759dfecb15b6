"""A population of schedules that evolves. It proves nothing, and uses no rule.

A child takes its order of jobs from two parents, in a random direction of time, with a few random moves. A serial
pass makes it a schedule, and further passes justify it while they gain. It then competes with the nearest member if
that is close, and otherwise with the longest. "Close" shrinks to nothing during a round, so the population first
spreads and then converges. Each round starts afresh, and is longer and larger than the last.
"""

import math
from collections.abc import Callable, Sequence

from er_cli.instances.draws import Draws
from er_cli.instances.model import Instance
from er_cli.jit import clock
from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.lanes import INT32_MAX, LANES, copy, dot, lanes, where, whole_blocks
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.engine import SCHEDULES_KEPT, Progress
from er_cli.solver.schedules.packed import Packed
from er_cli.solver.schedules.serial import Serial

_MOST_MEMBERS = 1000
_MOST_ENTRIES = 2**20  # members times jobs
_FIRST_ROUND = 1000  # children
_MOST_MOVES = 4
_MOST_NEWCOMERS = 8
_CLOSE = 0.06  # at the start of a round: the mean distance between two schedules' starts, as a share of the makespan
_DEMANDS_A_STEP = 1024  # that it places between two looks at the clock


class Population(Struct):
    progress: Progress
    work: int
    job_work: int  # for placing one
    jobs_a_step: int
    deadline: int
    random: int
    # By member.
    orders: Int32s  # for each direction of time
    places: Int32s  # for each job, midway between its starts in the last two passes
    makespan: Int32s
    members: int
    width: int
    # The round.
    size: int
    children: int
    born: int
    newcomers: Int32s  # the orders of schedules from elsewhere, which are to be the next children
    waiting: int
    # The child.
    previous: int  # its makespan after the pass before
    place: Int32s
    position: Int32s  # of each job in its order

    @inline
    def below(self, limit: int) -> int:
        """A random number, from Marsaglia's xorshift."""
        x = self.random ^ self.random << 13
        x ^= x >> 7 & 2**57 - 1
        x ^= x << 17
        self.random = x
        return (x >> 20 & INT32_MAX) * limit >> 31

    @inline
    def begin_round(self, children: int) -> None:
        self.children = children
        self.born = 0
        self.members = 0
        self.size = min(int(0.28 * math.sqrt(children)), len(self.makespan))

    @inline
    def order_of(self, member: int, backward: int) -> Int32s:
        return self.orders[(2 * member + backward) * self.width :][: len(self.position)]


class OnSlots(Population):
    serial: Packed


class OnSteps(Population):
    serial: Serial


@inline
def cross(people: OnSlots | OnSteps, mother: Int32s, father: Int32s) -> None:
    """Two-point crossover: the mother's first jobs, then the father's next, then the rest as in the mother."""
    order = people.serial.order
    position = people.position
    jobs = len(mother)
    one = people.below(jobs + 1)
    other = people.below(jobs + 1)
    for job in range(jobs):
        position[job] = -1
    count = 0
    for part in range(3):
        parent = father if part == 1 else mother
        until = min(one, other) if part == 0 else max(one, other) if part == 1 else jobs
        for job in parent:
            if count == until:
                break
            is_new = position[job] < 0
            order[count] = job
            position[job] = count if is_new else position[job]
            count += is_new


@inline
def move_a_job(people: OnSlots | OnSteps) -> None:
    """To a random place between its predecessors and its successors."""
    serial = people.serial
    order = serial.order
    position = people.position
    job = people.below(len(order))
    first = 0
    last = len(order) - 1
    for other in serial.earlier[serial.backward].of(job):
        first = max(first, position[other] + 1)
    for other in serial.earlier[1 - serial.backward].of(job):
        last = min(last, position[other] - 1)
    place = position[job]
    target = first + people.below(last - first + 1)
    step = 1 if target > place else -1
    while place != target:
        order[place] = order[place + step]
        position[order[place]] = place
        place += step
    order[place] = job
    position[job] = place


@inline
def conceive(people: OnSlots | OnSteps) -> None:
    """Until the population is full, a child is a thorough shuffle of some member."""
    if people.born >= people.children:
        people.begin_round(2 * people.children)
    people.born += 1
    people.previous = INT32_MAX
    if people.waiting:
        people.serial.backward = False
        people.waiting -= 1
        copy(people.serial.order, people.newcomers[people.waiting * people.width :][: len(people.position)])
        return
    people.serial.backward = backward = people.below(2)
    mother = father = people.below(people.members)
    moves = min(3 * len(people.position), 400)
    if people.members == people.size:
        father = people.below(people.members)
        moves = people.below(_MOST_MOVES + 1)
    cross(people, people.order_of(mother, backward), people.order_of(father, backward))
    for _ in range(moves):
        move_a_job(people)


@inline
def rival_of(people: OnSlots | OnSteps) -> int:
    """The member whose place the child takes, or -1."""
    if people.members < people.size:
        people.members += 1
        return people.members - 1
    makespan = people.serial.makespan
    longest = 0
    for member in range(people.members):
        longest = member if people.makespan[member] > people.makespan[longest] else longest
    if makespan > people.makespan[longest]:
        return -1
    rival = longest
    least = 1 + int(_CLOSE * makespan * len(people.position) * (1 - people.born / people.children))
    for member in range(people.members):
        distance = 0
        for block in range(0, people.width, LANES):
            gap = lanes(people.places, member * people.width + block) - lanes(people.place, block)
            distance += dot(max(gap, 0 - gap), where(0, 0, 1))
            if distance >= least:
                break
        if distance < least:
            rival = member
            least = distance
    people.work += people.members * people.width // 64
    return rival if makespan <= people.makespan[rival] else -1


@inline
def end_pass(people: OnSlots | OnSteps) -> None:
    serial = people.serial
    jobs = len(people.position)
    makespan = serial.makespan
    backward = serial.backward
    gained = makespan < people.previous
    people.previous = makespan
    for job in range(jobs):
        start = makespan - serial.start[job] - serial.duration[job] if backward else serial.start[job]
        people.place[job] = start if gained else (start + people.place[job]) >> 1
    if gained and makespan <= people.deadline:
        people.deadline = makespan - 1
        people.progress.stamp_makespan(makespan)
        schedule = people.progress.next_schedule()
        for job in range(jobs):
            schedule[job] = people.place[job]
    if gained:  # a pass in the other direction of time may gain again
        serial.sort(1 - backward)
    else:
        rival = rival_of(people)
        if rival >= 0:
            for direction in (backward, 1 - backward):  # a member keeps an order for each
                serial.sort(direction)
                copy(people.order_of(rival, direction), serial.order)
            copy(people.places[rival * people.width :], people.place)
            people.makespan[rival] = makespan
        conceive(people)
    serial.clear()


@kernel
def breed(people: OnSlots | OnSteps, work_limit: int, budget_ns: int) -> None:
    progress = people.progress
    serial = people.serial
    clock.start(progress.watch, 8)
    while people.work < work_limit and progress.unchecked < SCHEDULES_KEPT:
        count = min(len(serial.order) - serial.placed, people.jobs_a_step)
        for _ in range(count):
            serial.place_next()
        people.work += 1 + count * people.job_work
        if serial.placed == len(serial.order):
            end_pass(people)
        if clock.ran_out(progress.watch, budget_ns):
            break
    clock.stop(progress.watch)


def breeding_code(packs: bool) -> Callable[[Population, int, int], None]:
    return entry_point(breed, OnSlots if packs else OnSteps, "the evolution of schedules")


class Evolution:
    def __init__(self, instance: Instance, seed: int, packs: bool) -> None:
        """With `packs`, its passes are those of `packed.py`, which have to suit the instance."""
        jobs = len(instance.durations)
        resources = max(len(instance.capacities), 4)
        layout = OnSlots if packs else OnSteps
        width = whole_blocks(jobs)
        room = min(_MOST_MEMBERS, _MOST_ENTRIES // width)
        self.progress = Progress(jobs, 0)
        self.state = state = layout(
            jobs,
            serial=Packed(instance) if packs else Serial(instance),
            progress=self.progress,
            job_work=(2 if packs else 16) * (resources // 4),
            jobs_a_step=max(1, _DEMANDS_A_STEP // resources),
            deadline=instance.horizon,
            random=Draws("evolve", seed).between(1, 2**63 - 1),
            orders=2 * room * width,
            places=room * width,
            makespan=room,
            width=width,
            newcomers=_MOST_NEWCOMERS * width,
            previous=INT32_MAX,
        )
        state.begin_round(_FIRST_ROUND)
        self._order = instance.backward_order()[::-1]
        state.serial.order[:] = self._order
        self._breed = breeding_code(packs)

    def has_room(self) -> bool:
        return self.state.waiting < _MOST_NEWCOMERS

    def adopt(self, starts: Sequence[int]) -> None:
        """It is compacted, and competes like any child."""
        state = self.state
        state.newcomers[state.waiting * state.width :][: len(starts)] = sorted(self._order, key=starts.__getitem__)
        state.waiting += 1

    def lower_deadline(self, deadline: int) -> None:
        self.state.deadline = min(self.state.deadline, deadline)

    def explore(self, work_limit: int, budget_ns: int) -> None:
        self._breed(self.state, work_limit, budget_ns)
