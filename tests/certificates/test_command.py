"""`er-bench audit`, on certificates and on bare schedules."""

import json
from pathlib import Path

import pytest

from tests.certificates.verdicts import HEADER, PROOF, WHOLE
from tests.conftest import cli, refusal, write
from tests.samples import FORMATS, SAVINGS

CSV = "job,start,end\n1,0,0\n2,0,3\n3,5,7\n4,0,4\n5,4,6\n6,7,7\n"
VALID = "valid: a schedule of makespan 7. The file proves no lower bound\n"


@pytest.fixture(autouse=True)
def _instances(_in_an_empty_folder):
    write("two.rcp", "2 1\n1\n4 1 0\n6 1 0\n")
    write("i.sm", FORMATS["sm"])


@pytest.mark.parametrize(
    ("text", "status", "words", "values"),
    [
        (WHOLE, 0, "valid: the makespan 10 is optimal", (True, 10, 10)),
        (WHOLE.replace("0 4\nb", "0 5\nb"), 0, "makespan 11, and no schedule is shorter than 10", (True, 11, 10)),
        (HEADER + "bound 10\n" + PROOF, 0, "valid: no schedule is shorter than 10", (True, None, 10)),
        (WHOLE.replace("10", "11"), 1, "not valid: line 4: the steps of lemma 1", (False, None, None)),
    ],
)
def test_a_certificate(text, status, words, values):
    write("c", text)
    assert words in cli("audit", "two.rcp", "c", status=status).stdout
    found = json.loads(cli("audit", "two.rcp", "c", "--json", status=status).stdout)
    assert (found["valid"], found["makespan"], found["lower_bound"]) == values


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace(",", ";"),
        CSV.replace("5,4,6", "5,4e+00,"),
        CSV.replace(",", "   "),
        CSV.replace("1,0,0\n", "").replace("6,7,7\n", ""),
        ",Task ID,Start time,note\n0,0,0.0,\n1,1,0.0,a\n2,2,5.0,\n3,3,0.0,\n4,4,4.0,\n5,5,7.0,\n,,,\n",
        '{"status": "optimal", "makespan": 7, "starts": [0, 0, 5, 0, 4, 7], "lower_bound": 7}',
    ],
)
def test_a_schedule_as_solvers_write_it(text):
    assert cli("audit", "i.sm", write("s", text)).stdout == VALID


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_schedule_as_people_save_it(saving):
    Path("s.csv").write_bytes(SAVINGS[saving](CSV))
    assert cli("audit", "i.sm", "s.csv").stdout == VALID


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (CSV.replace("3,5,7", "3,1,3"), "resource 1 has a load of 7 at time 1; its capacity is 4"),
        (CSV.replace("5,4,6", "5,2,4"), "job 5 starts at 2, before its predecessor, job 2, ends at 3"),
        (CSV.replace("5,4,6", "5,4,5"), "line 6: job 5 runs from 4 to 5, but lasts 2"),
        (CSV.replace("5,4,6\n", ""), "job 5 has no start"),
        (CSV + "5,4,6\n", "line 8: job 5 is listed twice"),
        (CSV + "9,4,6\n", "line 8: job 9 is not in the instance"),
        ('{"makespan": 6, "starts": [0, 0, 5, 0, 4, 7]}', "the makespan is 7, not 6"),
    ],
)
def test_a_wrong_schedule_is_told_its_fault(text, fault):
    assert fault in cli("audit", "i.sm", write("s", text), status=1).stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "s: it holds no schedule"),
        (CSV.replace("5,4,6", "5,4.5,6"), "s, line 6: the start must be a whole number"),
        (CSV.replace("5,4,6", "5,4.000,6"), "s, line 6: the start must be a whole number"),
        (CSV.replace("5,4,6", "5,1,004,1,006"), "s, line 6: 5 cells under 3 titles"),
        ('{"starts": null}', "s: it holds no schedule"),
        ('{"starts": [0, ', "s: not valid JSON"),
        (WHOLE[:-4], "s: it is cut short"),
    ],
)
def test_a_file_that_cannot_be_read(text, words):
    assert words in refusal("audit", "two.rcp", write("s", text))


def test_a_missing_file():
    assert "nothing: cannot read it" in refusal("audit", "i.sm", "nothing")


def test_what_solve_writes_is_what_audit_reads():
    printed = cli("solve", "i.sm", "--search", "learning", "--json", "--certificate", "c", "--schedule", "s").stdout
    assert cli("audit", "i.sm", "c").stdout == "valid: the makespan 6 is optimal\n"
    assert (
        cli("audit", "i.sm", "s").stdout == cli("audit", "i.sm", write("j", printed)).stdout == VALID.replace("7", "6")
    )


def test_the_certificates_that_release_0_3_0_wrote_still_hold():
    stored = Path(__file__).with_name("format1")
    assert cli("audit", stored, stored, "--jobs", 1).stdout.count("is optimal") == 2
