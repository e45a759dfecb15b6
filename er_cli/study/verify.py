"""Tries a rule against the definition on single states, and shrinks what it gets wrong."""

from bdb import BdbQuit
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, NamedTuple

from er_cli.errors import HangError, InputError, RuleError
from er_cli.fixpoint.one_resource import State, fixpoint
from er_cli.loading.blame import describe_raised
from er_cli.loading.contract import Windows
from er_cli.loading.spec import Solver, UserRule
from er_cli.study.definition import find_schedule, is_overloaded
from er_cli.study.reasons import Reasons, try_explanation
from er_cli.study.shrink import shrink
from er_cli.study.states import edge_states, with_entry

Kind = Literal["raises", "unsound", "incomplete"]
Announce = Callable[[str], None]


class Fault(NamedTuple):
    kind: Kind
    state: State
    what: str
    schedule: list[int] | None = None  # the proof of unsoundness
    after: Windows | None = None  # the bounds that leave that schedule out, unless the rule failed
    error: BaseException | None = None

    @property
    def sort(self) -> tuple[Kind, bool]:
        """What shrinking must keep. A wrong bound says more than the failure that it leads to in a smaller state."""
        return self.kind, self.after is not None


@dataclass
class Verdict:
    states: int = 0
    overloaded: int = 0
    moved: int = 0  # states on which it moved a bound, and passed
    failed: int = 0
    beside: Solver | None = None  # the built-in rules that a user's rule was joined to
    added: int = 0  # states on which those alone give another result
    searches: int = 0
    counts: Counter[Kind] = field(default_factory=Counter)
    faults: dict[Kind, Fault] = field(default_factory=dict)  # one of each kind, shrunk
    deduces_more: bool = False  # it moved a bound, or failed, where no interval is overloaded
    search_fault: str | None = None
    reasons: list[Reasons] = field(default_factory=list)  # of the users' explanations, where the rules are sound

    @property
    def is_sound_on_states(self) -> bool:
        return not self.faults.keys() - {"incomplete"}


def try_states(solver: Solver, states: int, seed: int, announce: Announce, python: bool = False) -> Verdict:
    """`announce` is told of each state before the rule is."""

    def trial(state: State, tally: Verdict | None = None) -> Fault | None:
        announce(f"{solver.name} on (est, lst, duration, demand, capacity) = {tuple(state)}")
        overloaded = is_overloaded(state)
        if tally:
            tally.states += 1
            tally.overloaded += overloaded
        try:
            bounds = fixpoint(solver, state, python)
        except (InputError, HangError, BdbQuit):
            raise
        except Exception as error:
            cause = error.__cause__ or error if isinstance(error, RuleError) else error
            return Fault("raises", state, describe_raised(solver.files, cause), error=cause)
        if tally:
            _count(tally, state, bounds, overloaded)
        if overloaded:
            return Fault("incomplete", state, "misses an overload") if bounds else None
        return _lost_schedule(state, bounds)

    def shrunk(fault: Fault) -> Fault:
        def shows(state: State) -> bool:
            nonlocal fault
            other = trial(state)
            fault = other if other and other.sort == fault.sort else fault
            return fault is other

        shrink(fault.state, shows)
        return fault

    verdict = Verdict(beside=built_in_part(solver))
    for state in islice(edge_states(seed), states):
        if fault := trial(state, verdict):
            verdict.counts[fault.kind] += 1
            if fault.kind not in verdict.faults or fault.sort > verdict.faults[fault.kind].sort:
                verdict.faults[fault.kind] = shrunk(fault)
    for rule in solver.own_explanations if verdict.is_sound_on_states else ():
        verdict.reasons.append(try_explanation(solver, rule, islice(edge_states(seed), states), announce, python))
    return verdict


def built_in_part(solver: Solver) -> Solver | None:
    rules = [rule for rule in solver.rules if not isinstance(rule, UserRule)]
    part = Solver("+".join(rule.label for rule in rules), tuple(rules))
    return part if solver.files and part.propagators else None


def _count(verdict: Verdict, state: State, bounds: Windows | None, overloaded: bool) -> None:
    acted = bounds != (state.est, state.lst)
    verdict.failed += bounds is None
    verdict.moved += acted and bounds is not None
    verdict.deduces_more |= acted and not overloaded
    if verdict.beside and acted:
        verdict.added += bounds != fixpoint(verdict.beside, state)


def _lost_schedule(state: State, bounds: Windows | None) -> Fault | None:
    tries = 20_000 if len(state.est) <= 7 else 500
    if bounds is None:
        schedule = find_schedule(state, tries)
        return Fault("unsound", state, "rejects a feasible state", schedule) if schedule else None
    for a, (first, last) in enumerate(zip(*bounds, strict=True)):
        for since, until in ((state.est[a], first - 1), (last + 1, state.lst[a])):
            removed = state._replace(est=with_entry(state.est, a, since), lst=with_entry(state.lst, a, until))
            if since <= until and not is_overloaded(removed) and (schedule := find_schedule(removed, tries)):
                what = f"removes the usable start {schedule[a]} of activity {a}"
                return Fault("unsound", state, what, schedule, bounds)
    return None
