"""The instances that a set names: generated ones, an installed set, or the user's own files."""

import glob
import os
from collections.abc import Callable
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, excerpt
from er_cli.experiment.config.keys import InstanceSet
from er_cli.files import natural_key
from er_cli.instances import psplib
from er_cli.instances.collection import Collection, is_results_folder, with_distinct_names
from er_cli.instances.generate import generated_name, project_instance, random_instance
from er_cli.instances.model import Instance
from er_cli.instances.reader import read_instance


class Member(NamedTuple):
    """An instance of a set. It is made or read only if it is selected."""

    name: str
    folder: Path
    load: Callable[[], Instance]


class AbsentError(InputError):
    """The set's files are not there. An `optional` set is skipped for this, and for nothing else."""


def members_of(source: InstanceSet, label: str, base: Path) -> tuple[list[Member], list[Path]]:
    """All of a set's instances, and their files if those are the user's own.

    A generated set has no folder, so its label stands for one.
    """
    if generator := source.random or source.project:
        kind, make = ("random", random_instance) if source.random else ("project", project_instance)
        options = generator.model_dump(exclude={"count"})
        numbers = range(1, generator.count + 1)
        names = {number: generated_name(kind, generator.activities, number) for number in numbers}
        return [Member(names[number], Path(label), partial(make, number=number, **options)) for number in numbers], []
    if source.psplib:
        read = partial(read_instance, ignore_extra=source.ignore_extra)
        return [Member(path.stem, path.parent, partial(read, path)) for path in _installed(source.psplib)], []
    instances = _own_instances(source, base)
    return list(map(_as_member, instances)), [Path(instance.path) for instance in instances]


def _as_member(instance: Instance) -> Member:
    return Member(instance.name, Path(instance.path).parent, lambda: instance)


def _installed(name: str) -> list[Path]:
    files = psplib.installed_files(name)
    folder = psplib.set_folder(name)
    if not files:
        title = name if name in psplib.HOMES else f"PSPLIB {name}"
        raise AbsentError(f"{title} is not installed in {folder}; install it with '{psplib.fetch_command(name)}'")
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
        raise AbsentError("none of the matching files is an instance")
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
        raise AbsentError(f"the pattern {excerpt(pattern)} matches no file (looked from {base.resolve()})")
    collection.add_matches(files)


def _is_a_stored_copy(path: Path, top: Path) -> bool:
    """The way from `top` down to the file leads into a results folder."""
    between = path.parents[: max(len(path.parts) - len(top.parts) - 1, 0)]
    return any(map(is_results_folder, between))
