"""Which rows of a table belong to which instance."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from er_cli.errors import excerpt, log
from er_cli.tables import Record

NAME_TITLES = ("name", "instance name", "problem", "file", "file name", "data file", "model", "model name", "Ref1")
SET_TITLES = ("dataset", "benchmark", "folder")

_USUAL_ENDING = re.compile(r"\.(sm|rcp|dzn|dat|txt)$")
_ANY_ENDING = re.compile(r"\.[a-z][a-z0-9]*$")  # the 5 of p0.5 is part of the name
_PREFIX_END = re.compile(r"[-_. ](?=.*[^\W\d_])")  # a number alone is no name
_PSPLIB_NAME = re.compile(r"(?:j(30|60|90|120)_|x)([0-9]{1,2})_([0-9]{1,2})")
_OF_PSPLIB = re.compile(r"j(30|60|90|120)[0-9]{1,2}_[0-9]{1,2}")


def name_key(name: str) -> str:
    """People write a name or a path in any case, with or without the file's ending."""
    parts = re.split(r"[/\\]", unicodedata.normalize("NFC", name.lower()))
    *folders, stem = [_USUAL_ENDING.sub("", part) for part in parts if part not in ("", ".", "..")] or [""]
    if match := _PSPLIB_NAME.fullmatch(stem):  # copies of PSPLIB write j301_1 as j30_1_1, and j1201_1 as X1_1
        stem = f"j{match[1] or 120}{int(match[2])}_{int(match[3])}"
    return "/".join([*folders, stem])


def match_rows(
    places: Mapping[str, str], records: Iterable[Record], source: str, neighbours: Iterable[str] = ()
) -> dict[str, list[Record]]:
    """By name, the rows of those instances that have any. `places` gives each name's path.

    A row that fits no instance as it stands is tried without its ending, and then without a prefix. That is never
    done to a row that has the name of an instance, be it one of the `neighbours` in other sets.
    """
    rows = _by_key(records)
    tails = {name: _tails(name, place) for name, place in places.items()}
    found = _by_path(tails, {key: key for key in rows})

    stems = {_stem(name_key(name)) for name in (*places, *neighbours)}
    spare = _without_endings([key for key in rows if _stem(key) not in stems])
    found |= _by_path({name: own for name, own in tails.items() if name not in found}, spare)

    taken = set(found.values())
    spare = {spelling: key for spelling, key in spare.items() if key not in taken and _stem(spelling) not in stems}
    prefixed = _after_prefixes({name: own for name, own in tails.items() if name not in found}, spare)
    if prefixed:
        name, key = next(iter(prefixed.items()))
        log.info(f"{source} has names with a prefix: {excerpt(rows[key][0].cells['instance'])} is taken for {name}.")
    return {name: rows[key] for name, key in (found | prefixed).items()}


def why_none_matches(places: Mapping[str, str], records: list[Record]) -> str:
    """Words for a table that has no row for any of these instances."""
    named = [record for record in records if record.cells.get("instance")]
    if not named:
        return "it has no rows"
    by_stem = {_stem(name_key(place)): place for place in places.values()}
    for record in named:
        name = record.cells["instance"]
        if place := by_stem.get(_stem(name_key(name))):
            return f"{excerpt(name)} on line {record.line} is not taken for {place}, as their sets or folders differ"
    first = named[0]
    return (
        f"line {first.line} names {excerpt(first.cells['instance'])}, where the first instance is {next(iter(places))}"
    )


def _stem(key: str) -> str:
    return key.rpartition("/")[2]


def _by_key(records: Iterable[Record]) -> dict[str, list[Record]]:
    """Sets that share a name count as folders, in all their rows: one may lack a row that the other has."""
    named = [
        (name_key(record.cells.get("set", "")), name_key(record.cells["instance"]), record)
        for record in records
        if record.cells.get("instance")
    ]
    sets_of: dict[str, set[str]] = {}
    for folder, key, _ in named:
        sets_of.setdefault(key, set()).add(folder)
    folders = {folder for rivals in sets_of.values() if len(rivals) > 1 for folder in rivals if folder}
    rows: dict[str, list[Record]] = {}
    for folder, key, record in named:
        rows.setdefault(f"{folder}/{key}" if folder in folders else key, []).append(record)
    return rows


def _tails(name: str, place: str) -> list[str]:
    """The ends of an instance's path that can name it, the longest first.

    A name has folders in it where its stem is repeated in the set. A row then needs as many.
    """
    parts = name_key(place).split("/")
    return ["/".join(parts[start:]) for start in range(len(parts) - name.count("/"))]


def _by_path(tails: Mapping[str, list[str]], keys: Mapping[str, str]) -> dict[str, str]:
    """By instance, the key of its rows. `keys` leads from a row's path to its key.

    Folders that all of a table's paths start with say only where its author kept the files, so a path also
    fits without them. Its last folder always counts, as Pack and Pack_d differ in nothing else.
    """
    paths = {key: path.split("/") for path, key in keys.items() if "/" in path}
    levels = list(zip(*(parts[:-2] for parts in paths.values()), strict=False))
    shared = next((depth for depth, folders in enumerate(levels) if len(set(folders)) > 1), len(levels))
    fitting = {"/".join(parts[start:]): key for key, parts in paths.items() for start in range(shared + 1)}
    fitting |= keys
    found = {name: next((fitting[tail] for tail in own if tail in fitting), None) for name, own in tails.items()}
    return {name: key for name, key in found.items() if key is not None}


def _without_endings(keys: list[str]) -> dict[str, str]:
    """Leads from each key without its ending to the key. Keys that only their endings tell apart are left out."""
    spellings = {key: name_key(_ANY_ENDING.sub("", key)) for key in keys}
    counts = Counter(spellings.values())
    return {spelling: key for key, spelling in spellings.items() if counts[spelling] == 1}


def _after_prefixes(tails: Mapping[str, list[str]], keys: Mapping[str, str]) -> dict[str, str]:
    """By instance, a key such as rcpsp_pack_p1, where neither fits another.

    The row long_p1 may as well be another instance's. So the prefix must end in the instance's folder, unless the name
    is one of PSPLIB's, which says its set itself.
    """
    ending_in: dict[str, list[str]] = {}
    for spelling, key in keys.items():
        if "/" not in spelling:
            for gap in _PREFIX_END.finditer(spelling[:200]):
                ending_in.setdefault(name_key(spelling[gap.end() :]), []).append(key)
    fits = {}
    for name, own in tails.items():
        telling = (tail for tail in own if "/" in tail or _OF_PSPLIB.fullmatch(tail))
        candidates = (ending_in.get(tail.replace("/", "_")) for tail in telling)
        fits[name] = next(filter(None, candidates), [])
    takers = Counter(key for rivals in fits.values() for key in rivals)
    return {name: rivals[0] for name, rivals in fits.items() if len(rivals) == 1 and takers[rivals[0]] == 1}
