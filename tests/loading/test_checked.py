"""A user's rule checks its indices unless its name says otherwise."""

import os
import sys
from pathlib import Path

import pytest

from er_cli import InputError, RuleError, propagate
from er_cli.loading.spec import parse_solver
from er_cli.loading.user_call import compiled_caller
from tests.conftest import cli, config, rows, write

STATE = ([0], [99], [1], [1], 1)
# The stray read lands in the second row of the scratch, so without checks it is harmless and gives 7.
RULE = """
    import numba
    {before}

    def push(est, lst, duration, demand, capacity, scratch):
        scratch[1, 0] = 7
        est[0] = past_the_end(scratch[0])
        return True

    def passes(est, lst, duration, demand, capacity):
        return True

    def why(est, lst, duration, demand, capacity, pushed):
        est[0] = lst[len(lst)]
"""
HELPER = "def past_the_end(row): return row[len(row)]"
ELSEWHERE = f"import numba\n@numba.njit('int64(int64[::1])')\n{HELPER}\n"
HELPERS = {
    "plain": HELPER,
    "unchecked": "past_the_end = numba.njit(boundscheck=False)(lambda row: row[len(row)])",
    "installed": "from elsewhere import past_the_end",
}


@pytest.mark.parametrize("helper", HELPERS)
def test_only_the_name_decides(helper, monkeypatch):
    monkeypatch.syspath_prepend(write("far/elsewhere.py", ELSEWHERE).parent.resolve())
    write("m.py", RULE.format(before=HELPERS[helper]))
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert propagate("m.py:push(checked=no)", *STATE)[0].tolist() == [7]
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "0")
    with pytest.raises(RuleError, match="IndexError: index is out of bounds"):
        propagate("m.py:push", *STATE)
    sys.modules.pop("elsewhere", None)


def test_an_explanation_is_checked_too():
    write("m.py", RULE.format(before=HELPER))
    (rule,) = parse_solver("m.py:passes(explain=why)").rules
    with pytest.raises(IndexError):
        compiled_caller(rule, [1], [1], 1, 100)([0], [99], 0)


def test_the_name_shows_only_that_checks_are_off():
    write("m.py", RULE.format(before=HELPER))
    checked, unchecked = (parse_solver(f"m.py:push(checked={word})") for word in ("yes", "No"))
    assert (checked.name, unchecked.name) == ("m.py:push", "m.py:push(checked=no)")
    assert checked.fingerprint != unchecked.fingerprint
    with pytest.raises(InputError, match="checked must be yes or no"):
        parse_solver("m.py:push(checked=0)")


def test_an_overrun_gives_error_rows():
    write(
        "overrun.py",
        """
        def check(est, lst, duration, demand, capacity, scratch):
            load = scratch[0]  # with no scratch_shape, this row is shorter than the horizon
            load[:] = 0
            for a in range(len(est)):
                for t in range(lst[a], est[a] + duration[a]):
                    load[t] += demand[a]
                    if load[t] > capacity:
                        return False
            return True
        """,
    )
    source = "{project: {activities: 12, count: 3, resources: 2, resource_factor: 1, resource_strength: 0.1}}"
    config(source, "tt+overrun.py:check")
    cli("run", "c.yaml", "--jobs", 1, status=1)
    errors = [row["message"] for row in rows() if row["status"] == "error"]
    assert errors and all("index is out of bounds" in message for message in errors)


def test_verify_compiles_what_a_search_then_uses():
    write("m.py", f"def push(est, lst, p, h, c, salt='{os.urandom(8).hex()}'):\n    return False\n")
    assert "version of m.py:push" in cli("verify", "m.py:push", "--states", 5, status=1).stderr
    write("copy.py", "# A comment.\n" + Path("m.py").read_text())
    assert "version of" not in cli("compare", "copy.py:push", "tt", "--states", 5).stderr
