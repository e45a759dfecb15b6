"""A user's branching, against the built-in searches, enumeration and the auditor."""

import json
import pickle
import random
from pathlib import Path

import pytest

from er_cli import InputError, Instance, RuleError, solve, write_instance
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.model import heads_and_tails
from er_cli.loading.spec import parse_solver
from er_cli.solver.catalog import kind_of, parse_search_spec
from er_cli.solver.depth_first import replay
from er_cli.solver.search import Search
from tests import oracle
from tests.certificates.made import certified
from tests.conftest import cli, finish, start, write
from tests.solver.test_search import tiny_instance, tree

SOURCE = Path(__file__).with_name("sample_branchings.py").read_text()
INSTANCES = [random_instance(10, 5, n) for n in range(5)] + [project_instance(20, 5, n) for n in range(5)]
TT = parse_solver("tt")
# Job 1 has no duration, and the chain fixes job 0 at the root once the deadline is 6.
SMALL = Instance([3, 0, 2, 3, 1], [[0], [0], [1], [0], [1]], [1], [[3], [], [], [], []])


@pytest.fixture(autouse=True)
def _my_branchings(_in_an_empty_folder):
    write("mine.py", SOURCE)


def at_random(skip, latest=False):
    return f"mine.py:at_random(skip={skip}, latest={latest})"


def branches(instance, search, solver=TT, baseline=None):
    running = Search(instance, solver, search, trace=10**4, baseline=baseline)
    result = running.run(node_limit=1000)
    return tree(result), running.trace().depth.tolist(), running.trace().outcome.tolist()


@pytest.mark.parametrize(
    ("own", "built_in"),
    [
        ("mine.py:first_fail", "first-fail"),
        ("mine.py:first_fail(checked=no)", "first-fail"),
        ("mine.py:static", "static"),
        ("learning(branching=mine.py:static)", "learning(branching=static)"),
    ],
)
def test_a_built_in_search_written_as_a_function_gives_its_trees(own, built_in):
    for instance in INSTANCES:
        assert branches(instance, own) == branches(instance, built_in)
        if kind_of(own).replays:
            stronger = parse_solver("tt+timeline")
            assert branches(instance, own, stronger, TT) == branches(instance, built_in, stronger, TT)


@pytest.mark.parametrize("form", ["{}", "learning(branching={})", "learning(pairs=no, restarts=no, branching={})"])
@pytest.mark.parametrize("count", [60, pytest.param(1500, marks=pytest.mark.sweep)])
def test_random_branchings_find_the_optimum_of_enumeration(form, count):
    rng = random.Random(count)
    for skip in range(count):
        instance = tiny_instance(rng)
        optimum = oracle.optimum(instance.durations, instance.demands, instance.capacities, instance.successors)
        search = form.format(at_random(skip % 10, latest=skip % 4 == 0))
        result = solve(instance, rng.choice(["tt", "timeline"]), search)
        assert (result.status, result.makespan) == ("optimal", optimum), (instance, search)


@pytest.mark.parametrize("latest", [False, True])
def test_a_replay_follows_any_split_at_any_depth(latest, monkeypatch):
    monkeypatch.setattr(replay, "TAPE_LENGTH", 97)
    for instance in (random_instance(6, 5, n, capacity=6) for n in range(4)):
        plain = branches(instance, at_random(0, latest))
        assert branches(instance, at_random(0, latest), baseline=TT) == plain
        assert not latest or max(plain[1]) > 4 * len(instance.durations)
        stronger = branches(instance, at_random(0, latest), parse_solver("tt+timeline"), TT)
        assert stronger[0][-1] == plain[0][-1] and len(stronger[1]) <= len(plain[1])


def test_a_bound_found_with_it_is_certified():
    results = [certified(i, "tt", f"learning(branching={at_random(1)})", nodes=150) for i in INSTANCES]
    assert {result.status for result in results if result.fails > 20} == {"optimal", "feasible"}


@pytest.mark.parametrize("search", ["mine.py:watching", "learning(branching=mine.py:watching)"])
def test_what_the_function_gets(search):
    instance = project_instance(30, 1, 1, resource_strength=0.2, resource_factor=1)
    jobs = len(instance.durations)
    running = Search(instance, TT, search)
    result = running.run(node_limit=300)
    own = (running.engine.state if kind_of(search).learns else running.engine.tree).own
    duration, tail, failures, capacity, *demand = own.scratch.reshape(own.rows, own.width)[:8, :jobs].tolist()
    assert (tuple(duration), tail) == (instance.durations, list(heads_and_tails(instance)[1]))
    assert (tuple(capacity[:4]), tuple(zip(*demand, strict=True))) == (instance.capacities, instance.demands)
    assert sum(failures) == result.fails > 50 and failures[0] == failures[-1] == 0


@pytest.mark.parametrize(
    ("job", "time", "problem"),
    [
        (5, 0, "returned job 5, but the jobs are 0 to 4"),
        (-1, 0, "returned job -1, but the jobs are 0 to 4"),
        (1, 0, "returned job 1, whose duration is 0"),
        (0, 0, "returned job 0, which is already fixed at 0"),
        (2, 4, "returned job 2 and the time 4, which splits nothing. .* est, 0, and below its lst, 4"),
        (2, -1, "the time -1, which splits nothing"),
        (2, -9, r"raised ValueError: no idea \(mine.py, line \d+\)"),
        (7, -8, "raised IndexError"),
    ],
)
def test_a_bad_answer_shows_the_state(job, time, problem):
    state = r"The state was est = \[0, 0, 0, 3, 0\], lst = \[0, 6, 4, 3, 5\], duration = \[3, 0, 2, 3, 1\]"
    with pytest.raises(RuleError, match=rf"the branching mine.py:answering\(.*{problem}.*{state}"):
        solve(SMALL, "tt", f"mine.py:answering(job={job}, time={time})", start_from=[0, 0, 0, 3, 6])


def test_errors_under_learning_and_those_of_rules_go_to_whom_they_belong():
    with pytest.raises(RuleError, match=r"the branching .* returned job 99.*The state was est = \[0, "):
        solve(INSTANCES[0], "tt", "learning(branching=mine.py:answering(job=99, time=0))")
    write("late.py", "def f(est, lst, duration, demand, capacity):\n    return 1 // int(est.max() == 0) > 0\n")
    with pytest.raises(RuleError, match=r"^tt\+late.py:f raised ZeroDivisionError"):
        solve(INSTANCES[0], "tt+late.py:f", "mine.py:first_fail")


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ("mine.py", "named 'file.py:function'"),
        ("mine:pick", "named 'file.py:function'"),
        ("learning(branching=mine.py)", "named 'file.py:function'"),
        ("gone.py:pick", "gone.py: cannot read it"),
        ("mine.py:first_fial", "did you mean 'first_fail'"),
        ("mine.py:at_random(skipp=1)", "did you mean 'skip'"),
        ("mine.py:misnamed", "cannot take 'lct'"),
        ("mine.py:writing", "are read-only"),
        ("mine.py:undecided", "must return a job on every path"),
        ("portfolio(branching=mine.py:static)", "portfolio takes no branching"),
        ("learning(branching=static, branching=mine.py:static)", "given twice"),
        ("learning(branching=mine.py:at_random(skip=1)", "lacks a bracket"),
    ],
)
def test_bad_names_and_bad_functions(search, message):
    with pytest.raises(InputError, match=message):
        solve(SMALL, "tt", search)


def test_its_name_has_one_spelling_and_its_fingerprint_follows_what_it_does():
    write("a+b (1)/mine.py", "# a comment\n" + SOURCE)
    write("other.py", SOURCE.replace("lst[job] - 1 if", "est[job] if"))
    spec = parse_search_spec("Learning( branching = a+b (1)/mine.py:at_random( skip=2,checked=no ) , pairs=no)")
    assert spec.name == "learning(pairs=no, branching=a+b (1)/mine.py:at_random(skip=2, checked=no))"
    assert parse_search_spec(spec.name) == spec and {pickle.loads(pickle.dumps(spec))} == {spec}
    assert spec.needed_files == (Path("a+b (1)/mine.py"),) and kind_of(spec.name) == spec.kind
    others = (("a+b (1)/", ""), ("a+b (1)/mine", "other"), ("skip=2", "skip=3"), ("pairs=no", "pairs=yes"))
    same = [parse_search_spec(spec.name.replace(*change)).fingerprint == spec.fingerprint for change in others]
    assert same == [True, False, False, False]


def test_the_command_compiles_it_once_and_repeats_its_draws():
    write_instance(INSTANCES[0], "x.sm")
    options = "solve", "x.sm", "--solver", "tt", "--search", at_random(0), "--node-limit", 500, "--json"
    first = json.loads(cli(*options).stdout)
    output, messages = finish(start(*options))
    again = json.loads(output)
    assert (again["fails"], again["starts"]) == (first["fails"], first["starts"]) and "Compiling" not in messages
