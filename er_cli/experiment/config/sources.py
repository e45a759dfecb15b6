"""The instances and the known bounds of one set in a config."""

import glob
import os
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from er_cli.errors import InputError, excerpt, log
from er_cli.experiment.config.imported import ResultsTable
from er_cli.experiment.config.keys import InstanceSet
from er_cli.files import natural_key, printable
from er_cli.instances import psplib
from er_cli.instances.bounds.table import Bounds, bounds_for, table_text
from er_cli.instances.collection import Collection, with_distinct_names
from er_cli.instances.draws import Draws
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.model import Instance
from er_cli.instances.reader import read_instance
from er_cli.store.manifest import ImportedRun

T = TypeVar("T")

_PSPLIB_NAME = re.compile(r"j(30|60|90|120)([0-9]{1,2})_[0-9]+", re.I)  # the jobs, the class, and a number in the class


class AbsentError(InputError):
    """The set's files are not there. An `optional` set is skipped for this, and for nothing else."""


def spread(items: Sequence[T], take: int | None) -> list[T]:
    count = min(take or len(items), len(items))
    return [items[index * len(items) // count] for index in range(count)]


def sampled(items: Sequence[T], count: int, seed: int) -> list[T]:
    """One item from each of `count` equal stretches. Saved experiments depend on these draws: never change them."""
    count, draws = min(count, len(items)), Draws("sample", seed, len(items))
    edges = [index * len(items) // max(count, 1) for index in range(count + 1)]
    return [draws.choice(items[start:end]) for start, end in pairwise(edges)]


def load_instances(source: InstanceSet, base: Path, seed: int) -> list[Instance]:
    def chosen(items: Sequence[T]) -> list[T]:
        return sampled(items, source.sample, seed) if source.sample else spread(items, source.take)

    if generator := source.random or source.project:
        make = random_instance if source.random else project_instance
        options = generator.model_dump(exclude={"count"})
        return [make(number=number, **options) for number in chosen(range(1, generator.count + 1))]
    if source.psplib:
        files = _psplib_files(source.psplib)
        _warn_if_in_step([path.stem for path in files], source.take)
        return [read_instance(path) for path in chosen(files)]
    collection = Collection(apart_from=base / os.path.expanduser(source.bounds) if source.bounds else None)
    for pattern in source.files or ():
        _add(collection, pattern, base)
    if not (instances := collection.finish()):
        raise AbsentError("none of the matching files is an instance")
    _warn_if_in_step([path.stem for path in instances], source.take)
    return chosen(with_distinct_names(instances))


def _warn_if_in_step(names: list[str], take: int | None) -> None:
    """PSPLIB's classes cycle through the resource strengths, and those cycles through the resource factors."""
    grid = []
    for match in map(_PSPLIB_NAME.fullmatch, names):
        if not match:
            return
        cycle, strength = divmod(int(match[2]) - 1, 5 if match[1] == "120" else 4)
        grid.append({"resource strengths": strength, "resource factors": cycle % 4})
    for parameter in grid[0]:
        met, every = ({point[parameter] for point in points} for points in (spread(grid, take), grid))
        if take and len(met) < min(len(every), take):
            log.warning(
                f"'take: {take}' falls in step with PSPLIB's grid of parameters: {', '.join(spread(names, take)[:3])} "
                f"and the rest cover {len(met)} of the set's {len(every)} {parameter}. Write 'sample: {take}' instead."
            )
            return


def _psplib_files(name: str) -> list[Path]:
    files, folder = psplib.installed_files(name), psplib.set_folder(name)
    if not files:
        title = name if name in psplib.HOMES else f"PSPLIB {name}"
        raise AbsentError(f"{title} is not installed in {folder}; install it with '{psplib.fetch_command(name)}'")
    if len(files) != psplib.SET_SIZES[name]:
        raise InputError(
            f"{folder} has {len(files)} of the {psplib.SET_SIZES[name]} files of {name}; "
            f"mend it with '{psplib.fetch_command(name)}'"
        )
    return files


def _add(collection: Collection, pattern: str, base: Path) -> None:
    wanted = os.path.expanduser(pattern)
    if (base / wanted).is_file() or any((base / wanted).glob("[!.]*")):
        collection.add(base / wanted)
        return
    names = sorted(glob.glob(wanted, root_dir=base, recursive=True), key=natural_key)
    if not (files := [base / name for name in names if not (base / name).is_dir()]):
        raise AbsentError(f"the pattern {excerpt(pattern)} matches no file (looked from {base.resolve()})")
    collection.add_matches(files)


def load_bounds(source: InstanceSet, base: Path, instances: list[Instance]) -> list[Bounds]:
    if source.bounds:
        path = base / os.path.expanduser(source.bounds)
    elif not (source.psplib and (path := psplib.set_folder(source.psplib) / psplib.BOUNDS_FILE).exists()):
        return [Bounds()] * len(instances)
    paths = _places(source, instances)
    table = bounds_for(paths, table_text(path), str(path), example=instances[0].name if instances else "")
    if missing := [name for name in paths if name not in table]:
        log.warning(f"{path} has no row for {len(missing)} of {len(instances)} instances, such as {missing[0]}.")
    return [table.get(instance.name, Bounds()) for instance in instances]


def load_imported(table: ResultsTable, label: str, source: InstanceSet, instances: list[Instance]) -> list[ImportedRun]:
    runs = table.runs(label, _places(source, instances))
    names = {run.instance for run in runs}
    if missing := [instance.name for instance in instances if instance.name not in names]:
        log.warning(f"{table.path} has no row for {len(missing)} of {len(instances)} in {label}, such as {missing[0]}.")
    return runs


def _places(source: InstanceSet, instances: list[Instance]) -> dict[str, str]:
    return {instance.name: _place(instance, source) for instance in instances}


def _place(instance: Instance, source: InstanceSet) -> str:
    """Its path, with the ending left out as it is in its name."""
    folder = os.path.dirname(instance.path) or (psplib.set_folder(source.psplib) if source.psplib else "")
    return printable(os.path.join(folder, os.path.basename(instance.name)))


def paper_set(source: InstanceSet) -> str | None:
    if source.random and source.random.activities in (10, 20):
        return f"Random{source.random.activities}"
    return source.psplib if source.psplib in ("j30", "j120") else None
