"""The stored folders are never regenerated: they stand for those that users hold."""

import json
import shutil
from itertools import count
from pathlib import Path

import pytest

from er_cli.store import export, journal
from er_cli.store.folder import Folder
from tests.conftest import ROOT, cli, rows
from tests.experiment.stand_ins import snapshot

pytestmark = pytest.mark.usefixtures("no_workers")

OLD = Path("old/results")
UNFINISHED = ["format1-unfinished", "format2", "format3"]  # each has a killed shard and a superseded row


class CrashError(Exception):
    pass


def stored(name):
    """Copies the folder, and returns the rows in all of its files."""
    shutil.rmtree("old", ignore_errors=True)
    shutil.copytree(ROOT / "tests/store" / name, "old")
    return [
        row for path in OLD.rglob("*.csv") if path.parent.name in ("results", "shards", "journal") for row in rows(path)
    ]


def run(*options):
    return cli("run", "old/config.yaml", "--output", OLD, *options).stderr


def assert_all_kept(before):
    now = rows(OLD / "runs.csv") + rows(OLD / "superseded.csv")
    assert len(now) == len({(row["run_id"], row["code"]) for row in now})
    for row in before:
        if not (OLD / row["trace"]).exists():  # a shard was killed before it wrote that trace
            row = {column: cell for column, cell in row.items() if column != "trace"}
        assert any((row | {"format": "5"}).items() <= other.items() for other in now), row


def test_rows_with_no_digest_can_be_measured_again_and_nothing_is_lost():
    before, traces = stored("format1"), {path.read_text() for path in (OLD / "traces").iterdir()}
    assert "0 done, 4 to go" in run("--rerun-stale")
    assert all(row["code"] for row in rows(OLD / "runs.csv"))
    assert {row["seconds"] for row in rows(OLD / "superseded.csv")} == {row["seconds"] for row in before}
    assert traces <= {path.read_text() for path in (OLD / "traces").rglob("*.csv")}


def test_a_finished_folder_of_format_1_reports_and_resumes():
    before = stored("format1")
    assert "identical in all 2 comparisons" in cli("report", OLD).stdout
    assert "4 done, 0 to go" in run()
    assert_all_kept(before)
    added = ["lower_bound", "wall_seconds", "code", "replay", "root_bound", "certificate", "stats", "seed"]
    added += ["threads", "memory_limit", "setup_seconds", "peak_mb", "cut_short", "format"]
    assert list(rows(OLD / "runs.csv")[0]) == [*before[0], *added]
    assert json.loads((OLD / "manifest.json").read_text())["format"] == 5


@pytest.mark.parametrize("name", UNFINISHED)
def test_an_unfinished_folder_reports_untouched_and_resumes_whole(name):
    before, files = stored(name), snapshot(OLD)
    assert "3 of 6 runs" in cli("report", OLD).stdout and snapshot(OLD) == files
    assert "3 runs in old/results: 1 done" in run("--shard", "1/2")
    run("--shard", "2/2")
    assert len(rows(OLD / "runs.csv")) == 6
    assert_all_kept(before)
    config = Path("old/config.yaml")
    config.write_text(config.read_text().replace("[tt]", "[derrien]").replace("count: 6", "count: 1"))
    assert "1 done, 0 to go" in run()
    assert_all_kept(before)


@pytest.mark.parametrize("name", UNFINISHED)
def test_a_crash_at_any_write_of_a_change_of_plan_loses_nothing(name, monkeypatch):
    write = export.write_atomically
    for fatal in count():
        before, writes = stored(name), count()
        config = Path("old/config.yaml")
        config.write_text(config.read_text().replace("[tt]", "[derrien]").replace("count: 6", "count: 1"))

        def crashing(path, data, fatal=fatal, writes=writes):
            if next(writes) == fatal:
                raise CrashError
            write(path, data)

        with monkeypatch.context() as patch:
            for module in (export, journal):
                patch.setattr(module, "write_atomically", crashing)
            try:
                run()
                break
            except CrashError:
                cli("report", OLD)
        assert "1 done, 0 to go" in run()
        assert_all_kept(before)
    assert fatal >= 3


def test_a_replay_of_shuffled_copies_in_format_3_reports_and_resumes():
    before = stored("format3-replay")
    assert "Checker" in cli("report", OLD).stdout
    assert "4 done, 0 to go" in run()
    assert_all_kept(before)
    assert len(rows(OLD / "runs.csv")) == 4
    assert all(row["replay"] and row["root_bound"] for row in before)


def test_statistics_certificates_and_imported_results_in_format_4_report_and_resume():
    stored("format4")
    before = rows(OLD / "runs.csv")
    output = cli("report", OLD).stdout
    assert all(text in output for text in ("Other (imported)", "nogood length", "e: rules"))
    assert "2 done, 0 to go" in run()
    assert_all_kept(before)


def test_times_that_lack_their_setting_up_are_not_divided_by_an_imports():
    stored("format4")
    manifest = json.loads((OLD / "manifest.json").read_text())
    (imported,) = manifest["experiments"][0]["imported"].values()
    proved = {"set": "S", "status": "optimal", "lower_bound": None, "seconds": 1}
    imported["runs"] = [proved | {key: row[key] for key in ("instance", "makespan")} for row in rows(OLD / "runs.csv")]
    (OLD / "manifest.json").write_text(json.dumps(manifest))
    output = cli("report", OLD).stdout
    assert "time ratio" not in output and "did not record their time to set up" in output


def test_the_rows_of_a_users_rule_in_format_3_open_and_are_kept_when_it_is_measured_again():
    before = stored("format3-own-rule")
    assert len(Folder(OLD).rows().current) == 4 and "partial" not in cli("report", OLD).stdout
    run()
    assert len(rows(OLD / "runs.csv")) == 4
    assert_all_kept(before)


def test_a_journal_of_format_4_is_read_under_the_ids_that_its_manifest_gave():
    stored("format4")
    first = rows(OLD / "runs.csv")[0]["run_id"]
    for path in OLD.glob("journal/*.csv"):
        path.write_text(path.read_text().replace(f",{first},", ",r0123456789abcdef,"))
    manifest = json.loads((OLD / "manifest.json").read_text())
    (OLD / "manifest.json").write_text(json.dumps(manifest | {"renamed": {"r0123456789abcdef": first}}))
    assert "2 done, 0 to go" in run() and not rows(OLD / "superseded.csv")


def test_a_folder_of_format_5_reports_and_resumes():
    stored("format5")
    before = Folder(OLD).rows()
    assert all(row.course and row.peak_mb for row in before.current) and len(before.others) == 2
    assert "partial" not in cli("report", OLD).stdout
    assert "6 done, 0 to go" in run() and Folder(OLD).rows() == before


@pytest.mark.parametrize("name", ["format1-unfinished", "format2"])
def test_old_rows_gain_root_bounds_beside_new_rows(name):
    before, config = stored(name), Path("old/config.yaml")
    config.write_text(config.read_text() + "    tables: root\n")
    for share in ("1/2", "2/2"):
        run("--shard", share)
    assert [bool(row["root_bound"]) for row in rows(OLD / "runs.csv")] == [True] * 6
    assert_all_kept(before)


def test_the_published_folders_open_whole():
    paths = [*ROOT.glob("results/published/*/runs.csv"), *ROOT.glob("results/benchmarks/*/runs.csv")]
    for path in paths:
        manifest, found = Folder(path.parent).stored_manifest(), Folder(path.parent).rows().current
        assert len(found) == len(rows(path)) == sum(experiment.runs for experiment in manifest.experiments)
    assert paths
