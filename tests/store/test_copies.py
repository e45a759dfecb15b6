"""Folders that people copy about and edit."""

import shutil
from pathlib import Path

import pytest

from er_cli.experiment.running import machine
from er_cli.store.folder import Folder
from tests.conftest import cli, config, rows

pytestmark = pytest.mark.usefixtures("no_workers")

FOLDER = Path("results/c")
RUNS = FOLDER / "runs.csv"


def timings(path=FOLDER):
    return {row.run_id: row.seconds for row in Folder(Path(path)).rows().current}


@pytest.fixture(params=["another CPU", "the same CPU"])
def copied_in(request, monkeypatch, no_workers):
    """The results of a wider config, from elsewhere, over those of a pilot whose journal is then deleted."""
    cli("run", config(solvers="[derrien]"))
    if request.param == "another CPU":
        monkeypatch.setattr(machine, "cpu_name", lambda: "another")
    cli("run", config(), "--output", "cluster")
    for name in ("runs.csv", "manifest.json"):
        shutil.copy(Path("cluster", name), FOLDER)
    assert "differs from journal/" in cli("report", FOLDER).stderr
    shutil.rmtree(FOLDER / "journal")


@pytest.mark.parametrize("options", [(), ("--shard", "1/2")])
def test_results_that_are_copied_in_replace_a_pilots(options, copied_in):
    report = cli("report", FOLDER)
    assert "partial" not in report.stdout and not report.stderr and timings() == timings("cluster")
    assert "done, 0 to go" in cli("run", "c.yaml", *options).stderr
    assert rows() == rows("cluster/runs.csv") and timings() == timings("cluster")


def test_results_that_are_copied_in_outlast_a_change_of_config(copied_in):
    cli("run", config(solvers="[tt]"))
    cli("run", config())
    assert rows() == rows("cluster/runs.csv")


def test_rows_from_before_a_restart_do_not_return_in_an_earlier_copy():
    for solvers in ("[derrien]", "[tt]", "[derrien, timeline]"):
        cli("run", config(solvers=solvers))
    shutil.copytree(FOLDER, "copy")
    cli("run", "c.yaml", "--restart")
    shutil.copytree(FOLDER, "copy", dirs_exist_ok=True)
    assert timings("copy") == timings()
    cli("run", "c.yaml", "--output", "copy")
    assert rows("copy/runs.csv") == rows()
    assert "0 done, 3 to go" in cli("run", config(solvers="[tt]"), "--output", "copy").stderr


@pytest.mark.parametrize("options", [(), ("--restart",)])
@pytest.mark.parametrize(("column", "value"), [("message", "my note"), ("seconds", "7.5"), ("nodes", "77")])
def test_an_edited_cell_is_warned_of_and_survives_in_a_copy(column, value, options):
    cli("run", config())
    before, lines = timings(), RUNS.read_text().splitlines()
    lines[1] = ",".join((rows()[0] | {column: value}).values())
    RUNS.write_text(edited := "\n".join([*lines, ""]))
    assert "differs from journal/" in cli("report").stderr and timings() == before
    assert "A copy is kept" in cli("run", "c.yaml", *options).stderr
    assert [path.read_text() for path in FOLDER.glob("*-edited-*")] == [edited]
    assert not cli("report").stderr


def test_one_run_is_measured_again_as_the_docs_say():
    cli("run", config())
    before = rows()
    shutil.rmtree(FOLDER / "journal")
    RUNS.write_text("".join(RUNS.read_text().splitlines(keepends=True)[:-1]))
    assert "5 done, 1 to go" in cli("run", "c.yaml").stderr
    assert rows()[:5] == before[:5] and rows()[5] != before[5]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",S,", ",T,"),
        (",derrien,", ",derrian,"),
        (",first-fail,", ",first-fall,"),
        (",200,", ",201,"),
        ("_001", "_002"),
    ],
)
def test_a_changed_label_costs_that_row_until_the_next_run(old, new):
    cli("run", config())
    before = rows()
    shutil.rmtree(FOLDER / "journal")
    lines = RUNS.read_text().splitlines(keepends=True)
    RUNS.write_text("".join(line.replace(old, new, 1) if "_001,derrien" in line else line for line in lines))
    report = cli("report")
    assert "skipping 1 row not in the plan" in report.stderr and "5 of 6 runs" in report.stdout
    assert "6 done, 0 to go" in cli("run", "c.yaml").stderr and rows() == before
