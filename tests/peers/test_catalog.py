"""A peer's name, its parameters, and all that its fingerprint must notice."""

import pickle
import shutil
import subprocess
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import pytest

from er_cli import InputError
from tests.conftest import write
from tests.peers.samples import answer, parsed, peer_file


def test_a_built_in_peer_has_one_spelling():
    assert parsed("CP-SAT( energetic = no )") == parsed("cp-sat")
    energetic = parsed("cp-sat(energetic=true)")
    assert energetic.name == "cp-sat(energetic=yes)"
    assert energetic.fingerprint != parsed("cp-sat").fingerprint
    assert energetic.versions == {"ortools": version("ortools")}
    assert pickle.loads(pickle.dumps(energetic)) in {energetic}


def test_a_missing_package_is_named_with_its_command(monkeypatch):
    def absent(package):
        raise PackageNotFoundError(package)

    monkeypatch.setattr("er_cli.peers.catalog.version", absent)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"cp-optimizer needs the package cplex.*pip install cplex docplex"):
        parsed("cp-optimizer")
    with pytest.raises(InputError, match="apt-get install flatzinc"):
        parsed("gecode")


def test_a_limit_that_a_peer_cannot_keep_is_refused():
    with pytest.raises(InputError, match="cannot keep to a node_limit"):
        answer(parsed("cp-sat"), node_limit=10)


@pytest.mark.parametrize(
    ("text", "source", "words"),
    [
        ("cpsat", "", "did you mean 'cp-sat'"),
        ("cp-sat(energetic=3)", "", "energetic must be yes or no"),
        ("mine.py", "", "as in mine.py:solve"),
        ("other.py:solve", "", "other.py: cannot read it"),
        ("mine.py:solv", "def solve(instance, run): pass", "did you mean 'solve'"),
        ("mine.py:solve", "def solve(instance): pass", r"must take \(instance, run\)"),
        ("mine.py:solve(j=1)", "def solve(instance, run, k=2): pass", "unknown parameter 'j'"),
        ("mine.py:solve", "def solve(instance, run)", "SyntaxError.*line 1"),
        ("mine.py:solve", "\nimport not_there", r"No module named 'not_there' \(mine.py, line 2\)"),
        ("mine.py:solve", "FILES = ['gone']\ndef solve(instance, run): pass", "gone, which does not exist"),
    ],
)
def test_a_slip_is_named_before_any_run(text, source, words):
    write("mine.py", source)
    with pytest.raises(InputError, match=words):
        parsed(text)


def test_parameters_reach_the_function():
    write("mine.py", "def solve(instance, run, k=1, note='a'):\n    run.proved(k)")
    peer = parsed("mine.py:solve(note=a, k=3)")
    assert peer.name == "mine.py:solve(k=3)"
    assert answer(peer).lower_bound == 3


def test_a_file_as_windows_saves_it_is_the_same_peer():
    source = "def solve(instance, run):\n\trun.proved(2)  # é\n"
    write("mine.py", source)
    Path("my peers").mkdir()
    Path("my peers/mine.py").write_text(source, encoding="utf-8-sig", newline="\r\n")
    saved = parsed("my peers/mine.py:solve")
    assert saved.fingerprint == parsed().fingerprint
    assert answer(saved).lower_bound == 2


def _program(name, text):
    write(name, f"#!/bin/sh\n{text}\n").chmod(0o755)


def test_the_fingerprint_covers_what_a_peer_uses_and_nothing_else():
    write(
        "lab/mine.py",
        """
        import subprocess
        FILES = ["stated"]
        def solve(instance, run):
            import helper, yaml
            open("model.txt").read()
            subprocess.run(["./outer", "settings.ini", "log.txt", run.file], check=True)
            open("log.txt").read()
        """,
    )
    _program("lab/outer", '"$(dirname "$0")/bin/inner"; date +%N >> "$2"')
    _program("lab/bin/inner", "true")
    used = ["helper.py", "model.txt", "settings.ini", "stated/table"]
    for name in [*used, "unused.py"]:
        write(f"lab/{name}", "a = 1\n")
    used += ["mine.py", "outer", "bin/inner"]
    peer = parsed("lab/mine.py:solve")
    assert {Path("lab", name).absolute() for name in used} <= {path for path, _ in peer.files}
    assert {path.name for path in peer.needed_files} == {"helper.py", "table", "mine.py", "outer", "inner"}
    assert peer.versions == {"PyYAML": version("pyyaml")}

    shutil.copytree("lab", "moved")
    write("moved/helper.py", "a = 1  # a comment\n")
    assert parsed("moved/mine.py:solve").fingerprint == peer.fingerprint

    _program("lab/bin/inner", "true; true")
    assert parsed("lab/mine.py:solve").fingerprint != peer.fingerprint
    assert "inner has changed since this experiment began" in answer(peer).message


@pytest.mark.skipif(not (shutil.which("cc") and shutil.which("ldd")), reason="needs a C compiler and ldd")
def test_a_rebuilt_library_of_a_program_changes_the_fingerprint():
    def build(value):
        write("part.c", f"int part(void) {{ return {value}; }}")
        subprocess.run(["cc", "-shared", "-fPIC", "part.c", "-o", "libpart.so"], check=True)

    build(0)
    write("main.c", "int part(void); int main(void) { return part(); }")
    subprocess.run(["cc", "main.c", "-L.", "-lpart", "-Wl,-rpath,$ORIGIN", "-o", "solver"], check=True)
    write("mine.py", "import os\ndef solve(instance, run):\n    os.system(f'./solver {run.file}')")
    before = parsed().fingerprint
    build(1)
    assert parsed().fingerprint != before


def test_a_program_that_the_warm_up_did_not_show_must_be_stated():
    _program("for-three", "true")
    file = peer_file("subprocess.run('./for-' + instance.name)\nrun.found(BEST)")
    assert "Add FILES" in answer(parsed()).message
    file.write_text("FILES = ['for-three']\n" + file.read_text())
    assert answer(parsed()).makespan == 5
