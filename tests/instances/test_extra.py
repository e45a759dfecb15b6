"""A file that says more than the RCPSP is another problem, whose optimum we must not claim."""

from pathlib import Path

import pytest

from er_cli import InputError, read_instance
from er_cli.experiment.plan import make_plan
from tests.conftest import config, refusal, write
from tests.samples import DZN, INSTANCE, RCP, SM

PROJECT = "PROJECT INFORMATION:\npronr. #jobs rel.date duedate tardcost MPM-Time\n1 4 {} 5 0 5\n"
RELEASES = "RELEASE DATES:\njobnr. release\n2 10\n"
UNCLOSED = SM.rstrip("*\n") + "\n"

EXTRA = {
    "a release date": (SM + PROJECT.format(7), "line 37: .*the release date '7'"),
    "a fractional release date": (PROJECT.format(0.5) + SM, "line 3: .*the release date '0.5'"),
    "a second project": (SM + PROJECT.format(0) + "2 4 9 5 0 5\n", "line 38: .*the data '2 4 9"),
    "a last section": (SM + RELEASES, "line 35: .*the section 'RELEASE DATES', so"),
    "with no asterisks above it": (UNCLOSED + RELEASES, "line 34: .*the section 'RELEASE DATES'"),
    "in the header": (SM.replace("RESOURCES\n", RELEASES + "RESOURCES\n"), "line 7: .*'RELEASE DATES'"),
    "above the header": (RELEASES + SM, "line 3: .*the data '2 10'"),
    "a key in the header": (SM.replace("horizon", "deadline"), "line 6: .*the data 'deadline"),
    "numbers with no heading": (SM + "1->0.5\n", "line 35: .*the data '1->0.5'"),
    "a last value": (DZN + "release = [10, 0];", "line 14: .*the value of 'release'"),
    "a first value": ("release = [10, 0];\n" + DZN, "line 1: .*the value of 'release'"),
    "a value under a title": ("My project\nrelease = [10, 0];\n" + DZN, "line 2: .*the value of 'release'"),
    "a switch": (DZN + "preemptive = true;", "line 14: .*the value of 'preemptive'"),
    "above Patterson's counts": ("release: 0 10 0 0 0 0\n" + RCP, "line 1: .*the data 'release: 0 10"),
}


@pytest.mark.parametrize("case", EXTRA)
def test_extra_data_is_refused_unless_it_is_to_be_ignored(case):
    text, message = EXTRA[case]
    path = write("x", text)
    with pytest.raises(InputError, match=f"^x, {message}.*--ignore-extra"):
        read_instance(path)
    assert read_instance(path, ignore_extra=True) == INSTANCE


@pytest.mark.parametrize(
    "text",
    [
        SM + PROJECT.format(0),
        SM.replace(":  11", ":  3"),
        "Project 7, of May 2020\n" + SM + "# version 2\nEnd of file\n",
        DZN + 'opt_makespan = 9; source = "set 3"; names = ["a1", "a2"];',
        "% release = [10, 0];\n" + DZN,
        "Project 7, of May 2020\n# seed: 3\n" + RCP,
    ],
    ids=range(6),
)
def test_what_restricts_nothing_needs_no_flag(text, caplog):
    assert read_instance(write("x", text)) == INSTANCE
    assert not caplog.messages


@pytest.mark.parametrize("text", [DZN + "n_dc = 1; dcons = [| 1, 20, 2 |];", SM.replace("1           5", "1 5 [3]")])
def test_time_lags_are_refused_either_way(text):
    with pytest.raises(InputError, match="time lags"):
        read_instance(write("x", text), ignore_extra=True)


def test_a_set_with_extra_data_needs_its_key():
    write("set/a.sm", SM)
    write("set/b.txt", SM + RELEASES)
    assert "b.txt, line 35" in refusal("run", config("{files: set, optional: true}"))
    assert not Path("results").exists()
    plan = make_plan(config("{files: set, ignore_extra: true}", "[tt]"))
    assert [run.instance for run in plan.runs] == [INSTANCE, INSTANCE]
