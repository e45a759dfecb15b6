"""The sets of an experiment: the instances that are selected from each, and their known bounds."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from er_cli.errors import InputError, excerpt, log
from er_cli.experiment.config.keys import Experiment, InstanceSet
from er_cli.experiment.config.members import AbsentError, Member, members_of
from er_cli.experiment.config.yaml_file import Key, YamlFile
from er_cli.files import printable, read_text
from er_cli.instances import psplib
from er_cli.instances.bounds.table import KnownBounds, bounds_records, known_bounds
from er_cli.instances.draws import Draws
from er_cli.instances.generate import stretched
from er_cli.instances.model import Instance
from er_cli.instances.names import match_rows, why_none_matches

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


def load_sets(file: YamlFile, name: str, experiment: Experiment, seed: int, base: Path) -> list[LoadedSet]:
    """The sets of the experiment `name`, without those that are optional and absent. Paths start at `base`."""
    sets = []
    for label, source in experiment.instances.items():
        key = ("experiments", name, "instances", label)
        try:
            members, files = members_of(source, label, base)
        except AbsentError as error:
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


def _selected(members: list[Member], source: InstanceSet, seed: int, file: YamlFile, key: Key) -> list[Member]:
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
