"""Rules applied to one state of one resource. The compiler is loaded only for a rule that is to run compiled."""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from er_cli.errors import InputError
from er_cli.instances.model import MAX_VALUE, Instance, whole_numbers
from er_cli.instances.schedule import makespan
from er_cli.loading.function import UserFunction
from er_cli.loading.plain import Step, Windows, from_function, load_plain, plain_step
from er_cli.loading.spec import Solver, UserRule, parse_solver


class State(NamedTuple):
    est: list[int]
    lst: list[int]
    duration: list[int]
    demand: list[int]
    capacity: int

    def instance(self) -> Instance:
        """Its activities, without their bounds."""
        return Instance(tuple(self.duration), tuple((h,) for h in self.demand), (self.capacity,), ((),) * len(self.est))


def fixpoint(rule: Solver | UserFunction, state: State, python: bool = False) -> Windows | None:
    """With `python`, the users' rules of a solver run as plain Python, as a function always does."""
    est, lst, duration, *_ = state
    if any(first > last for first, last in zip(est, lst, strict=True)):
        return None
    shift = min([0, *est])  # rules may assume that no time is negative
    horizon = max(map(operator.add, lst, duration), default=0) - shift
    if horizon > 2 * MAX_VALUE:
        raise InputError(f"the activities span more than the limit of {2 * MAX_VALUE:,} time units")
    instance = state.instance()
    given = [t - shift for t in est], [t - shift for t in lst]
    if isinstance(rule, Solver) and not python:
        bounds = _compiled(instance, rule, given)
    else:
        bounds = _repeat(_steps(instance, rule, makespan(instance, given[1])), given)
    return bounds and ([t + shift for t in bounds[0]], [t + shift for t in bounds[1]])


def _compiled(instance: Instance, solver: Solver, bounds: Windows) -> Windows | None:
    """Finds the fixpoint through the same code that the search uses."""
    from er_cli.solver.search import Search

    search = Search(instance, solver, bounds=bounds)
    return search.bounds() if search.propagate_root() else None


def _steps(instance: Instance, rule: Solver | UserFunction, horizon: int) -> list[Step]:
    """The steps are in the search's order. Built-in rules exist only compiled, so each run of them is one step."""
    jobs = instance.users(0)
    resources: list[tuple[list[int], list[int], int]] = []
    if jobs:
        resources = [(jobs, [instance.demands[job][0] for job in jobs], instance.capacities[0])]

    def calls(function: UserFunction) -> list[Step]:
        return [plain_step(function, instance.durations, horizon, *resource) for resource in resources]

    if not isinstance(rule, Solver):
        return calls(rule)
    if redundant := tuple(part for part in rule.rules if part not in rule.propagators):
        from er_cli.solver.build import build

        resources = list(build(instance, rule).resources)
    steps: list[Step] = []
    for own, run in groupby(rule.propagators, lambda part: part if isinstance(part, UserRule) else None):
        if isinstance(own, UserRule):
            steps += calls(load_plain(own))
        else:
            steps.append(partial(_compiled, instance, Solver(rule.name, (*run, *redundant))))
    return steps


def _repeat(steps: list[Step], bounds: Windows) -> Windows | None:
    """As in a search, after each change it starts again from the first rule."""
    index = 0
    while index < len(steps):
        if (after := steps[index](bounds)) is None:
            return None
        index = index + 1 if after == bounds else 0
        bounds = after
    return bounds


def propagate(
    rule: str | Callable[..., Any],
    est: Iterable[int],
    lst: Iterable[int],
    duration: Iterable[int],
    demand: Iterable[int],
    capacity: int,
    *,
    python: bool = False,
) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
    """The new (est, lst) at the fixpoint of `rule`, or None where it fails. The arguments are not changed.

    `rule` is anything that names a solver. One that needs `tt` is run with it. `rule` may also be a function,
    which runs as plain Python: `breakpoint()` works in it, and its exceptions reach the caller as they are.
    With `python`, so do the rules that are named as 'file.py:function'.
    """
    given = {"est": est, "lst": lst, "duration": duration, "demand": demand}
    columns = [list(whole_numbers(column, name)) for name, column in given.items()]
    try:
        state = State(columns[0], columns[1], columns[2], columns[3], operator.index(capacity))
    except TypeError as error:
        raise InputError(f"capacity must be a whole number: {error}") from None
    if len({len(column) for column in columns}) > 1:
        raise InputError("est, lst, duration and demand must have the same length")
    bounds = fixpoint(from_function(rule) if callable(rule) else parse_solver(rule, add_needed=True), state, python)
    return None if bounds is None else (np.array(bounds[0], np.int64), np.array(bounds[1], np.int64))


def check(
    rule: str | Callable[..., Any],
    est: Iterable[int],
    lst: Iterable[int],
    duration: Iterable[int],
    demand: Iterable[int],
    capacity: int,
    *,
    python: bool = False,
) -> bool:
    """True where `rule` passes: for a checker, where no interval is overloaded. The arguments are `propagate`'s."""
    return propagate(rule, est, lst, duration, demand, capacity, python=python) is not None
