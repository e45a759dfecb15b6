"""The sets of an experiment: their instances, and the bounds that are known for those."""

import glob
import os
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from itertools import pairwise, takewhile
from pathlib import Path
from typing import NamedTuple, TypeVar

from er_cli.errors import InputError, excerpt, log
from er_cli.experiment.config.keys import Experiment, InstanceSet
from er_cli.experiment.config.yaml_file import Key, YamlFile
from er_cli.files import natural_key, printable, read_text
from er_cli.instances import psplib
from er_cli.instances.bounds.table import KnownBounds, bounds_records, known_bounds
from er_cli.instances.collection import Collection, is_results_folder, with_distinct_names
from er_cli.instances.draws import Draws
from er_cli.instances.generate import generated_name, project_instance, random_instance, stretched
from er_cli.instances.model import Instance
from er_cli.instances.names import match_rows, why_none_matches
from er_cli.instances.reader import read_instance

T = TypeVar("T")


@dataclass
class LoadedSet:
    label: str
    instances: list[Instance]  # those that `only` or `sample` selects
    places: dict[str, str]  # by name, the path of every instance before that selection. A table's rows match these
    files: list[Path]  # the user's own instance files, before that selection too
    bounds: dict[str, KnownBounds] = field(default_factory=dict)  # by name, for each of `instances`
    bounds_name: str = ""  # what a report calls the file of bounds
    bounds_path: Path | None = None

    def warn_of_missing(self, table: object, found: Container[str]) -> None:
        if missing := [instance.name for instance in self.instances if instance.name not in found]:
            share = f"{len(missing)} of {len(self.instances)} in {self.label}"
            log.warning(f"{table} has no row for {share}, such as {missing[0]}.")


class _Member(NamedTuple):
    """An instance of a set. It is made or read only if it is selected."""

    name: str
    folder: Path
    load: Callable[[], Instance]


class _AbsentError(InputError):
    """The set's files are not there. An `optional` set is skipped for this, and for nothing else."""


def load_sets(
    file: YamlFile, name: str, experiment: Experiment, seed: int, base: Path | None = None
) -> list[LoadedSet]:
    """The sets of the experiment `name`, without those that are optional and absent. Paths start at `base`."""
    base = base or file.path.parent
    sets = []
    for label, source in experiment.instances.items():
        key = ("experiments", name, "instances", label)
        try:
            members, files = _members(source, label, base)
        except _AbsentError as error:
            if not source.optional:
                raise file.error(key, str(error)) from None
            log.info(f"Skipping the optional set {label}: {error}.")
            continue
        instances = [member.load() for member in _selected(members, source, seed, file, key)]
        if source.stretch:
            instances = [stretched(instance, source.stretch) for instance in instances]
        places = {member.name: printable(str(member.folder / Path(member.name).name)) for member in members}
        sets.append(LoadedSet(label, instances, places, files))
    _add_bounds(sets, experiment, base)
    return sets


def all_names(sets: list[LoadedSet]) -> list[str]:
    return [name for loaded in sets for name in loaded.places]


def sampled(items: Sequence[T], count: int, seed: int) -> list[T]:
    """One item from each of `count` equal stretches. Saved experiments depend on these draws: never change them."""
    count = min(count, len(items))
    draws = Draws("sample", seed, len(items))
    edges = [index * len(items) // max(count, 1) for index in range(count + 1)]
    return [draws.choice(items[start:end]) for start, end in pairwise(edges)]


def _selected(members: list[_Member], source: InstanceSet, seed: int, file: YamlFile, key: Key) -> list[_Member]:
    if source.sample:
        return sampled(members, source.sample, seed)
    if not source.only:
        return members
    names = {member.name for member in members}
    selected = set()
    for index, wanted in enumerate(source.only):
        fitting = {wanted} & names or {name for name in names if fnmatchcase(name, wanted)}
        if not fitting:
            problem = f"the set has no instance {excerpt(wanted)}; its first is {members[0].name!r}"
            raise file.error((*key, "only", index), problem)
        selected |= fitting
    return [member for member in members if member.name in selected]


def _members(source: InstanceSet, label: str, base: Path) -> tuple[list[_Member], list[Path]]:
    """All of a set's instances, and their files if those are the user's own.

    A generated set has no folder, so its label stands for one.
    """
    if generator := source.random or source.project:
        kind, make = ("random", random_instance) if source.random else ("project", project_instance)
        options = generator.model_dump(exclude={"count"})
        numbers = range(1, generator.count + 1)
        names = {number: generated_name(kind, generator.activities, number) for number in numbers}
        return [_Member(names[number], Path(label), partial(make, number=number, **options)) for number in numbers], []
    if source.psplib:
        read = partial(read_instance, ignore_extra=source.ignore_extra)
        return [_Member(path.stem, path.parent, partial(read, path)) for path in _installed(source.psplib)], []
    instances = _own_instances(source, base)
    return list(map(_as_member, instances)), [Path(instance.path) for instance in instances]


def _as_member(instance: Instance) -> _Member:
    return _Member(instance.name, Path(instance.path).parent, lambda: instance)


def _installed(name: str) -> list[Path]:
    files = psplib.installed_files(name)
    folder = psplib.set_folder(name)
    if not files:
        title = name if name in psplib.HOMES else f"PSPLIB {name}"
        raise _AbsentError(f"{title} is not installed in {folder}; install it with '{psplib.fetch_command(name)}'")
    if len(files) != psplib.SET_SIZES[name]:
        raise InputError(
            f"{folder} has {len(files)} of the {psplib.SET_SIZES[name]} files of {name}; "
            f"mend it with '{psplib.fetch_command(name)}'"
        )
    return files


def _own_instances(source: InstanceSet, base: Path) -> list[Instance]:
    collection = Collection(source.ignore_extra, apart_from=source.bounds.path(base) if source.bounds else None)
    for pattern in source.files or ():
        _add(collection, pattern, base)
    if not (instances := collection.finish()):
        raise _AbsentError("none of the matching files is an instance")
    return with_distinct_names(instances)


def _add(collection: Collection, pattern: str, base: Path) -> None:
    wanted = os.path.expanduser(pattern)
    if (base / wanted).is_file() or any((base / wanted).glob("[!.]*")):
        collection.add(base / wanted)
        return
    names = sorted(glob.glob(wanted, root_dir=base, recursive=True), key=natural_key)
    top = base.joinpath(*takewhile(lambda part: not glob.has_magic(part), Path(wanted).parts))
    matches = (base / name for name in names)
    if not (files := [path for path in matches if not path.is_dir() and not _is_a_stored_copy(path, top)]):
        raise _AbsentError(f"the pattern {excerpt(pattern)} matches no file (looked from {base.resolve()})")
    collection.add_matches(files)


def _is_a_stored_copy(path: Path, top: Path) -> bool:
    """The way from `top` down to the file leads into a results folder."""
    between = path.parents[: max(len(path.parts) - len(top.parts) - 1, 0)]
    return any(map(is_results_folder, between))


def _add_bounds(sets: list[LoadedSet], experiment: Experiment, base: Path) -> None:
    """Several sets may name one table. It is an error only if it has no row for any of them."""
    reasons: dict[Path, str] = {}  # why a table that the user named has no row for a set
    matched = set()
    for loaded in sets:
        source = experiment.instances[loaded.label]
        loaded.bounds = {instance.name: KnownBounds() for instance in loaded.instances}
        if source.bounds:
            path = source.bounds.path(base)
            loaded.bounds_name = path.name
        elif source.psplib and not source.stretch and (path := psplib.bounds_file(source.psplib)).exists():
            loaded.bounds_name = f"psplib/{source.psplib}/{path.name}"
        else:
            continue
        loaded.bounds_path = path
        columns = {str(column): title for column, title in source.bounds.columns.items()} if source.bounds else None
        records = bounds_records(read_text(path), str(path), loaded.instances[0].name, columns)
        rows = match_rows(loaded.places, records, str(path), all_names(sets))
        loaded.bounds = {name: known_bounds(rows.get(name, []), str(path)) for name in loaded.bounds}
        loaded.warn_of_missing(path, rows)
        if rows:
            matched.add(path)
        elif source.bounds:
            reasons.setdefault(path, why_none_matches(loaded.places, records))
    for path, reason in reasons.items():
        if path not in matched and len(sets) == len(experiment.instances):  # else it may be for a set that is absent
            raise InputError(f"{path}: no row is for an instance of the experiment: {reason}")


def paper_set(source: InstanceSet) -> str | None:
    if source.stretch:
        return None
    if source.random and source.random.activities in (10, 20):
        return f"Random{source.random.activities}"
    return source.psplib if source.psplib in ("j30", "j120") else None
