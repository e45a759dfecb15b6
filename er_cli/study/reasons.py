"""Tries a user's explanation against the definition: the bounds that it leaves, its reason, must hold no schedule."""

from bdb import BdbQuit
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from er_cli.errors import HangError, InputError
from er_cli.fixpoint.one_resource import State, fixpoint
from er_cli.loading.contract import Caller, Windows
from er_cli.loading.plain import load_plain, plain_caller
from er_cli.loading.spec import Solver, UserRule
from er_cli.study.definition import find_schedule, is_overloaded
from er_cli.study.shrink import shrink
from er_cli.study.states import with_entry

FAILURE = -1  # in place of the pushed activity
_MOST_DEDUCTIONS = 12  # are explained on one state, which keeps the large ones from taking all the time


class Deduction(NamedTuple):
    given: State  # what the explanation gets
    pushed: int


class WrongReason(NamedTuple):
    """It holds a schedule, or else the explanation raised an error."""

    deduction: Deduction
    reason: Windows | None = None
    schedule: list[int] | None = None
    error: Exception | None = None


@dataclass
class Reasons:
    """What came of one rule's explanation."""

    rule: UserRule
    moves: int = 0
    failures: int = 0
    activities: int = 0  # summed over the deductions, as are the next two
    kept: int = 0  # activities that the reason still confines
    loosened: int = 0  # bounds
    tightening: int = 0  # deductions on which it tightened a bound
    wrong: int = 0
    smallest: WrongReason | None = None


def try_explanation(
    solver: Solver, rule: UserRule, states: Iterable[State], announce: Callable[[str], None], python: bool
) -> Reasons:
    """As in a search, the rule gets bounds on which the solver's earlier rules have nothing more to do."""
    earlier = Solver(solver.name, solver.propagators[: solver.propagators.index(rule)])

    def settled(state: State) -> Windows | None:
        return fixpoint(earlier, state, python) if earlier.rules else (state.est, state.lst)

    def faults(state: State, tally: Reasons) -> list[WrongReason]:
        announce(f"{rule.label} on (est, lst, duration, demand, capacity) = {tuple(state)}")
        caller = _caller(rule, state, python)
        deductions = _deductions(caller, state, settled)
        if deductions:  # a search explains late, when the scratch has seen other bounds
            caller(*_mirrored(state), None)
        return [fault for deduction in deductions if (fault := _judged(caller, deduction, tally))]

    def shows(state: State) -> bool:
        found = faults(state, Reasons(rule))
        reasons.smallest = found[0] if found else reasons.smallest
        return bool(found)

    reasons = Reasons(rule)
    for state in states:
        found = faults(state, reasons)
        reasons.wrong += len(found)
        if found and not reasons.smallest:
            reasons.smallest = found[0]
            shrink(state, shows)
    return reasons


def horizon_of(state: State) -> int:
    return int(np.add(state.lst, state.duration).max())


def _caller(rule: UserRule, state: State, python: bool) -> Caller:
    if python:
        return plain_caller(load_plain(rule), state.duration, state.demand, state.capacity, horizon_of(state))
    from er_cli.loading.user_call import compiled_caller

    return compiled_caller(rule, state.duration, state.demand, state.capacity, horizon_of(state))


def _mirrored(state: State) -> Windows:
    last = horizon_of(state) - np.array(state.duration)
    return (last - state.lst).tolist(), (last - state.est).tolist()


def _deductions(caller: Caller, state: State, settled: Callable[[State], Windows | None]) -> list[Deduction]:
    """Lists the deductions of each call on the way to the fixpoint."""
    found: list[Deduction] = []
    while len(found) < _MOST_DEDUCTIONS and (bounds := settled(state)):
        state = state._replace(est=bounds[0], lst=bounds[1])
        if not (after := caller(state.est, state.lst, None)):
            return [*found, Deduction(state, FAILURE)]
        est = list(map(max, state.est, after[0]))
        lst = list(map(min, state.lst, after[1]))
        found += _moves(state, est, lst)
        if (est, lst) == bounds or any(map(int.__gt__, est, lst)):
            break
        state = state._replace(est=est, lst=lst)
    return found[:_MOST_DEDUCTIONS]


def _moves(state: State, est: list[int], lst: list[int]) -> Iterator[Deduction]:
    """A search may need only part of a move, so the first start that it removed is also tried alone."""
    for a, (first, last) in enumerate(zip(state.est, state.lst, strict=True)):
        removed = [(first, min(est[a] - 1, last)), (first, first)] * (est[a] > first)
        removed += [(max(lst[a] + 1, first), last), (last, last)] * (lst[a] < last)
        for since, until in dict.fromkeys(removed):
            yield Deduction(state._replace(est=with_entry(state.est, a, since), lst=with_entry(state.lst, a, until)), a)


def _judged(caller: Caller, deduction: Deduction, tally: Reasons) -> WrongReason | None:
    given, pushed = deduction
    tally.moves += pushed != FAILURE
    tally.failures += pushed == FAILURE
    try:
        left = caller(given.est, given.lst, pushed) or (given.est, given.lst)
    except (InputError, HangError, BdbQuit):
        raise
    except Exception as error:
        return WrongReason(deduction, error=error)
    reason = list(map(min, given.est, left[0])), list(map(max, given.lst, left[1]))
    horizon = horizon_of(given)
    tally.activities += len(given.est)
    tally.kept += sum(first > 0 or last < horizon for first, last in zip(*reason, strict=True))
    tally.loosened += int(np.not_equal(reason, given[:2]).sum())
    tally.tightening += reason != left
    schedule = _schedule_within(given, reason)
    # Where the bounds that it was given hold a schedule, the fault is the rule's.
    return WrongReason(deduction, reason, schedule) if schedule and not find_schedule(given) else None


def _schedule_within(given: State, reason: Windows) -> list[int] | None:
    """No start is negative, and none need be later than if the activities ran one after another."""
    est = [max(0, first) for first in reason[0]]
    lst = [min(last, max(est) + sum(given.duration)) for last in reason[1]]
    state = given._replace(est=est, lst=lst)
    horizon = horizon_of(given)
    if near := [a for a in range(len(est)) if lst[a] <= horizon]:
        first, last, duration, demand = ([column[a] for a in near] for column in state[:4])
        if is_overloaded(State(first, last, duration, demand, state.capacity)):
            return None
    return find_schedule(state, 5_000 if len(est) <= 7 else 500)
