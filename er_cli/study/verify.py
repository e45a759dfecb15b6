"""Tries a rule against the definition, and shrinks what it gets wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from er_cli.errors import RuleError
from er_cli.instances.draws import Draws
from er_cli.instances.generate import project_instance
from er_cli.rules.spec import Solver, parse_solver
from er_cli.solver.one_resource import State, fixpoint
from er_cli.solver.search import Search
from er_cli.study.definition import find_schedule, is_overloaded, least_capacity

Kind = Literal["raises", "unsound", "incomplete"]

_SEARCHES, _SEARCH_NODES = 40, 5_000


class Fault(NamedTuple):
    kind: Kind
    state: State
    what: str
    schedule: list[int] | None = None  # the proof of unsoundness


@dataclass
class Verdict:
    states: int = 0
    overloaded: int = 0
    searches: int = 0
    counts: dict[Kind, int] = field(default_factory=dict)
    faults: dict[Kind, Fault] = field(default_factory=dict)  # the first of each kind, shrunk
    deduces_more: bool = False  # it moved a bound, or failed where no interval is overloaded
    search_fault: str | None = None


def edge_states(count: int, seed: int) -> Iterator[State]:
    """In threes: the least capacity that passes, one less, and a schedule's own peak with windows around it."""
    draws, made = Draws("verify", seed), 0
    while True:
        size = draws.between(1, 7) if draws.between(0, 9) else draws.between(8, 40)
        span, width = draws.choice((2, 6, 12, 2 * size)), draws.choice((1, 3, 6, 12))
        duration = [draws.between(1, draws.choice((3, 8, 8, 20))) for _ in range(size)]
        demand = [draws.between(1, 5) for _ in range(size)]
        starts = [draws.between(0, span) for _ in range(size)]
        est = [max(0, start - draws.between(0, width)) for start in starts]
        lst = [start + draws.between(0, width) for start in starts]
        state = State(est, lst, duration, demand, 0)
        least = least_capacity(state)
        for capacity in (least, least - 1, least_capacity(state._replace(est=starts, lst=starts))):
            if capacity >= max(demand):  # the search never shows a rule a job that is too large
                yield state._replace(capacity=capacity)
                made += 1
                if made == count:
                    return


def judge(solver: Solver, state: State, verdict: Verdict | None = None) -> Fault | None:
    try:
        bounds = fixpoint(solver, state)
    except RuleError as error:
        return Fault("raises", state, str(error).removeprefix(solver.name).strip())
    overloaded = is_overloaded(state)
    if verdict:
        verdict.overloaded += overloaded
        verdict.deduces_more |= not overloaded and bounds != (state.est, state.lst)
    if overloaded:
        return Fault("incomplete", state, "misses an overload") if bounds else None
    tries = 20_000 if len(state.est) <= 7 else 500
    if bounds is None:
        schedule = find_schedule(state, tries)
        return Fault("unsound", state, "rejects a feasible state", schedule) if schedule else None
    for a, (first, last) in enumerate(zip(*bounds, strict=True)):
        for since, until in ((state.est[a], first - 1), (last + 1, state.lst[a])):
            removed = state._replace(est=_with(state.est, a, since), lst=_with(state.lst, a, until))
            if since <= until and not is_overloaded(removed) and (schedule := find_schedule(removed, tries)):
                return Fault("unsound", state, f"removes the usable start {schedule[a]} of activity {a}", schedule)
    return None


def _with(values: list[int], index: int, value: int) -> list[int]:
    return [*values[:index], value, *values[index + 1 :]]


def _smaller(state: State) -> Iterator[State]:
    est, lst, duration, demand, capacity = state
    changed = []
    for a in range(len(est) if len(est) > 1 else 0):
        rest = [column[:a] + column[a + 1 :] for column in (est, lst, duration, demand)]
        changed.append(State(rest[0], rest[1], rest[2], rest[3], capacity))
    changed.append(state._replace(est=[t - 1 for t in est], lst=[t - 1 for t in lst]))
    changed.append(state._replace(demand=[max(1, h // 2) for h in demand]))
    for a in range(len(est)):
        changed += [
            state._replace(lst=_with(lst, a, lst[a] - 1)),
            state._replace(est=_with(est, a, est[a] - 1), lst=_with(lst, a, lst[a] - 1)),
            state._replace(duration=_with(duration, a, duration[a] - 1)),
            state._replace(demand=_with(demand, a, demand[a] - 1)),
        ]
    for other in [*changed, state]:
        if (
            min(other.est) >= 0
            and min(*other.duration, *other.demand) >= 1
            and all(map(int.__le__, other.est, other.lst))
        ):
            least = least_capacity(other)
            for candidate in sorted({least - 1, least, capacity - 1, capacity}):
                if max(other.demand) <= candidate <= capacity and other._replace(capacity=candidate) != state:
                    yield other._replace(capacity=candidate)


def shrink(solver: Solver, fault: Fault) -> Fault:
    """Every step lowers the sum of the state's numbers, so this ends."""
    while True:
        faults = (judge(solver, state) for state in _smaller(fault.state))
        smaller = next((other for other in faults if other and other.kind == fault.kind), None)
        if smaller is None:
            return fault
        fault = smaller


def _search_fault(solver: Solver, seed: int, verdict: Verdict) -> str | None:
    """Single states cannot show a rule that its own scratch misleads. Whole searches can."""
    exact = not verdict.deduces_more and not verdict.faults
    reference = parse_solver("cubic")
    # A weak rule cannot be left to reject overloaded schedules alone.
    helped = Solver(solver.name, solver.rules + reference.rules) if verdict.faults else solver
    for number in range(1, _SEARCHES + 1):
        instance = project_instance(6, seed, number, resources=2, resource_factor=1, resource_strength=0.3)
        expected = Search(instance, reference).run(node_limit=_SEARCH_NODES)
        verdict.searches += 1
        try:
            found = Search(instance, helped).run(node_limit=_SEARCH_NODES)
        except RuleError as error:
            return str(error)
        if not found.stopped_by and expected.makespan and (found.makespan or expected.makespan + 1) > expected.makespan:
            return f"it proved {found.makespan or 'infeasibility'}, but a makespan of {expected.makespan} is possible"
        if exact and found.nodes > expected.nodes:
            return f"it took {found.nodes} nodes where an exact checker takes {expected.nodes}"
    return None


def verify(solver: Solver, states: int, seed: int) -> Verdict:
    verdict = Verdict()
    for state in edge_states(states, seed):
        verdict.states += 1
        if fault := judge(solver, state, verdict):
            verdict.counts[fault.kind] = verdict.counts.get(fault.kind, 0) + 1
            if fault.kind not in verdict.faults:
                verdict.faults[fault.kind] = shrink(solver, fault)
    if not verdict.faults.keys() - {"incomplete"}:
        verdict.search_fault = _search_fault(solver, seed, verdict)
    return verdict
