"""Rules that call C and C++."""

import re
import shlex
import shutil
import subprocess
import sys
from itertools import islice
from pathlib import Path

import pytest

from er_cli import InputError, propagate
from er_cli.loading.spec import parse_solver
from er_cli.study.states import edge_states
from tests.conftest import ROOT, config, finish, rows, start, write

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")

RULE = "\ndef push(est, lst, duration, demand, capacity):\n    est[0] = limit()\n    return True\n"
PATH = "import os\nPATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), 'libouter.so')\n"
BINDINGS = {
    "ctypes": "import ctypes\nlimit = ctypes.CDLL(PATH).limit\nlimit.argtypes = []",
    "cffi": "import cffi\nffi = cffi.FFI()\nffi.cdef('int limit();')\nlib = ffi.dlopen(PATH)\nlimit = lib.limit",
    "numba": "import ctypes, numba\nctypes.CDLL(PATH, ctypes.RTLD_GLOBAL)\n"
    "limit = numba.types.ExternalFunction('limit', numba.int32())",
}


def build(folder, name, source, *options):
    write(f"{folder}/{name}.c", source)
    command = ["cc", "-shared", "-fPIC", "-o", f"lib{name}.so", f"{name}.c", *options]
    subprocess.run(command, cwd=folder, check=True)


def build_both(folder, outer, inner):
    build(folder, "inner", f"int inner() {{ return {inner}; }}")
    source = f"int inner(); int limit() {{ return {outer} + inner(); }}"
    build(folder, "outer", source, "-L.", "-linner", "-Wl,-rpath,$ORIGIN")


def in_a_new_process(folder):
    script = f"from er_cli.loading.spec import *; s = parse_solver('{folder}/m.py:push'); print(s.fingerprint)"
    script += "; print(*(path.name for path in s.needed_files))"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()


def documented(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for title, body in re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', text, re.M | re.S):
        write(title, body)
    return text


def build_the_example(*options):
    (command,) = re.findall(r"^c\+\+ .*", documented("rule-contract.md"), re.M)
    subprocess.run([*shlex.split(command), *options], check=True)


def test_the_example_of_the_manual_is_the_filter_of_the_tutorial():
    documented("own-rule.md")
    build_the_example()
    moved = 0
    for state in islice(edge_states(1), 100):
        native, plain = propagate("clash.py:push", *state), propagate("pairs.py:push", *state, python=True)
        assert repr(native) == repr(plain)
        moved += bool(native) and native[0].tolist() != state.est
    assert moved
    assert [path.name for path in parse_solver("clash.py:push").needed_files] == ["clash.py", "libclash.so"]
    build_the_example("-O0")
    with pytest.raises(InputError, match=r"libclash\.so has changed since this process loaded it"):
        propagate("clash.py:push", *state)


@pytest.mark.skipif(sys.platform != "linux", reason="only ldd lists the libraries of a library")
@pytest.mark.parametrize("binding", ["ctypes", *(pytest.param(b, marks=pytest.mark.sweep) for b in ("cffi", "numba"))])
def test_the_identity_covers_a_library_and_its_own_but_not_their_place(binding):
    pytest.importorskip(binding)
    write("a/m.py", PATH + BINDINGS[binding] + RULE)
    found = []
    for outer, inner in ((1, 1), (2, 1), (2, 2)):
        build_both("a", outer, inner)
        found.append(in_a_new_process("a"))
    assert len({fingerprint for fingerprint, *_ in found}) == 3
    assert found[-1][1:] == ["m.py", "libouter.so", "libinner.so"]
    Path("a").rename("b")
    assert in_a_new_process("b") == found[-1]


@pytest.mark.sweep
def test_a_rebuilt_library_has_its_runs_repeated():
    config(
        "{project: {activities: 15, count: 10}}",
        '[tt, "tt+clash.py:push"]',
        node_limit=10**5,
        search="conflict-ordering",
    )

    def nodes():
        finish(start("run", "c.yaml", "--jobs", 1))
        return [[row["nodes"] for row in rows() if row["solver"] == name] for name in ("tt", "tt+clash.py:push")]

    build_the_example()
    alone, with_the_library = nodes()
    assert alone != with_the_library
    build(".", "clash", "_Bool push() { return 1; }")
    assert nodes() == [alone, alone]
