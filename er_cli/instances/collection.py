"""A set of instances, from files and folders as they were downloaded."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from er_cli.errors import InputError, log, plural
from er_cli.files import natural_key, printable, read_head
from er_cli.instances.formats import dzn, rcp, sm
from er_cli.instances.formats.lines import Reading
from er_cli.instances.hints import INSTANCE_ENDINGS
from er_cli.instances.model import Instance
from er_cli.instances.reader import is_result_table, read_file, refuse_extra

_OTHER_ENDINGS = (".csv", ".md", ".py", ".yaml")
_DOCUMENT = re.compile(r"(read_?me|licen[cs]e)\b|.*\.(md|rst|html?|tex|py|mzn)$", re.I)  # it may quote an instance
_PARAMETERS = re.compile(r"(.*[^a-z])?par(am(eter)?s?)?", re.I)  # such as j30par.sm
_OTHER = "not an instance"
_MOST_NAMED = 5


class Collection:
    """Reads each file once. What is no instance is skipped, but a damaged instance is an error."""

    def __init__(self, ignore_extra: bool = False, apart_from: Path | None = None) -> None:
        self._ignore_extra = ignore_extra
        self._seen = {os.path.abspath(apart_from)} if apart_from else set()
        self._readings: dict[Path, Reading] = {}
        self._skipped: dict[Path, str] = {}  # with what it is
        self._subfolders: list[Path] = []  # those that were passed over

    def add(self, path: Path) -> None:
        """A file or a folder that the user named. A folder with no instance of its own stands for those below it."""
        if not path.is_dir():
            self._read(path, named=True)
            return
        entries = sorted(path.glob("[!.]*"), key=lambda entry: natural_key(entry.name))
        files = [entry for entry in entries if entry.is_file()]
        for file in files:
            if file.suffix.lower() in _OTHER_ENDINGS and self._is_new(file):
                self._skipped[file] = _OTHER
        self.add_matches(files)
        has_own = any(file in self._readings for file in files)
        for entry in filter(Path.is_dir, entries):
            if has_own or entry.is_symlink() or is_results_folder(entry):
                self._subfolders.append(entry)
            else:
                self.add(entry)

    def add_matches(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self._read(path, named=False)

    def finish(self) -> dict[Path, Instance]:
        """The instances, once the user has been told what was left out."""
        notice = []
        if len(skipped := list(self._skipped)) == 1:
            notice.append(f"Skipping {skipped[0]}: it is {self._skipped[skipped[0]]}.")
        elif skipped:
            notice.append(f"Skipping {len(skipped):,} files that are not instances: {_listed(skipped)}")
        visited = {above for path in self._readings for above in Path(os.path.abspath(path)).parents}
        unread = {Path(os.path.abspath(path)): path for path in self._subfolders}
        if left := [path for place, path in unread.items() if place not in visited]:
            notice.append(f"Skipping {plural(len(left), 'subfolder')}, to be read only if named: {_listed(left)}")
        if notice:
            log.info("\n".join(notice))
        if not self._ignore_extra:
            for path, reading in self._readings.items():
                refuse_extra(reading, str(path))
        return {path: reading.instance for path, reading in self._readings.items()}

    def _is_new(self, path: Path) -> bool:
        new = os.path.abspath(path) not in self._seen
        self._seen.add(os.path.abspath(path))
        return new

    def _read(self, path: Path, named: bool) -> None:
        if not self._is_new(path):
            return
        try:
            self._readings[path] = read_file(path)
        except InputError:
            head = read_head(path) if path.is_file() else ""
            if not is_result_table(head) and (named or _is_damaged_instance(path, head)):
                raise
            self._skipped[path] = f"a PSPLIB result table, {_OTHER}" if is_result_table(head) else _OTHER


def is_results_folder(folder: Path) -> bool:
    """Such a folder holds copies of its instances, which must not join the set that they came from."""
    has_rows = (folder / "runs.csv").exists() or (folder / "journal").exists()
    return has_rows and (folder / "manifest.json").exists()


def _listed(paths: list[Path]) -> str:
    return ", ".join(map(str, paths[:_MOST_NAMED])) + ", ..." * (len(paths) > _MOST_NAMED)


def _is_damaged_instance(path: Path, head: str) -> bool:
    """Whether a file that cannot be read was meant to be an instance, and so must not be skipped."""
    if _DOCUMENT.match(path.name):
        return False
    if dzn.is_certain(head) or sm.is_certain(head) or rcp.is_certain(head):
        return True
    is_parameters = _PARAMETERS.fullmatch(path.stem) or (path.suffix.lower() == ".dzn" and dzn.is_other_data(head))
    return path.suffix.lower() in INSTANCE_ENDINGS and not is_parameters


def with_distinct_names(instances: dict[Path, Instance]) -> list[Instance]:
    """Those that share a stem are named by their paths from the folder that holds the whole set."""
    stems = Counter(instance.name for instance in instances.values())
    root = os.path.commonpath([os.path.abspath(path.parent) for path in instances])
    named: dict[str, tuple[Path, Instance]] = {}
    for path, instance in instances.items():
        if stems[instance.name] > 1:
            instance = replace(instance, name=printable(os.path.relpath(path.with_name(path.stem), root)))
        instance = replace(instance, path=os.path.abspath(path))
        if instance.name in named:
            raise InputError(f"{named[instance.name][0]} and {path} would share one name; put them in separate sets")
        named[instance.name] = path, instance
    return [instance for _, instance in named.values()]


def read_by_folder(paths: Iterable[Path], ignore_extra: bool = False) -> dict[str, list[Instance]]:
    """Grouped under the name of the folder that holds them, or its path where two folders have one name."""
    folders: dict[Path, list[Instance]] = {}
    collection = Collection(ignore_extra)
    paths = list(paths)
    for path in paths:
        collection.add(path)
    for file, instance in collection.finish().items():
        folders.setdefault(file.parent.resolve(), []).append(instance)
    for path in paths:
        if path.is_dir() and not any(folder.is_relative_to(path.resolve()) for folder in folders):
            raise InputError(f"{path}: the folder has no instance files")
    if not folders:
        raise InputError("none of the files is an instance")
    names = Counter(folder.name for folder in folders)
    root = os.path.commonpath([folder.parent for folder in folders])
    return {
        folder.name if names[folder.name] == 1 else os.path.relpath(folder, root): members
        for folder, members in folders.items()
    }
