"""The digest of the code that measured a run."""

import ast
import re
import shutil
from pathlib import Path

import pytest

from er_cli.provenance import our_files
from er_cli.rules.catalog import PARTS
from er_cli.solver import digest
from er_cli.solver.catalog import SEARCHES
from tests.conftest import ROOT, cli, config, rows

RUNS = {
    "cubic": ("cubic", "first-fail"),
    "baptiste": ("baptiste+tt.py:check(k=1)", "set-times"),
    "adjust": ("tt+ttef-adjust(explain=naive)+dff", "first-fail"),
    "learning": ("cubic", "learning(pairs=no)"),
}


def digests():
    digest.code_digest.cache_clear()
    return {key: digest.code_digest(*run) for key, run in RUNS.items()}


def changed(before):
    return {key for key, now in digests().items() if now != before[key]}


@pytest.fixture
def edit(monkeypatch):
    """Changes a copy of the our_files, which is what the digest then reads. With no `old`, it appends."""
    shutil.copytree(ROOT / "er_cli", "code/er_cli", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(our_files, "_ROOT", Path("code").resolve())

    def forget():
        digest.code_digest.cache_clear()
        for cached in (our_files._is_ours, our_files._imports, our_files._source):
            cached.cache_clear()

    def change(name, new="\ndef edited(): pass\n", old=None):
        path = Path("code/er_cli", name)
        path.parent.mkdir(exist_ok=True)
        text = path.read_text() if path.exists() else ""
        assert old is None or old in text
        path.write_text(text.replace(old, new) if old else text + new)
        forget()

    forget()
    yield change
    forget()


def test_it_covers_the_code_that_measures_and_no_more(edit):
    for names, expected in (
        ("rules/derrien.py", {"baptiste"}),
        ("rules/ttef_adjust.py", {"adjust"}),
        ("solver/redundant/dff.py", {"adjust"}),
        ("solver/learning/trail.py", {"learning"}),
        ("solver/depth_first/replay.py", set(RUNS)),
        ("solver/depth_first/root_bound.py", set(RUNS)),
        ("solver/search.py", set(RUNS)),
        ("loading/user_call.py loading/linking.py", {"baptiste"}),
        ("jit/foreign.py", {"baptiste"}),
        ("loading/spec.py loading/parameters.py solver/catalog.py solver/request.py instances/reader.py", set()),
        ("peers/catalog.py provenance/reach.py loading/blame.py", set()),
        ("instances/model.py", set(RUNS)),
        ("rules/schwindt.py solver/redundant/lp.py solver/portfolio/engine.py jit/cache.py errors.py audit.py", set()),
    ):
        before = digests()
        for name in names.split():
            edit(name)
        assert changed(before) == expected, names


def test_rewording_every_message_changes_no_digest(edit):
    before = digests()
    reworded = 0
    for path in Path("code/er_cli").rglob("*.py"):
        tree = ast.parse(path.read_text())
        for node in ast.walk(tree):
            is_logged = isinstance(node, ast.Call) and ast.unparse(node.func).startswith("log.")
            call = node.exc if isinstance(node, ast.Raise) else node if is_logged else None
            if isinstance(call, ast.Call):
                call.args = [ast.Constant("other words")]
                reworded += 1
        path.write_text(ast.unparse(tree))
    edit("solver/search.py", "\nfrom er_cli.errors import plural\n")
    assert reworded > 100 and not changed(before)


def test_words_that_are_returned_are_a_message_too_but_a_key_is_not(edit):
    edit("rules/cubic.py", "\ndef fault(job):\n    return {'first-fail': f'job {job} is late'}\n")
    before = digests()
    edit("rules/cubic.py", "'a job comes too late'", "f'job {job} is late'")
    assert not changed(before)
    edit("rules/cubic.py", "'static'", "'first-fail'")
    assert changed(before) == {"cubic", "learning"}


def test_compiled_code_is_named_for_its_callees_files_too(edit):
    def name():
        return our_files.digest_of_bytes("er_cli.rules.timeline", re.compile(r"er_cli.(rules|jit|resource)").match)

    names = [name()]
    for file in ("rules/dominance.py", "jit/lanes.py", "rules/schwindt.py"):
        edit(file)
        names.append(name())
    assert names[0] != names[1] != names[2] == names[3]


def test_it_covers_the_runs_own_lines_of_the_catalogs(edit, monkeypatch):
    before = digests()
    monkeypatch.setitem(PARTS, "baptiste", PARTS["baptiste"]._replace(settles=True))
    monkeypatch.setitem(PARTS, "cubic", PARTS["cubic"]._replace(summary="in other words"))
    monkeypatch.setitem(SEARCHES, "learning", SEARCHES["learning"]._replace(learns=False))
    edit("rules/catalog.py", 'BuiltIn("other", ', 'BuiltIn("schwindt", ')
    assert changed(before) == {"baptiste", "learning"}


def test_it_follows_a_new_file_by_its_meaning_and_not_by_its_name_or_its_looks(edit):
    edit("solver/learning/engine.py", "\ndef late():\n    from er_cli.new import f\n")
    edit("new.py", "def f(x):\n    return f'{x:>{x}}', x + 16\n")
    before = digests()
    content = our_files._content(our_files._source("er_cli.new"))
    assert content[:12] == "1deff4116cee"  # on every Python, or stored rows would look stale
    edit("moved/__init__.py", '"""A package."""')
    edit("moved/there.py", '"""A."""\ndef f(x,):  # b\n  "C."\n\n  return (f"{x:>{x}}",\n   x+0x10)')
    edit("solver/learning/engine.py", "...moved.there", "er_cli.new")
    assert not changed(before)
    edit("moved/there.py", "17", "0x10")
    assert changed(before) == {"learning"}


def test_it_sees_a_name_that_comes_from_another_file(edit):
    edit("rules/cubic.py", "\nfrom er_cli.jit.spans import f\nfrom er_cli.jit.structs import g\n")
    before = digests()
    edit(
        "rules/cubic.py",
        "spans import g\nfrom er_cli.jit.structs import f",
        "spans import f\nfrom er_cli.jit.structs import g",
    )
    assert changed(before) == {"cubic", "learning"}


def test_the_modules_that_it_names_exist():
    names = (*digest.ENTRANCES, *digest.NEVER_COUNTED, *digest.COUNTED_IF_NAMED)
    assert [name for name in names if not our_files.source_of(f"er_cli.{name}").is_file()] == []


def test_an_edit_to_a_rule_is_warned_of_and_just_its_runs_are_measured_again(edit, no_workers):
    config(solvers="[tt, derrien]", trace_nodes=2)
    assert "Warning: The code" not in cli("run", "c.yaml").stderr
    before, traces = rows(), {path.read_text() for path in Path("results/c/traces").rglob("*.csv")}
    edit("rules/tt.py")
    for options in (("--shard", "1/1"), ()):
        assert "tt has changed since it measured 3 runs" in cli("run", "c.yaml", *options).stderr
    assert rows() == before
    assert "3 done, 3 to go" in cli("run", "c.yaml", "--rerun-stale").stderr
    assert [row for row in before if row in rows()] == [row for row in before if row["solver"] == "derrien"]
    superseded = sorted(rows("results/c/superseded.csv"), key=before.index)
    assert superseded == [row for row in before if row["solver"] == "tt"]
    assert traces < {path.read_text() for path in Path("results/c/traces").rglob("*.csv")}
    again = cli("run", "c.yaml", "--rerun-stale").stderr
    assert "6 done, 0 to go" in again and "has changed" not in again
