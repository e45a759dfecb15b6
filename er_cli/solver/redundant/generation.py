"""Solves the linear program of `lp.py` by column generation, with Wentges's smoothing.

The master runs the sets that are known so far. Its duals would be the best weights if no other set outweighed 1, so
each round looks for sets that do, and gives them to the master. Duals swing from round to round, and sets that suit
them are soon of no use. So a round prices a mixture of the duals and the *centre*: the best weights so far under which
no set outweighs 1. It moves on to the duals themselves only if the mixture gives no useful set.

The centre always gives a valid bound, and the master's total time says how much better a bound can still get.
"""

from collections.abc import Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from er_cli.instances.model import Instance
from er_cli.solver.redundant.parallel_sets import ParallelSets
from er_cli.solver.redundant.pricing import Pricing, pricing_code
from er_cli.solver.redundant.programs import Knapsack, Master

CENTRE_SHARES = 0.5, 0  # in the mixtures, which a round tries in turn
TOLERANCE = 2e-5  # it ends when the centre's bound is within this part of the total time
GOOD_PART = 0.2  # of the gap between the two
# The steps of one search for sets: between two looks at whether it is worth more, and in all.
SHORT_SEARCH, LONG_SEARCH = 3_000_000, 600_000_000
FURTHER_SEARCH = 200_000  # among the jobs that the round's sets have left out
SETS_OF_A_SEARCH = 2

_HEAVY = 1 + 1e-7  # a set that weighs no more than this is of no use to the master
_STEPS_A_CALL = 100_000  # that Python takes to begin a search

Weights = NDArray[Any]


class Generation:
    """Its methods that take time are generators, which pause every few milliseconds."""

    def __init__(self, instance: Instance, jobs: list[int]) -> None:
        self.durations = np.array([instance.durations[job] for job in jobs])
        self.demands = np.array([instance.demands[job] for job in jobs])
        self.sets = ParallelSets(instance, jobs)
        shares = self.demands / np.maximum(instance.capacities, 1)
        self.centre: Weights = max(shares.T, key=self.bound)
        self._master = Master(self.durations)
        self._knapsack = Knapsack(shares, self.durations)
        self._pricing = Pricing(self.sets)
        self._find_sets = pricing_code()

    @property
    def steps(self) -> int:
        return self._master.steps + self.sets.steps

    def bound(self, weights: Weights) -> float:
        """On the makespan, if no set outweighs 1."""
        return float((self.durations * weights).sum())

    def run_round(self, known_bound: float, step_limit: int) -> Generator[None, None, bool]:
        """False if the centre is optimal, or cannot beat the known bound, or if no search finds a useful set."""
        while self._master.pivot():
            yield
        if self._master.total_time() <= (1 + TOLERANCE) * max(self.bound(self.centre), known_bound):
            return False
        duals = self._master.duals()
        for share in CENTRE_SHARES:
            mixture = share * self.centre + (1 - share) * duals
            if (yield from self._price(mixture, duals, min(step_limit, self.steps + LONG_SEARCH))):
                return True
        return False

    def heaviest(self, weights: Weights) -> Generator[None, None, float | None]:
        """The weight of the heaviest set, or None if a long search does not settle it. To be asked between rounds."""
        self._begin(weights, self._knapsack.surrogate(weights), 0)
        for _ in range(LONG_SEARCH // SHORT_SEARCH):
            if self._find_sets(self._pricing, SHORT_SEARCH, 0):
                return self._pricing.heaviest
            yield
        return None

    def _price(self, mixture: Weights, duals: Weights, step_limit: int) -> Generator[None, None, bool]:
        """Look for heavy sets, and move the centre if the search ends. True if the master has gained a set."""
        pricing = self._pricing
        surrogate = self._knapsack.surrogate(mixture)
        self._begin(mixture, surrogate, _HEAVY)
        has_ended = False
        while not has_ended and self._is_worth_more_search(mixture) and self.steps < step_limit:
            has_ended = self._find_sets(pricing, SHORT_SEARCH, 0)
            yield
        if has_ended:
            self.centre = max(self.centre, mixture / pricing.heaviest, key=self.bound)
        # Sets that overlap tell the master much the same, so further ones come from the jobs that are left.
        entering = []
        while len(useful := self._useful_sets(duals)):
            entering.append(useful)
            mixture = mixture * (1 - useful[0])
            self._begin(mixture, surrogate, 0)
            self._find_sets(pricing, FURTHER_SEARCH, 0)
            yield
        if entering:
            self._master.add(np.concatenate(entering))
        return bool(entering)

    def _is_worth_more_search(self, mixture: Weights) -> bool:
        """It is, while it has found no set, or while ending it might close a good part of the gap."""
        if not self._pricing.found:
            return True
        reached = self.bound(self.centre)
        promised = self.bound(mixture) / self._pricing.heaviest
        return promised - reached > GOOD_PART * (self._master.total_time() - reached)

    def _begin(self, weights: Weights, surrogate: tuple[NDArray[Any], float], least: float) -> None:
        self._pricing.begin(weights, *surrogate, least)
        self.sets.steps += _STEPS_A_CALL

    def _useful_sets(self, duals: Weights) -> NDArray[Any]:
        sets = self._pricing.latest_sets()
        useful: NDArray[Any] = sets[(sets * duals).sum(axis=1) > _HEAVY]
        return useful[:SETS_OF_A_SEARCH]
