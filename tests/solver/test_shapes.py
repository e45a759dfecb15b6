"""Shapes of instance on which a learning search can crash, creep or overrun. Steps are counted, never time."""

import random
from itertools import pairwise
from pathlib import Path

import pytest

from er_cli import Instance, read_instance, solve
from er_cli.instances.generate import project_instance, random_instance
from er_cli.loading.spec import parse_solver
from er_cli.solver.learning import steered
from er_cli.solver.search import Search
from tests import oracle
from tests.solver.test_search import tree
from tests.solver.wandering import learning

CASES = Path(__file__).with_name("cases")
SOLVER = "tt+timeline+dff"


@pytest.mark.parametrize("search", ["learning", "portfolio"])
def test_the_known_cases(search):
    creep, fan, dive = (
        solve(read_instance(CASES / f"{name}.rcp"), SOLVER, search, node_limit=1000)
        for name in ("creep", "fan", "deep_dive")
    )
    assert (creep.status, creep.makespan) == ("optimal", 700000002) and creep.fails < 100
    assert (fan.status, fan.makespan) == ("optimal", 302000)
    assert dive.makespan <= 1010400


def chain_under_a_fan(rng, heads, length):
    """Long jobs on two machines, then a job with an arc to each of a chain, whose numbers run against its order."""
    chain = list(range(heads + 1, heads + 1 + length))
    successors = [[heads]] * heads + [chain] + [[job - 1] * (job > chain[0]) for job in chain]
    durations = [10**4 + rng.randrange(3) for _ in range(heads)] + [rng.randint(1, 3) for _ in range(length + 1)]
    return Instance(durations, [[1]] * heads + [[0]] * (length + 1), [2], successors)


def test_a_decision_changes_each_bound_of_a_chain_only_a_few_times():
    rng = random.Random(1)
    for heads, length in ((21, 300), (9, 700)):
        search = learning(chain_under_a_fan(rng, heads, length), "tt")
        trail, most = search.state.trail, 0
        while not (search.progress.finished or search.has_spent(150)):
            search.explore(150, 0)
            search.take_schedules()
            assert trail.size <= steered._PATIENCE + 4 * length * (trail.depth + 1)
            most = max(most, trail.depth)
        assert most > heads / 3


def long_jobs(rng, shape):
    jobs, capacity, long = rng.randint(4, 6), rng.randint(2, 5), 25_000_000
    durations = {
        "nearly equal": [rng.choice((2, 3, 3, 4)) * long + rng.randint(0, 3) for _ in range(jobs)],
        "of all sizes": [rng.choice((1, 10**2, 10**4, 10**7)) * rng.randint(1, 9) + job for job in range(jobs)],
        "identical": [long] * (jobs - 1) + [1],
    }[shape]
    successors = [[later for later in range(job + 1, jobs) if rng.random() < 0.08] for job in range(jobs)]
    return Instance(durations, [[rng.randint(1, capacity)] for _ in durations], [capacity], successors)


def optimum(instance):
    """The best over all orders of the jobs, each started at the first end at which it fits. Time is never scanned."""
    durations, demands = instance.durations, [row[0] for row in instance.demands]

    def complete(starts):
        ends = {job: start + durations[job] for job, start in starts.items()}
        if len(starts) == len(durations):
            yield max(ends.values())
        for job in set(range(len(durations))) - set(starts):
            before = [other for other, later in enumerate(instance.successors) if job in later]
            if set(before) <= set(starts):
                jobs, ready = [*starts, job], max((ends[other] for other in before), default=0)
                columns = [durations[j] for j in jobs], [demands[j] for j in jobs], instance.capacities[0]
                times = sorted({ready, *(end for end in ends.values() if end > ready)})
                start = next(time for time in times if oracle.fits([*starts.values(), time], *columns))
                if start >= max(starts.values(), default=0):  # else another order gives this schedule
                    yield from complete(starts | {job: start})

    return min(complete({}))


@pytest.mark.parametrize("shape", ["nearly equal", "of all sizes", "identical"])
def test_long_durations_take_few_conflicts(shape):
    rng = random.Random(2)
    for _ in range(30):
        instance = long_jobs(rng, shape)
        expected = optimum(instance)
        for solver in ("tt", "timeline", SOLVER):
            result = solve(instance, solver, "learning", node_limit=5000)
            assert (result.status, result.makespan) == ("optimal", expected) and result.fails < 1000, (solver, instance)


def test_a_short_job_does_not_creep_along_under_long_ones():
    durations = (401, 90002, 70000000, 7, 70000000, 30002, 60002)
    instance = Instance(durations, [[h] for h in (2, 5, 1, 4, 3, 3, 1)], [5], [[6]] + [[]] * 6)
    result = solve(instance, "timeline", "learning", node_limit=5000)
    assert (result.status, result.makespan) == ("optimal", optimum(instance))


def test_many_identical_jobs():
    instance = Instance([6] * 601, [[2]] * 601, [5], [[]] * 601)
    result = solve(instance, SOLVER, "learning", node_limit=10)
    assert (result.status, result.makespan, result.fails) == ("optimal", 6 * 301, 1)


@pytest.mark.parametrize("entries", [1.05, 1.5, 3])
def test_a_full_trail_loses_no_answer(monkeypatch, entries):
    """With room for little more than one change of each bound, it fills at the root, in probes and in dives."""
    differing = 0
    for number in range(8):
        instance = project_instance(14, 5, number, resource_strength=0.15, resource_factor=1)
        roomy = solve(instance, "tt+ttef", "learning")
        bounds = len(learning(instance, "tt").state.trail.low)
        with monkeypatch.context() as patch:
            patch.setattr(steered, "_MOST_ENTRIES", int(entries * bounds) + len(instance.durations) + 5)
            cramped = solve(instance, "tt+ttef", "learning", node_limit=3000)
        assert cramped.lower_bound <= roomy.makespan <= cramped.makespan
        differing += tree(cramped) != tree(roomy)
    assert differing or entries == 3


def test_with_many_jobs_it_returns_after_each_call_of_a_rule(my_rules):
    with my_rules.open("a") as file:
        file.write(
            "\n\ndef crawl(est, lst, duration, demand, capacity, scratch):\n"
            "    scratch[0, 0] += 1\n    est[0] = min(est[0] + 1, 50)\n    return True\n"
        )
    search = learning(random_instance(1100, 1, 1), "tt+mine.py:crawl")
    calls = []
    for _ in range(20):
        search.explore(10, 0)
        calls.append(int(search.state.propagators[1].scratch.scratch[0]))
    assert calls[-1] >= 5 and all(later - earlier <= 1 for earlier, later in pairwise(calls))


def test_the_lower_bound_comes_before_the_first_schedule_is_compacted():
    rng = random.Random(3)
    instance = Instance(
        [rng.randint(1, 10**4) for _ in range(300)], [[rng.randint(1, 9)] for _ in range(300)], [20], [[]] * 300
    )
    energy = sum(p * row[0] for p, row in zip(instance.durations, instance.demands, strict=True))
    search = learning(instance, "tt+timeline")
    while search.progress.lower_bound < energy / instance.capacities[0]:
        search.explore(10, 0)
    assert search.progress.unchecked == 1 and search.state.serial.placed == 0


def test_pauses_change_no_step():
    instance, solver = project_instance(400, 2, 1, resource_factor=1, resource_strength=0.1), parse_solver("tt+ttef")
    stepped = Search(instance, solver, "learning")
    pauses = 0
    while not (stepped.engine.progress.finished or stepped.engine.has_spent(30)):
        stepped.engine.explore(30, 0)
        stepped._check_schedules()
        pauses += stepped.engine.state.paused
    assert pauses and tree(stepped.result("nodes")) == tree(solve(instance, "tt+ttef", "learning", node_limit=30))
