"""Replays and root bounds, against searches and scans written out in Python."""

import pytest

from er_cli import Instance, solve
from er_cli.errors import UnsoundError
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.model import heads_and_tails
from er_cli.loading.spec import parse_solver
from er_cli.solver.depth_first import replay
from er_cli.solver.depth_first.root_bound import root_bound
from er_cli.solver.result import OUTCOMES
from er_cli.solver.search import Search
from tests import oracle

INSTANCES = [random_instance(9, 5, n) for n in range(4)] + [project_instance(12, 5, n) for n in range(4)]
INSTANCES += [Instance([], [], [1], []), Instance([0, 2, 3, 0], [[9], [1], [1], [0]], [1], [[1], [3], [], []])]


def replayed(instance, solver, search="first-fail", baseline="tt", trace=0):
    solver = parse_solver(solver)
    return Search(instance, solver, search=search, trace=trace, baseline=parse_solver(baseline))


def tree(result):
    return result.status, result.stopped_by, result.nodes, result.fails, result.solutions, result.starts


def branches(search):
    return [(int(depth), OUTCOMES[outcome]) for depth, outcome, _ in zip(*search.trace(), strict=True)]


@pytest.fixture(params=[7, replay.TAPE_LENGTH], ids=["short tape", "long tape"])
def _any_tape(request, monkeypatch):
    monkeypatch.setattr(replay, "TAPE_LENGTH", request.param)


@pytest.mark.usefixtures("_any_tape")
@pytest.mark.parametrize("search", ["first-fail", "conflict-ordering"])
@pytest.mark.parametrize("nodes", [1, 12, 300])
def test_the_baselines_own_replay_is_its_search(search, nodes):
    for instance in INSTANCES:
        plain, own = (
            Search(instance, parse_solver("tt"), search, trace=999),
            replayed(instance, "tt", search, trace=999),
        )
        assert tree(own.run(node_limit=nodes)) == tree(plain.run(node_limit=nodes))
        assert branches(own) == branches(plain)


def fixpoint(instance, solver, bounds):
    if bounds is None or any(first > last for first, last in zip(*bounds, strict=True)):
        return None
    search = Search(instance, parse_solver(solver), bounds=bounds)
    return search.bounds() if search.propagate_root() else None


def walked(instance, solver, nodes):
    """First-fail with `tt` on one resource, and the solver's own bounds beside it. Returns the solver's branches."""
    seen, deadline, durations = [], instance.horizon, instance.durations

    def narrowed(bounds, job, first, last):
        if bounds is None:
            return None
        est, lst = list(bounds[0]), [min(t, deadline - p) for t, p in zip(bounds[1], durations, strict=True)]
        est[job], lst[job] = max(est[job], first), min(lst[job], last)
        return est, lst

    def visit(theirs, ours, depth, *decision):
        nonlocal nodes, deadline
        if not nodes:
            return
        is_followed = ours is not None
        theirs = fixpoint(instance, "tt", narrowed(theirs, *decision))
        ours = fixpoint(instance, solver, narrowed(ours, *decision))
        free = theirs and [(last - first, job) for job, (first, last) in enumerate(zip(*theirs, strict=True))]
        free = [key for key in free or () if key[0]]
        if is_followed:
            seen.append((depth, "fail" if ours is None else "node" if free else "solution"))
        nodes -= theirs is not None
        if free:
            job = min(free)[1]
            visit(theirs, ours, depth + 1, job, theirs[0][job], theirs[0][job])
            visit(theirs, ours, depth + 1, job, theirs[0][job] + 1, instance.horizon)
        elif theirs:
            deadline = max(map(sum, zip(theirs[0], durations, strict=True))) - 1

    root = [0] * len(durations), [deadline] * len(durations)
    visit(root, root, 0, 0, 0, deadline)
    return seen


@pytest.mark.usefixtures("_any_tape")
@pytest.mark.parametrize("solver", ["tt+derrien", "tt+energetic"])
def test_a_stronger_solver_takes_the_baselines_decisions_and_skips_what_it_refutes(solver):
    fewer = 0
    for drawn in [random_instance(7, 2, n, capacity=6) for n in range(3)]:
        instance = Instance(drawn.durations[1:-1], drawn.demands[1:-1], drawn.capacities, [[]] * 7)  # no dummies
        search, plain = replayed(instance, solver, trace=999), solve(instance, "tt", "first-fail", node_limit=60)
        result = search.run(node_limit=60)
        assert branches(search) == walked(instance, solver, 60)
        assert (result.status, result.starts, result.solutions) == (plain.status, plain.starts, plain.solutions)
        fewer += result.nodes < plain.nodes
    assert fewer


def test_a_follower_with_wider_bounds_is_handed_the_schedules():
    """A config cannot ask for a weaker solver, but a filter that is not monotone can make one."""
    for instance in INSTANCES:
        plain = solve(instance, "tt+energetic", "first-fail", node_limit=200)
        result = replayed(instance, "derrien", baseline="tt+energetic").run(node_limit=200)
        assert (result.status, result.starts, result.solutions) == (plain.status, plain.starts, plain.solutions)


@pytest.mark.usefixtures("_any_tape", "my_rules")
def test_a_missed_schedule_is_an_error():
    with pytest.raises(UnsoundError, match=r"unsound: it missed a schedule of makespan \d+ that tt found"):
        replayed(INSTANCES[0], "tt+mine.py:rejects_all").run(node_limit=300)


def test_the_solvers_linear_program_is_on_its_clock_and_the_baselines_is_not(monkeypatch):
    solved = []
    monkeypatch.setattr("er_cli.solver.redundant.lp.BestResource.advance", lambda *_: solved.append(1) or [])
    for clock in ("cpu_now", "wall_now"):
        monkeypatch.setattr(f"er_cli.solver.search.{clock}", lambda: 10**9 * len(solved))
    solver = parse_solver("tt+lp")
    watch = Search(INSTANCES[0], solver, baseline=solver).engine.progress.watch
    assert (len(solved), watch.cpu, watch.wall) == (2, 10**9, 10**9)


@pytest.mark.parametrize("solver", ["tt", "tt+timeline+dff", "energetic"])
def test_the_root_bound_is_the_least_deadline_that_survives(solver):
    for instance in INSTANCES:
        heads, tails = heads_and_tails(instance)
        deadline = max(tails, default=0)
        while not fixpoint(instance, solver, (heads, [deadline - tail for tail in tails])):
            deadline += 1
        assert root_bound(instance, parse_solver(solver)) == deadline
    small = random_instance(5, 1, 1)
    optimum = oracle.optimum(small.durations, small.demands, small.capacities, small.successors)
    assert root_bound(small, parse_solver(solver)) <= optimum


def test_the_root_bound_of_a_long_horizon_takes_few_deadlines():
    tried = []
    instance = Instance([3 * 10**8, 3 * 10**8 + 1, 3 * 10**8 + 2], [[1]] * 3, [1], [[]] * 3)
    assert root_bound(instance, parse_solver("derrien"), lambda: tried.append(1)) == instance.horizon
    assert len(tried) <= 60
    assert root_bound(Instance([1], [[2]], [1], [[]]), parse_solver("tt")) is None
