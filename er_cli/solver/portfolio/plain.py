"""A schedule and two lower bounds that take no search. Each bound comes with its proof."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.solver.certificate import declaration, line_of, resource_numbers
from er_cli.solver.engine import Proof
from er_cli.solver.model.problem import Model


def one_after_another(instance: Instance) -> list[int]:
    starts = [0] * len(instance.durations)
    for earlier, job in pairwise(reversed(instance.backward_order())):
        starts[job] = starts[earlier] + instance.durations[earlier]
    return starts


def path_bound(instance: Instance) -> tuple[int, Proof]:
    """The length of the critical path."""
    _, tails = heads_and_tails(instance)

    def lines(deadline: int, folder: Path | None) -> Iterator[bytes]:
        path = [tails.index(max(tails))]
        while later := instance.successors[path[-1]]:
            path.append(max(later, key=tails.__getitem__))
        steps = ", ".join(line_of("p", earlier + 1, job + 1) for earlier, job in pairwise(path))
        yield f"lemma 1:: {steps}\n".encode()

    return max(tails), lines


def energy_bound(model: Model) -> tuple[int, Proof]:
    """The time that the energy of the fullest resource takes."""
    bounds = [-(-usage.energy(model.instance.durations) // usage.capacity) for usage in model.resources]
    fullest = bounds.index(max(bounds))

    def lines(deadline: int, folder: Path | None) -> Iterator[bytes]:
        yield f"lemma 1:: e {resource_numbers(model)[fullest]} 0 {deadline}\n".encode()
        if fullest >= model.real:
            yield f"{declaration(model, fullest)}\n".encode()

    return max(bounds), lines
