"""The published records: their table says what their certificates say."""

import gzip
import hashlib
import re
import tarfile
import zipfile

import pytest

from er_cli import audit, read_instance
from er_cli.solver.certificate import project_of
from tests.conftest import RECORDS, ROOT, cli, rows

TABLE = {row["instance"]: row for row in rows(RECORDS / "records.csv")}


def bounds(name):
    return [int(TABLE[name][column]) for column in ("known_lb", "our_lb", "our_ub", "known_ub")]


def claims(name):
    """The starts and the lower bound at the head of a record's certificate."""
    with gzip.open(RECORDS / f"{name}.cert.gz", "rt") as file:
        _, (_, *starts), (_, bound) = (next(file).split() for _ in range(3))
    return list(map(int, starts)), int(bound)


@pytest.fixture(scope="module")
def files(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for archive in ("data/psplib/j60.sm", "data/psplib/j120.sm", "hard_sets/j90.sm", "hard_sets/cv"):
        with zipfile.ZipFile(shared / f"{archive}.zip") as members:
            members.extractall(folder)
    with tarfile.open(shared / "hard_sets/rg300.tar.xz") as members:
        members.extractall(folder, filter="data")
    return {path.stem: path for path in folder.rglob("*.*")}


def test_each_row_has_a_certificate_and_beats_a_known_bound():
    assert {path.name for path in RECORDS.glob("*.gz")} == {f"{name}.cert.gz" for name in TABLE} != set()
    assert sum(path.stat().st_size for path in RECORDS.glob("*.*")) < 20e6
    for name, row in TABLE.items():
        known_lb, lb, ub, known_ub = bounds(name)
        assert claims(name)[1] == lb <= known_ub
        assert ub >= known_lb
        gains = ["lb"] * (lb > known_lb) + ["ub"] * (ub < known_ub)
        assert gains, name
        assert row["better"].split() == gains + ["closed"] * (max(known_lb, lb) == min(known_ub, ub))


def test_the_manual_counts_the_rows():
    def count(prefix, gain):
        return sum(gain in row["better"].split() for name, row in TABLE.items() if name.startswith(prefix))

    page, readme = ((ROOT / name).read_text(encoding="utf-8") for name in ("docs/records.md", "README.md"))
    sets = {"j60": "j60", "j90": "j90", "j120": "j120", "all of PSPLIB": "j", "CV": "cv", "RG300": "RG300"}
    for label, prefix in sets.items():
        (line,) = re.findall(rf"^\| {label} \| \d+ \|(.*)\|$", page, re.M)
        assert list(map(int, line.split("|"))) == [count(prefix, gain) for gain in ("lb", "ub", "closed")]
    headline = f"lower bound for {count('j', 'lb')} and a better makespan for {count('j', 'ub')}"
    assert headline in " ".join(readme.split())


@pytest.mark.sweep
def test_the_known_bounds_and_the_schedules_hold_against_the_public_data(shared, files):
    tables = shared / "hard_sets/open_psplib.csv", shared / "hard_sets/open_rg300.csv", RECORDS / "cv-bounds.csv"
    known = {row["instance"]: (int(row["lb"]), int(row["ub"])) for table in tables for row in rows(table)}
    for name in TABLE:
        known_lb, _, ub, known_ub = bounds(name)
        assert (known_lb, known_ub) == known[name]
        assert TABLE[name]["sha256"] == hashlib.sha256(files[name].read_bytes()).hexdigest()
        assert audit.check_schedule(project_of(read_instance(files[name])), claims(name)[0]) == ub


@pytest.mark.sweep
def test_a_record_passes_the_audit(files):
    """All of them take minutes: `make records` audits each one before it publishes it."""
    _, lb, ub, _ = bounds("j6013_1")
    verdict = cli("audit", files["j6013_1"], RECORDS / "j6013_1.cert.gz").stdout
    assert verdict == f"valid: a schedule of makespan {ub}, and no schedule is shorter than {lb}\n"
