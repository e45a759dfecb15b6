"""Finds the certificates and the schedules under a folder, and the instance of each."""

import gzip
import os
import re
import zlib
from collections import deque
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, log, plural
from er_cli.files import natural_key
from er_cli.instances import psplib
from er_cli.instances.collection import is_results_folder
from er_cli.instances.formats.schedules import is_certificate
from er_cli.instances.names import name_key
from er_cli.instances.reader import read_instance

_CERTIFICATE_ENDING = re.compile(r"(\.cert|\.gz|\.cert\.gz)$", re.I)
_SCHEDULE_ENDINGS = (".csv", ".tsv", ".json", ".txt", ".out", ".sol", ".dzn")
_MOST_NAMED = 5


class Pair(NamedTuple):
    kind: str  # "certificate" or "schedule"
    file: Path
    instance: Path | None
    problem: str = ""  # why there is no instance to check it against


def pair_files(instances: Path, folder: Path, digests_of: Callable[[list[Path]], dict[Path, str]]) -> list[Pair]:
    """`instances` is a folder, a file or the name of an installed set.

    A file goes with the instance that it is named after. But where `digests_of` knows how the digest of a certificate's
    instance begins, an instance with that content comes first, whatever it is called.
    """
    shelf = _Shelf(_locate(instances, folder))
    files = _files_under(folder)
    certificates = [file for file in files if _may_be_certificate(file)]
    digests = digests_of(certificates)
    pairs = []
    for file in certificates:
        name = _CERTIFICATE_ENDING.sub("", file.name)
        pairs.append(shelf.pair("certificate", file, name, digests.get(file)))
    pairs += _pair_schedules(shelf, files)
    if not pairs:
        raise InputError(
            f"{folder}: no file under it is named NAME.cert.gz or NAME.cert, and none is a schedule that is named "
            "after an instance, such as NAME.csv"
        )
    return _each_once(pairs)


class _Shelf:
    """The files that may be instances. One is read only if its name does not settle the matter."""

    def __init__(self, place: Path) -> None:
        self._place = place
        self._files = [file for file in _files_under(place) if file.is_file()] if place.is_dir() else [place]
        self._by_name: dict[str, list[Path]] = {}
        for file in self._files:
            self._by_name.setdefault(name_key(file.name), []).append(file)
        self.digest = cache(_digest)

    def named(self, name: str) -> list[Path]:
        files = list({os.path.realpath(file): file for file in self._by_name.get(name_key(name), [])}.values())
        if len(files) > 1:  # a schedule may lie beside its instance
            return [file for file in files if self.digest(file)] or files
        return files

    def pair(self, kind: str, file: Path, name: str, digest: str | None = None) -> Pair:
        if not file.is_file():
            return Pair(kind, file, None, "it is not a regular file, nor a link to one")
        namesakes = self.named(name)
        if digest:
            for instance in (*namesakes, *self._files):
                if self.digest(instance).startswith(digest):
                    return Pair(kind, file, instance)
        # Pack and Pack_d share their names. A file then goes with the instance whose folder is in its own path.
        folders = file.absolute().parent.as_posix().lower().split("/")
        namesakes = [instance for instance in namesakes if instance.parent.name.lower() in folders] or namesakes
        if not namesakes:
            return Pair(kind, file, None, f"no instance in {self._place} has its name")
        if len(namesakes) > 1:
            return Pair(kind, file, None, f"both {namesakes[0]} and {namesakes[1]} have its name")
        return Pair(kind, file, namesakes[0])


def _digest(file: Path) -> str:
    """It is empty if the file is no instance. Extra data is refused later, when the audit reads the file."""
    try:
        return read_instance(file, ignore_extra=True).digest
    except InputError:
        return ""


def _locate(instances: Path, folder: Path) -> Path:
    name = str(instances).lower().replace("-", "_")
    is_own = instances.exists() and not instances.samefile(folder)  # certificates may be in a folder such as j60
    if not is_own and name in psplib.SET_SIZES and psplib.installed_files(name):
        return psplib.set_folder(name)
    if not instances.exists():
        advice = f"; install it with '{psplib.fetch_command(name)}'" if name in psplib.SET_SIZES else ""
        raise InputError(f"{instances}: neither a folder nor an installed set{advice}")
    return instances


def _may_be_certificate(file: Path) -> bool:
    """A mere NAME.gz may hold anything. If it is damaged it is taken, so that the audit names it."""
    ending = _CERTIFICATE_ENDING.search(file.name)
    if not ending:
        return False
    if ending[0].lower() != ".gz" or not file.is_file():
        return True
    try:
        with gzip.open(file) as unpacked:
            return is_certificate(unpacked.read(200))
    except (OSError, EOFError, zlib.error):
        return True


def _pair_schedules(shelf: _Shelf, files: list[Path]) -> list[Pair]:
    """Any table could be a schedule, so only one that has an instance's name is taken. The user hears of the others."""
    holds_results = cache(is_results_folder)
    pairs, skipped = [], []
    for file in files:
        if file.suffix.lower() not in _SCHEDULE_ENDINGS or (file.is_file() and shelf.digest(file)):
            continue
        if any(os.path.realpath(instance) != os.path.realpath(file) for instance in shelf.named(file.stem)):
            pairs.append(shelf.pair("schedule", file, file.stem))
        elif not any(map(holds_results, file.parents)):
            skipped.append(str(file))
    if skipped:
        named = ", ".join(skipped[:_MOST_NAMED]) + (", ..." if len(skipped) > _MOST_NAMED else "")
        log.info(f"Skipping {plural(len(skipped), 'file')} that no instance has the name of: {named}")
    return pairs


def _each_once(pairs: list[Pair]) -> list[Pair]:
    """A link counts for itself only if its name leads to another instance than its file is checked against already."""
    instances: dict[str, set[Path | None]] = {}  # by the file that the links lead to
    kept = []
    for pair in sorted(pairs, key=lambda pair: (not pair.instance, pair.file.is_symlink())):
        others = instances.setdefault(os.path.realpath(pair.file), set())
        if not others or (pair.instance and pair.instance not in others):
            others.add(pair.instance)
            kept.append(pair)
    return sorted(kept, key=lambda pair: natural_key(str(pair.file)))


def _files_under(top: Path) -> list[Path]:
    """Each folder is visited once. Links to folders wait until last, so a folder goes by its own name if it can."""
    files, visited = [], set()
    waiting = deque([top])
    while waiting:
        folder = waiting.popleft()
        if folder.resolve() in visited:
            continue
        visited.add(folder.resolve())
        try:
            entries = sorted(folder.iterdir())
        except OSError as error:
            raise InputError(f"{folder}: cannot read it: {error.strerror}") from None
        for entry in entries:
            if entry.is_dir() and entry.is_symlink():
                waiting.append(entry)
            elif entry.is_dir():
                waiting.appendleft(entry)
            elif not entry.name.startswith("."):
                files.append(entry)
    return sorted(files, key=lambda file: natural_key(str(file)))
