"""What a user's rule is known by, in the results and in the cache of machine code."""

import os
import pickle
import sys
from pathlib import Path

import pytest

from er_cli import InputError, RuleError, propagate
from er_cli.fixpoint.one_resource import State, fixpoint
from er_cli.loading.spec import parse_solver
from tests.conftest import finish, start, write
from tests.samples import SM

STATE = ([0], [99], [1], [1], 1)
HEAD = "def push(est, lst, duration, demand, capacity"
HELPER = "import os\nK = int(os.environ['LIMIT'])\ndef limit():\n    return K\n"
CLASSES = (
    "import os\nfrom numba.experimental import jitclass\nK = int(os.environ['LIM' + 'IT'])\n"
    "@jitclass([])\nclass C:\n    def __init__(self): pass\n    def k(self): return K"
)
SOURCES = {  # before the rule, its further parameters, and the est that it sets
    "global": ("K = int(os.environ['LIMIT'])", "", "K"),
    "default": ("", ", k=int(os.environ['LIMIT'])", "k"),
    "array": ("import numpy as np\nT = np.arange(5000)\nT[2500] = os.environ['LIMIT']", "", "T[2500 * capacity]"),
    "large array": ("import numpy as np\nT = np.full(10**6, int(os.environ['LIMIT']))", "", "T[capacity]"),
    "closure": ("f = (lambda k: lambda: k)(int(os.environ['LIMIT']))", "", "f()"),
    "choice": ("def one(): return 1\ndef two(): return 2\nf = [one, two][int(os.environ['LIMIT']) - 1]", "", "f()"),
    "named tuple": ("import collections as c\nP = c.namedtuple('P', 'k')(int(os.environ['LIMIT']))", "", "P.k"),
    "lambdas": ("f = [lambda: 1, lambda: 2][int(os.environ['LIMIT']) - 1]", "", "f()"),
    "signature": (
        "import numba\nF = (numba.njit(['boolean()', 'int64()'][int(os.environ['LIMIT']) - 1])(lambda: 2),)",
        "",
        "F[0]()",
    ),
    "helper's jitclass": ("from classes import C", "", "C().k()"),
    "helper": ("from helper import limit", "", "limit()"),
    "guarded": ("try:\n    import helper\nexcept ImportError:\n    pass", "", "helper.limit()"),
    "package": ("import kit.part", "", "kit.part.K"),
}


def rule(before="", further="", value="1"):
    return write("m.py", f"{before}\n{HEAD}{further}):\n    est[0] = {value}\n    return True\n")


def fingerprint(name="m.py:push"):
    return parse_solver(name).fingerprint


@pytest.mark.parametrize("source", SOURCES)
def test_a_value_from_the_environment_is_part_of_the_identity_and_of_the_code(source, monkeypatch):
    before, further, value = SOURCES[source]
    rule(f"import os\n{before}", further, value)
    write("helper.py", HELPER), write("kit/part.py", HELPER), write("classes.py", CLASSES)
    found = []
    for limit in (1, 2, 1):
        monkeypatch.setenv("LIMIT", str(limit))
        found.append(fingerprint())
        assert propagate("m.py:push", *STATE)[0][0] == limit
    assert found[0] == found[2] != found[1] and "helper" not in sys.modules


def test_only_what_the_rule_reaches_is_part_of_its_identity():
    why = "def why(est, lst, duration, demand, capacity, pushed):\n    lst += {}\n"
    rule("def f():\n    return 1\n" + why.format(1), value="f()")
    plain, explained = fingerprint(), fingerprint("m.py:push(explain=why)")
    rule("import time\nNOW = time.time()\n# So\ndef f():\n    'One.'\n    return (1)\n" + why.format(2), value="f()")
    assert fingerprint() == plain != explained != fingerprint("m.py:push(explain=why)")
    rule("def f():\n    return 2\n", value="f()")
    assert fingerprint() != plain


def test_a_data_file_is_needed_and_an_edit_to_it_takes_effect_at_once():
    rule("import numpy as np\nK = int(np.loadtxt('k.txt'))", value="K")
    for python, value in ((False, 1), (False, 2), (True, 3), (True, 4)):
        os.utime(write("k.txt", str(value)), (value, value))
        assert propagate("m.py:push", *STATE, python=python)[0][0] == value
    assert parse_solver("tt+m.py:push").needed_files == (Path("m.py"), Path("k.txt").absolute())


def test_an_ordinary_rule_has_the_identity_of_its_stored_rows():
    rule("import numpy as np\nT = np.arange(3)\ndef f(k):\n    return np.sum(T) + k", ", k=1", "f(k)")
    assert fingerprint() == "ee3968a822ebdce1:push"


def test_a_helper_from_elsewhere_is_part_of_the_identity(monkeypatch):
    monkeypatch.syspath_prepend(write("far/away.py", "").parent.resolve())
    rule("from away import f", value="f()")
    found = set()
    for value in (1, 20):
        write("far/away.py", f"import numba\n@numba.njit\ndef f():\n    return {value}\n")
        found.add(fingerprint())
        del sys.modules["away"]
    assert len(found) == 2


def test_a_worker_refuses_other_values_than_those_of_the_plan(monkeypatch):
    rule("import os\nK = int(os.environ['LIMIT'])", value="K")
    monkeypatch.setenv("LIMIT", "1")
    solver = parse_solver("m.py:push")
    assert solver.fingerprint
    monkeypatch.setenv("LIMIT", "2")
    with pytest.raises(InputError, match="not those that it had when the runs were planned"):
        fixpoint(pickle.loads(pickle.dumps(solver)), State(*STATE))


def test_a_rule_is_compiled_once_for_all_processes_values_and_comments():
    salt = os.urandom(8).hex()  # so that no earlier test run has compiled it
    write("helper.py", "def f(k):\n    print('k is', k)\n    return f(k - 1) if k else 0\n")
    write(
        "n.py",
        "def f(k):\n    return g(k) if k else 0\ndef g(k):\n    return f(k - 1)\n" + rule("", "", "f(2)").read_text(),
    )
    rule("from helper import f", f", k=1, salt='{salt}'", "f(k)")
    write("x.sm", SM)
    for k in (2, 3):
        write("m.py", f"# Comment {k}\n" + Path("m.py").read_text())
        messages = finish(start("solve", "x.sm", "--solver", f"tt+m.py:push(k={k})+n.py:push"))[1]
        assert f"k is {k}" in messages and ("version of m.py:push" in messages) == (k == 2)
        assert "version of n.py:push" in messages  # functions that call each other cannot be kept


def test_kept_code_names_the_file_and_the_line_that_it_has_now(caplog):
    caplog.set_level("INFO", "er_cli")
    for file, gap, k, line in (("m.py", "", 1, 3), ("m.py", "\n\n", 1, 7), ("n.py", "\n", 1, 5), ("m.py", "\n", 0, 7)):
        caplog.clear()
        write(
            file,
            f"{gap}{HEAD}, k=1):\n    if k:\n{gap}        raise KeyError('no')\n{gap}    assert k\n    return True",
        )
        with pytest.raises(RuleError, match=rf"\({file}, line {line}\)"):
            propagate(f"{file}:push(k={k})", *STATE)
        assert not gap or "Compiling" not in caplog.text
