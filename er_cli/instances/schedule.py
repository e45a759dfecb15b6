"""Checks a schedule against the instance, in plain Python that shares nothing with the rules."""

from collections import Counter
from collections.abc import Iterable, Sequence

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
    for resource, capacity in enumerate(instance.capacities):
        for time, load in load_steps(instance, starts, resource):
            if load > capacity:
                text = f"resource {resource + 1} has a load of {load} at time {time}, over its capacity of {capacity}"
                begun = (instance.number(job) for job in instance.users(resource) if starts[job] == time)
                return f"{text}, once job {max(begun)} starts" if blame else text
    return None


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
    closed, idle, end = list(starts), 0, 0
    for start, job in sorted(zip(starts, range(len(starts)), strict=True)):
        idle += max(start - end, 0)
        closed[job], end = start - idle, max(end, start + instance.durations[job])
    return closed


def oversized_job(instance: Instance) -> str | None:
    """Why no schedule exists, if none does. Without such a job, running the jobs one by one is a schedule."""
    for resource, capacity in enumerate(instance.capacities):
        for job in instance.users(resource):
            if (demand := instance.demands[job][resource]) > capacity:
                number = instance.number(job)
                return f"job {number} needs {demand} of resource {resource + 1}, whose capacity is {capacity}"
    return None
