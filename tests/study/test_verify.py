"""`verify` turns bounds checking on for its whole process, so the command runs in one of its own."""

import subprocess
import sys
from itertools import islice

import pytest

import er_cli
from er_cli.rules.catalog import RULES
from er_cli.study import definition
from er_cli.study.states import edge_states
from tests import oracle
from tests.conftest import finish, start
from tests.study.test_paper_claims import overloaded_intervals, seen_by_table

WEAKER_BY_DESIGN = {"tt", "ttef", "ttef-adjust"}


def verify(*arguments, status):
    return finish(start("verify", *arguments, "--states", 600), status)[0]


def reproduced(output, capsys):
    (line,) = [line.strip() for line in output.splitlines() if "import er_cli" in line]
    exec(line)
    return capsys.readouterr().out.strip(), eval(line[line.rindex("(") :].removesuffix(")"))


def test_its_definition_agrees_with_the_tests_own():
    small = [state for state in islice(edge_states(1), 500) if len(state.est) <= 4]
    assert {definition.is_overloaded(state) for state in small} == {True, False}
    for state in small:
        assert definition.least_capacity(state) == oracle.least_capacity(*state[:4])
        assert (definition.find_schedule(state, 10**6) is None) == (next(oracle.schedules(*state), None) is None)


def test_its_states_expose_subtle_omissions():
    overloaded = [
        state for state in islice(edge_states(1), 5000) if len(state.est) < 8 and definition.is_overloaded(state)
    ]
    needs_mirror = [s for s in overloaded if not {t1 for t1, _ in overloaded_intervals(s)} & {*s.est, *s.lst}]
    missed = [sum(not seen_by_table(state, misprint) for state in overloaded) for misprint in "EH"]
    assert min(len(needs_mirror), *missed) >= 20


@pytest.mark.sweep
def test_every_built_in_rule_passes():
    """Each compiles again, with bounds checks. In one process, which starts the compiler once."""
    commands = [["verify", rule, "--states", "600", *["--sound-only"] * (rule in WEAKER_BY_DESIGN)] for rule in RULES]
    script = (
        "from click.testing import CliRunner; from er_cli.commands import main\n"
        f"for command in {commands}:\n"
        "    result = CliRunner().invoke(main, command, catch_exceptions=False)\n"
        "    assert result.exit_code == 0 and 'Sound' in result.stdout, result.output\n"
        "    print(command[1])"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=600)
    assert ended.stdout.split() == list(RULES), ended.stderr


def test_a_right_rule_passes(my_rules):
    assert "Sound and complete" in verify("mine.py:exact", status=0)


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
        ("never_first", "removes the usable start 0 of activity 0"),
        ("reads_past_the_end", "raised IndexError"),
        ("forgetful", "WRONG inside a search"),
        ("dislikes_crowds", "under learning, it proved"),
        ("rarely_rejects", "which it passes with a fresh scratch"),
    ],
)
def test_other_faults(my_rules, function, words):
    assert words in verify(f"mine.py:{function}", status=1)


def test_a_rule_that_never_returns(my_rules):
    impatient = "from er_cli.commands import main, verify; verify.PATIENCE = 2; main(['verify', 'mine.py:hangs'])"
    ended = subprocess.run([sys.executable, "-c", impatient], capture_output=True, text=True, timeout=600)
    assert ended.returncode == 1 and "from mine.py:hangs on (est, lst" in ended.stderr
