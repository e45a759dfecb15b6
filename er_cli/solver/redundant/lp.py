"""The redundant resource with the most energy, from a linear program.

Give each job a weight w. The jobs that run at one time form a parallel set (`parallel_sets.py`), so w is a
resource whose capacity is the greatest weight of such a set. The one with the most energy for its capacity solves

    maximise  sum of p_j * w_j    subject to  sum of w_j over S <= 1  for every parallel set S,  w >= 0

That is the dual of Mingozzi et al.'s preemptive bound: run each set S for a time x_S, so that every job gets its
duration, in the least total time. `generation.py` solves the two together.

Floating point only proposes the weights. They are rounded to integers, and `capacity.py` confirms their capacity.
"""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from er_cli.audit import MOST_WORK
from er_cli.instances.model import Instance, heads_and_tails
from er_cli.solver.model.problem import Usage
from er_cli.solver.redundant.capacity import Claim, confirming_code
from er_cli.solver.redundant.pricing import pricing_code

if TYPE_CHECKING:
    from er_cli.solver.redundant.generation import Generation

MOST_JOBS = 2000
MOST_DEMANDS = 200_000  # jobs times resources
FIRST_RESOURCE = 500_000_000  # steps. It then rounds its weights so far, and again each time that the steps double

_SCALES = (*range(1, 61), 120, 360, 840, 2520, 27720)
_MOST_LOSS = 0.1  # time units of the bound, for the sake of a smaller scale
_LEAST_GAIN = 1 + 1e-5  # a bound that is no more than this many times another is no better


def rounded(weights: NDArray[Any], durations: NDArray[Any]) -> NDArray[Any]:
    """At the least scale that gives the best bound in whole time units, and loses little of the fraction."""
    scaled = np.floor(np.outer(_SCALES, weights) * (1 + 1e-6) + 1e-3).astype(np.int64)
    bounds = scaled @ durations / _SCALES
    is_good = (np.ceil(bounds) == np.ceil(bounds.max())) & (bounds >= bounds.max() - _MOST_LOSS)
    chosen: NDArray[Any] = scaled[is_good.argmax()]
    return chosen


class BestResource:
    """It is of use only if its energy gives a better bound than the critical path and the `used` resources do."""

    name = "lp"

    def __init__(self, instance: Instance, used: Sequence[Usage], most_steps: int) -> None:
        """It sets nothing up until it is advanced. After `most_steps` it makes do with its weights so far."""
        self._instance = instance
        self._used = used
        self._most_steps = most_steps
        self._jobs = [job for job, duration in enumerate(instance.durations) if duration]
        is_small = len(self._jobs) <= MOST_JOBS and len(self._jobs) * len(instance.capacities) <= MOST_DEMANDS
        self.ended = not (used and is_small and all(max(usage.demands) <= usage.capacity for usage in used))
        self._generation: Generation | None = None
        self._pauses: Iterator[None] = iter(())
        self._known_bound = 0.0
        self._found: list[Usage] = []
        self._confirm = confirming_code()
        pricing_code()

    def advance(self, steps: int) -> list[Usage]:
        """Carry on until so many steps in all. It returns its best resource, if that is new."""
        if self.ended:
            return []
        generation = self._generation or self._set_up()
        while not self.ended and generation.steps < steps:
            self.ended = next(self._pauses, True) is not None
        found, self._found = self._found, []
        return found

    def _set_up(self) -> "Generation":
        from er_cli.solver.redundant.generation import Generation  # an easy instance does not wait for HiGHS

        _, tails = heads_and_tails(self._instance)
        self._known_bound = max(*(usage.energy_bound(self._instance.durations) for usage in self._used), *tails)
        self._generation = Generation(self._instance, self._jobs)
        self._pauses = self._solve(self._generation)
        return self._generation

    def _solve(self, generation: "Generation") -> Iterator[None]:
        due = FIRST_RESOURCE
        while generation.steps < self._most_steps:
            if not (yield from generation.run_round(self._known_bound, self._most_steps)):
                break
            if generation.steps >= due:
                yield from self._make_resource(generation)
                due = 2 * generation.steps
        yield from self._make_resource(generation)

    def _make_resource(self, generation: "Generation") -> Iterator[None]:
        """Round the centre to a resource, and keep that if it gives a better bound."""
        if generation.bound(generation.centre) <= _LEAST_GAIN * self._known_bound:
            return
        weights = rounded(generation.centre, generation.durations)
        heaviest = yield from generation.heaviest(weights)
        if not heaviest:
            return
        capacity = round(heaviest)
        usage = Usage(list(compress(self._jobs, weights)), weights[weights > 0].tolist(), capacity)
        bound = usage.energy_bound(self._instance.durations)
        claim = Claim(generation.sets, generation.demands, weights, capacity)
        if bound > _LEAST_GAIN * self._known_bound and self._confirm(claim, MOST_WORK, 0):
            self._known_bound = bound
            self._found = [usage]
