"""Checks a certificate: a schedule, and a proof that no schedule is shorter than a bound.

    python audit.py INSTANCE.rcp CERTIFICATE

This file stands alone and computes only with whole numbers. The instance comes from your file, and nothing in
the certificate is trusted. docs/certificate-format.md defines the format and says why each step is sound.
The exit status is 0 if the certificate holds, 1 if it does not, and 2 if it cannot be read.
"""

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
from itertools import accumulate
from operator import le
from typing import NamedTuple

HEADERS = "er-bench certificate 1", "er-bench certificate 2"  # the second allows the lines sum and waste
# These bound the memory and the time that a file can ask for.
LONGEST_LINE, MOST_HELD, MOST_EXPANSION, MOST_WORK = 2**23, 2**24, 50, 10**8
MOST_WALKED, MOST_REMEMBERED = 2048, 2**25
NEVER, PAUSE = 2**62, 10_000  # the end of a job that has not started; the steps of a walk between two yields
NUMBERS = re.compile(r"(?: -?[0-9]{1,18})*+")
ATOM = re.compile(r"([0-9]{1,18})(>=|<=|<)(-?[0-9]{1,18})")
Numbers = Sequence[int]
Walker = Callable[..., Iterator[bool]]
Atom = tuple[int, int]  # (x, v) says x >= v. With -x for x, it says x <= -v


class Unreadable(Exception):
    """The file is damaged, too large, or not in the format."""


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


def check_weights(project: Project, capacity: int, weights: Sequence[int]) -> None:
    """No set of jobs that can run at the same time may weigh more than the capacity."""
    durations, demands, capacities, successors, _ = project
    require(len(weights) == len(durations) and min(weights, default=0) >= 0, "each job needs a weight of 0 or more")
    jobs = [j for j, weight in enumerate(weights) if weight and durations[j] and all(map(le, demands[j], capacities))]
    for r, room in enumerate(capacities):  # often one resource alone shows it, and much sooner
        with suppress(Invalid, Unreadable):
            return weigh(jobs, weights, capacity, [demand[r : r + 1] for demand in demands], [room], [])
    later = [0] * len(durations)  # the jobs that a path leads to, as bits
    for i in TopologicalSorter(dict(enumerate(successors))).static_order():
        for j in successors[i]:
            later[i] |= later[j] | 1 << j
    weigh(jobs, weights, capacity, demands, capacities, later)


def weigh(jobs: Numbers, weights: Numbers, capacity: int, h: Sequence[Numbers], rooms: Numbers, later: Numbers) -> None:
    """A branch and bound for the heaviest set. With no precedences it needs a single resource."""
    by_cost = [sorted(jobs, key=lambda j: Fraction(h[j][r], weights[j])) for r in range(len(rooms))]
    ranks = [{j: rank for rank, j in enumerate(order)} for order in by_cost]

    def most(jobs: Numbers, r: int, room: int) -> int:
        """The weight that fits into the room on one resource, if a job may be cut."""
        total = 0
        for j in sorted(jobs, key=ranks[r].__getitem__):
            if h[j][r] > room:
                return total + weights[j] * room // h[j][r]
            total, room = total + weights[j], room - h[j][r]
        return total

    work, branches = 0, [(capacity, rooms, sorted(jobs, key=lambda j: (-weights[j], *h[j])))]
    while branches:
        spare, free, jobs = branches.pop()  # what the chosen jobs leave, and the jobs that could join them
        require(spare >= 0, "some jobs that can run at the same time outweigh the capacity")
        work += (len(jobs) + 1) * (len(free) + 1)
        require(work <= MOST_WORK, "the resource takes too long to check", Unreadable)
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


def walk(
    p: Numbers, lst: Numbers, first: Numbers, earlier: Numbers, h: Numbers, resources: Numbers, stretch: int
) -> Iterator[bool]:
    """Yields True if a partial schedule gets through the stretch within the limits on waste, and False as it works.

    Job j follows `earlier[first[j] : first[j + 1]]`, and needs `h[j * m + r]` of resource r. Each resource has four
    numbers: its capacity, a limit on its waste, the time up to which that holds, and the limit after it. The numbers
    in the comments are those of the rules in docs/certificate-format.md. Numba can compile this function as it is.
    """
    n, m, words = len(p), len(resources) // 4, len(p) // 60 + 1
    end, started, key = [NEVER] * n, [0] * words, 0
    code = [(j * j * j + 12345) * 2654435761 % 1000000007 * (j + 7919) for j in range(n)]  # the key is their sum
    # By level, which is a state on the path. Its ready jobs are decided in turn, and k is the next of them.
    time, count = [0] * (n + 2), [0] * (n + 2)
    ready, would_end = [0] * (n + 2) * n, [NEVER] * (n + 2) * n  # the latter by job, for those that are barred
    room, waste = [0] * (n + 2) * m, [0] * (n + 2) * m
    newest, past = {-1: 0}, [0]  # exhausted states: a link, the time, a count, the started jobs, and jobs with ends
    level, k, steps, forward, is_new = 0, 0, 0, True, True
    while level >= 0:
        t, at, on, steps = time[level], level * n, level * m, steps + 1
        if steps % PAUSE == 0:
            yield False
        if is_new:
            k, count[level], is_new = 0, 0, False
            for r in range(m):
                room[on + r] = resources[4 * r]
            for j in range(n):
                is_ready = end[j] == NEVER
                for i in range(first[j], first[j + 1] if is_ready else 0):
                    is_ready &= end[earlier[i]] <= t
                ready[at + count[level]], would_end[at + n + j] = j, NEVER
                count[level] += is_ready
                for r in range(m if t < end[j] < NEVER else 0):
                    room[on + r] -= h[j * m + r]
        elif forward and k < count[level]:  # start the next job, if it fits and is not barred (3)
            j, k = ready[at + k], k + 1
            fits = would_end[at + j] == NEVER
            for r in range(m):
                fits &= h[j * m + r] <= room[on + r]
            if fits:
                end[j], started[j // 60], key = t + p[j], started[j // 60] + (1 << j % 60), key + code[j]
                for r in range(m):
                    room[on + r] -= h[j * m + r]
        elif forward:  # move on to the next end
            then, forward = NEVER, False
            for j in range(n):
                then = min(then, end[j] if end[j] > t else NEVER)
            goes_on, seen = then < NEVER or count[level] == 0, min(then, stretch)
            for r in range(m if goes_on else 0):  # (1)
                waste[on + m + r] = waste[on + r] + room[on + r] * (seen - t)
                goes_on &= waste[on + m + r] <= resources[4 * r + (1 if seen <= resources[4 * r + 2] else 3)]
            for i in range(at, at + count[level] if goes_on else at):
                j, fits = ready[i], end[ready[i]] == NEVER
                for r in range(m):
                    fits &= h[j * m + r] <= room[on + r]
                would_end[at + n + j] = min(would_end[at + j], t + p[j]) if fits else NEVER
                goes_on &= (end[j] < NEVER or seen <= lst[j]) and would_end[at + n + j] > then  # (2) and (4)
            if goes_on and seen == stretch:
                yield True
                return
            place = newest[key] if goes_on and key in newest else 0
            while place and goes_on:  # (5)
                goes_on = past[place + 1] > then
                for word in range(words):
                    goes_on |= past[place + 3 + word] != started[word]
                for pair in range(place + 3 + words, place + 3 + words + 2 * past[place + 2], 2):
                    goes_on |= past[pair + 1] > max(then, end[past[pair]])
                place = past[place]
            if goes_on:
                time[level + 1], level, forward, is_new = then, level + 1, True, True
        elif k > 0:  # go back, and leave out the last job that was started
            j, k = ready[at + k - 1], k - 1
            if end[j] < NEVER:
                end[j], started[j // 60], key, forward = NEVER, started[j // 60] - (1 << j % 60), key - code[j], True
                for r in range(m):  # (1), even if all the later ones started
                    room[on + r] += h[j * m + r]
                    least = waste[on + r] + room[on + r]
                    for i in range(at + k + 1, at + count[level]):
                        least -= h[ready[i] * m + r] if would_end[at + ready[i]] == NEVER else 0
                    forward &= least <= resources[4 * r + (1 if t < resources[4 * r + 2] else 3)]
                k += forward
        else:  # the state is exhausted
            if len(past) > MOST_REMEMBERED:
                newest, past = {-1: 0}, [0]
            place = len(past)
            past.extend((newest.setdefault(key, 0), t, 0))
            past.extend(started)
            for j in range(n):
                if t < end[j] < NEVER:
                    past.extend((j, end[j]))
                    past[place + 2] += 1
            newest[key], level = place, level - 1
            k = count[level]


class Proof:
    """Bounds that every schedule shorter than `bound` must keep, with time counted in the durations' divisor.

    The variables are the starts of jobs 1 to n, and then the pairs. `low[x]` is the least value of x, and
    `-low[-x]` the greatest. Whatever its numbers, a step removes no schedule that lies within the bounds.
    """

    def __init__(self, project: Project, bound: int, walker: Walker | None = None) -> None:
        """Only with a `walker`, which is `walk` or does the same, are there lines on waste."""
        unit = math.gcd(*project.durations) or 1
        deadline = (bound - 1) // unit
        self.project, self.deadline, self.walker = project, deadline, walker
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
        self.atom, self.step = lru_cache(2**16)(self.read_atom), lru_cache(2**16)(self.read_step)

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
        (capacity, h), low, p = self.resources[r], self.low, self.p
        if h[job] + sum(h[j] for j in h if -low[-j] <= t1 and low[j] + p[j] >= t2 and j != job) > capacity:
            if low[job] + p[job] > t1:
                self.tighten(job, t2)
            if -low[-job] < t2:
                self.tighten(-job, p[job] - t1)

    def energy(self, r: int, t1: int, t2: int, job: int | None = None) -> None:  # the step e
        require(t1 < t2, "the interval is empty")
        (capacity, h), low, p = self.resources[r], self.low, self.p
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
        parts = [(k, *self.resources[part]) for k, part in zip(terms[::2], terms[1::2], strict=True)]
        demands = [sum(k * h.get(j, 0) for k, _, h in parts) for j in self.p]
        capacity = sum(k * capacity for k, capacity, _ in parts)
        require(max([capacity, *demands]) < NEVER, "the sum is too large", Unreadable)
        self.add_resource(r, capacity, demands)

    def slack(self, r: int) -> int:
        capacity, h = self.resources[r]
        return capacity * self.deadline - sum(h[j] * self.p[j] for j in h)

    def waste(self, side: str, r: int, stretch: int, least: int) -> None:  # the lines start and finish
        require(0 <= stretch <= self.deadline, "the stretch does not lie within the deadline")
        other, slack, resources = "finish" if side == "start" else "start", self.slack(r), []
        jobs = sum(map(bool, self.p.values()))
        for q, (capacity, h) in self.resources.items():
            largest = max([capacity, *h.values()]) * (self.deadline + len(self.p) + 1)
            require(largest < NEVER and jobs <= MOST_WALKED, "the walk is too large", Unreadable)
            theirs, their_waste = self.wastes.get((other, q), (0, 0))
            loose = max(min(self.slack(q), least - 1 if q == r else NEVER), -1)
            resources += [capacity, max(min(self.slack(q) - their_waste, loose), -1), self.deadline - theirs, loose]
        if least > 0:
            require(stretch and not self.gets_through(side, resources, stretch), f"less than {least} may be wasted")
        self.wastes[side, r] = stretch, least
        theirs, their_waste = self.wastes.get((other, r), (0, 0))
        self.refuted = least + their_waste * (stretch + theirs <= self.deadline) > slack

    def gets_through(self, side: str, resources: list[int], stretch: int) -> bool:
        """The walk takes the jobs with the longest tails first, and leaves out those of no duration."""
        p, arcs = self.p, self.precedences if side == "start" else {(j, i) for i, j in self.precedences}
        before: dict[int, set[int]] = {j: set() for j in p}
        for i, j in arcs:
            before[j].add(i)
        order, tail = list(TopologicalSorter(before).static_order()), dict(p)
        for j in reversed(order):
            for i in before[j]:
                tail[i] = max(tail[i], p[i] + tail[j])
        for j in order:
            before[j] = {k for i in before[j] for k in ([i] if p[i] else before[i])}
        jobs = sorted(filter(p.__getitem__, p), key=lambda j: -tail[j])
        place = {j: k for k, j in enumerate(jobs)}
        first = [0, *accumulate(len(before[j]) for j in jobs)]
        earlier = [place[i] for j in jobs for i in before[j]]
        h = [demands.get(j, 0) for j in jobs for _, demands in self.resources.values()]
        durations, lst = [p[j] for j in jobs], [self.deadline - tail[j] for j in jobs]
        assert self.walker
        return min(lst, default=0) >= 0 and any(self.walker(durations, lst, first, earlier, h, resources, stretch))

    def take(self, line: str) -> None:
        """One line of the proof."""
        head, *rest = line.split(":", 2)
        kind, given = words(head)
        if (kind, len(given), len(rest)) == ("lemma", 1, 2):
            name, atoms, root = given[0], list(dict.fromkeys(map(self.atom, rest[0].split()))), self.low
            require(len(atoms) <= len(root), "the lemma has more atoms than there are bounds", Unreadable)
            self.low = root.copy()
            require(self.refutes(atoms, rest[1]), f"the steps of lemma {name} reach no contradiction")
            self.forget(*{name} & self.lemmas.keys())
            self.lemmas[name] = array("q", [x for x, _ in atoms]), array("q", [value for _, value in atoms])
            self.low, self.held = root, self.held + len(atoms) + 20
            self.refuted = self.refutes([], f"l {name}")
        elif (kind, len(rest)) == ("forget", 0):
            self.forget(*given)
        elif (kind, len(given), len(rest)) == ("pair", 2, 0):
            (i, j), x = given, len(self.low)
            clash = any(i in h and j in h and h[i] + h[j] > capacity for capacity, h in self.resources.values())
            require(clash and i != j, f"jobs {i} and {j} can overlap")
            require((i, j) not in self.orders, f"jobs {i} and {j} are a pair already")
            self.low[x], self.low[-x], self.orders[i, j], self.orders[j, i] = 0, -1, (x, 1), (-x, 0)
            self.held += 50
        elif self.walker and (kind, len(given), len(rest)) in (("start", 3, 0), ("finish", 3, 0)):
            self.waste(kind, *given)
        elif self.walker and (kind, len(given[:1]), len(rest)) == ("sum", 1, 0):
            self.add_sum(*given)
            self.held += 5 * len(self.p) + 20
        else:
            require((kind, len(given[:2]), len(rest)) == ("resource", 2, 0), "not a line of a proof", Unreadable)
            check_weights(self.project, given[1], given[2:])
            self.add_resource(given[0], given[1], given[2:])
            self.held += 5 * len(given) + 20
        require(self.held <= MOST_HELD, "the proof keeps too much in memory", Unreadable)


def words(text: str) -> tuple[str, list[int]]:
    """A word, and the numbers that follow it."""
    word = text.partition(" ")[0]
    require(NUMBERS.fullmatch(text, len(word)), f"expected a word and whole numbers, not {text[:40]!r}", Unreadable)
    return word, list(map(int, text[len(word) :].split()))


def lines_of(path: str) -> Iterator[str]:
    with open(path, "rb") as raw:
        file, unpacked = gzip.open(raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw, 0  # noqa: SIM115
        while line := file.readline(LONGEST_LINE):
            unpacked += len(line) + 20
            fits = len(line) < LONGEST_LINE and unpacked <= MOST_EXPANSION * raw.tell() + LONGEST_LINE
            require(fits, "it is too large once unpacked", Unreadable)
            yield line.decode("ascii").rstrip()


def check_certificate(project: Project, path: str, walker: Walker = walk) -> Verdict:
    """What the certificate proves. Raises Invalid or Unreadable."""
    try:
        header = next(lines := lines_of(path), "")
        require(header in HEADERS, f"it does not begin with '{HEADERS[0]}' or '{HEADERS[1]}'", Unreadable)
        # A first, quick reading finds damage before any time goes into the proof.
        last = max((number, line) for number, line in enumerate(lines_of(path), 1) if line)
        require(last[1] == "end", "it is cut short: its last line is not 'end'", Unreadable)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise Unreadable(f"it is missing or damaged ({error})") from None
    verdict, proof = Verdict(), None
    for number, line in zip(range(2, last[0]), lines, strict=False):
        try:
            if proof:
                proof.take(line)
            elif (line, number) == ("infeasible", 2):
                resources = Proof(project, 0).resources.values()
                require(any(h > capacity for capacity, of in resources for h in of.values()), "a schedule exists")
                return Verdict(infeasible=True)
            elif ((claim := words(line))[0], number) == ("schedule", 2):
                verdict = Verdict(check_schedule(project, claim[1]))
            else:
                require((claim[0], len(claim[1])) == ("bound", 1), "expected a schedule or a bound", Unreadable)
                verdict = Verdict(verdict.makespan, claim[1][0])
                proof = Proof(project, claim[1][0], walker if header == HEADERS[1] else None)
        except KeyError as error:
            raise Invalid(f"line {number}: there is no job, resource, pair or lemma {error} to use here") from None
        except (Invalid, Unreadable) as error:
            raise type(error)(f"line {number}: {error}") from None
        if proof and proof.refuted:
            return verdict
    raise Invalid("the proof ends without a contradiction")


def read_patterson(path: str) -> Project:
    with open(path, encoding="utf-8-sig") as file:
        numbers = [int(word) for word in file.read().split()]
    require(min(numbers) >= 0, "a number is negative", ValueError)
    (jobs, resources), at, durations, demands, successors = numbers[:2], 2 + numbers[1], [], [], []
    for _ in range(jobs):
        count, first = numbers[at + resources + 1], at + resources + 2
        durations.append(numbers[at])
        demands.append(numbers[at + 1 : first - 1])
        successors.append([range(jobs).index(j - 1) for j in numbers[first : first + count]])
        at = first + count
    require(at == len(numbers), "the numbers do not match the counts", ValueError)
    TopologicalSorter(dict(enumerate(successors))).prepare()  # refuses a cycle
    return Project(durations, demands, numbers[2 : 2 + resources], successors, range(1, jobs + 1))


def main(arguments: list[str]) -> int:
    try:
        instance, certificate = arguments
        print(f"valid: {check_certificate(read_patterson(instance), certificate)}")
        return 0
    except (Invalid, Unreadable) as error:
        print(f"{type(error).__name__.lower()}: {certificate}: {error}")
        return 1 if isinstance(error, Invalid) else 2
    except (OSError, ValueError, IndexError) as error:
        print(f"Give an instance in Patterson's format, and then a certificate. You gave {arguments}: {error}")
        return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
