"""Writers that share a folder, with nothing to keep them apart."""

import json
import re
import shutil
from pathlib import Path

import pytest

from er_cli.experiment.plan import make_plan
from er_cli.experiment.running import machine
from er_cli.experiment.running.recorder import Recorder
from er_cli.store import export, journal
from er_cli.store.folder import Folder
from tests.conftest import cli, config, rows, write
from tests.experiment.stand_ins import snapshot

pytestmark = pytest.mark.usefixtures("no_workers")

FOLDER = Path("results/c")
RUNS = FOLDER / "runs.csv"
OLD_CODE = "c000000000000"


def meanwhile(monkeypatch, owner, name, action):
    """Does `action` just before the next call of a function."""
    original = getattr(owner, name)

    def interrupted(*arguments):
        monkeypatch.setattr(owner, name, original)
        action()
        return original(*arguments)

    monkeypatch.setattr(owner, name, interrupted)


def test_only_the_last_shard_writes_outside_its_own_files(monkeypatch):
    cli("run", config(), "--shard", "1/3")
    before = snapshot(FOLDER)
    monkeypatch.setattr(machine, "cpu_name", lambda: "another")
    assert "runs.csv" not in cli("run", "c.yaml", "--shard", "2/3").stderr
    assert before.items() < snapshot(FOLDER).items()
    assert "4 of 6 runs" in cli("report").stdout
    assert f"wrote {FOLDER}/runs.csv" in cli("run", "c.yaml", "--shard", "3/3").stderr
    assert len(rows()) == 6
    environments = json.loads((FOLDER / "manifest.json").read_text())["environments"]
    assert len(environments) == 2 and environments.keys() == {row["environment"] for row in rows()}


def test_a_report_and_other_shards_leave_a_live_shard_alone(monkeypatch, no_locks):
    def others():
        cli("report")
        for share in ("2/3", "1/3", "3/3"):
            cli("run", "c.yaml", "--shard", share)

    meanwhile(monkeypatch, Recorder, "_record", others)
    cli("run", config(), "--shard", "1/3")
    assert len(rows()) == len({row["run_id"] for row in rows()}) == 6


def test_an_export_that_was_overtaken_is_made_again(monkeypatch, no_locks):
    cli("run", config(), "--shard", "1/2")
    meanwhile(monkeypatch, export, "write_files", lambda: cli("run", "c.yaml", "--shard", "2/2"))
    export.export(Folder(FOLDER), make_plan(Path("c.yaml")).manifest)
    assert len(rows()) == 6


def test_a_shard_whose_folder_another_config_took_loses_nothing(monkeypatch, no_locks):
    meanwhile(monkeypatch, Recorder, "_record", lambda: cli("run", "c.yaml", "--node-limit", 5))
    assert "another config took it" in cli("run", config(), "--shard", "1/1", status=2).stderr
    assert [row["node_limit"] for row in rows()] == ["5"] * 6
    cli("report")
    assert "6 done, 0 to go" in cli("run", "c.yaml").stderr


@pytest.mark.parametrize("sent", [["runs.csv"], ["runs.csv", "manifest.json"]])
@pytest.mark.parametrize("options", [(), ("--shard", "1/1")])
def test_a_folder_that_was_sent_reports_and_resumes(sent, options):
    cli("run", config())
    Path("sent").mkdir()
    for name in sent:
        shutil.copy(FOLDER / name, "sent")
    assert "identical in all 3" in cli("report", "sent").stdout
    assert "6 done, 0 to go" in cli("run", "c.yaml", "--output", "sent", *options).stderr
    assert rows("sent/runs.csv") == rows()
    assert "6 done, 3 to go" in cli("run", config(solvers="[derrien, timeline, tt]"), "--output", "sent").stderr


DAMAGE = {
    "cut": lambda line: line[:50] + b"\n",
    "bytes": lambda line: b'\xff\xfe\0"' * 20 + b"\n",
    "two rows on a line": lambda line: line[:70] + line,
    "a word for a number": lambda line: line.replace(b'"repeat":1', b'"repeat":"x"'),
    "another kind": lambda line: line.replace(b"timed", b"tamed"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_record_costs_that_run_at_most(damage):
    cli("run", config())
    before = rows()
    path = Folder(FOLDER).journal.files()[-1]
    lines = path.read_bytes().splitlines(keepends=True)
    number = max(number for number, line in enumerate(lines) if line.startswith(b'{"timed"'))
    lines[number] = DAMAGE[damage](lines[number])
    path.write_bytes(b"".join(lines))
    report = cli("report")
    assert f"jsonl, line {number + 1}: " in report.stderr and "5 of 6 runs" in report.stdout
    assert "5 done" in cli("run", "c.yaml").stderr
    assert len(rows()) == 6 and len([row for row in before if row not in rows()]) == 1


def test_no_record_is_ever_changed_and_each_is_parsed_once(monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in Folder(FOLDER).journal.files()}

    cli("run", config())
    before, parsed, record_in = contents(), [], journal.record_in
    monkeypatch.setattr(journal, "record_in", lambda line: parsed.append(line) or record_in(line))
    config(tables="root", stats="true", trace_nodes=3)
    Path("c.yaml").write_text(Path("c.yaml").read_text().replace("S:", "Renamed:"))
    cli("run", "c.yaml")
    lines = b"".join(contents().values()).splitlines()
    assert before.items() <= contents().items() and len(parsed) <= len(lines)
    assert sum(line.startswith(b'{"timed"') for line in lines) == 6
    assert all(row["set"] == "Renamed" and row["root_bound"] and row["stats"] and row["trace"] for row in rows())


@pytest.mark.parametrize("content", ["", "something else\n"])
def test_runs_csv_is_derived_again(content):
    cli("run", config())
    before = RUNS.read_bytes()
    RUNS.write_text(content)
    assert "6 done, 0 to go" in cli("run", "c.yaml").stderr and RUNS.read_bytes() == before


def test_a_restart_deletes_only_what_er_bench_wrote():
    cli("run", config(trace_nodes=2))
    names = ("notes.txt", "traces/ratios.csv", "shards/best-of-all.csv", "journal/mine.csv", "journal/e1.json")
    mine = {write(FOLDER / name, "mine") for name in names}
    for name in ("runs.csv", "manifest.json"):
        write(FOLDER / name, "mine")
    assert "0 done, 2 to go" in cli("run", config("{random: {activities: 5, count: 1}}"), "--restart").stderr
    kept = {path for path, (content, *_) in snapshot(FOLDER).items() if content == b"mine"}
    assert kept == mine | {*FOLDER.glob("*-edited-*")} and len(kept) == 7
    assert len(list(FOLDER.glob("traces/**/*.csv"))) == 1 and not (FOLDER / "superseded.csv").exists()


def make_stale():
    """As a finished folder that was sent, whose rows other code measured."""
    cli("run", config())
    shutil.rmtree(FOLDER / "journal")
    for code in {row["code"] for row in rows()}:
        for path in (RUNS, FOLDER / "manifest.json"):
            path.write_text(path.read_text().replace(code, OLD_CODE))


def test_a_late_copy_of_old_rows_does_not_override_a_new_measurement(monkeypatch):
    make_stale()
    (FOLDER / "manifest.json").unlink()  # so that each shard copies every row
    meanwhile(
        monkeypatch, journal.Journal, "begin_with", lambda: cli("run", "c.yaml", "--rerun-stale", "--shard", "1/2")
    )
    cli("run", "c.yaml", "--rerun-stale", "--shard", "2/2")
    assert len(rows()) == 6 and OLD_CODE not in RUNS.read_text()


def test_only_the_last_shard_of_a_rerun_writes_runs_csv():
    make_stale()
    before = RUNS.read_bytes()
    for share in ("1/3", "2/3"):
        cli("run", "c.yaml", "--rerun-stale", "--shard", share)
        assert RUNS.read_bytes() == before
    cli("run", "c.yaml", "--rerun-stale", "--shard", "3/3")
    assert len(rows()) == 6 and OLD_CODE not in RUNS.read_text()


def test_a_shard_that_has_nothing_to_do_changes_no_file():
    cli("run", config())
    before = snapshot(FOLDER)
    cli("run", "c.yaml", "--shard", "1/2")
    assert snapshot(FOLDER) == before


def test_adding_a_solver_after_an_upgrade_repeats_the_others():
    make_stale()
    assert "--rerun-stale" in cli("run", "c.yaml", "--dry-run").stderr
    assert "6 done, 0 to go" in cli("run", "c.yaml").stderr and OLD_CODE in RUNS.read_text()
    result = cli("run", config(solvers="[derrien, timeline, cubic]"))
    assert "0 done, 9 to go" in result.stderr and "includes 6 runs that other code" in result.stderr
    assert OLD_CODE not in RUNS.read_text() and len(rows(FOLDER / "superseded.csv")) == 6


def test_more_instances_after_an_upgrade_repeat_nothing():
    make_stale()
    assert "6 done, 2 to go" in cli("run", config("{random: {activities: 6, count: 4}}")).stderr
    assert RUNS.read_text().count(OLD_CODE) == 6


def test_an_instance_that_an_interruption_left_with_two_codes_is_mended():
    cli("run", config())
    shutil.rmtree(FOLDER / "journal")
    RUNS.write_text(re.sub(r"\bc[0-9a-f]{12}\b", OLD_CODE, RUNS.read_text(), count=1))
    assert "5 done, 1 to go" in cli("run", "c.yaml").stderr and OLD_CODE not in RUNS.read_text()


@pytest.mark.parametrize("change", ["CPU", "compiler"])
def test_adding_a_solver_on_another_platform_repeats_the_others(monkeypatch, change):
    cli("run", config())
    if change == "CPU":
        monkeypatch.setattr(machine, "cpu_name", lambda: "another")
    else:
        monkeypatch.setattr("er_cli.provenance.compiler.os", type("System", (), {"environ": {"NUMBA_OPT": "0"}}))
    assert "6 done, 0 to go" in cli("run", "c.yaml").stderr
    assert "0 done, 9 to go" in cli("run", config(solvers="[derrien, timeline, cubic]")).stderr
