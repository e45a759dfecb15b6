import shutil
import sys

import pytest

from er_cli import InputError, RuleError, check, propagate, solve
from er_cli.instances.generate import project_instance
from er_cli.loading.spec import parse_solver
from er_cli.loading.user_call import compiled_caller
from tests.conftest import write

INSTANCE = project_instance(8, 1, 1, resource_strength=0.2)
SIGNATURE = "def check(est, lst, duration, demand, capacity):\n"
STATE = ([0], [3], [1], [1], 1)


def counts(solver):
    result = solve(INSTANCE, solver, "first-fail", node_limit=400)
    return result.makespan, result.nodes, result.fails, result.solutions


@pytest.mark.parametrize("function", ["exact", "decorated", "loosens"])
def test_an_exact_checker_gives_derriens_tree(my_rules, function):
    assert counts(f"mine.py:{function}") == counts("derrien")
    assert counts(f"tt+mine.py:{function}") == counts("tt+derrien")


def test_a_filter_runs_to_its_fixpoint_from_an_odd_path():
    write("c++ rules/é.py", SIGNATURE + "    est[0] += est[0] < 2\n    return True\n")
    assert propagate("tt+c++ rules/é.py:check", *STATE)[0].tolist() == [2]


@pytest.mark.parametrize("python", [False, True])
def test_a_further_parameter_keeps_its_default_unless_it_is_scratch(python):
    write("own.py", SIGNATURE.replace(")", ", to=2)") + "    est[0] = to\n    return True\n")
    write(
        "both.py", SIGNATURE.replace(")", ", to=2, scratch=None)") + "    est[0] = to\n    return len(scratch) == 32\n"
    )
    for file in ("own.py", "both.py"):
        assert propagate(f"{file}:check", *STATE, python=python)[0].tolist() == [2]


def test_an_edit_takes_effect_at_once():
    for verdict in (True, False, True):
        write("edited.py", SIGNATURE + f"    return {verdict!s:5}\n")
        assert check("edited.py:check", *STATE) == verdict


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("raises", r"raised ValueError: not today \(mine.py, line \d+\)"),
        ("divides_by_zero", "mine.py:divides_by_zero raised ZeroDivisionError"),
        ("accepts_all", "accepted an invalid schedule: resource"),
    ],
)
def test_a_broken_rule_is_an_error_and_never_a_result(my_rules, function, message):
    with pytest.raises(RuleError, match=message):
        solve(INSTANCE, f"mine.py:{function}")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (SIGNATURE + "    return (\n", "line 2: .*never closed"),
        ("import no_such_module\n", "line 1: ModuleNotFoundError"),
        (SIGNATURE + "    x = 1\n    return missing\n", "line 3: check does not compile: .*'missing'"),
        (SIGNATURE + "    return est + 'a'\n", "line 2: check does not compile"),
        (SIGNATURE + "    return helper(est)\ndef helper(est):\n    return est.nope\n", "line 4: .*nope"),
        (SIGNATURE + "    duration[0] = 1\n    return True\n", "line 2: .*duration and demand are read-only"),
        (
            f"import numpy\nN = numpy.zeros(1)\n{SIGNATURE}    N[0] += 1\n    return True\n",
            "line 4: .*globals .*scratch",
        ),
        (f"N = 0\n{SIGNATURE}    global N\n    N += 1\n    return True\n", "line [24]: .*globals .*scratch"),
        (SIGNATURE + "    return sorted([0], key=lambda a: est[a])[0] == 0\n", "line 2: .*np.argsort"),
        (SIGNATURE + "    return all(t >= 0 for t in est)\n", "line [12]: .*write a loop"),
        (SIGNATURE + "    breakpoint()\n    return True\n", "line 2: .*--python"),
        (SIGNATURE + "    pass\n", "line [12]: .*True or False"),
        (SIGNATURE + "    if capacity:\n        return False\n", "line [123]: .*True or False"),
        (SIGNATURE + "    return -1\n", "line [12]: .*True or False"),
        (SIGNATURE.replace(")", ", scratch, more)") + "    return True\n", "line 1: check must take"),
        ("\ndef check(est):\n    return True\n", "line 2: check must take"),
        (SIGNATURE.replace("check", "chek") + "    return True\n", "did you mean 'chek'"),
    ],
)
def test_a_rule_that_does_not_compile_gets_a_short_message(source, message):
    write("bad.py", source)
    with pytest.raises(InputError, match=f"^bad.py.*{message}") as error:
        check("bad.py:check", *STATE)
    assert "\n" not in str(error.value) and len(str(error.value)) < 300


def test_a_package_beside_the_rule_is_compiled_from_the_copy_that_was_read():
    write("lib/rule.py", "import kit\nfrom loose.limits import LIMIT\n" + SIGNATURE + "    return kit.fits(LIMIT)\n")
    write("lib/loose/limits.py", "from kit.text import parsed\nLIMIT = parsed('3')\n")
    write("lib/kit/text.py", "import json\ndef parsed(text):\n    return json.loads(text)\n")
    write("lib/kit/__init__.py", "from .sums import fits\n")
    write("lib/kit/sums.py", "from helper import room\ndef fits(load):\n    return load <= room()\n")
    for room in (3, 2):
        write("lib/helper.py", f"def room():\n    return {room}\n")
        assert check("lib/rule.py:check", *STATE) == (room == 3)
    (rule,) = parse_solver("lib/rule.py:check").rules
    shutil.rmtree("lib")
    assert compiled_caller(rule, [1], [1], 1, 4)([0], [3], None) is None
    assert not {"kit", "kit.sums", "loose", "helper"} & set(sys.modules)


@pytest.mark.parametrize(
    ("source", "kind", "message"),
    [
        ("def f(n):\n    n += 1\n    raise KeyError('no')\n", RuleError, r"KeyError.*\(kit/part.py, line 3\)"),
        ("def f(n):\n    return n.nope\n", InputError, "^kit/part.py, line 2: check does not compile"),
        ("\nf = 1 / 0\n", InputError, "^kit/part.py, line 2: ZeroDivisionError"),
        ("\n\ndef f(:\n", InputError, "^kit/part.py, line 3: "),
    ],
)
def test_a_fault_in_a_package_names_its_file_and_line(source, kind, message):
    write("rule.py", "from kit.part import f\n" + SIGNATURE + "    f(capacity)\n    return True\n")
    write("kit/part.py", source)
    with pytest.raises(kind, match=message):
        check("rule.py:check", *STATE)


def test_a_plain_folder_does_not_hide_an_installed_package():
    write("numpy/notes.py", "")
    write("rule.py", "import numpy\n" + SIGNATURE + "    return numpy.sum(demand) <= capacity\n")
    assert check("rule.py:check", *STATE)
