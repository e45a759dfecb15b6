"""Checks a certificate: a schedule, and a proof that no schedule is shorter than a bound.

    python audit.py INSTANCE.rcp CERTIFICATE [--max-steps N]

This file stands alone and computes only with whole numbers. The instance comes from your file, and nothing in
the certificate is trusted. docs/certificate-format.md defines the format and says why each step is sound.
The exit status is 0 if the certificate holds, 1 if it does not, and 2 if it cannot be read or the audit gives up.
"""

import argparse
import gzip
import math
import re
import sys
import zlib
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import islice
from operator import le
from typing import NamedTuple

HEADER = "er-bench certificate 2"
FIRST_HEADER = "er-bench certificate 1"  # that format has no lines sum, start or finish

# These bound the time and the memory that a file can ask for.
MAX_STEPS = 1_000_000_000  # of a whole audit, by default: about ten times what the longest published record needs
MOST_WORK = 10**8  # steps of one search for the heaviest set of jobs
LONGEST_LINE = 2**23  # bytes
MOST_EXPANSION = 50  # the size of a file once unpacked, over its own
MOST_HELD = 2**24  # numbers in the stored lemmas, pairs and resources
MOST_WALKED = 2048  # jobs in a walk
MOST_REMEMBERED = 2**25  # numbers in the states that a walk has met

NEVER = 2**62  # the end of a job that has not started
PAUSE = 1000  # the steps of a walk between two yields
NUMBERS = re.compile(r"(?: -?[0-9]{1,18})*+")
ATOM = re.compile(r"([0-9]{1,18})(>=|<=|<)(-?[0-9]{1,18})")
Numbers = Sequence[int]
Table = list[list[int]]
Atom = tuple[int, int]  # (x, v) says x >= v. With -x for x, it says x <= -v


class Unreadable(Exception):
    """The file is damaged, too large, or not in the format."""


class GaveUp(Exception):
    """The audit has used up its steps. That says nothing of whether the certificate holds."""


class Invalid(Exception):
    """The file can be read, but what it claims does not follow."""


class Contradiction(Exception):
    """No schedule lies within the present bounds."""


class Project(NamedTuple):
    """Jobs and resources count from 0 here, and from 1 in a certificate. Messages call jobs by their `names`."""

    durations: Sequence[int]
    demands: Sequence[Sequence[int]]
    capacities: Sequence[int]
    successors: Sequence[Sequence[int]]
    names: Sequence[int]


class Verdict(NamedTuple):
    makespan: int | None = None
    lower_bound: int | None = None
    infeasible: bool = False


class Budget:
    """Counts the steps of one audit: those of its lemmas, of its walks, and of its checks of redundant resources."""

    def __init__(self, max_steps: int = MAX_STEPS) -> None:
        self.max_steps = max_steps
        self.steps = 0

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.max_steps:
            raise GaveUp(f"the audit gave up after {self.max_steps:,} steps; --max-steps allows more")


def require(holds: object, otherwise: str, error: type[Exception] = Invalid) -> None:
    if not holds:
        raise error(otherwise)


def check_schedule(project: Project, starts: Sequence[int]) -> int:
    """Returns the makespan."""
    durations, demands, capacities, successors, names = project
    require(len(starts) == len(durations), f"the schedule has {len(starts)} jobs and the instance {len(durations)}")
    ends = [start + duration for start, duration in zip(starts, durations, strict=False)]
    for i, start in enumerate(starts):
        require(start >= 0, f"job {names[i]} starts at {start}, before time 0")
        for j in successors[i]:
            fault = f"job {names[j]} starts at {starts[j]}, before its predecessor, job {names[i]}, ends at {ends[i]}"
            require(ends[i] <= starts[j], fault)
    for r, limit in enumerate(capacities):
        changes = dict.fromkeys(sorted([*starts, *ends]), 0)
        for start, end, demand in zip(starts, ends, demands, strict=False):
            changes[start] += demand[r]
            changes[end] -= demand[r]
        load = 0
        for time, change in changes.items():
            load += change
            require(load <= limit, f"resource {r + 1} has a load of {load} at time {time}; its capacity is {limit}")
    return max(ends, default=0)


def check_weights(project: Project, capacity: int, weights: Numbers, budget: Budget) -> None:
    """No set of jobs that can run at the same time may weigh more than the capacity."""
    durations, demands, capacities, successors, _ = project
    require(len(weights) == len(durations) and min(weights, default=0) >= 0, "each job needs a weight of 0 or more")
    jobs = [j for j, weight in enumerate(weights) if weight and durations[j] and all(map(le, demands[j], capacities))]
    for r, room in enumerate(capacities):  # often one resource alone shows it, and much sooner
        with suppress(Invalid, Unreadable):
            return weigh(jobs, weights, capacity, [demand[r : r + 1] for demand in demands], [room], [], budget)
    later = [0] * len(durations)  # the jobs that a path leads to, as bits
    for i in TopologicalSorter(dict(enumerate(successors))).static_order():
        for j in successors[i]:
            later[i] |= later[j] | 1 << j
    weigh(jobs, weights, capacity, demands, capacities, later, budget)


def weigh(
    jobs: Numbers, weights: Numbers, capacity: int, h: Sequence[Numbers], rooms: Numbers, later: Numbers, budget: Budget
) -> None:
    """A branch and bound for the heaviest set. With no precedences it needs a single resource."""
    by_cost = [sorted(jobs, key=lambda j: Fraction(h[j][r], weights[j])) for r in range(len(rooms))]
    ranks = [{j: rank for rank, j in enumerate(order)} for order in by_cost]

    def most(jobs: Numbers, r: int, room: int) -> int:
        """The weight that fits into the room on one resource, if a job may be cut."""
        total = 0
        for j in sorted(jobs, key=ranks[r].__getitem__):
            if h[j][r] > room:
                return total + weights[j] * room // h[j][r]
            total += weights[j]
            room -= h[j][r]
        return total

    steps_before = budget.steps
    branches = [(capacity, rooms, sorted(jobs, key=lambda j: (-weights[j], *h[j])))]
    while branches:
        spare, free, jobs = branches.pop()  # what the chosen jobs leave, and the jobs that could join them
        require(spare >= 0, "some jobs that can run at the same time outweigh the capacity")
        budget.spend((len(jobs) + 1) * (len(free) + 1))
        require(budget.steps - steps_before <= MOST_WORK, "the resource takes too long to check", Unreadable)
        divisor = math.gcd(*(weights[j] for j in jobs))  # whatever they add is a multiple of it
        if jobs and all(most(jobs, r, room) // divisor > spare // divisor for r, room in enumerate(free)):
            i, *others = jobs
            left = [room - demand for room, demand in zip(free, h[i], strict=False)]
            beside = [j for j in others if all(map(le, h[j], left))]
            if later:
                beside = [j for j in beside if not (later[i] >> j | later[j] >> i) & 1]
            else:  # in a set without i, a job that needs as much as i could give its place to i
                others = [j for j in others if h[j][0] < h[i][0]]
            branches += [(spare, free, others), (spare - weights[i], left, beside)]


# The walk, which checks a claim on waste. Its rules have the numbers that docs/certificate-format.md gives them.
# It keeps to the part of Python that Numba can compile, so `er-bench audit` runs these very functions.


class Question(NamedTuple):
    """Can a partial schedule get through the stretch of time from 0 to `stretch`, within the limits on waste?

    Jobs and resources count from 0. Every job has a positive duration, and the walk tries the jobs in this order.
    """

    stretch: int
    p: Numbers  # each job's duration
    lst: Numbers  # each job's latest start
    arcs: Sequence[Numbers]  # the precedences, as pairs of jobs
    h: Sequence[Numbers]  # h[j][r] is what job j needs of resource r
    capacity: Numbers
    early: Numbers  # up to the time early[r], resource r may waste early_limit[r], and after that late_limit[r]
    early_limit: Numbers
    late_limit: Numbers


class Path(NamedTuple):
    """A partial schedule, and the states on the way to it. All but `end` have one entry for each depth d."""

    end: list[int]  # when each job ends
    time: list[int]
    waste: Table  # waste[d][r] is the waste of resource r before that time
    room: Table  # room[d][r] is what the jobs that run at that time leave of resource r
    could_start: Table  # could_start[d][j] is the time since which job j has been ready and has fitted, or NEVER
    ready: Table  # ready[d] begins with the jobs that are ready, in order
    ready_count: list[int]


def walk(question: Question) -> Iterator[tuple[int, bool]]:
    """Goes through the partial schedules depth first. A step tries to move on in time with one choice of jobs.

    Now and then it yields the steps that it has taken since it last did so, and whether it has got through.
    """
    path = empty_path(len(question.p), len(question.capacity))
    places, past = {-1: 0}, [0]  # the states that it has met; Numba needs an entry in each to learn its type
    d = steps = 0
    enter(question, path, d, 0)
    start_jobs(question, path, d, 0)
    while d >= 0:
        if steps == PAUSE:
            yield steps, False
            steps = 0
        steps += 1
        then = next_end(path, d)
        if may_move_on(question, path, d, then):
            if then >= question.stretch:
                yield steps, True
                return
            if not is_repeat(path.end, then, places, past):  # rule 5
                move_on(question, path, d, then)
                d += 1
                continue
        while d >= 0 and not choose_again(question, path, d):
            d -= 1
    yield steps, False


def empty_path(jobs: int, resources: int) -> Path:
    depths = jobs + 1  # a job ends at each state but the first
    return Path(
        end=row(jobs, NEVER),
        time=row(depths, 0),
        waste=table(depths, resources),
        room=table(depths, resources),
        could_start=table(depths, jobs),
        ready=table(depths, jobs),
        ready_count=row(depths, 0),
    )


def enter(question: Question, path: Path, d: int, time: int) -> None:
    """Makes this time the state at depth d: finds the room that is left, and the jobs that are ready."""
    end, room, could_start = path.end, path.room[d], path.could_start[d]
    path.time[d] = time
    for r in range(len(room)):
        room[r] = question.capacity[r]
    for j in range(len(end)):
        if time < end[j] < NEVER:
            for r in range(len(room)):
                room[r] -= question.h[j][r]
    for j in range(len(end)):
        could_start[j] = time if end[j] == NEVER else NEVER
    for arc in question.arcs:
        if end[arc[0]] > time:
            could_start[arc[1]] = NEVER
    count = 0
    for j in range(len(end)):
        if could_start[j] < NEVER:
            path.ready[d][count] = j
            count += 1
    path.ready_count[d] = count


def start_jobs(question: Question, path: Path, d: int, first: int) -> None:
    """From the place `first` on, starts each ready job that fits and is not barred."""
    room = path.room[d]
    for j in path.ready[d][first : path.ready_count[d]]:
        if not is_barred(path, d, j) and fits(question.h[j], room):
            path.end[j] = path.time[d] + question.p[j]
            for r in range(len(room)):
                room[r] -= question.h[j][r]


def choose_again(question: Question, path: Path, d: int) -> bool:
    """Leaves out the job that started last, and decides anew on those after it. False if no choice is left."""
    room = path.room[d]
    for place in range(path.ready_count[d] - 1, -1, -1):
        j = path.ready[d][place]
        if path.end[j] < NEVER:
            path.end[j] = NEVER
            for r in range(len(room)):
                room[r] += question.h[j][r]
            if not must_waste_too_much(question, path, d, place + 1):  # rule 1
                start_jobs(question, path, d, place + 1)
                return True
    return False


def must_waste_too_much(question: Question, path: Path, d: int, first: int) -> bool:
    """Whether the next unit of time passes a limit, even if all ready jobs start from the place `first` on."""
    until = path.time[d] + 1
    undecided = path.ready[d][first : path.ready_count[d]]
    for r in range(len(question.capacity)):
        waste = waste_by(path, d, r, until)
        for j in undecided:
            if not is_barred(path, d, j):
                waste -= question.h[j][r]
        if waste > limit_on_waste(question, r, until):
            return True
    return False


def may_move_on(question: Question, path: Path, d: int, then: int) -> bool:
    """Whether the present choice may stand until `then`, when the next job ends."""
    if then == NEVER and path.ready_count[d] > 0:  # jobs are left, but none is running
        return False
    until = min(then, question.stretch)
    for r in range(len(question.capacity)):
        if waste_by(path, d, r, until) > limit_on_waste(question, r, until):  # rule 1
            return False
    for j in path.ready[d][: path.ready_count[d]]:
        if path.end[j] == NEVER:
            if until > question.lst[j]:  # rule 2
                return False
            if path.could_start[d][j] + question.p[j] <= then and fits(question.h[j], path.room[d]):  # rule 4
                return False
    return True


def move_on(question: Question, path: Path, d: int, then: int) -> None:
    """Makes the state that follows the present choice, and the first choice there."""
    enter(question, path, d + 1, then)
    for r in range(len(question.capacity)):
        path.waste[d + 1][r] = waste_by(path, d, r, then)
    for j in path.ready[d][: path.ready_count[d]]:
        if path.end[j] == NEVER and fits(question.h[j], path.room[d]):
            path.could_start[d + 1][j] = path.could_start[d][j]
    start_jobs(question, path, d + 1, 0)


def is_repeat(end: list[int], time: int, places: dict[int, int], past: list[int]) -> bool:
    """Whether the walk has met this state before. If not, it is noted at the end of `past`.

    A hash only says where in `past` to look. The answer rests on a comparison of the whole state.
    """
    numbers = describe(end, time)
    key = 0
    for number in numbers:
        key = hash((key, number))
    if key in places and past[places[key] : places[key] + len(numbers)] == numbers:
        return True
    if len(past) > MOST_REMEMBERED:  # to forget costs only time
        places.clear()
        past.clear()
    places[key] = len(past)
    past.extend(numbers)
    return False


def describe(end: list[int], time: int) -> list[int]:
    """A state as numbers: its time, the started jobs as bits, each running job with its end, and -1 to close it."""
    numbers = [time]
    for first in range(0, len(end), 60):
        bits = 0
        for j in range(first, min(first + 60, len(end))):
            bits = 2 * bits + (end[j] < NEVER)
        numbers.append(bits)
    for j in range(len(end)):
        if time < end[j] < NEVER:
            numbers.append(j)
            numbers.append(end[j])
    numbers.append(-1)
    return numbers


def next_end(path: Path, d: int) -> int:
    then = NEVER
    for end in path.end:
        then = min(then, end if end > path.time[d] else NEVER)
    return then


def is_barred(path: Path, d: int, j: int) -> bool:
    """Rule 3: the job could as well have started at the state before."""
    return path.could_start[d][j] < path.time[d]


def fits(demand: Numbers, room: Numbers) -> bool:
    fitting = True
    for r in range(len(room)):
        fitting &= demand[r] <= room[r]
    return fitting


def waste_by(path: Path, d: int, r: int, time: int) -> int:
    return path.waste[d][r] + path.room[d][r] * (time - path.time[d])


def limit_on_waste(question: Question, r: int, time: int) -> int:
    return question.early_limit[r] if time <= question.early[r] else question.late_limit[r]


def row(length: int, value: int) -> list[int]:
    """Compiled, this and `table` make arrays, which are quicker to read than lists."""
    return [value] * length


def table(rows: int, columns: int) -> Table:
    return [[0] * columns for _ in range(rows)]


Walker = Callable[[Question], Iterator[tuple[int, bool]]]  # `walk`, or the same compiled


class Proof:
    """Bounds that every schedule shorter than `bound` must keep, with time counted in the durations' divisor.

    The variables are the starts of jobs 1 to n, and then the pairs. `low[x]` is the least value of x, and
    `-low[-x]` the greatest. Whatever its numbers, a step removes no schedule that lies within the bounds.
    """

    def __init__(self, project: Project, bound: int, walker: Walker | None = None, max_steps: int = MAX_STEPS) -> None:
        """Only with a `walker`, which is `walk` or does the same, are there lines on waste."""
        unit = math.gcd(*project.durations) or 1
        deadline = (bound - 1) // unit
        self.project = project
        self.deadline = deadline
        self.walker = walker
        self.budget = Budget(max_steps)
        self.p = {j: duration // unit for j, duration in enumerate(project.durations, 1)}
        self.low = dict.fromkeys(self.p, 0) | {-j: p - deadline for j, p in self.p.items()}
        self.refuted = max(self.p.values(), default=0) > deadline
        self.precedences = {(i + 1, j + 1) for i, later in enumerate(project.successors) for j in later}
        self.resources: dict[int, tuple[int, dict[int, int]]] = {}
        for r, capacity in enumerate(project.capacities):
            self.add_resource(r + 1, capacity, [demand[r] for demand in project.demands])
        self.orders: dict[tuple[int, int], Atom] = {}  # the atom that says that one job ends before another starts
        self.lemmas: dict[int, tuple[Sequence[int], Sequence[int]]] = {}
        self.wastes: dict[tuple[str, int], tuple[int, int]] = {}  # by end and resource: a stretch, and its least waste
        self.held = 0  # roughly, the numbers that the certificate has made us keep
        self.atom = lru_cache(2**16)(self.read_atom)
        self.step = lru_cache(2**16)(self.read_step)

    def add_resource(self, r: int, capacity: int, demands: Sequence[int]) -> None:
        require(r > 0 and r not in self.resources, f"{r} is not a new number for a resource")
        self.resources[r] = capacity, {j: h for j, h in enumerate(demands, 1) if h and self.p[j]}

    def tighten(self, x: int, value: int) -> None:
        if value > self.low[x]:
            self.low[x] = value
            if value + self.low[-x] > 0:
                raise Contradiction

    def precedes(self, i: int, j: int) -> bool:
        return (i, j) in self.precedences or self.low[self.orders[i, j][0]] >= self.orders[i, j][1]

    def precedence(self, i: int, j: int) -> None:  # the step p
        if self.precedes(i, j):
            self.tighten(j, self.low[i] + self.p[i])
            self.tighten(-i, self.low[-j] + self.p[i])

    def order(self, i: int, j: int) -> None:  # the step o
        if self.low[i] + self.p[i] > -self.low[-j]:
            self.tighten(*self.orders[j, i])

    def cycle(self, *jobs: int) -> None:  # the step y
        if all(map(self.precedes, jobs, jobs[1:] + jobs[:1])) and any(self.p[j] for j in jobs):
            raise Contradiction

    def lemma(self, name: int) -> None:  # the step l
        undecided = [(x, value) for x, value in zip(*self.lemmas[name], strict=False) if self.low[x] < value]
        if not undecided:
            raise Contradiction
        if len(undecided) == 1:
            self.tighten(-undecided[0][0], 1 - undecided[0][1])

    def cover(self, r: int, t1: int, t2: int, job: int) -> None:  # the step c
        require(t1 < t2, "the interval is empty")
        capacity, h = self.resources[r]
        low, p = self.low, self.p
        if h[job] + sum(h[j] for j in h if -low[-j] <= t1 and low[j] + p[j] >= t2 and j != job) > capacity:
            if low[job] + p[job] > t1:
                self.tighten(job, t2)
            if -low[-job] < t2:
                self.tighten(-job, p[job] - t1)

    def energy(self, r: int, t1: int, t2: int, job: int | None = None) -> None:  # the step e
        require(t1 < t2, "the interval is empty")
        capacity, h = self.resources[r]
        low, p = self.low, self.p
        require(job is None or job in h, f"job {job} does not use resource {r}")
        others = sum(h[j] * max(0, min(p[j], t2 - t1, low[j] + p[j] - t1, t2 + low[-j])) for j in h if j != job)
        room = capacity * (t2 - t1) - others
        if room < 0:
            raise Contradiction
        if job is not None:
            longest = room // h[job]  # that the job can spend in the interval
            if min(low[job] + p[job], t2) - max(low[job], t1) > longest:
                self.tighten(job, t2 - longest)
            if min(p[job] - low[-job], t2) - max(-low[-job], t1) > longest:
                self.tighten(-job, p[job] - t1 - longest)

    def read_atom(self, text: str) -> Atom:
        if not (match := ATOM.fullmatch(text)):
            raise Unreadable(f"{text[:40]!r} is not an atom")
        job, sign, value = int(match[1]), match[2], int(match[3])
        require(job in self.p, f"there is no job {job}")
        return self.orders[job, value] if sign == "<" else (job, value) if sign == ">=" else (-job, -value)

    def read_step(self, text: str) -> tuple[Callable[..., None], list[int]]:
        kind, given = words(text.strip())
        kinds: dict[tuple[str, int], Callable[..., None]] = {("p", 2): self.precedence, ("o", 2): self.order}
        kinds |= {("y", len(given)): self.cycle, ("l", 1): self.lemma, ("c", 4): self.cover}
        kinds |= {("e", 3): self.energy, ("e", 4): self.energy}
        require((kind, len(given)) in kinds, f"{text[:40]!r} is not a step", Unreadable)
        return kinds[kind, len(given)], given

    def refutes(self, atoms: list[Atom], steps: str) -> bool:
        try:
            for atom in atoms:
                self.tighten(*atom)
            for text in filter(None, steps.split(",")):
                step, given = self.step(text) if len(text) < 80 else self.read_step(text)
                step(*given)
        except Contradiction:
            return True
        return False

    def forget(self, *names: int) -> None:
        self.held -= sum(len(self.lemmas.pop(name)[0]) + 20 for name in names)

    def add_sum(self, r: int, *terms: int) -> None:  # the line sum
        require(len(terms) % 2 == 0 and min(terms[::2], default=0) >= 0, "a sum needs a multiple for each resource")
        self.budget.spend(len(terms) * len(self.p))
        parts = [(k, *self.resources[part]) for k, part in zip(terms[::2], terms[1::2], strict=True)]
        demands = [sum(k * h.get(j, 0) for k, _, h in parts) for j in self.p]
        capacity = sum(k * capacity for k, capacity, _ in parts)
        require(max([capacity, *demands]) < NEVER, "the sum is too large", Unreadable)
        self.add_resource(r, capacity, demands)
        self.held += 5 * len(self.p) + 20

    def slack(self, r: int) -> int:
        capacity, h = self.resources[r]
        return capacity * self.deadline - sum(h[j] * self.p[j] for j in h)

    def waste(self, side: str, r: int, stretch: int, least: int) -> None:  # the lines start and finish
        require(0 <= stretch <= self.deadline, "the stretch does not lie within the deadline")
        slack = self.slack(r)
        if least > 0:
            holds = stretch > 0 and not self.gets_through(self.question(side, r, stretch, least))
            require(holds, f"less than {least} may be wasted")
        self.wastes[side, r] = stretch, least
        other_stretch, other_least = self.claim_on_other_end(side, r)
        if stretch + other_stretch <= self.deadline:
            least += other_least
        self.refuted = least > slack

    def claim_on_other_end(self, side: str, r: int) -> tuple[int, int]:
        """Its stretch and its least waste."""
        return self.wastes.get(("finish" if side == "start" else "start", r), (0, 0))

    def network(self, side: str) -> tuple[dict[int, int], set[tuple[int, int]]]:
        """The tails of the jobs of positive duration, and the precedences among those, as seen from that end."""
        p = self.p
        arcs = self.precedences if side == "start" else {(j, i) for i, j in self.precedences}
        before: dict[int, set[int]] = {j: set() for j in p}
        for i, j in arcs:
            before[j].add(i)
        order = list(TopologicalSorter(before).static_order())
        tail = dict(p)
        for j in reversed(order):
            for i in before[j]:
                tail[i] = max(tail[i], p[i] + tail[j])
        for j in order:  # a predecessor of no duration gives way to its own predecessors
            before[j] = {k for i in before[j] for k in ([i] if p[i] else before[i])}
        jobs = [j for j in p if p[j]]
        return {j: tail[j] for j in jobs}, {(i, j) for j in jobs for i in before[j]}

    def question(self, side: str, r: int, stretch: int, least: int) -> Question:
        """What the walk must deny for the claim to hold. The jobs with the longest tails come first."""
        tail, arcs = self.network(side)
        jobs = sorted(tail, key=lambda j: -tail[j])
        place = {j: k for k, j in enumerate(jobs)}
        early, early_limit, late_limit = [], [], []
        for q, (capacity, h) in self.resources.items():
            largest = max([capacity, *h.values()]) * (self.deadline + len(self.p) + 1)
            require(largest < NEVER and len(jobs) <= MOST_WALKED, "the walk is too large", Unreadable)
            other_stretch, other_least = self.claim_on_other_end(side, q)
            limit = min(self.slack(q), least - 1) if q == r else self.slack(q)
            early.append(self.deadline - other_stretch)
            early_limit.append(max(min(limit, self.slack(q) - other_least), -1))  # -1 forbids all, and fits 64 bits
            late_limit.append(max(limit, -1))
        return Question(
            stretch=stretch,
            p=[self.p[j] for j in jobs],
            lst=[self.deadline - tail[j] for j in jobs],
            arcs=[(place[i], place[j]) for i, j in sorted(arcs)],
            h=[[h.get(j, 0) for _, h in self.resources.values()] for j in jobs],
            capacity=[capacity for capacity, _ in self.resources.values()],
            early=early,
            early_limit=early_limit,
            late_limit=late_limit,
        )

    def gets_through(self, question: Question) -> bool:
        assert self.walker
        size = len(question.p) * len(question.capacity) + len(question.arcs)
        self.budget.spend(size)
        if min(question.lst, default=0) < 0:  # a path of precedences is longer than the deadline
            return False
        for steps, is_through in self.walker(question):
            if is_through:
                return True
            self.budget.spend(steps * (1 + size // 2000))  # in a large project each step takes longer
        return False

    def add_lemma(self, name: int, atoms_text: str, steps: str) -> None:  # the line lemma
        atoms = list(dict.fromkeys(map(self.atom, atoms_text.split())))
        require(len(atoms) <= len(self.low), "the lemma has more atoms than there are bounds", Unreadable)
        self.budget.spend(steps.count(",") + 1)
        root = self.low
        self.low = root.copy()
        require(self.refutes(atoms, steps), f"the steps of lemma {name} reach no contradiction")
        self.low = root
        if name in self.lemmas:
            self.forget(name)
        self.lemmas[name] = array("q", [x for x, _ in atoms]), array("q", [value for _, value in atoms])
        self.held += len(atoms) + 20
        self.refuted = self.refutes([], f"l {name}")

    def add_pair(self, i: int, j: int) -> None:  # the line pair
        clash = any(i in h and j in h and h[i] + h[j] > capacity for capacity, h in self.resources.values())
        require(clash and i != j, f"jobs {i} and {j} can overlap")
        require((i, j) not in self.orders, f"jobs {i} and {j} are a pair already")
        x = len(self.low)  # a new variable, which is 1 if i comes first and 0 if j does
        self.low[x] = 0
        self.low[-x] = -1
        self.orders[i, j] = x, 1
        self.orders[j, i] = -x, 0
        self.held += 50

    def add_redundant(self, r: int, capacity: int, *weights: int) -> None:  # the line resource
        check_weights(self.project, capacity, weights, self.budget)
        self.add_resource(r, capacity, weights)
        self.held += 5 * len(self.p) + 30

    def take(self, line: str) -> None:
        """One line of the proof."""
        head, *rest = line.split(":", 2)
        kind, given = words(head)
        match kind, given, rest:
            case "lemma", [name], [atoms, steps]:
                self.add_lemma(name, atoms, steps)
            case "forget", _, []:
                self.forget(*given)
            case "pair", [i, j], []:
                self.add_pair(i, j)
            case "resource", [_, _, *_], []:
                self.add_redundant(*given)
            case "sum", [_, *_], [] if self.walker:
                self.add_sum(*given)
            case "start" | "finish", [r, stretch, least], [] if self.walker:
                self.waste(kind, r, stretch, least)
            case _:
                raise Unreadable("not a line of a proof")
        require(self.held <= MOST_HELD, "the proof keeps too much in memory", Unreadable)


def words(text: str) -> tuple[str, list[int]]:
    """A word, and the numbers that follow it."""
    word = text.partition(" ")[0]
    require(NUMBERS.fullmatch(text, len(word)), f"expected a word and whole numbers, not {text[:40]!r}", Unreadable)
    return word, list(map(int, text[len(word) :].split()))


def lines_of(path: str) -> Iterator[str]:
    with open(path, "rb") as raw:
        file = gzip.open(raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw  # noqa: SIM115
        unpacked = 0
        while line := file.readline(LONGEST_LINE):
            unpacked += len(line) + 20
            is_small = len(line) < LONGEST_LINE and unpacked <= MOST_EXPANSION * raw.tell() + LONGEST_LINE
            require(is_small, "it is too large once unpacked", Unreadable)
            yield line.decode("ascii").rstrip()


def check_certificate(project: Project, path: str, walker: Walker = walk, max_steps: int = MAX_STEPS) -> Verdict:
    """What the certificate proves. Raises Invalid, Unreadable or GaveUp."""
    lines = lines_of(path)
    try:
        header = next(lines, "")
        require(header in (HEADER, FIRST_HEADER), f"it does not begin with '{HEADER}' or '{FIRST_HEADER}'", Unreadable)
        # A first, quick reading finds damage before any time goes into the proof.
        last_number, last_line = max((number, line) for number, line in enumerate(lines_of(path), 1) if line)
        require(last_line == "end", "it is cut short: its last line is not 'end'", Unreadable)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise Unreadable(f"it is missing or damaged ({error})") from None
    verdict = Verdict()
    proof = None
    for number, line in zip(range(2, last_number), lines, strict=False):
        try:
            if proof:
                proof.take(line)
            elif number == 2 and line == "infeasible":
                resources = Proof(project, 0).resources.values()
                require(any(h > capacity for capacity, of in resources for h in of.values()), "a schedule exists")
                return Verdict(infeasible=True)
            else:
                match words(line):
                    case "schedule", starts if number == 2:
                        verdict = Verdict(check_schedule(project, starts))
                    case "bound", [bound]:
                        verdict = Verdict(verdict.makespan, bound)
                        proof = Proof(project, bound, walker if header == HEADER else None, max_steps)
                    case _:
                        raise Unreadable("expected a schedule or a bound")
        except KeyError as error:
            raise Invalid(f"line {number}: there is no job, resource, pair or lemma {error} to use here") from None
        except (Invalid, Unreadable, GaveUp) as error:
            raise type(error)(f"line {number}: {error}") from None
        if proof and proof.refuted:
            return verdict
    raise Invalid("the proof ends without a contradiction")


def read_patterson(path: str) -> Project:
    with open(path, encoding="utf-8-sig") as file:
        numbers = [int(word) for word in file.read().split()]
    require(min(numbers) >= 0, "a number is negative", ValueError)
    unread = iter(numbers)

    def read(count: int) -> list[int]:
        found = list(islice(unread, count))
        require(len(found) == count, "the numbers do not match the counts", ValueError)
        return found

    jobs, resources = read(2)
    capacities = read(resources)
    durations, demands, successors = [], [], []
    for _ in range(jobs):
        duration, *demand, successor_count = read(resources + 2)
        durations.append(duration)
        demands.append(demand)
        successors.append([range(jobs).index(j - 1) for j in read(successor_count)])
    require(not list(unread), "the numbers do not match the counts", ValueError)
    TopologicalSorter(dict(enumerate(successors))).prepare()  # refuses a cycle
    return Project(durations, demands, capacities, successors, range(1, jobs + 1))


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description="Checks a certificate against its instance.")
    parser.add_argument("instance", help="a file in Patterson's format")
    parser.add_argument("certificate")
    parser.add_argument("--max-steps", type=int, default=MAX_STEPS, metavar="N", help="give up after so many steps")
    given = parser.parse_args(arguments)
    try:
        project = read_patterson(given.instance)
    except (OSError, ValueError) as error:
        print(f"unreadable: {given.instance}, as an instance in Patterson's format: {error}")
        return 2
    try:
        verdict = check_certificate(project, given.certificate, max_steps=given.max_steps)
    except Invalid as error:
        print(f"invalid: {given.certificate}: {error}")
        return 1
    except Unreadable as error:
        print(f"unreadable: {given.certificate}: {error}")
        return 2
    except GaveUp as error:
        print(f"not checked: {given.certificate}: {error}")
        return 2
    print(f"valid: {verdict}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
