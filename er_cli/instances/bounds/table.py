"""Known bounds on optimal makespans: which rows of a table belong to which instance."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from er_cli.errors import InputError, excerpt, log
from er_cli.files import read_text
from er_cli.instances.bounds.rows import KnownBounds, Row, rows_of
from er_cli.instances.formats.foreign import foreign_kind

__all__ = ["KnownBounds", "bounds_for", "bounds_key", "parse_bounds", "read_bounds", "table_text"]

_ENDING = re.compile(r"\.(sm|rcp|dzn|dat|txt)$")
_PSPLIB_NAME = re.compile(r"(?:j(30|60|90|120)_|x)([0-9]{1,2})_([0-9]{1,2})")


def bounds_key(name: str) -> str:
    """People write a name or a path in any case, with or without the file's ending."""
    parts = re.split(r"[/\\]", unicodedata.normalize("NFC", name.lower()))
    *folders, stem = [_ENDING.sub("", part) for part in parts if part not in ("", ".", "..")] or [""]
    if match := _PSPLIB_NAME.fullmatch(stem):  # copies of PSPLIB write j301_1 as j30_1_1, and j1201_1 as X1_1
        stem = f"j{match[1] or 120}{int(match[2])}_{int(match[3])}"
    return "/".join([*folders, stem])


def table_text(path: Path) -> str:
    if kind := foreign_kind(path):
        raise InputError(f"{path}: {kind}, not a table of text; save the bounds as CSV: instance, lb, ub")
    return read_text(path)


def read_bounds(path: Path) -> dict[str, KnownBounds]:
    return parse_bounds(table_text(path), str(path))


def parse_bounds(text: str, source: str) -> dict[str, KnownBounds]:
    """A whole table, by `bounds_key`."""
    return {key: _tightest(rows, source) for key, rows in _by_key(rows_of(text, source)).items()}


def bounds_for(paths: Mapping[str, str], text: str, source: str, example: str = "") -> dict[str, KnownBounds]:
    """By name, the bounds of those instances that have a row. `paths` gives each name's file.

    The rows of other instances may hold anything. `example` is an instance's name, for a PSPLIB table that does
    not name its set.
    """
    table = _by_key(rows_of(text, source, bounds_key(example)))
    keys = _tails(list(table))
    found, unmatched = {}, {}
    for name, path in paths.items():
        parts = bounds_key(path).split("/")
        # A name has folders in it where its stem is repeated in the set. A row then needs as many.
        tails = ["/".join(parts[start:]) for start in range(len(parts) - name.count("/"))]
        if key := next((keys[tail] for tail in tails if tail in keys), None):
            found[name] = key
        else:
            unmatched[name] = tails
    if unmatched and (prefixed := _after_prefixes(unmatched, table.keys() - found.values())):
        name, key = next(iter(prefixed.items()))
        log.info(f"{source} has names with a prefix: {excerpt(table[key][0].name)} is taken for {name}.")
        found |= prefixed
    if not found:
        _say_why_none_fits(table, paths, source)
    return {name: _tightest(table[key], source) for name, key in found.items()}


def _after_prefixes(tails: Mapping[str, list[str]], keys: set[str]) -> dict[str, str]:
    """By instance, a key such as rcpsp_j120_j1201_1, where neither fits another. Folders can settle a tie."""
    endings: dict[str, list[str]] = {}
    for key in (key for key in keys if "/" not in key):
        for gap in re.finditer(r"[-_. ](?=.*[^\W\d_])", key[:200]):  # a number alone is no name
            endings.setdefault(bounds_key(key[gap.end() :]), []).append(key)
    fits = {
        name: next(filter(None, (endings.get(tail.replace("/", "_")) for tail in own)), [])
        for name, own in tails.items()
    }
    takers = Counter(key for rivals in fits.values() for key in rivals)
    return {name: key for name, rivals in fits.items() for key in rivals if len(rivals) == takers[key] == 1}


def _say_why_none_fits(table: dict[str, list[Row]], paths: Mapping[str, str], source: str) -> None:
    for rows in table.values():
        _tightest(rows[:1], source)  # raises for a damaged row
    stems = {bounds_key(path).rpartition("/")[2]: path for path in paths.values()}
    for key, (row, *_) in table.items():
        if path := stems.get(key.rpartition("/")[2]):
            log.warning(f"{source}, line {row.line}: {excerpt(key)} is not taken for {path}, as the folders differ.")
            return


def _by_key(rows: list[Row]) -> dict[str, list[Row]]:
    """Sets that share a name count as folders, in all their rows: one may lack a row that the other has."""
    sets: dict[str, set[str]] = {}
    for row in rows:
        sets.setdefault(bounds_key(row.name), set()).add(bounds_key(row.set))
    folders = {name for rivals in sets.values() if len(rivals) > 1 for name in rivals}
    table: dict[str, list[Row]] = {}
    for row in rows:
        path = f"{row.set}/{row.name}" if bounds_key(row.set) in folders else row.name
        table.setdefault(bounds_key(path), []).append(row)
    return table


def _tails(keys: list[str]) -> dict[str, str]:
    """The key that fits each end of a path.

    Folders that all of a table's paths start with say only where its author kept the files, so a path also
    fits without them. Its last folder always counts, as Pack and Pack_d differ in nothing else.
    """
    paths = [key.split("/") for key in keys if "/" in key]
    columns = list(zip(*(parts[:-2] for parts in paths), strict=False))
    shared = next((depth for depth, names in enumerate(columns) if len(set(names)) > 1), len(columns))
    tails = {"/".join(parts[start:]): "/".join(parts) for parts in paths for start in range(shared + 1)}
    return tails | {key: key for key in keys}


def _tightest(rows: list[Row], source: str) -> KnownBounds:
    lows, highs = [], []
    for row in rows:
        if isinstance(row.bounds, InputError):
            raise InputError(f"{source}, {row.bounds}")
        lows += [(row.bounds.lb, row.line)] if row.bounds.lb is not None else []
        highs += [(row.bounds.ub, row.line)] if row.bounds.ub is not None else []
    (lb, line), (ub, other) = max(lows, default=(None, 0)), min(highs, default=(None, 0))
    if lb is not None and ub is not None and lb > ub:
        where = f", which line {other} gives for {excerpt(rows[0].name)}" if other != line else ""
        raise InputError(f"{source}, line {line}: lb {lb} is above ub {ub}{where}")
    return KnownBounds(lb, ub)
