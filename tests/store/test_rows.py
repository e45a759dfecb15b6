import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from er_cli.store import csv_rows
from tests.conftest import ROOT, cli, config, refusal, rows, write
from tests.report.made_up import PAIR, folder
from tests.samples import SAVINGS

SPREADSHEETS = {
    **{name: save for name, save in SAVINGS.items() if "case" not in name},
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).encode(),
    "exponents": lambda text: text.replace("0.001", "1.00E-03").encode(),
    "a column and an empty row more": lambda text: (text.replace("\n", ",note\n") + ",,,,\n").encode(),
}


def read_rows(path):
    return csv_rows.read_rows(path, print)[0]


@pytest.mark.parametrize("saving", SPREADSHEETS)
def test_runs_that_a_spreadsheet_saved_again(saving):
    runs = folder(PAIR) / "runs.csv"
    runs.write_bytes(SPREADSHEETS[saving](runs.read_text()))
    assert read_rows(runs) == PAIR


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        (",3000,3000,", ",3.0E+03,3000,", 0, "line 3: the column nodes .*spreadsheet.*skipped, with 1 other"),
        ("0.011", "#####", 0, "line 3: the column seconds"),
        ("optimal", "best", 0, "line 2: unknown status"),
        (",seconds,", ",time,", 2, "line 1: no title stands for seconds"),
        (",S,a,", ",1-Mar,a,", 0, "skipping 2 rows not in the plan"),
        (",fails,", ",nodes,", 2, "line 1: .*'nodes' and 'nodes' could each"),
    ],
)
def test_what_cannot_be_read_is_named(old, new, status, message):
    runs = folder(PAIR) / "runs.csv"
    runs.write_text(runs.read_text().replace(old, new))
    assert re.search(f"runs.csv.*{message}", cli("report", status=status).stderr)


FORMAT_2 = {"lower_bound": 9, "wall_seconds": 12.5, "code": "c0123456789ab"}
FORMAT_4 = FORMAT_2 | {"replay": "tt+a,3.py:f", "root_bound": 33, "certificate": "c/4", "stats": '{"a":4,"b":4}'}


@pytest.mark.parametrize("later", [{}, FORMAT_2, FORMAT_4])
def test_a_cut_at_any_byte_gives_whole_rows_only(later):
    made = [replace(row, set="été", **later) for row in PAIR[:2]]
    runs = folder(made) / "runs.csv"
    data = runs.read_bytes()
    for length in range(len(data) + 1):
        runs.write_bytes(data[:length])
        assert read_rows(runs) == made[: max(data[: length + 1].count(b"\n") - 1, 0)], length


def test_a_journal_of_format_2_cut_at_any_byte_gives_whole_rows_only():
    (stored,) = (ROOT / "tests/store/format2/results/journal").glob("000003-*")
    whole, data, cut = read_rows(stored), stored.read_bytes(), write(f"journal/{stored.name}", "")
    assert len(whole) == 2
    for length in range(len(data) + 1):
        cut.write_bytes(data[:length])
        assert read_rows(cut) == whole[: max(data[: length + 1].count(b"\n") - 1, 0)], length


def test_runs_without_a_manifest_or_the_later_columns():
    path = folder(PAIR)
    (path / "manifest.json").unlink()
    lines = (path / "runs.csv").read_text().splitlines()
    (path / "runs.csv").write_text("".join(",".join(line.split(",")[:13]) + "\n" for line in lines))
    assert "25%" in cli("report", path).stdout


def test_a_later_format_is_refused_and_left_alone():
    path = folder(PAIR)
    (path / "manifest.json").write_text(json.dumps({"format": 6}))
    assert "later er-bench" in refusal("report") and "later er-bench" in refusal("run", config())
    assert len(rows()) == 4


def test_a_users_own_columns_survive_in_a_copy(no_workers):
    cli("run", config())
    runs = Path("results/c/runs.csv")
    edited = runs.read_text().replace("\n", ",note\n")
    runs.write_text(edited)
    assert "6 done, 0 to go" in cli("run", "c.yaml").stderr
    assert [path.read_text() for path in runs.parent.glob("runs-edited-*")] == [edited]
