"""An audit gives up at its limit on steps, whatever it is that runs on, and that is never "not valid"."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from er_cli import audit
from tests.certificates.verdicts import ENDS, MANY, SECOND, SEVEN
from tests.conftest import cli, write

ENDLESS = Path(__file__).with_name("endless")
INSTANCE, CERTIFICATE = ENDLESS / "endless.rcp", ENDLESS / "endless.cert"


@pytest.mark.sweep
def test_the_command_gives_up_on_an_endless_walk():
    output = cli("audit", INSTANCE, CERTIFICATE, "--max-steps", 100_000, status=2).stdout
    assert output == "not checked: line 3: the audit gave up after 100,000 steps; --max-steps allows more\n"
    found = json.loads(cli("audit", INSTANCE, CERTIFICATE, "--max-steps", 100_000, "--json", status=2).stdout)
    assert (found["valid"], found["lower_bound"]) == (None, None)


def test_a_folder_audit_gives_up():
    output = cli("audit", ENDLESS, ENDLESS, "--max-steps", 2000, status=2).stdout
    assert "gave up after 2,000 steps" in output and output.endswith("1 certificate: 1 not checked.\n")


def test_the_file_alone_gives_up():
    command = [sys.executable, "-I", "-S", audit.__file__, INSTANCE, CERTIFICATE, "--max-steps", "2000"]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 2
    assert ran.stdout.startswith("not checked: ") and "gave up after 2,000 steps" in ran.stdout


@pytest.mark.parametrize(
    ("instance", "line"),
    [
        (ENDS, "start 1 2 2"),
        (ENDS, "sum {number} 1 1"),
        (SEVEN, "lemma 1: 1>=4 7<=6: p 1 7"),
        (MANY, "resource {number} 50" + " 10 9" * 6 + " 0" * 12),
    ],
    ids=["walks", "sums", "lemmas", "resources"],
)
def test_the_steps_of_all_lines_add_up(instance, line):
    project = audit.read_patterson(write("i", instance))
    proof = audit.Proof(project, 21, audit.walk)
    proof.take(line.format(number=9))
    write("c", SECOND + "bound 21\n" + "".join(line.format(number=9 + k) + "\n" for k in range(3)) + "end")
    with pytest.raises(audit.Invalid, match="ends without a contradiction"):
        audit.check_certificate(project, "c", max_steps=4 * proof.budget.steps)
    with pytest.raises(audit.GaveUp, match="line 5"):
        audit.check_certificate(project, "c", max_steps=5 * proof.budget.steps // 2)
