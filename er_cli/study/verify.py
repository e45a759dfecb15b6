"""Tries a rule against the definition, and shrinks what it gets wrong."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, NamedTuple

from er_cli.errors import RuleError
from er_cli.instances.generate import project_instance
from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver, parse_solver
from er_cli.solver.catalog import LEARNING, PAPER_SEARCH
from er_cli.solver.one_resource import State, fixpoint
from er_cli.solver.search import Search
from er_cli.study.definition import find_schedule, is_overloaded, least_capacity
from er_cli.study.states import edge_states, is_ordinary, with_entry

Kind = Literal["raises", "unsound", "incomplete"]
Announce = Callable[[str], None]

_REFERENCE = "cubic"
_SEARCHES, _LEARNING_SEARCHES, _SEARCH_NODES = 40, 10, 5_000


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
            removed = state._replace(est=with_entry(state.est, a, since), lst=with_entry(state.lst, a, until))
            if since <= until and not is_overloaded(removed) and (schedule := find_schedule(removed, tries)):
                return Fault("unsound", state, f"removes the usable start {schedule[a]} of activity {a}", schedule)
    return None


def _smaller(state: State) -> Iterator[State]:
    est, lst, duration, demand, capacity = state
    changed = []
    for a in range(len(est) if len(est) > 1 else 0):
        rest = [column[:a] + column[a + 1 :] for column in (est, lst, duration, demand)]
        changed.append(State(rest[0], rest[1], rest[2], rest[3], capacity))
    changed.append(state._replace(est=[t - 1 for t in est], lst=[t - 1 for t in lst]))
    for kept in range(1, 4):  # quarters of every time
        times = [[(kept * t + 2) // 4 for t in column] for column in (est, lst, duration)]
        changed.append(State(times[0], times[1], times[2], demand, capacity))
    changed.append(
        state._replace(lst=[max(a, b - 1) for a, b in zip(est, lst, strict=True)], duration=[p - 1 for p in duration])
    )
    changed.append(state._replace(demand=[max(1, h // 2) for h in demand]))
    for a in range(len(est)):
        changed += [
            state._replace(lst=with_entry(lst, a, lst[a] - 1)),
            state._replace(est=with_entry(est, a, est[a] - 1), lst=with_entry(lst, a, lst[a] - 1)),
            state._replace(duration=with_entry(duration, a, duration[a] - 1)),
            state._replace(demand=with_entry(demand, a, demand[a] - 1)),
        ]
    for other in filter(is_ordinary, [*changed, state]):
        least = least_capacity(other)
        for lower in sorted({least - 1, least, capacity - 1, capacity}):
            candidate = other._replace(capacity=lower)
            if lower <= capacity and is_ordinary(candidate) and candidate != state:
                yield candidate


def shrink(trial: Callable[[State], Fault | None], fault: Fault) -> Fault:
    """Every step lowers the sum of the state's numbers, so this ends."""
    while True:
        faults = map(trial, _smaller(fault.state))
        smaller = next((other for other in faults if other and other.kind == fault.kind), None)
        if smaller is None:
            return fault
        fault = smaller


def _wrong_rejection(instance: Instance, solver: Solver, reference: Solver) -> str | None:
    """Looks at the first node where a checker leaves the reference's tree. A stronger one rejects it afresh too."""
    ours, theirs = Search(instance, solver), Search(instance, reference)
    for nodes in range(1, _SEARCH_NODES + 1):
        found, expected = ours.run(node_limit=nodes), theirs.run(node_limit=nodes)
        if found.solutions < expected.solutions:
            return "it rejected a valid schedule"
        if found.fails != expected.fails or not expected.stopped_by:
            break
    if found.fails > expected.fails and Search(instance, solver, bounds=theirs.bounds()).propagate_root():
        return f"it rejected node {nodes}, which has no overload and which it passes with a fresh scratch"
    return None


def _search_fault(solver: Solver, seed: int, verdict: Verdict, announce: Announce) -> str | None:
    """Single states cannot show a rule that its own scratch misleads. Whole searches can."""
    exact = not verdict.deduces_more and not verdict.faults
    reference = parse_solver(_REFERENCE)
    # A weak rule cannot be left to reject overloaded schedules alone.
    helped = Solver(solver.name, solver.rules + reference.rules) if verdict.faults else solver
    for search, instance in _search_cases(seed):
        expected = Search(instance, reference, search).run(node_limit=_SEARCH_NODES)
        verdict.searches += 1
        under = f"under {search}, " * (search == LEARNING)
        try:
            running = Search(instance, helped, search)
            found = running.run(None, _SEARCH_NODES, lambda: announce(f"{solver.name} in a search"))
        except RuleError as error:
            return under + str(error)
        if expected.makespan and (found.status == "infeasible" or (found.lower_bound or 0) > expected.makespan):
            claim = found.lower_bound or "infeasibility"
            return f"{under}it proved {claim}, but a makespan of {expected.makespan} is possible"
        # A stronger rule changes what is learnt, so only a depth-first tree can be held against the reference's.
        if search == LEARNING or (found.nodes, found.fails) == (expected.nodes, expected.fails):
            continue
        if exact and found.nodes > expected.nodes:
            return f"it took {found.nodes} nodes where an exact checker takes {expected.nodes}"
        if not verdict.deduces_more and (fault := _wrong_rejection(instance, helped, reference)):
            return fault
    return None


def _search_cases(seed: int) -> Iterator[tuple[str, Instance]]:
    """Learning also shows a rule bounds that are no node of a search. It needs more jobs before it has to branch."""
    for search, count, size in ((PAPER_SEARCH, _SEARCHES, 6), (LEARNING, _LEARNING_SEARCHES, 12)):
        for number in range(1, count + 1):
            yield search, project_instance(size, seed, number, resources=2, resource_factor=1, resource_strength=0.3)


def verify(solver: Solver, states: int, seed: int, announce: Announce) -> Verdict:
    """`announce` is told of each step before it is taken, once everything has compiled."""
    for compiled in (solver, parse_solver(_REFERENCE)):
        for search in (PAPER_SEARCH, LEARNING):
            Search(Instance((1,), ((1,),), (1,), ((),)), compiled, search)

    def trial(state: State, verdict: Verdict | None = None) -> Fault | None:
        announce(f"{solver.name} on (est, lst, duration, demand, capacity) = {tuple(state)}")
        return judge(solver, state, verdict)

    verdict = Verdict()
    for state in islice(edge_states(seed), states):
        verdict.states += 1
        if fault := trial(state, verdict):
            verdict.counts[fault.kind] = verdict.counts.get(fault.kind, 0) + 1
            if fault.kind not in verdict.faults:
                verdict.faults[fault.kind] = shrink(trial, fault)
    if not verdict.faults.keys() - {"incomplete"}:
        announce(f"{solver.name} in a search")
        verdict.search_fault = _search_fault(solver, seed, verdict, announce)
    return verdict
