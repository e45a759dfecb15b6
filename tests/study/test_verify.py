import subprocess
import sys
from itertools import islice

import pytest

import er_cli
from er_cli.rules.catalog import RULES
from er_cli.study import definition
from er_cli.study.states import edge_states
from tests import oracle
from tests.conftest import cli, refusal, start, write
from tests.rules.sample_rules import ordered_pairs
from tests.study.test_paper_claims import overloaded_intervals, seen_by_table

WEAKER_BY_DESIGN = {name for name, rule in RULES.items() if rule.kind != "checker"} - {"energetic"}


def verify(*arguments, status, states=200):
    return cli("verify", *arguments, "--states", states, status=status).stdout


def reproduced(output, capsys):
    (line,) = [line.strip() for line in output.splitlines() if "import er_cli" in line]
    exec(line)
    return capsys.readouterr().out.strip(), eval(line[line.rindex("(") :].removesuffix(", python=True))") + ")")


def test_its_definition_agrees_with_the_tests_own():
    small = [state for state in islice(edge_states(1), 500) if len(state.est) <= 4]
    assert {definition.is_overloaded(state) for state in small} == {True, False}
    for state in small:
        assert definition.least_capacity(state) == oracle.least_capacity(*state[:4])
        assert (definition.find_schedule(state, 10**6) is None) == (next(oracle.schedules(*state), None) is None)


@pytest.mark.sweep
def test_its_states_expose_subtle_omissions():
    overloaded = [
        state for state in islice(edge_states(1), 5000) if len(state.est) < 8 and definition.is_overloaded(state)
    ]
    needs_mirror = [s for s in overloaded if not {t1 for t1, _ in overloaded_intervals(s)} & {*s.est, *s.lst}]
    missed = [sum(not seen_by_table(state, misprint) for state in overloaded) for misprint in "EH"]
    assert min(len(needs_mirror), *missed) >= 20


@pytest.mark.sweep
@pytest.mark.parametrize("rule", RULES)
def test_every_built_in_rule_passes(rule):
    assert "Sound" in verify(rule, *["--sound-only"] * (rule in WEAKER_BY_DESIGN), status=0, states=600)


@pytest.mark.sweep
def test_a_right_rule_passes(my_rules):
    assert "Sound and complete" in verify("mine.py:exact", status=0)


@pytest.mark.sweep
def test_a_missed_overload_is_shrunk_and_reproduces(my_rules, capsys):
    output = verify("mine.py:whole_span_only", status=1)
    assert "INCOMPLETE" in output and "UNSOUND" not in output and "needs energy" in output
    verdict, (_, *state) = reproduced(output, capsys)
    assert verdict == "True" and oracle.least_capacity(*state[:4]) > state[4] and len(state[0]) <= 3
    assert "Sound" in verify("mine.py:whole_span_only", "--sound-only", status=0)


def test_a_rejected_feasible_state_is_shrunk_and_reproduces(my_rules, capsys):
    output = verify("mine.py:too_strict", "--sound-only", status=1)
    assert "UNSOUND" in output and "rejects a feasible state" in output
    verdict, (_, *state) = reproduced(output, capsys)
    assert verdict == "False" and er_cli.check("cubic", *state) and len(state[0]) == 1


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ("reads_past_the_end", "raised IndexError"),
        ("reads_past_the_end(checked=no)", "raised IndexError"),
        ("forgetful", "WRONG inside a search"),
        pytest.param("dislikes_crowds", "under learning, it proved", marks=pytest.mark.sweep),
        pytest.param("rarely_rejects", "which it passes with a fresh scratch", marks=pytest.mark.sweep),
    ],
)
def test_other_faults(my_rules, function, words):
    assert words in verify(f"mine.py:{function}", status=1)


@pytest.mark.sweep
def test_a_rule_that_never_returns(my_rules):
    impatient = "from er_cli.commands import main, verify; verify.PATIENCE = 2; main(['verify', 'mine.py:hangs'])"
    ended = subprocess.run([sys.executable, "-c", impatient], capture_output=True, text=True, timeout=600)
    assert ended.returncode == 1 and "from mine.py:hangs on (est, lst" in ended.stderr


def in_python(*arguments, status, states=150):
    return cli("verify", *arguments, "--python", "--states", states, status=status).stdout


@pytest.mark.parametrize("rule", ["mine.py:lost_update", "tt+mine.py:lost_update"])
def test_it_says_first_that_a_rule_did_nothing(my_rules, rule):
    output = in_python(rule, "--sound-only", status=0)
    assert output.startswith("mine.py:lost_update never moved a bound and never failed")


def test_a_filter_is_told_of_its_soundness_and_its_pruning_first(my_rules):
    results = [(s, er_cli.propagate(ordered_pairs, *s)) for s in islice(edge_states(1), 150)]
    failed = sum(bounds is None for _, bounds in results)
    moved = sum(bounds is not None and bounds[0].tolist() != state.est for state, bounds in results)
    for flags, status in (([], 1), (["--sound-only"], 0)):
        first, second, *_ = in_python("mine.py:ordered_pairs", *flags, status=status).splitlines()
        assert (
            first.startswith("Sound")
            and second == f"It moved a bound on {moved} of 150 states, and failed on {failed}."
        )


def test_a_lost_schedule_is_shown_with_the_bounds_before_and_after(my_rules, capsys):
    output = verify("mine.py:never_first", status=1)
    assert output.startswith("Not sound") and "removes the usable start 0 of activity 0" in output
    assert "activity est lst duration demand new est new lst start 0 0 1 1 1 1 1 0" in " ".join(output.split())
    assert reproduced(output, capsys)[0] == "(array([1]), array([1]))"


def test_plain_python_shows_a_traceback(my_rules):
    output = in_python("mine.py:raises", status=1, states=5)
    assert "BROKEN" in output and 'raise ValueError("not today")' in output and "er_cli/" not in output


def test_plain_python_stops_at_a_breakpoint_and_loads_no_compiler():
    write("stops.py", "def check(est, lst, duration, demand, capacity):\n    breakpoint()\n    return True\n")
    process = start("verify", "stops.py:check", "--python", stdin=subprocess.PIPE)
    typed = "import sys\np len(est) == len(lst), 'numba' in sys.modules\nquit\n"
    output, messages = process.communicate(typed, timeout=600)
    assert "(True, False)" in output and process.returncode == 130 and "Traceback" not in messages


def test_plain_python_gives_up_on_an_endless_loop():
    write("loops.py", "def check(est, lst, duration, demand, capacity):\n    while capacity: pass\n")
    script = "from er_cli.commands import *; verify.PATIENCE = 0.2; main(['verify', 'loops.py:check', '--python'])"
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=600)
    assert ended.returncode == 1 and "loops.py, line 2" in ended.stderr


def test_a_built_in_rule_has_no_plain_form():
    assert "tt is built in" in refusal("verify", "tt", "--python")


def test_a_rule_that_returns_true_is_told_how_it_rejected_a_state():
    write("crosses.py", "def push(est, lst, duration, demand, capacity):\n    est[:] = lst + 1\n    return True\n")
    assert "leaves an est above its lst" in in_python("crosses.py:push", status=1, states=20)


@pytest.mark.parametrize(
    ("names", "problem"),
    [
        ("est, lct, p, h, c", "would get lst in its parameter 'lct'"),
        ("est, lst, demand, duration, c", "would get duration in its parameter 'demand'"),
        ("est, lst, p, h, c, pushed", "write FILE:RULE(explain=check)"),
        ("est, lst, p, h, c, checked=True", "must rename its parameter 'checked'"),
    ],
)
def test_a_parameter_that_is_named_after_another_argument_is_refused(names, problem):
    write("named.py", f"def check({names}):\n    return True\n")
    assert problem in refusal("verify", "named.py:check", "--python")


def test_other_names_will_do():
    write("named.py", "def check(first, last, p, h, c):\n    return True\n")
    assert not cli("verify", "named.py:check", "--python", "--sound-only", "--states", 5).stderr
