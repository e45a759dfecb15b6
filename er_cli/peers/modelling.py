"""What the built-in peers share: all that a careful user of a general solver does around it."""

import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations
from operator import add, gt
from typing import NamedTuple

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.instances.schedule import makespan
from er_cli.peers.run import Run


class Resource(NamedTuple):
    users: list[int]
    demands: list[int]  # of the users
    capacity: int


def resources(instance: Instance) -> list[Resource]:
    """Lists the resources that have users."""
    return [
        Resource(users, [instance.demands[job][resource] for job in users], capacity)
        for resource, capacity in enumerate(instance.capacities)
        if (users := instance.users(resource))
    ]


def arcs(instance: Instance) -> list[tuple[int, int]]:
    return [(job, later) for job, successors in enumerate(instance.successors) for later in successors]


def greedy_schedule(instance: Instance) -> list[int]:
    """Each job starts as early as it fits, the job with the longest path to the end first."""
    _, tails = heads_and_tails(instance)
    starts = [0] * len(tails)
    times = [0]
    loads = [[0] * len(instance.capacities)]  # from each of those times on
    forwards = instance.backward_order()[::-1]  # a tie must leave a job before its successors
    for job in sorted(forwards, key=lambda job: -tails[job]):
        start = starts[job]
        duration = instance.durations[job]
        demands = instance.demands[job]
        if duration:
            room = [capacity - demand for capacity, demand in zip(instance.capacities, demands, strict=True)]
            step = bisect_right(times, start) - 1
            while step < len(times) - 1 and times[step] < start + duration:
                if any(map(gt, loads[step], room)):
                    start = times[step + 1]
                step += 1
            for time in (start, start + duration):
                step = bisect_right(times, time)
                if times[step - 1] != time:
                    times.insert(step, time)
                    loads.insert(step, loads[step - 1])
            for step in range(times.index(start), times.index(start + duration)):
                loads[step] = list(map(add, loads[step], demands))
        starts[job] = start
        for other in instance.successors[job]:
            starts[other] = max(starts[other], start + duration)
    return starts


class Opening(NamedTuple):
    starts: list[int]
    makespan: int
    lower_bound: int


def opening(instance: Instance, run: Run) -> Opening:
    """Finds a greedy schedule and the bound by energy. It reports them, and the critical path too."""
    starts = greedy_schedule(instance)
    run.found(starts)
    bound = energy_bound(instance)
    run.proved(max([bound, *heads_and_tails(instance)[1]]))
    return Opening(starts, makespan(instance, starts), bound)


@contextmanager
def stopped_at_the_limit(run: Run, stop: Callable[[], object]) -> Iterator[None]:
    """Calls `stop` from another thread once the run's time is up.

    A solver's own limit is on the wall clock, which would cut its CPU time short on a busy machine.
    """
    is_over = threading.Event()

    def wait() -> None:
        left = 0.0
        while not is_over.wait(max(left, 0.01)):
            if not (left := run.seconds_left()):
                stop()

    if run.time_limit is None:
        yield
        return
    timer = threading.Thread(target=wait)
    timer.start()
    try:
        yield
    finally:
        is_over.set()
        timer.join()


def energy_bound(instance: Instance) -> int:
    """No schedule is shorter than a resource's total work over its capacity."""
    jobs = list(zip(instance.durations, instance.demands, strict=True))
    works = (sum(p * demands[resource] for p, demands in jobs) for resource in range(len(instance.capacities)))
    return max((-(-work // c) for work, c in zip(works, instance.capacities, strict=True) if c), default=0)


def windows(instance: Instance, horizon: int) -> list[tuple[int, int]]:
    """The earliest and the latest start that the precedences leave each job."""
    return [(head, horizon - tail) for head, tail in zip(*heads_and_tails(instance), strict=True)]


def clashes(instance: Instance) -> list[tuple[int, int]]:
    """The pairs of jobs that overload a resource together, and that no path of precedences orders."""
    later = [0] * len(instance.durations)  # bit sets
    for job in instance.backward_order():
        for other in instance.successors[job]:
            later[job] |= later[other] | 1 << other
    pairs = set()
    for resource, capacity in enumerate(instance.capacities):
        users = [(job, instance.demands[job][resource]) for job in instance.users(resource)]
        if 2 * max((demand for _, demand in users), default=0) > capacity:
            pairs |= {(one, other) for (one, a), (other, b) in combinations(users, 2) if a + b > capacity}
    return sorted((one, other) for one, other in pairs if not (later[one] >> other | later[other] >> one) & 1)
