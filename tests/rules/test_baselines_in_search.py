"""The literature's rules inside searches, where scratch lives on and `learning` must explain each step."""

import random

import pytest

from er_cli import Instance, solve
from er_cli.instances.generate import project_instance, random_instance
from er_cli.rules.catalog import RULES
from er_cli.solver.learning import trail
from tests import oracle
from tests.solver import test_explanations as harness
from tests.solver.wandering import Witnesses, wander

pytestmark = pytest.mark.sweep
BASELINES = [name for name, rule in RULES.items() if rule.needs == "tt"]
SOLVERS = [f"tt+{rule}" for rule in BASELINES]


@pytest.fixture(scope="module")
def enumerated():
    """With all their optimal schedules. The demands are low, or the search's orders of pairs would do the work."""
    rng, cases = random.Random(1), []
    for capacity, demands in [(2, [1]), (4, [1, 2, 2]), (5, [2, 2, 3])] * 12:
        durations = [1, *(rng.choice([1, 2, 2, 3]) for _ in range(7))]
        successors = [[b for b in range(a + 1, 8) if rng.random() < 0.1] for a in range(8)]
        instance = Instance(durations, [[rng.choice(demands)] for _ in durations], [capacity], successors)
        deadline = solve(instance).makespan
        cases.append((instance, deadline, oracle.all_schedules(instance, deadline)))
    return cases


def shows_an_overload(claim, instance, engine):
    """Whether the claim's atoms, with the root's bounds, leave no start or overload an interval."""
    root = engine.state.trail.root
    bounds = {1: root[::2].tolist(), -1: root[1::2].tolist()}
    for job, sign, least in claim.atoms:
        bounds[sign][job] = max(bounds[sign][job], least)
    jobs = [(bounds[1][j], -bounds[-1][j], p, instance.demands[j][0]) for j, p in enumerate(instance.durations)]
    if any(est > lst for est, lst, *_ in jobs):
        return True
    return oracle.least_capacity_of_any_size(*zip(*jobs, strict=True)) > instance.capacities[0]


@pytest.mark.parametrize(
    ("solver", "by_an_interval"),
    [
        ("tt+overload", set()),
        ("tt+knapsack", set()),
        ("tt+edge-finding", {True}),
        ("tt+extended-edge-finding", {True}),
        ("tt+not-first-not-last", {True, False}),
        ("tt+tt-disjunctive", {True, False}),
    ],
)
def test_no_explanation_cuts_off_any_schedule(solver, by_an_interval, enumerated):
    """One interval explains each push of the edge finders. The last two rules need the fallback on bounds too."""
    rng, pushes, checked = random.Random(2), set(), 0
    for instance, deadline, schedules in enumerated:
        engine, claims = wander(instance, solver, deadline, 300, rng)
        witnesses = Witnesses(instance, schedules, engine)
        for claim in claims:
            assert not witnesses.refute(claim), (instance, claim)
            checked += 1
            if claim.kind == trail.FILTER:
                pushes.add(shows_an_overload(claim, instance, engine))
    assert checked > 1000
    assert pushes == by_an_interval


@pytest.fixture(scope="module")
def optima():
    """By CP-SAT."""
    instances = [random_instance(9, 3, number) for number in range(8)]
    instances += [project_instance(18, 5, number, resource_strength=0.3, resource_factor=0.75) for number in (1, 2, 3)]
    return [(instance, oracle.makespan(instance, harness.optimal_schedule(instance))) for instance in instances]


@pytest.mark.parametrize("search", ["set-times", "conflict-ordering", "learning"])
@pytest.mark.parametrize("solver", [*SOLVERS, "+".join(["tt", *BASELINES, "dff"])])
def test_the_optimum_is_that_of_another_solver(solver, search, optima):
    for instance, optimum in optima:
        result = solve(instance, solver, search)
        assert (result.status, result.makespan) == ("optimal", optimum), instance


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_explanation_cuts_off_an_optimal_schedule_with_long_durations(solver):
    rng, base = random.Random(5), project_instance(18, 5, 1, resource_strength=0.3, resource_factor=0.75)
    durations = [p and p * 10**6 + rng.randrange(10**6) for p in base.durations]
    instance = Instance(durations, base.demands, base.capacities, base.successors)
    assert harness.check_against_an_optimal_schedule(instance, solver, 500) > 100
