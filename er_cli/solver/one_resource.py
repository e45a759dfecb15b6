"""Rules applied to one state of one resource, through the same code that the search uses."""

import operator
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from er_cli.errors import InputError
from er_cli.instances.model import MAX_VALUE, Instance
from er_cli.jit.spans import Ints
from er_cli.loading.spec import Solver, parse_solver
from er_cli.solver.search import Search


class State(NamedTuple):
    est: list[int]
    lst: list[int]
    duration: list[int]
    demand: list[int]
    capacity: int


def fixpoint(solver: Solver, state: State) -> tuple[list[int], list[int]] | None:
    est, lst, duration, demand, capacity = state
    if any(first > last for first, last in zip(est, lst, strict=True)):
        return None
    shift = min([0, *est])  # rules may assume that no time is negative
    if max(map(operator.add, lst, duration), default=0) - shift > 2 * MAX_VALUE:
        raise InputError(f"the activities span more than the limit of {2 * MAX_VALUE:,} time units")
    instance = Instance(tuple(duration), tuple((h,) for h in demand), (capacity,), ((),) * len(est))
    search = Search(instance, solver, bounds=([t - shift for t in est], [t - shift for t in lst]))
    if not search.propagate_root():
        return None
    est, lst = search.bounds()
    return [t + shift for t in est], [t + shift for t in lst]


def propagate(
    rule: str,
    est: Iterable[int],
    lst: Iterable[int],
    duration: Iterable[int],
    demand: Iterable[int],
    capacity: int,
) -> tuple[Ints, Ints] | None:
    """The new (est, lst) at the fixpoint of `rule`, or None where it fails. The arguments are not changed.

    `rule` is anything that names a solver. One that needs `tt` is run with it.
    """
    try:
        columns = [list(map(operator.index, column)) for column in (est, lst, duration, demand)]
        state = State(columns[0], columns[1], columns[2], columns[3], operator.index(capacity))
    except TypeError as error:
        raise InputError(f"expected four sequences of whole numbers and a capacity: {error}") from None
    if len({len(column) for column in columns}) > 1:
        raise InputError("est, lst, duration and demand must have the same length")
    bounds = fixpoint(parse_solver(rule, add_needed=True), state)
    return None if bounds is None else (np.array(bounds[0], np.int64), np.array(bounds[1], np.int64))


def check(
    rule: str,
    est: Iterable[int],
    lst: Iterable[int],
    duration: Iterable[int],
    demand: Iterable[int],
    capacity: int,
) -> bool:
    """True where `rule` passes: for a checker, where no interval is overloaded."""
    return propagate(rule, est, lst, duration, demand, capacity) is not None
