"""Known bounds on optimal makespans: `instance,lb,ub` files, and PSPLIB's table of optima."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, excerpt
from er_cli.files import csv_records, read_text
from er_cli.instances.lines import lines_of

_OPTIMUM = re.compile(r"([0-9]{1,3})\s+([0-9]{1,3})\s+([0-9]{1,9})(\s.*)?")


class Bounds(NamedTuple):
    lb: int | None = None
    ub: int | None = None


def bounds_key(name: str) -> str:
    """People write an instance's name in any case, with or without its file's ending."""
    return re.sub(r"\.(sm|rcp|dzn)$", "", unicodedata.normalize("NFC", name.lower()))


def read_bounds(path: Path) -> dict[str, Bounds]:
    """Bounds by `bounds_key`. An empty cell is an unknown bound."""
    table: dict[str, Bounds] = {}
    for number, cells in csv_records(read_text(path), path, ("instance", "lb", "ub")):
        place = f"{path}, line {number}"
        if next(iter(cells.values())).startswith("#"):
            continue
        if not cells.get("instance") or "lb" not in cells or "ub" not in cells:
            raise InputError(f"{place}: expected an instance, lb and ub")
        lb, ub = (_bound(cells[column], f"{place}, column {column}") for column in ("lb", "ub"))
        if lb is not None and ub is not None and lb > ub:
            raise InputError(f"{place}: lb {lb} is above ub {ub}")
        key = bounds_key(cells["instance"])
        if key in table:
            raise InputError(f"{place}: {excerpt(cells['instance'])} is repeated")
        table[key] = Bounds(lb, ub)
    return table


def _bound(cell: str, place: str) -> int | None:
    if not cell:
        return None
    # "43.0" is a spreadsheet's 43, but "1.000" may be a thousand.
    if not (match := re.fullmatch(r"\+?([0-9]{1,12})([.,]00?)?", cell)):
        raise InputError(f"{place}: expected a whole number with no separators, found {excerpt(cell)}")
    return int(match[1])


def parse_optima(text: str, set_name: str) -> dict[str, int]:
    """Optima by instance name, from rows of parameter, instance and makespan."""
    rows = (_OPTIMUM.fullmatch(line.text) for line in lines_of(text))
    return {f"{set_name}{int(row[1])}_{int(row[2])}": int(row[3]) for row in rows if row}
