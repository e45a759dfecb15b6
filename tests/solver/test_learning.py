import random
from dataclasses import replace

import pytest

from er_cli import Instance, solve
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.model import heads_and_tails
from er_cli.loading.spec import parse_solver
from er_cli.solver.engine import Options
from er_cli.solver.learning import loop, nogoods
from er_cli.solver.learning.engine import Learning
from er_cli.solver.search import Search
from tests import oracle
from tests.solver.cp_sat import cp_sat
from tests.solver.test_search import tree
from tests.solver.wandering import decide, learning

SOLVERS = ["tt", "timeline", "tt+ttef", "tt+energetic", "tt+timeline+dff"]


def project(size, number):
    return project_instance(size, 9, number, resource_strength=0.25, resource_factor=(0.5, 1)[number % 2])


def mirrored(instance):
    jobs = range(len(instance.durations))
    return replace(instance, successors=[[a for a in jobs if b in instance.successors[a]] for b in jobs])


def shuffled(instance, rng):
    order = rng.sample(range(len(instance.durations)), len(instance.durations))
    durations, demands = ([column[job] for job in order] for column in (instance.durations, instance.demands))
    successors = [[order.index(later) for later in instance.successors[job]] for job in order]
    return Instance(durations, demands, instance.capacities, successors)


def at_the_limits(instance, rng):
    """A horizon and capacities of nearly 10⁹, with no common divisor."""
    factor = 10**9 // (instance.horizon + len(instance.durations))
    scales = [10**9 // capacity for capacity in instance.capacities]
    return Instance(
        [p and p * factor + rng.randrange(factor) for p in instance.durations],
        [[h and h * k - rng.randrange(2) for h, k in zip(row, scales, strict=True)] for row in instance.demands],
        [capacity * k for capacity, k in zip(instance.capacities, scales, strict=True)],
        instance.successors,
    )


def with_extremes(instance, rng):
    """Zero durations inside the network, and demands at the capacity."""
    durations = [0 if rng.random() < 0.2 else p for p in instance.durations]
    demands = [instance.capacities if rng.random() < 0.15 else row for row in instance.demands]
    return replace(instance, durations=durations, demands=demands)


@pytest.mark.parametrize("change", [shuffled, with_extremes])
def test_the_optimum_is_that_of_cp_sat_in_both_directions_of_time(change):
    rng, fails = random.Random(1), 0
    for number in range(8):
        instance = change(project(16, number), rng)
        starts, optimum = cp_sat(instance)
        assert oracle.makespan(instance, starts) == optimum
        for solver in SOLVERS:
            for shown in (instance, mirrored(instance)):
                result = solve(shown, solver, "learning")
                assert (result.status, result.makespan) == ("optimal", optimum), (solver, shown)
                fails += result.fails
    assert fails > 1000


def test_the_optimum_at_the_limits_is_that_of_set_times():
    rng = random.Random(2)
    for number in range(12):
        instance = at_the_limits(project(12, number), rng)
        optimum = solve(instance, "tt+derrien", "set-times").makespan
        for solver in SOLVERS:
            result = solve(mirrored(instance), solver, "learning", node_limit=5000)
            assert (result.status, result.makespan) == ("optimal", optimum), (solver, instance)


@pytest.mark.sweep
def test_the_optimum_is_that_of_first_fail():
    for instance in (*(project(11, n) for n in range(40)), *(random_instance(8, 9, n) for n in range(40))):
        optimum = solve(instance, "tt+derrien", "first-fail").makespan
        assert [solve(instance, solver, "learning").makespan for solver in SOLVERS] == [optimum] * len(SOLVERS)


def test_users_rules_work_unchanged_and_an_exact_one_gives_the_same_tree(my_rules):
    for number in range(8):
        instance = project(14, number)
        for filters in ("", "tt+"):
            expected = solve(instance, filters + "derrien", "learning")
            assert tree(solve(instance, filters + "mine.py:exact", "learning")) == tree(expected)
        assert solve(instance, "mine.py:timetable", "learning").makespan == expected.makespan


def test_a_stopped_run_has_at_least_the_bound_that_propagation_gives():
    solver, raised = parse_solver("tt+timeline"), 0
    for number in range(12):
        instance = project(20, number)
        heads, tails = heads_and_tails(instance)
        deadline = max(tails)
        while not Search(instance, solver, bounds=(heads, [deadline - tail for tail in tails])).propagate_root():
            deadline += 1
        stopped = solve(instance, "tt+timeline", "learning", node_limit=1)
        assert deadline <= stopped.lower_bound <= solve(instance, "tt", "learning").makespan <= stopped.makespan
        raised += deadline > max(tails) and stopped.status == "feasible"
    assert raised >= 4


@pytest.mark.parametrize("solver", ["tt", "tt+timeline"])
def test_the_number_of_steps_ignores_the_horizon(solver):
    def fails(factor):
        rng, instances = random.Random(2), [project(16, number) for number in range(10)]
        longer = (
            replace(i, durations=[p and p * factor + rng.randrange(factor) for p in i.durations]) for i in instances
        )
        return sum(solve(instance, solver, "learning").fails for instance in longer)

    assert fails(10**6) < 2 * fails(10)


def test_orders_in_a_cycle_fail_at_once():
    """Three unit jobs that exclude each other would otherwise chase each other across the long job's length."""
    instance = Instance([1, 1, 1, 10**8], [[1], [1], [1], [0]], [1], [[]] * 4)
    search = learning(instance, "tt")
    state = search.state
    search.explore(2**62, 0)
    state.phase = loop.BRANCH
    for order, (first, second) in enumerate(state.pairs.reshape(-1, 2).tolist()):
        forward = (first + 1) % 3 == second
        decide(state.trail, 2 * (4 + order) + (not forward), int(forward))
    search.explore(2**62, 0)
    assert (search.progress.fails, state.nogoods.count) == (1, 1)


def test_a_common_divisor_changes_only_the_unit():
    instance = project(20, 1)
    longer = replace(instance, durations=[10**6 * p for p in instance.durations])
    short, long = (solve(i, "tt+timeline", "learning", node_limit=30) for i in (instance, longer))
    assert (long.fails, long.lower_bound, long.makespan) == (
        short.fails,
        10**6 * short.lower_bound,
        10**6 * short.makespan,
    )


@pytest.mark.parametrize(("room", "restarts"), [(2**17, 0), (40, 8190)], ids=["halved", "full"])
def test_the_store_of_nogoods_stays_within_its_room(monkeypatch, room, restarts):
    """The second case starts in a long run between restarts."""
    monkeypatch.setattr(nogoods, "_MOST_NOGOODS", room)
    kept = learnt = 0
    for number in range(4):
        instance = project(18, 2 * number + 1)
        search = Search(instance, parse_solver("tt"), "learning")
        store = search.engine.state.nogoods
        store.allowance, search.engine.state.restarts = 30, restarts
        for nodes in range(1, 500):
            search.run(node_limit=nodes)
            assert store.count <= room
            store.allowance = 30
        result = search.run(node_limit=5000)
        other = solve(instance, "tt+timeline", "learning", node_limit=5000)
        assert result.lower_bound <= other.makespan and other.lower_bound <= result.makespan
        kept, learnt = kept + store.count, learnt + result.fails
    assert kept < learnt / 1.5


@pytest.mark.sweep
def test_no_index_leaves_its_array():
    rng = random.Random(3)
    instances = [change(project(24, n), rng) for n in range(6) for change in (shuffled, with_extremes, at_the_limits)]
    for instance in (*instances, random_instance(150, 1, 1), Instance([], [], [1], []), Instance([0], [[]], [], [[]])):
        for solver in SOLVERS:
            search = Search(instance, parse_solver(solver), "learning")
            search.engine = Learning(search.engine.model, Options({"checked": True}))
            search._progress = search.engine.progress
            assert tree(search.run(node_limit=4000)) == tree(solve(instance, solver, "learning", node_limit=4000))
