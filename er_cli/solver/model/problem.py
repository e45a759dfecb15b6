"""The model that an engine takes."""

import operator
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver


class Usage(NamedTuple):
    """A resource before it is compiled."""

    jobs: list[int]
    demands: list[int]
    capacity: int

    def energy(self, durations: Sequence[int]) -> int:
        return sum(map(operator.mul, map(durations.__getitem__, self.jobs), self.demands))

    def energy_bound(self, durations: Sequence[int]) -> float:
        """No schedule is shorter than the resource's energy over its capacity."""
        return self.energy(durations) / self.capacity


class ResourceFinder(Protocol):
    """A computation that may end in more redundant resources."""

    name: str
    ended: bool

    def advance(self, steps: int) -> list[Usage]:
        """Carry on until so many steps in all, each of about a nanosecond.

        It returns its best resources if they are new, and they replace those that it returned before.
        """


class Model(NamedTuple):
    instance: Instance  # its durations count in the unit, as do all of an engine's times
    unit: int
    solver: Solver
    resources: list[Usage]  # the real ones that some job uses, then the redundant ones
    real: int  # how many are real
    pending: tuple[ResourceFinder, ...] = ()  # left for the engine to run
    took_search: bool = False  # whether building it was a part of solving, whose time counts
