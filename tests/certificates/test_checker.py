"""The checker by itself: its verdicts, and that each of its conditions matters to one."""

import ast
import gzip
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

from er_cli import audit
from tests.certificates.verdicts import HEADER, TWO, WHOLE, wrong_verdicts

SOURCE = Path(audit.__file__).read_text()
STRICTER_OR_LOOSER = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
# At equality these change nothing, or only where a limit or a shortcut begins.
SAME_AT_EQUALITY = {
    "value > self.low[x]",
    "h[j][r] > room",
    "largest < NEVER",
    "max([capacity, *demands]) < NEVER",
    "len(text) < 80",
    "budget.steps - steps_before <= MOST_WORK",
    "self.steps > self.max_steps",
    "self.held <= MOST_HELD",
    "unpacked <= MOST_EXPANSION * raw.tell() + LONGEST_LINE",
}


def loaded(tree):
    names = {"__name__": "checker"}
    exec(compile(tree, "checker", "exec"), names)
    return names


def places(node):
    """Each condition in the node, as the list that holds it and its index there."""
    if isinstance(node, ast.If):
        return [(vars(node), "test")]
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require":
        return [(node.args, 0)]
    parts = node.values if isinstance(getattr(node, "op", 0), ast.And) else getattr(node, "ifs", [])
    return [(parts, index) for index in range(len(parts))]


def changes(tree):
    """Changes the tree in one place at a time: a condition always holds, or a comparison is off by one."""
    names = [getattr(node, "name", "") for node in tree.body]
    without_walk = tree.body[: names.index("Question")] + tree.body[names.index("Proof") :]  # see test_walk.py
    for node in [node for part in without_walk for node in ast.walk(part)]:
        for holder, key in places(node):
            old, holder[key] = holder[key], ast.copy_location(ast.Constant(True), holder[key])
            yield f"line {old.lineno} without {ast.unparse(old)}"
            holder[key] = old
        if isinstance(node, ast.Compare) and type(node.ops[0]) in STRICTER_OR_LOOSER:
            text, old = ast.unparse(node), node.ops[0]
            if text not in SAME_AT_EQUALITY:
                node.ops[0] = STRICTER_OR_LOOSER[type(old)]()
                yield f"line {node.lineno} with {text} off by one"
                node.ops[0] = old


def is_noticed(tree):
    try:
        return any(wrong_verdicts(loaded(tree)))
    except (Exception, SystemExit):
        return True


def test_the_verdicts_at_the_edge_of_each_condition():
    assert list(wrong_verdicts(loaded(SOURCE))) == []


@pytest.mark.sweep
def test_some_verdict_changes_with_each_condition():
    tree = ast.parse(SOURCE)
    noticed = {change: is_noticed(tree) for change in changes(tree)}
    assert len(noticed) > 80
    assert not is_noticed(tree)
    assert [change for change in noticed if not noticed[change]] == []


def test_it_runs_alone_with_the_standard_library():
    for name, text in (("checker.py", SOURCE), ("i.rcp", TWO), ("c", WHOLE)):
        Path(name).write_text(text)
    ran = subprocess.run([sys.executable, "-I", "-S", "checker.py", "i.rcp", "c"], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, "valid: Verdict(makespan=10, lower_bound=10, infeasible=False)\n")


def test_every_cut_and_every_flipped_byte_is_refused_or_harmless():
    Path("i").write_text(TWO)
    project, data = audit.read_patterson("i"), gzip.compress(WHOLE.encode(), mtime=0)
    flipped = [data[:at] + bytes([data[at] ^ 0x14]) + data[at + 1 :] for at in range(len(data))]
    del flipped[4:10]  # gzip's time stamp and the like
    for damaged in [*(data[:end] for end in range(len(data))), *flipped]:
        Path("c").write_bytes(damaged)
        try:
            audit.check_certificate(project, "c")
        except audit.Unreadable:
            continue
        assert gzip.decompress(damaged) == WHOLE.encode()


@pytest.mark.parametrize("filler", [b"1 ", b"forget" + b" 1" * 200 + b"\n"], ids=["one line", "many lines"])
def test_a_file_that_unpacks_to_gigabytes_is_refused_in_little_memory(filler):
    Path("i").write_text(TWO)
    Path("c").write_bytes(gzip.compress(HEADER.encode()) + gzip.compress(filler * (2**22 // len(filler))) * 500)
    tracemalloc.start()
    try:
        with pytest.raises(audit.Unreadable, match="too large once unpacked"):
            audit.check_certificate(audit.read_patterson("i"), "c")
        assert tracemalloc.get_traced_memory()[1] < 2**26
    finally:
        tracemalloc.stop()
