import random
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from er_cli import InputError, Instance, solve
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.schedule import violation
from er_cli.loading.spec import parse_solver
from er_cli.rules import tt
from er_cli.rules.catalog import RULES
from er_cli.solver.catalog import SEARCHES
from er_cli.solver.engine import SCHEDULES_KEPT
from er_cli.solver.result import OUTCOMES
from er_cli.solver.search import Search
from tests import oracle, strategies
from tests.samples import INSTANCE

CHECKERS = [name for name, rule in RULES.items() if rule.kind == "checker"]
SOLVERS = [f"{rule.needs}+{name}" if rule.needs else name for name, rule in RULES.items()]
# On instances this small, `portfolio` ends within the first turn of `learning`. Its workers have tests of their own.
ALONE = [name for name, kind in SEARCHES.items() if not kind.parallel]
SWITCHED = ["learning(pairs=no)", "learning(restarts=no)", "learning(pairs=no, restarts=no, branching=static)"]


def tree(result):
    return result.status, result.makespan, result.nodes, result.fails, result.solutions, result.starts


def tiny_instance(rng):
    """With zero durations, unused resources, and successors of any number."""
    size, resources = rng.randint(2, 6), rng.randint(1, 2)
    rank = rng.sample(range(size), size)
    return Instance(
        [rng.choice([0, 1, 1, 2, 3, 4, 5]) for _ in range(size)],
        [[rng.randint(0, 4) for _ in range(resources)] for _ in range(size)],
        [rng.randint(4, 6) for _ in range(resources)],
        [[b for b in range(size) if rank[a] < rank[b] and rng.random() < 0.2] for a in range(size)],
    )


@pytest.fixture(scope="module", params=[40, pytest.param(250, marks=pytest.mark.sweep)])
def enumerated(request):
    rng = random.Random(8)
    instances = [tiny_instance(rng) for _ in range(request.param)]
    return [(i, oracle.optimum(i.durations, i.demands, i.capacities, i.successors)) for i in instances]


@pytest.mark.parametrize(
    ("solver", "search"),
    [
        *product([*SOLVERS, "tt+timeline"], ALONE),
        *product(["tt", "timeline", "tt+fast-energetic", "tt+ttef(explain=naive)"], SWITCHED),
    ],
)
def test_the_optimum_is_that_of_enumeration(solver, search, enumerated):
    for instance, optimum in enumerated:
        result = solve(instance, solver, search)
        assert (result.status, result.makespan) == ("optimal", optimum), instance


@pytest.mark.parametrize("search", SEARCHES)
@given(instance=strategies.instances(), solver=st.sampled_from([*SOLVERS, "tt+timeline+dff", "energetic+dff"]))
def test_any_solver_proves_the_optimum_of_enumeration(instance, solver, search):
    optimum = oracle.optimum(instance.durations, instance.demands, instance.capacities, instance.successors)
    result = solve(instance, solver, search)
    assert (result.status, result.makespan, result.lower_bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("search", ALONE)
@given(instance=strategies.instances(most=10, longest=10**7), filters=st.sampled_from(["", "tt+", "dff+"]))
@pytest.mark.sweep
def test_checkers_give_one_tree_at_any_horizon(instance, filters, search):
    trees = [tree(solve(instance, filters + name, search, node_limit=100)) for name in CHECKERS]
    assert trees == trees[:1] * len(trees)


def scaled(instance, factor):
    return Instance(
        [factor * p for p in instance.durations], instance.demands, instance.capacities, instance.successors
    )


@pytest.mark.parametrize(
    ("filters", "search", "nodes"),
    [
        ("", "first-fail", 300),
        ("tt+", "learning", 300),
        *(pytest.param(*case, 1500, marks=pytest.mark.sweep) for case in product(["", "tt+"], ALONE)),
    ],
)
def test_all_checkers_give_one_tree(filters, search, nodes):
    """Whole searches also try what the rules keep from call to call."""
    instances = [random_instance(12, 3, n) for n in range(12)] + [project_instance(20, 3, n) for n in range(8)]
    for instance in [*instances, *(scaled(i, factor) for i in instances[::3] for factor in (3, 7, 500))]:
        trees = {name: tree(solve(instance, filters + name, search, node_limit=nodes)) for name in CHECKERS}
        assert all(found == trees["cubic"] for found in trees.values()), instance


@pytest.mark.parametrize("search", [name for name, kind in SEARCHES.items() if not kind.learns])  # which has its own
def test_tt_gives_one_tree_on_slots_and_on_events(search, monkeypatch):
    instances = [scaled(project_instance(40, 4, n), factor) for n in range(15) for factor in (1, 4)]
    trees = []
    for variant in tt.VARIANTS:
        monkeypatch.setattr(tt, "VARIANTS", [variant._replace(pays=lambda shape: True)])
        trees.append([tree(solve(instance, "tt", search, node_limit=3000)) for instance in instances])
    assert trees[0] == trees[1]


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("solver", ["tt", "derrien", "tt+timeline", "tt+ttef", "energetic"])
@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (Instance([0, 2], [[9], [1]], [1], [[1], []]), 2),
        (Instance([5], [[1]], [1], [[]]), 5),
        (Instance([0, 0], [[0], [0]], [1], [[1], []]), 0),
        (Instance([], [], [1], []), 0),
        (Instance([2, 3], [[], []], [], [[1], []]), 5),
        (Instance([2, 3], [[0, 1], [0, 1]], [0, 1], [[], []]), 5),
        (Instance([2, 3], [[1], [1]], [2], [[], [0]]), 5),
        (Instance([4, 6], [[10**9], [10**9]], [10**9], [[], []]), 10),
        (Instance([1, 2, 3], [[1] * 70] * 3, [3] * 69 + [1], [[], [], []]), 6),
    ],
    ids=[
        "zero duration",
        "one job",
        "no real job",
        "no job",
        "no resource",
        "idle resource",
        "backward arc",
        "64 bits",
        "70 resources",
    ],
)
def test_cases_that_broke_other_solvers(instance, optimum, solver, search):
    result = solve(instance, solver, search)
    assert (result.status, result.makespan) == ("optimal", optimum)


def test_the_longest_horizon():
    instance = Instance([4 * 10**8, 6 * 10**8], [[10**9], [10**9]], [10**9], [[], []])
    assert {solve(instance, "tt+timeline", search).makespan for search in SEARCHES} == {10**9}


def test_a_job_that_is_too_large_is_named():
    result = solve(Instance([1, 2], [[1], [9]], [5], [[], []]), "derrien")
    assert (result.status, result.makespan, result.starts) == ("infeasible", None, None)
    assert result.reason == "job 2 needs 9 of resource 1, whose capacity is 5"


def test_limits():
    hard = random_instance(20, 1, 1)
    assert tree(solve(hard, "tt", node_limit=1))[:3] == ("unknown", None, 1)
    result = solve(hard, "tt", node_limit=500)
    assert (result.status, result.nodes, result.stopped_by) == ("feasible", 500, "nodes")
    assert solve(hard, "tt", "first-fail", time_limit=0.01).stopped_by == "time"


@pytest.mark.parametrize("search", SEARCHES)
def test_stopping_and_tracing_change_no_tree(search):
    instance, solver = project_instance(15, 1, 2, resource_strength=0.2), parse_solver("tt+timeline")
    whole = Search(instance, solver, search).run()
    stepped = Search(instance, solver, search)
    for nodes in range(1, whole.nodes + 2):
        result = stepped.run(node_limit=nodes)
    assert tree(result) == tree(whole)

    traced = Search(instance, solver, search, trace=10**6)
    assert tree(traced.run()) == tree(whole)
    depths, codes, _ = traced.trace()
    outcomes = [OUTCOMES[code] for code in codes]
    assert (len(outcomes), outcomes.count("fail")) == (whole.nodes + whole.fails, whole.fails)
    if search == "portfolio":
        return  # it counts the schedules of all workers, and most of those are no branch
    assert outcomes.count("solution") == whole.solutions
    if search == "learning":
        return  # it has no tree
    waiting = [0]  # in a whole binary tree, every inner node is followed by its two children
    for depth, outcome in zip(depths, outcomes, strict=True):
        assert depth == waiting.pop()
        waiting += [depth + 1] * 2 * (outcome == "node")
    assert not waiting


def test_every_schedule_is_checked_even_where_they_overflow_the_ring(monkeypatch):
    seen = []
    monkeypatch.setattr("er_cli.solver.search.violation", lambda instance, starts: seen.append(starts))
    # A long job shares a machine with a chain of unit jobs, each before a shorter tail than the last.
    # Every unit by which the long job is delayed gains one unit of makespan.
    chain = 3 * SCHEDULES_KEPT
    instance = Instance(
        [1] * chain + [2 * (chain - job) for job in range(chain)] + [100 * chain],
        [[1]] * chain + [[0]] * chain + [[1]],
        [1],
        [[chain + job, *range(job + 1, chain)[:1]] for job in range(chain)] + [[]] * (chain + 1),
    )
    result = solve(instance, "tt", "first-fail", node_limit=10**5)
    assert len({tuple(starts) for starts in seen}) == result.solutions > 2 * SCHEDULES_KEPT


@pytest.mark.parametrize(
    ("starts", "problem"),
    [
        ([0, 0, 4, 0, 4, 6], None),
        ([0, 0, 4, 0, 2, 6], "job 5 starts before its predecessor, job 2, ends"),
        ([0, 0, 3, 0, 4, 6], "resource 1 has a load of 5 at time 3, over its capacity of 4"),
        ([-1, 0, 4, 0, 4, 6], "job 1 starts at -1"),
    ],
)
def test_the_schedule_check(starts, problem):
    assert violation(INSTANCE, starts) == problem


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "tt+derien"}, "did you mean 'derrien'"),
        ({"solver": "ttef"}, r"write 'tt\+ttef'"),
        ({"solver": "tt+"}, "unknown rule"),
        ({"search": "settimes"}, "did you mean 'set-times'"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"node_limit": 0}, "node_limit"),
        ({"seed": 1}, "conflict-ordering takes no seed"),
        ({"search": "learning", "seed": 2}, "learning takes no seed"),
        ({"best": True, "seed": 1.5}, "seed must be a whole number"),
        ({"best": True, "solver": "tt+timeline"}, "cannot go with"),
        ({"start_from": [0]}, "has 1 starts for 6 jobs"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        solve(INSTANCE, **options)
