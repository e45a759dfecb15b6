"""The explanations and nogoods of the learning search, held against schedules that it did not make."""

import math
import random
from collections import Counter

import pytest

from er_cli import Instance, read_instance, solve
from er_cli.instances.generate import project_instance, random_instance
from er_cli.solver.learning import trail
from tests import oracle
from tests.solver.cp_sat import cp_sat
from tests.solver.wandering import CONFLICT, LEARNT, Witnesses, wander, watch

ARCS = {trail.PRECEDENCE, trail.ORDER, trail.NO_ORDER, trail.NOGOOD, CONFLICT, LEARNT}
KINDS = {
    "tt": ARCS | {trail.TIMETABLE},
    "timeline": ARCS,
    "tt+timeline+dff": ARCS | {trail.TIMETABLE},
    "tt+ttef": ARCS | {trail.TIMETABLE, trail.FILTER},
    "tt+ttef-adjust": ARCS | {trail.TIMETABLE, trail.FILTER},
    "energetic": ARCS | {trail.FILTER},
    "fast-energetic": ARCS | {trail.FILTER},
    "energetic(explain=naive)": ARCS | {trail.FILTER},
    "mine.py:timetable": ARCS | {trail.FILTER},
    "mine.py:pairs_only+tt": ARCS | {trail.TIMETABLE},
}


def small_instance(rng, resources):
    while True:
        durations = [rng.choice([0, 1, 1, 2, 2, 3, 3, 4, 6]) for _ in range(6)]
        demands = [[rng.choice([0, 1, 2, 2, 3, 3, 4, 6]) for _ in range(resources)] for _ in durations]
        successors = [[b for b in range(a + 1, 6) if rng.random() < 0.08] for a in range(6)]
        if math.gcd(*durations) == 1:
            return Instance(durations, demands, [6] * resources, successors)


@pytest.fixture(scope="module")
def enumerated():
    rng, cases = random.Random(1), []
    while len(cases) < 60:
        instance = small_instance(rng, 1 + len(cases) % 2)
        optimum = oracle.optimum(instance.durations, instance.demands, instance.capacities, instance.successors)
        if optimum < 10:
            deadline = optimum + rng.choice([0, 1, 1, 2])
            cases.append((instance, deadline, oracle.all_schedules(instance, deadline)))
    return cases


def quick_only(quick, solvers):
    return [solver if solver in quick else pytest.param(solver, marks=pytest.mark.sweep) for solver in solvers]


@pytest.mark.sweep
@pytest.mark.parametrize("solver", quick_only(["tt", "tt+ttef", "fast-energetic", "mine.py:timetable"], KINDS))
def test_no_claim_cuts_off_any_schedule_but_one_with_an_atom_removed_does(solver, enumerated, my_rules):
    rng, made, caught = random.Random(2), Counter(), Counter()
    for instance, deadline, schedules in enumerated:
        engine, claims = wander(instance, solver, deadline, 60, rng)
        witnesses = Witnesses(instance, schedules, engine)
        for claim in claims:
            assert not witnesses.refute(claim), (instance, claim)
            made[claim.kind] += 1
            caught[claim.kind] += witnesses.refute(claim._replace(atoms=claim.atoms[1:]))
    assert set(made) >= KINDS[solver]
    assert all(caught[kind] > made[kind] / 4 for kind in KINDS[solver]) or "naive" in solver, (caught, made)


@pytest.mark.parametrize(
    "solver", quick_only(["tt+ttef"], ["tt+ttef", "tt+ttef-adjust", "energetic", "fast-energetic"])
)
def test_an_adjustment_is_explained_by_one_overloaded_interval(solver):
    rng, seen = random.Random(3), 0
    for instance in (random_instance(9, 3, number) for number in range(12)):
        engine, claims = wander(instance, solver, solve(instance).makespan, 300, rng)
        users, root = instance.users(0), engine.state.trail.root
        for claim in (claim for claim in claims if claim.kind == trail.FILTER):
            bounds = {1: root[::2].tolist(), -1: root[1::2].tolist()}
            for job, sign, least in claim.atoms:
                bounds[sign][job] = max(bounds[sign][job], least)
            jobs = [(bounds[1][j], -bounds[-1][j], instance.durations[j], instance.demands[j][0]) for j in users]
            if all(est <= lst for est, lst, *_ in jobs):
                assert oracle.least_capacity(*zip(*jobs, strict=True)) > instance.capacities[0], (instance, claim)
                seen += 1
    assert seen >= 10


def optimal_schedule(instance):
    if instance.horizon > 10**6:  # where CP-SAT can take minutes
        return solve(instance, "tt", "set-times").starts
    starts, lower_bound = cp_sat(instance)
    assert oracle.makespan(instance, starts) == lower_bound
    return starts


def check_against_an_optimal_schedule(instance, solver, steps):
    starts = optimal_schedule(instance)
    optimum = oracle.makespan(instance, starts)
    checked, rng = 0, random.Random(4)
    for engine, claims in (watch(instance, solver, steps, rng), wander(instance, solver, optimum, steps, rng)):
        witnesses = Witnesses(instance, [starts], engine)
        for claim in (claim for claim in claims if claim.deadline >= optimum):
            assert not witnesses.refute(claim), (instance.name, claim)
            checked += 1
    return checked


@pytest.mark.parametrize(
    "solver", quick_only(["fast-energetic"], ["tt+timeline+dff", "tt+ttef", "energetic", "fast-energetic"])
)
@pytest.mark.parametrize("factor", [1, 10**6])
def test_no_claim_cuts_off_an_optimal_schedule(solver, factor):
    checked, rng = 0, random.Random(factor)
    for number in (1, 2, 3):
        base = project_instance(18, 5, number, resource_strength=0.3, resource_factor=0.75)
        durations = [p and p * factor + rng.randrange(factor) for p in base.durations]
        instance = Instance(durations, base.demands, base.capacities, base.successors)
        checked += check_against_an_optimal_schedule(instance, solver, 500)
    assert checked > 500


@pytest.mark.sweep
@pytest.mark.parametrize("solver", ["tt+timeline+dff", "tt+ttef+energetic"])
def test_no_claim_cuts_off_an_optimal_schedule_of_psplib(solver, psplib_files):
    names = ["j305_3", "j3010_2", "j3021_4", "j3037_3", "j3046_7", "j601_5", "j6017_3", "j6033_2", "j1202_3"]
    instances = (read_instance(psplib_files[name]) for name in names)
    assert sum(check_against_an_optimal_schedule(instance, solver, 600) for instance in instances) > 20_000
