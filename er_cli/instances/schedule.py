"""Checks a schedule against the instance, in plain Python that shares nothing with the rules."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import add, gt, itemgetter, sub

from er_cli.errors import InputError
from er_cli.instances.model import Instance, whole_numbers


def makespan(instance: Instance, starts: Sequence[int]) -> int:
    return max((start + duration for start, duration in zip(starts, instance.durations, strict=True)), default=0)


def load_steps(instance: Instance, starts: Sequence[int], resource: int) -> list[tuple[int, int]]:
    """(time, the load from then on), in order of time."""
    changes: Counter[int] = Counter()
    for start, duration, demands in zip(starts, instance.durations, instance.demands, strict=True):
        changes[start] += demands[resource]
        changes[start + duration] -= demands[resource]
    steps, load = [], 0
    for time in sorted(changes):
        load += changes[time]
        steps.append((time, load))
    return steps


def violation(instance: Instance, starts: Sequence[int], blame: bool = False) -> str | None:
    """The first constraint that the schedule breaks, in words. With `blame`, an overload names a job too."""
    for job, start in enumerate(starts):
        if start < 0:
            return f"job {instance.number(job)} starts at {start}"
        for successor in instance.successors[job]:
            if starts[successor] < start + instance.durations[job]:
                later, earlier = instance.number(successor), instance.number(job)
                return f"job {later} starts before its predecessor, job {earlier}, ends"
    overload = min(_overloads(instance, starts), default=None)
    if overload is None:
        return None
    resource, time, load = overload
    capacity = instance.capacities[resource]
    text = f"resource {resource + 1} has a load of {load} at time {time}, over its capacity of {capacity}"
    begun = (instance.number(job) for job in instance.users(resource) if starts[job] == time)
    return f"{text}, once job {max(begun)} starts" if blame else text


def _overloads(instance: Instance, starts: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """(resource, time, load), for the first resource that is over its capacity at each time."""
    events = []
    for start, duration, demands in zip(starts, instance.durations, instance.demands, strict=True):
        events.append((start, add, demands))
        events.append((start + duration, sub, demands))
    loads = [0] * len(instance.capacities)
    for time, simultaneous in groupby(sorted(events, key=itemgetter(0)), key=itemgetter(0)):
        for _, change, demands in simultaneous:
            loads = list(map(change, loads, demands))
        is_over = list(map(gt, loads, instance.capacities))
        if any(is_over):
            resource = is_over.index(True)
            yield resource, time, loads[resource]


def checked_start(instance: Instance, given: Iterable[int]) -> list[int]:
    """A schedule of the user's, for a search to improve on."""
    starts = list(whole_numbers(given, "start_from"))
    if len(starts) != len(instance.durations):
        raise InputError(f"the schedule to start from has {len(starts)} starts for {len(instance.durations)} jobs")
    if problem := violation(instance, starts, blame=True):
        raise InputError(f"the schedule to start from is not valid: {problem}")
    return without_idle_time(instance, starts) if makespan(instance, starts) > instance.horizon else starts


def without_idle_time(instance: Instance, starts: Sequence[int]) -> list[int]:
    """Closes each gap in which no job runs, so that the schedule ends within the horizon."""
    closed = list(starts)
    idle = end = 0
    for start, job in sorted(zip(starts, range(len(starts)), strict=True)):
        idle += max(start - end, 0)
        closed[job] = start - idle
        end = max(end, start + instance.durations[job])
    return closed


def oversized_job(instance: Instance) -> str | None:
    """Why no schedule exists, if none does. Without such a job, running the jobs one by one is a schedule."""
    for job, demands in enumerate(instance.demands):
        is_over = list(map(gt, demands, instance.capacities))
        if instance.durations[job] and any(is_over):
            resource = is_over.index(True)
            need = f"job {instance.number(job)} needs {demands[resource]} of resource {resource + 1}"
            return f"{need}, whose capacity is {instance.capacities[resource]}"
    return None
