"""A resource-constrained project, and the limits on its size."""

import hashlib
import operator
from collections.abc import Iterable, Mapping, Set, Sized
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from er_cli.errors import InputError

MAX_JOBS = 10_000
MAX_RESOURCES = 1_000
# KnownBounds the horizon, capacities and demands, so times fit 32 bits and energies 64.
MAX_VALUE = 10**9


def check_size(jobs: int, resources: int) -> None:
    if jobs > MAX_JOBS:
        raise InputError(f"{jobs:,} jobs, past the limit of {MAX_JOBS:,}")
    if resources > MAX_RESOURCES:
        raise InputError(f"{resources:,} resources, past the limit of {MAX_RESOURCES:,}")


@dataclass(frozen=True)
class Instance:
    """Jobs with durations, demands and successors, on renewable resources.

    `demands[job][resource]` and `successors[job]` count from 0. Messages count from 1, or use the `numbers`
    that a file gave its jobs. Like the name and the file's `path`, those are no part of equality.
    """

    durations: tuple[int, ...]
    demands: tuple[tuple[int, ...], ...]
    capacities: tuple[int, ...]
    successors: tuple[tuple[int, ...], ...]
    name: str = field(default="instance", compare=False)
    numbers: tuple[int, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    path: str = field(default="", compare=False, repr=False, kw_only=True)  # kept only for a config's `files`

    def __post_init__(self) -> None:
        for name in ("durations", "demands", "capacities", "successors"):
            if not isinstance(getattr(self, name), Sized):
                raise InputError(f"{name} must be a sequence, such as a list")
            _check_order(getattr(self, name), name)
        check_size(len(self.durations), len(self.capacities))
        if not len(self.durations) == len(self.demands) == len(self.successors):
            raise InputError("durations, demands and successors must have one entry a job")
        numbers = whole_numbers(self.numbers, "numbers")
        if numbers and not len(numbers) == len(set(numbers)) == len(self.durations):
            raise InputError("numbers must have a different entry for each job")
        tidy = {
            "numbers": () if numbers == tuple(range(1, len(numbers) + 1)) else numbers,
            "durations": whole_numbers(self.durations, "durations"),
            "demands": tuple(whole_numbers(row, f"demands[{job}]") for job, row in enumerate(self.demands)),
            "capacities": whole_numbers(self.capacities, "capacities"),
            "successors": tuple(_members(row, f"successors[{job}]") for job, row in enumerate(self.successors)),
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self._validate()

    def _validate(self) -> None:
        for resource, capacity in enumerate(self.capacities, 1):
            _check_range(capacity, f"resource {resource}: the capacity")
        jobs = zip(self.durations, self.demands, self.successors, strict=True)
        for index, (duration, demands, successors) in enumerate(jobs):
            job = self.number(index)
            _check_range(duration, f"job {job}: the duration")
            if len(demands) != len(self.capacities):
                raise InputError(f"job {job}: {len(demands)} demands for {len(self.capacities)} resources")
            for demand in demands:
                _check_range(demand, f"job {job}: the demand")
            for successor in successors:
                if not 0 <= successor < len(self.durations):
                    raise InputError(f"job {job}: unknown successor {successor + 1}")
        _check_range(self.horizon, "the horizon (the sum of the durations)")
        self.backward_order()

    def number(self, job: int) -> int:
        """What the file calls the job."""
        return self.numbers[job] if self.numbers else job + 1

    @property
    def horizon(self) -> int:
        return sum(self.durations)

    @cached_property
    def digest(self) -> str:
        """Names the content, whatever file, format or name it came under."""
        content = repr((self.durations, self.demands, self.capacities, self.successors))
        return hashlib.sha256(content.encode()).hexdigest()

    def backward_order(self) -> list[int]:
        """The jobs, each after all of its successors."""
        return list(self._backward_order)

    @cached_property
    def _backward_order(self) -> list[int]:
        try:
            return list(TopologicalSorter(dict(enumerate(self.successors))).static_order())
        except CycleError as error:
            cycle = [f"job {self.number(job)}" for job in reversed(error.args[1])]
            shown = cycle if len(cycle) <= 8 else [*cycle[:6], "...", cycle[-1]]
            raise InputError(f"the precedences form a cycle: {' -> '.join(shown)}") from None

    def users(self, resource: int) -> list[int]:
        """The jobs that take some of `resource` for some time."""
        return [job for job, row in enumerate(self.demands) if row[resource] and self.durations[job]]


def heads_and_tails(instance: Instance) -> tuple[list[int], list[int]]:
    """For each job, the longest path up to its start, and from its start to the project's end."""
    order = instance.backward_order()
    heads, tails = [0] * len(order), [0] * len(order)
    for job in order:
        tails[job] = instance.durations[job] + max((tails[s] for s in instance.successors[job]), default=0)
    for job in reversed(order):
        for successor in instance.successors[job]:
            heads[successor] = max(heads[successor], heads[job] + instance.durations[job])
    return heads, tails


def whole_numbers(values: Iterable[int], name: str) -> tuple[int, ...]:
    """The argument `name`, which has one number for each job or resource, in their order."""
    _check_order(values, name)
    try:
        return tuple(map(operator.index, values))
    except TypeError as error:
        raise InputError(f"{name} must be a sequence of whole numbers: {error}") from None


def _check_order(values: Any, name: str) -> None:
    """A loop over a dict or a data frame gives its keys, and one over a set or a series ignores what goes where."""
    is_labelled = hasattr(values, "ndim") and hasattr(values, "keys")  # by pandas, which is slow to import
    if is_labelled and values.ndim == 1 and list(values.keys()) == list(range(len(values))):
        return
    if is_labelled or isinstance(values, Mapping | Set | str | bytes):
        kind = type(values).__name__
        if is_labelled:
            kind += " with labels; if its order is right, give its .to_numpy()"
        raise InputError(f"{name} is read by position, so it must be a list or an array, not a {kind}")


def _members(jobs: Any, name: str) -> tuple[int, ...]:
    """Their order does not matter. A dict may be `{}`, or a graph's neighbours with the attributes of each edge."""
    is_graph = isinstance(jobs, Mapping) and all(isinstance(edge, Mapping) for edge in jobs.values())
    if isinstance(jobs, Mapping) and not is_graph:
        raise InputError(f"{name} must be a list or a set of jobs, not a {type(jobs).__name__}")
    return tuple(sorted(set(whole_numbers(list(jobs) if isinstance(jobs, Iterable) else jobs, name))))


def _check_range(value: int, what: str) -> None:
    if value < 0:
        raise InputError(f"{what} {value} is negative")
    if value > MAX_VALUE:
        raise InputError(f"{what} {value:,} is past the limit of {MAX_VALUE:,}")
