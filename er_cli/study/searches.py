"""The second half of `verify`. Single states cannot show a rule that its own scratch misleads. Whole searches can."""

from collections.abc import Iterator

from er_cli.errors import RuleError
from er_cli.instances.generate import project_instance
from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver, parse_solver
from er_cli.solver.catalog import LEARNING, PAPER_SEARCH, kind_of
from er_cli.solver.search import Search
from er_cli.study.verify import Announce, Verdict, try_states

_REFERENCE = "cubic"
_PLAIN_LEARNING = "learning(pairs=no)"  # it leaves more deductions to the rule, and so to its explanation
_SEARCHES = 40
_LEARNING_SEARCHES = 10
_SEARCH_NODES = 5_000


def verify_compiled(solver: Solver, states: int, seed: int, announce: Announce) -> Verdict:
    """`announce` is told of each step before it is taken, once everything has compiled."""
    for compiled in (solver, parse_solver(_REFERENCE)):
        for search in (PAPER_SEARCH, LEARNING):
            Search(Instance((1,), ((1,),), (1,), ((),)), compiled, search)
    verdict = try_states(solver, states, seed, announce)
    if verdict.is_sound_on_states and not any(reasons.wrong for reasons in verdict.reasons):
        announce(f"{solver.name} in a search")
        verdict.search_fault = _search_fault(solver, seed, verdict, announce)
    return verdict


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
    exact = not verdict.deduces_more and not verdict.faults
    reference = parse_solver(_REFERENCE)
    # A weak rule cannot be left to reject overloaded schedules alone.
    helped = Solver(solver.name, solver.rules + reference.rules) if verdict.faults else solver
    for search, instance in _search_cases(seed, _PLAIN_LEARNING if solver.own_explanations else LEARNING):
        expected = Search(instance, reference, search).run(node_limit=_SEARCH_NODES)
        verdict.searches += 1
        under = f"under {search}, " * kind_of(search).learns
        try:
            running = Search(instance, helped, search)
            found = running.run(None, _SEARCH_NODES, lambda: announce(f"{solver.name} in a search"))
        except RuleError as error:
            return under + str(error)
        if expected.makespan and (found.status == "infeasible" or (found.lower_bound or 0) > expected.makespan):
            claim = found.lower_bound or "infeasibility"
            return f"{under}it proved {claim}, but a makespan of {expected.makespan} is possible"
        # A stronger rule changes what is learnt, so only a depth-first tree can be held against the reference's.
        if kind_of(search).learns or (found.nodes, found.fails) == (expected.nodes, expected.fails):
            continue
        if exact and found.nodes > expected.nodes:
            return f"it took {found.nodes} nodes where an exact checker takes {expected.nodes}"
        if not verdict.deduces_more and (fault := _wrong_rejection(instance, helped, reference)):
            return fault
    return None


def _search_cases(seed: int, learning: str) -> Iterator[tuple[str, Instance]]:
    """Learning also shows a rule bounds that are no node of a search. It needs more jobs before it has to branch."""
    for search, count, size in ((PAPER_SEARCH, _SEARCHES, 6), (learning, _LEARNING_SEARCHES, 12)):
        for number in range(1, count + 1):
            yield search, project_instance(size, seed, number, resources=2, resource_factor=1, resource_strength=0.3)
