"""What the walks from both ends have proved, what follows from it, and the lines of a certificate that say so."""

import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from er_cli.solver.certificate import declaration, line_of, resource_numbers
from er_cli.solver.engine import NO_LIMIT, Proof
from er_cli.solver.model.problem import Model, Usage
from er_cli.solver.waste.network import Outline

BLEND_POWER = 50  # the higher, the more a blend is just the resource with the best bound
_BLEND_SCALE = 32  # that resource's multiple


class Fact(NamedTuple):
    """Each schedule that ends by the deadline wastes at least that much of a resource, in the stretch at one end."""

    backward: int
    resource: int  # of the model
    stretch: int = 0
    waste: int = 0
    deadline: int = NO_LIMIT
    steps: int = 0  # of its walk
    rests_on: tuple["Fact", ...] = ()  # those of the other end that set the limits of its walk


class Ledger:
    def __init__(self, model: Model, makespan: int) -> None:
        self.outline = Outline(model, makespan)
        self.rounds = [0, 0]  # that each end has finished
        self._facts: dict[tuple[int, int], Fact] = {}
        self._blend: dict[int, int] = {}  # the multiples of the resources that add up to a further one
        self._blends = threading.Lock()  # held for good by the end that comes first
        self._blend_is = len(model.resources)

    def fact(self, backward: int, resource: int) -> Fact:
        return self._facts.get((backward, resource)) or Fact(backward, resource)

    def add(self, fact: Fact) -> None:
        self._facts[fact.backward, fact.resource] = fact

    def estimates(self, outline: Outline) -> dict[int, float]:
        """For each counted resource, the time that its energy and its two wastes take. The greatest comes first."""
        found = {}
        for lane in outline.counted:
            resource = outline.resources[lane]
            room = int(outline.energy[lane]) + self.fact(0, resource).waste + self.fact(1, resource).waste
            found[resource] = room / int(outline.capacity[lane])
        return dict(sorted(found.items(), key=lambda item: -item[1]))

    def blend(self) -> None:
        """Once, add a sum of the resources with the best estimates. It is harder to fill than any one of them."""
        outline = self.outline
        model = outline.model
        estimates = self.estimates(self.outline)
        if self._blends.locked():
            return
        best, top = next(iter(estimates.items()))
        blend = {}
        for resource, estimate in estimates.items():
            weight = (estimate / top) ** BLEND_POWER / model.resources[resource].capacity
            if multiple := round(_BLEND_SCALE * model.resources[best].capacity * weight):
                blend[resource] = multiple
        if self._blends.acquire(blocking=False) and len(blend) > 1:
            self._blend = blend
            lanes = list(map(outline.resources.index, self._blend))
            multiples = list(self._blend.values())
            demand = outline.demand[:, lanes] @ multiples
            capacity = int(outline.capacity[lanes] @ multiples)
            usage = Usage(np.flatnonzero(demand).tolist(), demand[demand > 0].tolist(), capacity)
            if Outline.counts(capacity, outline.deadline, len(outline.jobs)):
                self.outline = Outline(model._replace(resources=[*model.resources, usage]), outline.deadline)

    def bound(self, known: int) -> tuple[int, tuple[Fact, ...]]:
        """The best lower bound from two wastes, if it is above the `known` one, and those two facts."""
        outline = self.outline
        best: tuple[int, tuple[Fact, ...]] = known, ()
        for lane in outline.counted:
            start, end = (self.fact(backward, outline.resources[lane]) for backward in range(2))
            bound = -(-(int(outline.energy[lane]) + start.waste + end.waste) // int(outline.capacity[lane]))
            bound = min(bound, start.deadline + 1, end.deadline + 1)
            if bound > best[0] and start.stretch + end.stretch < bound:
                best = bound, (start, end)
        return best

    def proof(self, facts: tuple[Fact, ...]) -> Proof:
        return partial(self._lines, facts)

    def _lines(self, facts: tuple[Fact, ...], deadline: int, folder: Path | None) -> Iterator[bytes]:
        """The fact of the longest walk is cut back to the least waste that suffices."""
        model = self.outline.model
        (*others, last) = sorted(facts, key=lambda fact: fact.steps)
        usage = model.resources[last.resource]
        numbers = resource_numbers(model)
        slack = usage.capacity * deadline - usage.energy(model.instance.durations)
        needed = slack + 1 - sum(fact.waste for fact in others)
        ordered = [*last.rests_on, *others, last._replace(waste=max(needed, 0))]
        used = {fact.resource for fact in ordered}
        parts = self._blend if self._blend_is in used else {}
        lines = [declaration(model, r) for r in sorted({*used, *parts} - {self._blend_is}) if r >= model.real]
        if parts:
            terms = (number for resource, multiple in parts.items() for number in (multiple, numbers[resource]))
            lines.append(line_of("sum", numbers[self._blend_is], *terms))
        for fact in filter(lambda fact: fact.waste or fact is ordered[-1], ordered):
            lines.append(line_of(("start", "finish")[fact.backward], numbers[fact.resource], fact.stretch, fact.waste))
        yield "".join(f"{line}\n" for line in lines).encode()
