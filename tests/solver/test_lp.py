"""A redundant resource that cuts off a schedule is a false proof, so each is held to all sets of jobs."""

import math
import random
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

from er_cli import Instance, audit, solve
from er_cli.instances.generate import project_instance
from er_cli.loading.spec import parse_solver
from er_cli.solver.build import build
from er_cli.solver.certificate import project_of
from er_cli.solver.model.graph import later_jobs
from er_cli.solver.portfolio import crew, plain, tuning
from er_cli.solver.redundant import generation, lp
from er_cli.solver.redundant.capacity import Claim, confirming_code
from er_cli.solver.redundant.parallel_sets import ParallelSets
from er_cli.solver.search import Search
from tests import oracle

TIGHT = project_instance(60, 1, 1, resource_strength=0.05, resource_factor=1)


def small_instance(rng, jobs, large=False):
    """With zero durations, jobs that use no resource and, if `large`, values near 10⁹."""
    capacities = [rng.randint(10**9 - 5, 10**9) if large else rng.randint(3, 10) for _ in range(rng.randint(1, 3))]

    def demand(capacity):
        near = capacity * rng.randint(1, 4) // rng.randint(4, 7) + rng.randint(-1, 1) * large
        return 0 if rng.random() < 0.25 else min(near, capacity)

    durations = [rng.choice((0, 1, 2, 3, 5, 8)) for _ in range(jobs)]
    return Instance(
        [p and p * 10**7 + rng.randrange(10**6) for p in durations] if large else durations,
        [list(map(demand, capacities)) for _ in durations],
        capacities,
        [[later for later in range(job + 1, jobs) if rng.random() < 0.12] for job in range(jobs)],
    )


def parallel_sets(instance):
    jobs = range(len(instance.durations))
    later = [set(successors) for successors in instance.successors]
    for job in reversed(jobs):
        later[job] = later[job].union(*(later[other] for other in later[job]))
    for size in jobs:
        for some in combinations([job for job in jobs if instance.durations[job]], size + 1):
            loads = map(sum, zip(*(instance.demands[job] for job in some), strict=True))
            if all(map(int.__le__, loads, instance.capacities)) and not any(later[job] & {*some} for job in some):
                yield some


def added(instance):
    model = build(instance, parse_solver("tt+lp"))
    return model.resources[model.real :]


@pytest.mark.parametrize("large", [False, True])
def test_the_capacity_is_the_weight_of_the_heaviest_set_that_can_run_together(large):
    rng, found = random.Random(1), 0
    for _ in range(150):
        instance = small_instance(rng, rng.randint(1, 10), large)
        for jobs, demands, capacity in added(instance):
            weight = dict(zip(jobs, demands, strict=True))
            assert capacity == max(sum(weight.get(job, 0) for job in some) for some in parallel_sets(instance))
            assert all(instance.durations[job] for job in jobs)
            found += 1
    assert found > 40


@pytest.mark.sweep
def test_it_cuts_off_no_schedule():
    rng, held = random.Random(2), 0
    for _ in range(120):
        instance = small_instance(rng, 5)
        for jobs, demands, capacity in added(instance) if instance.horizon <= 14 else ():
            for starts in oracle.all_schedules(instance, instance.horizon)[::23].tolist():
                columns = [starts[job] for job in jobs], [instance.durations[job] for job in jobs]
                assert oracle.fits(*columns, demands, capacity), (instance, starts)
                held += 1
    assert held > 1000


def test_its_bound_is_the_optimum_of_the_linear_program():
    from ortools.linear_solver import pywraplp

    rng = random.Random(3)
    for _ in range(60):
        instance = small_instance(rng, 10)
        program = pywraplp.Solver.CreateSolver("GLOP")
        weights = [program.NumVar(0, 1, "") for _ in instance.durations]
        for some in parallel_sets(instance):
            program.Add(sum(weights[job] for job in some) <= 1)
        program.Maximize(sum(p * weight for p, weight in zip(instance.durations, weights, strict=True)))
        assert program.Solve() == program.OPTIMAL
        best = program.Objective().Value()
        for usage in added(instance):
            assert best - 0.11 <= usage.energy_bound(instance.durations) <= best + 1e-6
        assert solve(instance, "tt+timeline+lp", "learning", node_limit=1).lower_bound >= best - 0.11


def holds(instance, usage):
    """As the auditor sees it."""
    weight = dict(zip(usage.jobs, usage.demands, strict=True))
    weights = [weight.get(job, 0) for job in range(len(instance.durations))]
    audit.check_weights(project_of(instance), usage.capacity, weights, audit.Budget())
    return True


def finder(instance, most_steps=2**62):
    return lp.BestResource(instance, build(instance, parse_solver("tt")).resources, most_steps)


def test_a_capacity_is_confirmed_only_if_it_holds_and_the_auditor_needs_no_more_work():
    rng, branched = random.Random(6), 0
    for number in range(100):
        instance = small_instance(rng, 10, large=number % 2)
        jobs = [job for job, duration in enumerate(instance.durations) if duration]
        weights = [rng.choice((0, 1, 1, 2, rng.randrange(27721))) * bool(p) for p in instance.durations]
        capacity = max(sum(weights[job] for job in some) for some in parallel_sets(instance))

        def confirms(capacity, most_work, instance=instance, jobs=jobs, weights=weights):
            demands = np.array(instance.demands)[jobs]
            claim = Claim(ParallelSets(instance, jobs), demands, np.array(weights)[jobs], capacity)
            return confirming_code()(claim, most_work, 0)

        assert confirms(capacity, 10**8) and not confirms(capacity - 1, 10**8)
        later = later_jobs(instance)
        weighed = [job for job in jobs if weights[job]]
        audit.weigh(weighed, weights, capacity, instance.demands, instance.capacities, later, budget := audit.Budget())
        assert not confirms(capacity, budget.steps - 1)
        branched += budget.steps > (len(weighed) + 1) * (len(instance.capacities) + 1)
    assert branched > 50


def test_it_adds_no_resource_that_the_auditor_could_not_check(monkeypatch):
    assert added(TIGHT)
    monkeypatch.setattr(lp, "MOST_WORK", 100)
    assert not added(TIGHT)


@pytest.fixture
def slow_centre(monkeypatch):
    """So that on a small instance the centre moves many times, and is often made into a resource."""
    monkeypatch.setattr(generation, "CENTRE_SHARES", (0.9, 0.8, 0))
    monkeypatch.setattr(lp, "FIRST_RESOURCE", 10**6)


def test_cut_short_it_makes_do_with_its_weights_so_far(slow_centre):
    bounds = []
    for steps in (int(1.5**power * 10**6) for power in range(14)):
        for usage in finder(TIGHT, steps).advance(2**62):
            assert holds(TIGHT, usage)
            bounds.append(usage.energy_bound(TIGHT.durations))
    assert bounds[0] < bounds[-1] == added(TIGHT)[0].energy_bound(TIGHT.durations)


def test_it_offers_better_resources_on_the_way_and_ends_alike_wherever_it_pauses(slow_centre, monkeypatch):
    monkeypatch.setattr(generation, "SHORT_SEARCH", 2000)
    paused = finder(TIGHT)
    found = [usage for steps in range(0, 10**9, 77_777) for usage in paused.advance(steps)]
    bounds = [usage.energy_bound(TIGHT.durations) for usage in found]
    assert paused.ended and len(found) > 1 and bounds == sorted(set(bounds))
    assert all(holds(TIGHT, usage) for usage in found)
    assert found[-1:] == finder(TIGHT).advance(2**62)


def test_the_portfolio_keeps_only_the_latest_resource_and_certifies_its_bound(slow_centre, monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, "SHORTEST_TURN", 50_000)
    monkeypatch.setattr(tuning, "FIRST_LP_TURN", 50_000)
    running = Search(TIGHT, parse_solver("tt+lp"), "portfolio(descend=no, climb=no, waste=no, beam=no)", stats=True)
    shared = running.engine.shared
    result = running.run(after_slice=lambda: shared.model.pending[0].ended)
    assert shared.model.resources[shared.model.real :] == added(TIGHT)
    assert result.lower_bound == math.ceil(added(TIGHT)[0].energy_bound(TIGHT.durations))
    assert result.stats["workers"]["lp"]["bounds"] > 1
    running.write_certificate(tmp_path / "proof")
    assert audit.check_certificate(project_of(TIGHT), str(tmp_path / "proof")).lower_bound == result.lower_bound


@pytest.mark.sweep
def test_an_easy_instance_does_not_import_highs():
    program = (
        "import sys, er_cli; from er_cli.instances.generate import project_instance as new;"
        "print(er_cli.solve(new(30, 1, 1, resource_strength=0.7), best=True).status, 'highspy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["optimal", "False"]


@pytest.mark.sweep
def test_it_serves_a_thousand_jobs():
    rng = random.Random(1)
    demands = [[rng.randint(1, 10) for _ in range(4)] for _ in range(1000)]
    successors = [rng.sample(range(job + 1, 1000), min(2, 999 - job)) for job in range(1000)]
    instance = Instance([rng.randint(1, 10) for _ in demands], demands, [10] * 4, successors)
    running = Search(instance, parse_solver("tt+dff+lp"), "portfolio")
    shared = running.engine.shared
    real, (program,) = shared.model.resources, shared.model.pending
    result = running.run(after_slice=lambda: program.ended)
    assert program._generation.steps / tuning.LP_STEPS > shared.work / 2, "the other workers starve it"
    (usage,) = shared.model.resources[len(real) :]
    assert result.lower_bound >= usage.energy_bound(instance.durations)
    assert usage.energy_bound(instance.durations) > 1.02 * max(each.energy_bound(instance.durations) for each in real)
    assert holds(instance, usage)


def test_its_worker_alone_adds_a_resource_that_holds_for_every_set(monkeypatch):
    monkeypatch.setattr(crew, "WORKERS", [crew.FindResources])
    rng, found = random.Random(5), 0
    for _ in range(60):
        instance = small_instance(rng, rng.randint(5, 10))
        running = Search(instance, parse_solver("tt+lp"), "portfolio", start_from=plain.one_after_another(instance))
        running.engine.explore(2**62, 10**10)  # which returns once no worker wants time
        model = running.engine.shared.model
        assert model.resources[model.real :] == added(instance)
        for jobs, demands, capacity in model.resources[model.real :]:
            weight = dict(zip(jobs, demands, strict=True))
            assert all(sum(weight.get(job, 0) for job in some) <= capacity for some in parallel_sets(instance))
            found += 1
    assert found > 15


@pytest.mark.parametrize("search", ["first-fail", "learning", "portfolio"])
def test_the_optimum_is_that_of_enumeration(search):
    rng = random.Random(4)
    for _ in range(25):
        instance = small_instance(rng, rng.randint(1, 6))
        optimum = oracle.optimum(instance.durations, instance.demands, instance.capacities, instance.successors)
        assert solve(instance, "tt+timeline+dff+lp", search).makespan == optimum
