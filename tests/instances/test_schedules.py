"""Other people's schedules. p.rcp has two dummy jobs, p.dzn is the same without them, and the optimum is 9."""

import gzip
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from er_cli import read_instance
from er_cli.instances.formats.schedules import read_schedule
from tests.conftest import cli, finish, refusal, start, write

HERE = Path(__file__).parent / "schedules"
RCP, DZN, CERTIFICATE = (HERE / name for name in ("p.rcp", "p.dzn", "p.cert"))
STARTS = [0, 7, 0, 3, 4]
VALID = "valid: a schedule of makespan 9. The file proves no lower bound\n"


def table(first, starts=STARTS, header="job,start"):
    return "\n".join([header, *(f"{job},{start}" for job, start in enumerate(starts, first))]) + "\n"


FORMS = {path.name: path.read_text() for path in HERE.iterdir() if path.stem not in ("p", "by_time")} | {
    "from 0": table(0),
    "dummies, from 0": table(0, [0, *STARTS, 9]),
    "dummies, from 1": table(1, [0, *STARTS, 9]),
    "dummies in a list": "[0, 0, 7, 0, 3, 4, 9]",
    "a title like a header": "Start times of each job\n" + table(1),
    "comments": table(1).replace("3,0", "# a remark\n#3,5\n3,0") + "Makespan,9\n",
    "two words a title": "Job ID  Start time  End time\n1 0 3\n2 7 9\n3 0 4\n4 3 5\n5 4 7\n",
    "a column called #": "#,job,start\n1,2,0\n2,3,7\n3,4,0\n4,5,3\n5,6,4\n",
    "a named row": "status: optimal\nmakespan: 9\nschedule: 0 7 0 3 4\n",
    "Python's dict": str(dict(enumerate(STARTS, 1))),
    "Python's named dict": f"makespan: 9\nstarts = {dict(enumerate(STARTS, 1))}",
    "Python's nested dict": str({"starts": tuple(STARTS), "optimal": True}),
    "NumPy's numbers": str(list(map(np.int64, STARTS))),
    "NumPy's array": str(np.array(STARTS, dtype=float)),
    "Markdown": "| job | start |\n|---|--:|\n" + "".join(f"| {j} | {s} |\n" for j, s in enumerate(STARTS, 1)),
    "ruled like MiniZinc": "----------\n" + table(1, header="job,start\n----------") + "----------\n",
    "NumPy's column": "".join(f"{start:.18e}\n" for start in STARTS),
    "several lists": "s = [0, 3, 5, 9, 11];\nmakespan = 14;\n----------\n% time\nd = [3, 2, 4, 2, 3];\n"
    "s = array1d(1..5, [0, 7, 0,\n 3, 4]);\n----------\ns = [0, ",
    "several objects": '{"s": [0, 3, 5, 9, 11], "makespan": 14}\n----------\n{"s": [0, 7, 0, 3, 4]}\n----------\n',
    "several tables": table(1, [0, 3, 5, 9, 11]) + "----------\n" + table(1) + "----------\n==========\n",
    "records": json.dumps([{"Task": job, "start_time": float(start)} for job, start in enumerate(STARTS)]),
    "starts by job": json.dumps(dict(reversed(list(enumerate(STARTS, 1))))),
}


@pytest.mark.parametrize("form", sorted(FORMS))
def test_each_form_is_read_with_and_without_dummies(form):
    path = write("s", FORMS[form])
    assert read_schedule(path, read_instance(RCP))[0] == [0, *STARTS, 9]
    assert read_schedule(path, read_instance(DZN))[0] == STARTS
    assert cli("audit", RCP, path).stdout == VALID


@pytest.mark.parametrize(
    ("instance", "text", "words"),
    [
        (RCP, table(1), "its jobs 1 to 5 are taken for the instance's jobs 2 to 6"),
        (RCP, "0 7 0 3 4", "its starts are taken for those of the instance's jobs 2 to 6"),
        (DZN, table(0, [0, *STARTS, 9]), "its first and last jobs are taken for dummies, which the instance lacks"),
        # Either dummy could be the one that is left out.
        (RCP, table(1, [0, *STARTS]), "its jobs are taken to be numbered as in the instance"),
        (RCP, table(1, [*STARTS, 9]), "its jobs 1 to 6 are taken for the instance's jobs 2 to 7"),
    ],
)
def test_the_numbering_is_told(instance, text, words):
    result = cli("audit", instance, write("s", text))
    assert (result.stdout, result.stderr) == (VALID, f"s: {words}.\n")


@pytest.mark.parametrize(
    ("instance", "text", "fault"),
    [
        (RCP, table(1, [0, 6, 0, 3, 4]), "resource 1 has a load of 6 at time 6"),
        (RCP, "s = [0, 7, 0, 3, 4]\nmakespan = 8\n", "the makespan is 9, not 8"),
        (DZN, table(0, [0, *STARTS, 8]), "job 0 is not in the instance"),
    ],
)
def test_a_schedule_that_is_read_can_be_wrong(instance, text, fault):
    assert fault in cli("audit", instance, write("s", text), status=1).stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((HERE / "by_time.txt").read_text(), "s: it holds no schedule. The forms that are read are a table"),
        ("2 0\n3 7\n4 0\n5 3\n6 4\n", "it holds no schedule"),
        ("d = [3, 2, 4, 2, 3]\n----------\n", "it holds no schedule"),
        ("0,7,0,3", "4 starts for 7 jobs"),
        ("1 3 4 5 2", "an order of the jobs"),
        ("job,start\n", "no other way to number the jobs fits"),
        (table(101), "line 2: job 101 is not in the instance, and no other way"),
        (table(2) + table(2, header="") * 2, "listed twice, and no other way"),
        ("job,start,end\n2,0,2\n3,7,8\n4,0,3\n5,3,4\n6,4,6\n", "but lasts 3, and no other way"),
        ("job,start,begin\n2,0,0\n", "'start' and 'begin' could each be start"),
        ("op,start\n2,0\n", "no title stands for job. The titles are 'op', 'start'"),
        ("job name start finish\n2 0 3\n", "3 cells under 4 titles"),
        (table(2).replace("3,7", "#DIV/0!,7"), "line 3: the job must be a whole number in plain digits, not '#DIV/0!'"),
        (table(2).replace("3,7", "#N/A,#N/A"), "line 3: the job must be"),
        ('{"s": [0, 7, 0, 3, 4], "start": [1, 1, 1, 1, 1]}', "both 's' and 'start'"),
    ],
)
def test_a_doubtful_file_gets_no_verdict(text, words):
    assert words in refusal("audit", RCP, write("s", text))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("version", [b"1", b"2"])
def test_a_certificate_gives_its_schedule(pack, version):
    Path("c").write_bytes(pack(CERTIFICATE.read_bytes().replace(b"1", version, 1)))
    assert read_schedule(Path("c"), read_instance(RCP)) == ([0, *STARTS, 9], None)
    Path("c").write_bytes(pack(b"er-bench certificate %b\nbound 9\nend\n" % version))
    assert "c: the certificate holds no schedule" in refusal("solve", RCP, "--start-from", "c")


@pytest.mark.parametrize(("file", "note"), [("p.cert", ""), ("minizinc.out", "the instance's jobs 2 to 6")])
def test_solve_starts_from_it(file, note):
    result = cli("solve", RCP, "--start-from", HERE / file, "--json")
    found = json.loads(result.stdout)
    assert (found["starts"], found["solutions"]) == ([0, *STARTS, 9], 0) and note in result.stderr


@pytest.mark.parametrize(("file", "words"), [("p.cert", "valid: the makespan 9 is optimal\n"), ("keyed.json", VALID)])
def test_a_pipe(file, words):
    with subprocess.Popen(["cat", HERE / file], stdout=subprocess.PIPE) as cat:
        assert finish(start("audit", RCP, "/dev/stdin", stdin=cat.stdout))[0] == words
