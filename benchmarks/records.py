"""Adds the better bounds of a campaign in `results/records/` to the table and the certificates there."""

import csv
import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from er_cli.files import csv_line, natural_key
from er_cli.instances.psplib import installed_files, set_folder
from er_cli.store.folder import Folder
from er_cli.store.rows import Row

RECORDS = Path(__file__).parents[1] / "results/records"
_COLUMNS = "instance", "better", "known_lb", "our_lb", "our_ub", "known_ub", "lb_source", "ub_source", "seconds"
_CHECKSUM = "sha256"  # of the instance's file
_SETS = ("cv", "j60", "j90", "j120", "rg300")  # in the order of the table
# Each source's file, and what its columns lb and ub are prefixed with. The first that has a bound gets the credit.
_SOURCES = (
    ("Ghent 2024", "data/best_known/j60.csv", ""),
    ("Ghent 2024", "data/best_known/j120.csv", ""),
    ("OptalCP", "hard_sets/open_psplib.csv", "optalcp_"),
    ("CP Optimizer", "hard_sets/open_psplib.csv", "cpo_"),
    ("CP Optimizer", "hard_sets/cv_cpo.csv", ""),
    ("CP-SAT", "hard_sets/open_psplib.csv", "cpsat_"),
    ("Ghent or PSPLIB 2026", "hard_sets/open_psplib.csv", ""),
    ("Ghent 2026", "hard_sets/open_rg300.csv", ""),
    ("CV 2026", RECORDS / "cv-bounds.csv", ""),
)
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)

Record = dict[str, str]
Published = list[tuple[str, dict[str, Record], str]]


def _by_instance(table: Path) -> dict[str, Record]:
    return {row["instance"]: row for row in csv.DictReader(table.read_text().splitlines())}


def _known(row: Row, side: str, published: Published) -> tuple[int, str]:
    """The best known bound on one side, and its source."""
    cells = ((table.get(row.instance, {}).get(prefix + side), source) for source, table, prefix in published)
    bounds = [(int(cell), source) for cell, source in cells if cell]
    return (max if side == "lb" else min)(bounds, key=lambda bound: bound[0])


def _record(row: Row, published: Published) -> Record:
    lb, lb_source = _known(row, "lb", published)
    ub, ub_source = _known(row, "ub", published)
    our_lb = row.lower_bound or 0
    our_ub = row.makespan or ub
    gains = {"lb": our_lb > lb, "ub": our_ub < ub, "closed": lb < ub and max(lb, our_lb) == min(ub, our_ub)}
    better = " ".join(gain for gain, holds in gains.items() if holds)
    cells = row.instance, better, lb, our_lb, our_ub, ub, lb_source, ub_source, round(row.seconds or 0)
    return dict(zip(_COLUMNS, map(str, cells), strict=True))


def _gaps(record: Record) -> tuple[int, int]:
    """What stays open with the known bounds, and without them."""
    known_lb, lb, ub, known_ub = (int(record[column]) for column in ("known_lb", "our_lb", "our_ub", "known_ub"))
    return min(ub, known_ub) - max(lb, known_lb), ub - lb


def _audit(rows: list[Row], folder: Path) -> None:
    """Exits unless each certificate holds the bounds of its row."""
    with tempfile.TemporaryDirectory() as waiting:
        by_file = {str(shutil.copy(folder / row.certificate, waiting)): row for row in rows}
        command = [sys.executable, "-m", "er_cli", "audit", str(set_folder("j60").parent), waiting, "--json"]
        for found in json.loads(subprocess.check_output(command))["certificates"] if rows else ():
            row = by_file[found["file"]]
            if (found["lower_bound"], found["makespan"]) != (row.lower_bound, row.makespan):
                sys.exit(f"{row.certificate} does not hold the bounds of its row")


@click.command()
@click.argument("folder", type=_FOLDER)
@click.option("--tables", type=_FOLDER, default="../shared", help="Holds the sources of bounds.")
def main(folder: Path, tables: Path) -> None:
    """Publish each certified run of the results FOLDER that leaves a smaller gap than its instance's record."""
    published: Published = [(source, _by_instance(tables / file), prefix) for source, file, prefix in _SOURCES]
    records = _by_instance(RECORDS / "records.csv")
    new = {}
    for row in sorted((row for row in Folder(folder).rows()[0] if row.certificate), key=lambda row: row.seconds or 0):
        record = _record(row, published)
        if record["better"] and (row.instance not in records or _gaps(record) < _gaps(records[row.instance])):
            records[row.instance] = record
            new[row.instance] = row
    _audit(list(new.values()), folder)
    for row in new.values():
        shutil.copy(folder / row.certificate, RECORDS)
    files = (path for name in _SETS for path in sorted(installed_files(name), key=lambda path: natural_key(path.stem)))
    for path in files:
        if path.stem in records:
            records[path.stem] = records.pop(path.stem) | {_CHECKSUM: hashlib.sha256(path.read_bytes()).hexdigest()}
    lines = [(*_COLUMNS, _CHECKSUM), *(record.values() for record in records.values())]
    (RECORDS / "records.csv").write_text("".join(map(csv_line, lines)))


if __name__ == "__main__":
    main()
