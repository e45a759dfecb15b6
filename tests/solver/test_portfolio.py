import csv
import gc
import random
import weakref
import zipfile
from collections import Counter
from dataclasses import replace

import pytest

from er_cli import InputError, Instance, RuleError, audit, read_instance, solve
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.schedule import makespan, violation
from er_cli.loading.spec import parse_solver
from er_cli.solver import search
from er_cli.solver.catalog import BEST_SOLVER, SEARCHES
from er_cli.solver.certificate import project_of
from er_cli.solver.portfolio import crew, plain, provers, tuning
from er_cli.solver.portfolio.shared import Aim, Kind
from er_cli.solver.schedules.evolve import Evolution
from er_cli.solver.schedules.packed import packing_pays
from tests import oracle
from tests.conftest import cli, config, rows
from tests.solver.test_learning import at_the_limits, project, shuffled, with_extremes
from tests.solver.test_search import tiny_instance, tree

HARD = project_instance(60, 1, 1, resource_strength=0.15, resource_factor=1)
KINDS = list(dict.fromkeys(worker.kind for worker in crew.WORKERS))


@pytest.fixture
def short_turns(monkeypatch):
    """So that every worker has many turns on a small instance."""
    monkeypatch.setattr(tuning, "FIRST_TURN", 20)
    monkeypatch.setattr(tuning, "SHORTEST_TURN", 1500)
    monkeypatch.setattr(tuning, "FIRST_LP_TURN", 1500)
    monkeypatch.setattr("er_cli.solver.portfolio.provers.Descend.share", lambda self: 0.5)


def workers_of(running, type):
    return [account.worker for account in running.engine.accounts if isinstance(account.worker, type)]


def in_divisor(instance, rng):
    return replace(instance, durations=[7 * p for p in instance.durations])


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize(
    "change", [shuffled, with_extremes, in_divisor, pytest.param(at_the_limits, marks=pytest.mark.sweep)]
)
def test_every_bound_on_the_way_holds_the_optimum(short_turns, monkeypatch, change, threads):
    monkeypatch.setattr(search, "_SLICE_SECONDS", 0.002)
    rng, seen = random.Random(1), 0
    for number in range(8):
        instance, results = change(project(18, number), rng), []
        optimum = solve(instance, "tt", "learning").makespan
        last = solve(instance, best=True, threads=threads, on_progress=results.append)
        assert (last.status, last.makespan, last.lower_bound) == ("optimal", optimum, optimum)
        assert all((result.lower_bound or 0) <= optimum <= (result.makespan or optimum) for result in results)
        seen += len(results)
    assert seen > 8


@pytest.mark.parametrize("longest", [3, 32, pytest.param(10**6, marks=pytest.mark.sweep)])
def test_the_population_makes_valid_schedules_that_reach_the_optimum(longest):
    """The capacities take one word or several, and the durations fill the window of slots."""
    rng, reached = random.Random(longest), 0
    for _ in range(12):
        capacities = [rng.choice((1, 4, 127, 128, 10**9)) for _ in range(rng.randint(1, 6))]
        durations = [rng.choice((0, 1, longest, rng.randint(1, longest))) for _ in range(10)]
        demands = [
            [rng.choice((0, capacity // 3, rng.randint(0, capacity))) for capacity in capacities] for _ in durations
        ]
        successors = [[later for later in range(job + 1, 10) if rng.random() < 0.2] for job in range(10)]
        instance = shuffled(Instance([*durations[1:], 1], demands, capacities, successors), rng)
        evolution = Evolution(instance, 1, packing_pays(instance))
        while evolution.state.work < 10**5:
            evolution.state.deadline = instance.horizon  # so that it hands over longer schedules too
            evolution.explore(evolution.state.work + 2000, 10**9)
            schedules = evolution.progress.take_schedules()
            assert not any(violation(instance, starts) for starts in schedules), instance
        reached += makespan(instance, schedules[-1]) == solve(instance, "tt", "learning").makespan
    assert reached >= 11


@pytest.fixture(scope="module")
def enumerated():
    rng = random.Random(8)
    instances = [instance for _ in range(80) if (instance := tiny_instance(rng)).horizon and instance.users(0)]
    return [(i, oracle.optimum(i.durations, i.demands, i.capacities, i.successors)) for i in instances]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind.aim is not Aim.MODEL], ids=lambda kind: kind.name)
def test_each_worker_alone_meets_the_optimum_of_enumeration(kind, enumerated, monkeypatch):
    """It starts from the jobs one after another. The climb leaves the last unit of the gap to the descent."""
    monkeypatch.setattr(crew, "WORKERS", [worker for worker in crew.WORKERS if worker.kind == kind])
    last_gap = int(kind.searches_a_tree and kind.aim is Aim.LOWER_BOUND)
    gains = Counter()
    for instance, optimum in enumerated:
        starts = plain.one_after_another(instance)
        running = search.Search(instance, parse_solver(BEST_SOLVER), "portfolio", stats=True, start_from=starts)
        for _ in range(1000):
            running._explore(2**62, 0.001)
            running._check_schedules()
            result, gap = running.result(), running.engine.shared.gap
            if gap <= last_gap or (not kind.searches_a_tree and result.makespan == optimum):
                break
        assert (result.lower_bound or 0) <= optimum <= result.makespan, instance
        assert result.makespan == optimum or gap == last_gap == 1, instance
        gains.update(result.stats["workers"][kind.name])
    assert gains["schedules"] > 20 and (gains["bounds"] > 5) == (kind.aim is not Aim.MAKESPAN)


def test_a_new_worker_needs_only_its_line_to_get_time_by_merit(short_turns, monkeypatch):
    class Mine(crew.Evolve):
        kind = Kind("mine", Aim.MAKESPAN, setting_up=20)

    monkeypatch.setattr(crew, "WORKERS", [crew.Descend, Mine])
    assert solve(HARD, best=True, node_limit=2000, stats=True).stats["workers"]["mine"]["schedules"] > 0


def test_any_worker_can_be_asked_whether_it_may_stop_before_it_has_caught_up():
    accounts = search.Search(HARD, parse_solver(BEST_SOLVER), "portfolio", threads=6).engine.accounts
    assert all(account.worker.may_stop for account in accounts)


def with_many_resources(jobs, resources, capacity, chain=0):
    """The first few jobs may form a chain."""
    rng = random.Random(1)
    demands = [[rng.randint(1, 10) for _ in range(resources)] for _ in range(jobs)]
    successors = [[job + 1] if job + 1 < chain else [] for job in range(jobs)]
    return Instance([rng.randint(1, 10) for _ in demands], demands, [capacity] * resources, successors)


def audited(running, instance, path):
    running.write_certificate(path)
    return audit.check_certificate(project_of(instance), str(path))[:2]


@pytest.mark.parametrize(("capacity", "chain"), [(20, 0), (10**4, 30)], ids=["energy", "path"])
def test_with_hundreds_of_resources_it_has_both_bounds_before_any_costly_setting_up(
    capacity, chain, monkeypatch, tmp_path
):
    instance = with_many_resources(400, 300, capacity, chain)
    solve(HARD, best=True, node_limit=1)
    monkeypatch.setattr(provers, "Learning", lambda *_: pytest.fail("a learning search was set up"))
    running = search.Search(instance, parse_solver(BEST_SOLVER), "portfolio")
    assert len(running.engine.shared.model.resources) <= 300 + 16
    at_once = running.run(time_limit=1e-9)
    energy = max(sum(map(int.__mul__, instance.durations, column)) for column in zip(*instance.demands, strict=True))
    assert at_once.makespan == instance.horizon
    assert at_once.lower_bound >= max(energy / capacity, sum(instance.durations[:chain]))
    later = running.run(node_limit=2)
    assert later.makespan < at_once.makespan and not violation(instance, later.starts)
    assert audited(running, instance, tmp_path / "proof") == (later.makespan, later.lower_bound)
    again = solve(instance, best=True, time_limit=1e-9, start_from=later.starts)
    assert (again.starts, again.solutions) == (later.starts, 0)
    assert {step.makespan for step in again.course} == {later.makespan}


def test_the_workers_that_had_to_wait_join_in_and_prove_the_optimum(monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, "BRIEF_SETTING_UP", 0)
    for number in range(4):
        instance = project(18, number)
        running = search.Search(instance, parse_solver(BEST_SOLVER), "portfolio")
        assert not workers_of(running, crew.Descend)[0].attempt
        optimum = solve(instance, "tt", "learning").makespan
        assert instance.horizon in {step.makespan for step in running.run().course}
        assert audited(running, instance, tmp_path / "proof") == (optimum, optimum)


def test_on_too_many_demands_the_provers_keep_no_tables_for_the_energetic_rules(short_turns, monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, "MOST_RULED_DEMANDS", 10)
    instance = project(18, 1)
    running = search.Search(instance, parse_solver(BEST_SOLVER), "portfolio", stats=True)
    rules = running.run().stats["rules"]
    assert [name for name, figures in rules.items() if figures["calls"]] == ["tt"]
    assert audited(running, instance, tmp_path / "proof") == (solve(instance, "tt", "learning").makespan,) * 2


@pytest.mark.parametrize("threads", [1, 5])
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_a_parameter_leaves_a_worker_out(short_turns, kind, threads):
    name = f"portfolio({kind.name}=no)"
    running = search.Search(HARD, parse_solver(BEST_SOLVER), name, threads=threads, stats=True)
    workers = running.run(node_limit=300).stats["workers"]
    if kind.aim is Aim.OPTIMALITY:
        (descent,) = workers_of(running, crew.Descend)
        work = descent.work
        assert running.run(node_limit=600).makespan and descent.work == work > 0
    else:
        assert workers.keys() == {other.name for other in KINDS} - {kind.name}


def test_with_any_workers_left_out_a_run_ends():
    none = ", ".join(f"{kind.name}=no" for kind in KINDS)
    instance = project(18, 1)
    assert solve(instance, BEST_SOLVER, f"portfolio({none})").makespan == solve(instance, "tt", "learning").makespan
    running = search.Search(HARD, parse_solver(BEST_SOLVER), "portfolio(descend=no, climb=no)")
    while not running.engine.shared.work:
        running.engine.explore(2**62, 0)
    assert running.run(node_limit=running.result().nodes + 3).stopped_by == "nodes"


@pytest.mark.parametrize("packing", ["yes", "no"])
def test_a_parameter_chooses_the_passes_of_the_population(short_turns, packing):
    running = search.Search(HARD, parse_solver("tt"), f"portfolio(packing={packing})")
    running.run(node_limit=300)
    (worker,) = workers_of(running, crew.Evolve)
    assert worker.work and hasattr(worker._evolution.state.serial, "slots") == (packing == "yes")


def test_its_course_has_every_improvement_even_within_one_slice(monkeypatch):
    monkeypatch.setattr(search, "_SLICE_SECONDS", 1000)
    result = solve(HARD, best=True, node_limit=3000, stats=True)
    workers = result.stats["workers"].values()
    assert sum(figures["schedules"] > 0 for figures in workers) > 1
    assert len({step.makespan for step in result.course} - {None}) == result.solutions
    assert len({step.lower_bound for step in result.course}) >= sum(figures["bounds"] for figures in workers) > 3
    assert (result.course[-1].makespan, result.course[-1].lower_bound) == (result.makespan, result.lower_bound)
    assert len({step.seconds for step in result.course}) > result.solutions


def test_an_easy_instance_needs_only_the_descent():
    workers = solve(project_instance(30, 1, 1, resource_strength=0.7), best=True, stats=True).stats["workers"]
    assert [name for name, figures in workers.items() if figures["seconds"]] == ["descend"]


def test_a_search_frees_its_tables_without_the_garbage_collector():
    running = search.Search(HARD, parse_solver(BEST_SOLVER), "portfolio")
    running.run(node_limit=6000)
    tables = [weakref.ref(worker._end._memories[0]) for worker in workers_of(running, crew.Waste)]
    gc.collect()  # what the compiler has left, if it ran
    gc.disable()
    try:
        del running
        assert [table() for table in tables] == [None, None]
    finally:
        gc.enable()


def test_the_bound_frees_its_tables_when_the_model_gains_a_resource():
    running = search.Search(HARD, parse_solver("tt+timeline"), "portfolio")
    running.run(node_limit=6000)
    shared, worker = running.engine.shared, workers_of(running, crew.Waste)[0]
    table = weakref.ref(worker._end._memories[0])
    shared.model = shared.model._replace(resources=shared.model.resources * 2)
    worker.catch_up()
    assert table() is None


@pytest.mark.parametrize("name", SEARCHES)
def test_every_search_tells_its_bounds_in_the_instances_own_time(name):
    """At the root. `intervals` counts on them."""
    instance = in_divisor(project(18, 1), None)
    running = search.Search(instance, parse_solver("tt"), name)
    running.run(node_limit=1)
    est, lst = running.bounds()
    assert max(est) > 0 and all(map(int.__le__, est, lst))
    for job, successors in enumerate(instance.successors):
        assert all(times[job] + instance.durations[job] <= times[other] for other in successors for times in (est, lst))


def test_the_population_compacts_the_schedules_that_it_is_given():
    given = solve(HARD, best=True, node_limit=3000)
    evolution = Evolution(HARD, 1, packs=True)
    evolution.adopt([2 * start for start in given.starts])
    evolution.explore(3000, 10**9)
    assert makespan(HARD, evolution.progress.take_schedules()[-1]) <= given.makespan


def test_on_one_thread_it_repeats_wherever_the_slices_end(monkeypatch):
    first = solve(HARD, best=True, node_limit=6000)
    monkeypatch.setattr(search, "_SLICE_SECONDS", 0.0003)
    again = search.Search(HARD, parse_solver(BEST_SOLVER), "portfolio")
    for limit in (1, 700, 6000):
        last = again.run(node_limit=limit)
    assert (tree(last), last.starts, last.lower_bound) == (tree(first), first.starts, first.lower_bound)
    assert all(account.due for account in again.engine.accounts)
    assert tree(solve(HARD, best=True, node_limit=6000, seed=2)) != tree(first)


def test_with_long_durations_it_repeats_too_and_takes_few_rises(monkeypatch):
    rng = random.Random(1)
    instance = replace(HARD, durations=[p and 1000 * p + rng.randrange(100) for p in HARD.durations])
    first = solve(instance, best=True, node_limit=3000, stats=True)
    monkeypatch.setattr(search, "_SLICE_SECONDS", 0.0001)
    again = solve(instance, best=True, node_limit=3000)
    assert (tree(again), again.lower_bound) == (tree(first), first.lower_bound)
    assert first.stats["workers"]["waste"]["bounds"] < 200


def test_it_ends_at_the_same_step_wherever_the_slices_end(short_turns, monkeypatch):
    instances = [project(24, number) for number in range(0, 24, 2)]
    first = [tree(solve(instance, best=True)) for instance in instances]
    monkeypatch.setattr(search, "_SLICE_SECONDS", 1e-5)
    assert [tree(solve(instance, best=True)) for instance in instances] == first


@pytest.mark.sweep
def test_it_raises_the_lower_bound_past_that_of_learning():
    alone, together = (solve(HARD, "tt", name, node_limit=25_000) for name in ("learning", "portfolio"))
    assert alone.lower_bound < together.lower_bound and together.makespan <= alone.makespan


@pytest.mark.parametrize("activities", [30, pytest.param(300, marks=pytest.mark.sweep)])
def test_only_the_climb_runs_the_filter_at_any_size(short_turns, activities):
    instance = project_instance(activities, 1, 1, resource_strength=0.15, resource_factor=1)
    running = search.Search(instance, parse_solver(BEST_SOLVER), "portfolio", stats=True)
    calls = running.run(node_limit=5000).stats["rules"]["fast-energetic"]["calls"]
    assert workers_of(running, crew.Climb)[0].tally.of("fast-energetic").calls == calls > 0


@pytest.mark.parametrize("threads", [1, 3])
def test_it_runs_a_users_rule_and_checks_its_schedules(short_turns, my_rules, threads):
    instance = project(14, 1)
    assert solve(instance, "mine.py:timetable", "portfolio", threads=threads).makespan == solve(instance).makespan
    with pytest.raises(RuleError, match="invalid schedule"):
        solve(instance, "mine.py:accepts_all", "portfolio", threads=threads)


def test_instances_with_nothing_to_do():
    for instance in (Instance([], [], [1], []), Instance([0], [[]], [], [[]]), Instance([4], [[0]], [0], [[]])):
        result = solve(instance, best=True, threads=2)
        assert (result.status, result.makespan) == ("optimal", instance.horizon)
    assert solve(Instance([1], [[2]], [1], [[]]), best=True).status == "infeasible"


def test_a_script_can_watch_stop_and_carry_on():
    seen = []
    stopped = solve(HARD, best=True, on_progress=lambda result: seen.append(result) or len(seen) == 2)
    assert (len(seen), stopped.status, stopped.stopped_by) == (2, "feasible", "interrupt")
    assert (seen[-1].starts, seen[-1].stopped_by) == (stopped.starts, None)
    assert solve(HARD, best=True, start_from=stopped.starts, node_limit=1).makespan <= stopped.makespan
    assert solve(HARD, best=True, wall_limit=0.05, threads=2).stopped_by == "time"


@pytest.mark.parametrize("name", SEARCHES)
def test_a_start_is_kept_or_improved(name):
    instance = in_divisor(random_instance(7, 1, 3), None)
    best = solve(instance)
    for shift in (0, 3, 10**12):
        result = solve(instance, "tt+timeline", name, start_from=[start + shift for start in best.starts])
        assert (result.status, result.makespan) == ("optimal", best.makespan)
        assert shift or result.starts == best.starts


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start_from": [0, 1, 3]}, "job 2 starts before its predecessor, job 1, ends"),
        ({"start_from": [0, 2, 1]}, "load of 2 at time 1, over its capacity of 1, once job 3 starts"),
        ({"start_from": [0, 2]}, "2 starts for 3 jobs"),
        ({"start_from": [0, 2.5, 5]}, "whole numbers"),
        ({"threads": 2}, "one thread"),
        ({"best": True, "threads": 0}, "threads must be"),
        ({"best": True, "solver": "tt"}, "cannot go with"),
        ({"wall_limit": 0}, "wall_limit must be"),
        ({"on_progress": 1}, "must be a function"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        solve(Instance([2, 1, 1], [[1]] * 3, [1], [[1], [], []]), **options)


@pytest.mark.sweep
def test_it_runs_in_a_config_with_a_trace():
    source = "{project: {activities: 60, count: 2, resource_strength: 0.15, resource_factor: 1}}"
    config(source, f"[{BEST_SOLVER}]", search="portfolio", node_limit=5000, trace_nodes=4000, repeats=2)
    cli("run", "c.yaml", "--jobs", 1)  # the repeats are cross-checked
    branches = [min(int(row["nodes"]) + int(row["fails"]), 4000) for row in rows()]
    assert [len(rows(f"results/c/{row['trace']}")) for row in rows()] == branches and 4000 in branches


@pytest.mark.sweep
def test_no_bound_contradicts_a_published_one(shared, psplib_files, tmp_path):
    zipfile.ZipFile(shared / "hard_sets/cv.zip").extractall(tmp_path)
    files = psplib_files | {path.stem: path for path in tmp_path.glob("*.rcp")}
    for listing, step in (("open_psplib.csv", 20), ("cv_cpo.csv", 20)):
        for row in list(csv.DictReader((shared / "hard_sets" / listing).read_text().splitlines()))[::step]:
            if row["instance"] in files:
                result = solve(read_instance(files[row["instance"]]), best=True, node_limit=5000)
                assert result.lower_bound <= int(row["ub"]) and int(row["lb"]) <= result.makespan, row
