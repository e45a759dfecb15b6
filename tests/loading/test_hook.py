"""An explanation, called as the learning search calls it."""

import pytest

from er_cli import InputError
from er_cli.jit.calls import call
from er_cli.jit.compiler import entry_point, kernel
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.loading.loader import load
from er_cli.loading.spec import parse_solver
from er_cli.resource.offer import Shape
from tests.conftest import write

RULE = """
    def push(est, lst, duration, demand, capacity, scratch, k=4):
        scratch[0, 0] = 100
        return True

    def why(est, lst, duration, demand, capacity, pushed, k, scratch, more=0.5):
        est[pushed] -= k + scratch[0, 0] + int(2 * more)
        est[0], lst[0], lst[2] = est[0] + 1, lst[0] - 1, 2**40

    def returns(est, lst, duration, demand, capacity, pushed):
        return est, lst

    def short(est, lst, duration, demand, capacity):
        pass
"""


class Hook(Struct):
    rule: int
    explanation: int
    scratch: Struct
    est: Int32s
    lst: Int32s
    ones: Int32s


@kernel
def push_and_explain(hook, capacity, pushed):
    call(hook.rule, (hook.est, hook.lst, hook.ones, hook.ones, capacity, hook.scratch))
    call(hook.explanation, (hook.est, hook.lst, hook.ones, hook.ones, capacity, pushed, hook.scratch))


def explained(name):
    write("m.py", RULE)
    rule, scratch, explanation, _ = load(parse_solver(name).rules[0], Shape(3, 10))
    hook = Hook(rule=rule, explanation=explanation, scratch=scratch, est=[2] * 3, lst=[5] * 3, ones=[1] * 3)
    entry_point(push_and_explain, Hook, "a test")(hook, 3, 1)
    return hook.est.tolist(), hook.lst.tolist()


def test_an_explanation_only_loosens_and_shares_the_scratch_and_the_parameters():
    assert explained("m.py:push(explain=why)") == ([2, -103, 2], [5, 5, 2**31 - 1])
    assert explained("m.py:push(k=10, more=2, explain=why)")[0] == [2, -112, 2]


@pytest.mark.parametrize("rule", ["cubic", "m.py:push"])
def test_naive_loosens_nothing(rule):
    assert explained(f"{rule}(explain=naive)") == ([2] * 3, [5] * 3)
    assert load(parse_solver(rule).rules[0], Shape(3, 10)).explanation == 0


@pytest.mark.parametrize(("name", "message"), [("returns", "in place"), ("short", "pushed")])
def test_a_function_that_is_no_explanation_is_refused(name, message):
    with pytest.raises(InputError, match=f"^m.py, line .*{message}"):
        explained(f"m.py:push(explain={name})")
