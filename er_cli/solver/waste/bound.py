"""Raises the lower bound from one end of the project. Another does the same from the other end, in the same ledger.

It works in rounds, each with twice the steps of the last. A round first climbs a *ladder* on each resource: it raises
a limit on the waste in the first half of the time, for as long as the walk dies out. Then it walks the *whole* of the
time up to the lower bound, with the room that the other end's wastes leave. If that walk dies out, the bound rises.
If it gets through, its path is a better schedule. With long durations its deadline lies some way above the bound.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

from er_cli.jit.compiler import entry_point
from er_cli.jit.lanes import INT32_MAX
from er_cli.solver.engine import Proof
from er_cli.solver.waste.descent import Descent, descend
from er_cli.solver.waste.ledger import Fact, Ledger
from er_cli.solver.waste.memory import Memory
from er_cli.solver.waste.network import Network
from er_cli.solver.waste.walk import EXHAUSTED, ONWARD, THROUGH, Walk

FIRST_BUDGET = 20_000  # steps, for one walk
BLEND_ROUND = 4  # by then the estimates tell which resources to blend. Until then, all get the same budget
RIVAL_SHARE = 0.15  # of the budget, for the ladder of the second resource. The third gets half of that, and so on
LONGEST_LEAD = 0.25  # of a mean duration: by how much one walk of the whole may raise the bound
LADDERS = 6  # at most
FINEST_RISE = 32  # a limit rises by at least the capacity over this
STEEP = 4  # a ladder's rise is halved when it has multiplied the steps by more than this
FLAT = 1.7  # and lengthened when by less than this

_FREE = INT32_MAX // 2  # in place of a limit
_MOST_BUDGET = 2**50
_SETTING_UP = 1000  # steps, for each walk


@dataclass
class Ladder:
    rise: int
    ceiling: int = _FREE  # a limit within which a walk got through
    steps: int = 0  # that the next walk will take at least


def descending_code() -> Callable[[Descent, int, int], int]:
    return entry_point(descend, Descent, "the bound by waste")


class End:
    def __init__(self, ledger: Ledger, backward: int, most_bytes: int) -> None:
        """`most_bytes` caps its two memories of states together."""
        self._ledger = ledger
        self._backward = backward
        self._run = descending_code()
        words = 1 << (most_bytes // 27).bit_length() - 1
        self._memories = Memory(most=words), Memory(most=2 * words)
        self._ladders: dict[int, Ladder] = {}
        self._lay_out()
        self.lower_bound = int(ledger.outline.tails[0].max())
        self.makespan = ledger.outline.deadline
        self.proof: Proof | None = None  # of the last lower bound that it has proved, which is `proved`
        self.proved = self.steps = 0
        mean_duration = ledger.outline.duration.sum() / len(ledger.outline.jobs)
        self._longest_lead = max(1, int(LONGEST_LEAD * mean_duration))
        self._lead = self._longest_lead  # by how much the next walk of the whole would raise the bound
        self.estimate = 0.0  # the best bound from two wastes, before it is rounded up
        self.found: list[list[int]] = []
        self._limits = 0, 0  # of the present call of `explore`: steps and nanoseconds
        self._rounds = self._each_round()

    def learn(self, lower_bound: int, makespan: int) -> None:
        self.lower_bound = max(self.lower_bound, lower_bound)
        self.makespan = min(self.makespan, makespan)

    def explore(self, step_limit: int, budget_ns: int) -> None:
        """It also returns at the end of each walk."""
        self._limits = step_limit, budget_ns
        next(self._rounds, None)

    def close(self) -> None:
        """Its rounds refer back to it, so without this its memories wait for the garbage collector."""
        self._rounds.close()

    def _lay_out(self) -> None:
        self._outline = self._ledger.outline
        network = Network(self._outline, self._backward)
        self._rung, self._whole = (Descent(walk=Walk(network), memory=memory) for memory in self._memories)
        self._whole.walk.loose[:] = _FREE

    def _each_round(self) -> Generator[None, None, None]:
        ledger = self._ledger
        budget = FIRST_BUDGET
        while True:
            if min(ledger.rounds) >= BLEND_ROUND:
                ledger.blend()
            is_new = self._outline is not ledger.outline
            if is_new:
                self._lay_out()
            ranking = list(ledger.estimates(self._outline))
            if is_new:
                ranking.sort(key=lambda resource: resource in self._ladders)  # the blend first
            for rank, resource in enumerate(ranking[:LADDERS]):
                is_favoured = rank == 0 or (rank == 1 and is_new) or ledger.rounds[self._backward] < BLEND_ROUND
                yield from self._climb(resource, budget if is_favoured else int(budget * RIVAL_SHARE / 2 ** (rank - 1)))
            last = self.steps + budget
            while self.steps < last and (yield from self._walk_the_whole(budget)):
                pass
            ledger.rounds[self._backward] += 1
            budget = min(2 * budget, _MOST_BUDGET)
            self.steps += _SETTING_UP
            yield

    def _climb(self, resource: int, budget: int) -> Iterator[None]:
        capacity = self._outline.model.resources[resource].capacity
        lane = self._outline.resources.index(resource)
        ladder = self._ladders.setdefault(resource, Ladder(-(-capacity // 2)))
        finest = -(-capacity // FINEST_RISE)
        walk = self._rung.walk
        began = self.steps
        while self.steps - began < budget and 2 * ladder.steps < budget:
            proved = self._ledger.fact(self._backward, resource).waste
            deadline = self.makespan - 1
            if proved + finest > ladder.ceiling or self.lower_bound > deadline:
                return
            limit = min(proved + ladder.rise - 1, (proved + ladder.ceiling) // 2)
            walk.steps = 0
            walk.deadline = deadline
            walk.stretch = max(self.lower_bound // 2, 1)
            walk.loose[:] = _FREE
            walk.loose[lane] = limit
            outcome = yield from self._descend(self._rung, budget)
            if outcome == EXHAUSTED:
                self._ledger.add(Fact(self._backward, resource, walk.reach, limit + 1, deadline, walk.steps))
                self._conclude(*self._ledger.bound(self.lower_bound))
                self.estimate = max(self._ledger.estimates(self._outline).values())
                growth = (walk.steps + _SETTING_UP) / (ladder.steps + _SETTING_UP)
                ladder.steps = walk.steps
                factor = 0.5 if growth > STEEP else 1.5 if growth < FLAT else 1
                ladder.rise = min(max(math.ceil(ladder.rise * factor), finest), capacity)
            elif outcome == THROUGH:
                ladder.ceiling = limit
            else:
                ladder.rise = max(ladder.rise // 2, finest)
                ladder.steps = max(ladder.steps, budget // 4)
                return

    def _walk_the_whole(self, budget: int) -> Generator[None, None, bool]:
        """Whether a bound has moved. An unfinished walk carries on, under the latest limits."""
        self._conclude(*self._ledger.bound(self.lower_bound))
        outline = self._outline
        walk = self._whole.walk
        deadline = min(self.lower_bound + self._lead, self.makespan) - 1
        if deadline < self.lower_bound:
            return False
        facts = {lane: self._ledger.fact(1 - self._backward, outline.resources[lane]) for lane in outline.counted}
        facts = {lane: fact if fact.deadline >= deadline else Fact(*fact[:2]) for lane, fact in facts.items()}
        if walk.deadline != deadline:
            walk.steps = 0
            walk.deadline = deadline
            walk.stretch = deadline
        for lane, fact in facts.items():
            slack = outline.slack(lane, deadline)
            walk.tight[lane] = slack - fact.waste
            walk.until[lane] = deadline - fact.stretch
            walk.loose[lane] = slack
        outcome = yield from self._descend(self._whole, budget)
        if outcome == EXHAUSTED:
            binding = tuple(fact for lane, fact in facts.items() if walk.binding >> lane & 1)
            whole = Fact(self._backward, next(iter(facts.values())).resource, deadline, rests_on=binding)
            self._conclude(deadline + 1, (whole,))
        elif outcome == THROUGH:
            ends = dict(zip(walk.network.job.tolist(), walk.end.tolist(), strict=True))
            self.found.append(outline.schedule(ends, self._backward))
            self.makespan = max(ends.values())
        is_cheap = outcome == EXHAUSTED and 4 * walk.steps < budget
        self._lead = min(2 * self._lead, self._longest_lead) if is_cheap else -(-self._lead // 2)
        return not self.lower_bound <= deadline < self.makespan

    def _descend(self, descent: Descent, budget: int) -> Generator[None, None, int]:
        """It pauses before it starts, so that each call of `explore` runs within that call's limits."""
        walk = descent.walk
        outcome = ONWARD
        before = self.steps + _SETTING_UP - walk.steps
        last = walk.steps + budget
        while outcome == ONWARD and walk.steps < last:
            yield
            if descent is self._whole and not self.lower_bound <= walk.deadline < self.makespan:  # it is moot
                break
            outcome = self._run(descent, min(last, self._limits[0] - before), self._limits[1])
            self.steps = before + walk.steps
        return outcome

    def _conclude(self, bound: int, facts: tuple[Fact, ...]) -> None:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self.proved = bound
            self.proof = self._ledger.proof(facts)
