"""`verify` on a user's explanation."""

import ast
from itertools import islice

import pytest

from er_cli.loading.spec import parse_solver
from er_cli.study.reasons import try_explanation
from er_cli.study.states import edge_states
from tests import oracle
from tests.conftest import cli, write

RULES = """
    def push(est, lst, duration, demand, capacity, scratch, early=0):
        for a in range(len(est)):
            for b in range(len(est)):
                if a != b and demand[a] + demand[b] > capacity and est[b] + duration[b] > lst[a]:
                    if est[a] + duration[a] > lst[b]:
                        scratch[0, 0] = lst[a]
                        return False
                    est[b] = max(est[b], est[a] + duration[a])
        return True

    def why(est, lst, duration, demand, capacity, pushed, early, scratch):
        for a in range(len(est)):
            for b in range(a):
                clash = demand[a] + demand[b] > capacity
                if clash and est[a] + duration[a] > lst[b] and est[b] + duration[b] > lst[a]:
                    last_a, last_b = lst[a], lst[b]
                    est[:], lst[:] = -(10**12), 10**12
                    est[a], lst[a] = last_b - duration[a] + 1 - early, last_a
                    est[b], lst[b] = last_a - duration[b] + 1, last_b
                    return

    def idle(est, lst, duration, demand, capacity, pushed):
        est[:] = lst

    def trusts_scratch(est, lst, duration, demand, capacity, pushed, scratch):
        if pushed < 0 and scratch[0, 0] not in lst:
            lst[:] = 1000

    def raises(est, lst, duration, demand, capacity, pushed):
        raise KeyError("no")
"""


def tried(name, python):
    write("m.py", RULES)
    solver = parse_solver(name)
    return try_explanation(solver, solver.rules[-1], islice(edge_states(1), 100), lambda step: None, python)


def verify(name, status):
    write("m.py", RULES)
    return cli("verify", name, "--python", "--sound-only", "--states", 100, status=status).stdout


def test_compiled_and_plain_find_the_same():
    for name in ("m.py:push(early=0, explain=why)", "m.py:push(early=1, explain=why)"):
        found = tried(name, False)
        assert found == tried(name, True) and found.moves and found.failures
        assert bool(found.wrong) == ("early=1" in name)


def test_a_wrong_reason_is_small_and_holds_a_schedule_that_the_given_bounds_do_not():
    (given, _), (est, lst), schedule, _ = tried("m.py:push(early=1, explain=why)", True).smallest
    assert len(est) == 2 and not list(oracle.schedules(*given))
    assert schedule in map(list, oracle.schedules(est, lst, *given[2:]))


def test_the_line_to_reproduce_it_gives_the_reason_that_is_shown():
    output = verify("m.py:push(early=1, explain=why)", 1)
    assert output.startswith("Not sound: the explanation why left a schedule in a reason.")
    names = {}
    exec(next(line.strip() for line in output.splitlines() if "runpy" in line), names)
    rows = [list(map(ast.literal_eval, line.split())) for line in output.splitlines() if line.strip()[:1].isdigit()]
    assert names["state"][:2].T.tolist() == [row[5:7] for row in rows]


@pytest.mark.parametrize(
    ("why", "status", "words"),
    [
        ("why", 0, "Sound: the explanation why"),
        ("idle", 0, "It loosened 0% of the bounds"),
        ("idle", 0, "It tightened a bound"),
        ("trusts_scratch", 1, "it explains a failure, and loosens the bounds too far"),
        ("raises", 1, 'raise KeyError("no")'),
    ],
)
def test_verdicts(why, status, words):
    assert words in verify(f"m.py:push(explain={why})", status)


@pytest.mark.parametrize("why", ["idle", "trusts_scratch"])
def test_an_explanation_that_is_named_as_a_rule_is_shown_its_form(why):
    write("m.py", RULES)
    assert f"write FILE:RULE(explain={why})" in cli("verify", f"m.py:{why}", "--python", status=2).stderr
