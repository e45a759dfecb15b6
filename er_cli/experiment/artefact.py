"""Makes a results folder hold all that it takes to run it again: `config.yaml`, and the user's files under inputs/.

Each experiment's files keep their places relative to each other, so that patterns, imports and names stay as they are.
"""

import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from er_cli.experiment.config.keys import Config, Experiment
from er_cli.experiment.config.lineup import Lineup
from er_cli.experiment.config.sources import LoadedSet
from er_cli.files import read_bytes
from er_cli.store.export import write_files
from er_cli.store.folder import Folder, file_name
from er_cli.store.manifest import Manifest
from er_cli.store.planned import short_digest

_CONFIG, _INPUTS = Path("config.yaml"), Path("inputs")
_HEADING = """\
# The config of these results, with the limits that they had. To measure them again, and to compare the two:
#     er-bench run FOLDER/config.yaml --output again
#     er-bench report FOLDER again
"""
_ABSOLUTE_FILE = re.compile(r"(?<![^\s+=])[/~][^:]*(?=:)")  # in a name such as tt+/home/mine.py:push


def set_digest(loaded: LoadedSet) -> str:
    return "s" + short_digest([instance.digest for instance in loaded.instances])


class Artefact:
    def __init__(self, path: Path, config: Config, kept: Manifest) -> None:
        """The experiments of `kept` that are not added stay as they are."""
        self._path, self._config = path.resolve(), config
        self._experiments: dict[str, Any] = dict(kept.config.get("experiments", {}))
        self._copies: dict[Path, Path | None] = {}  # by its place in the folder, each file's source
        self._replaced: list[Path] = [] if kept.experiments else [_INPUTS]

    def add(self, name: str, base: Path, sets: list[LoadedSet], lineup: Lineup) -> None:
        experiment = self._config.experiments[name].model_copy(deep=True)
        experiment.instances = {loaded.label: experiment.instances[loaded.label] for loaded in sets}
        files = [file for entrant in lineup.entrants.values() for file in entrant.needed_files]
        tables = [*experiment.imported.values(), *filter(None, (s.bounds for s in experiment.instances.values()))]
        files += [table.path(base) for table in tables]
        for loaded in sets:
            source = experiment.instances[loaded.label]
            source.optional = False
            source.digest = set_digest(loaded) if source.psplib else None
            source.files = source.files and [_relative(pattern, base) for pattern in source.files]
            files += loaded.files
        for table in tables:
            table.file = _relative(table.file, base)
        _make_names_relative(experiment, base)
        experiment.folder = self._mirror(_INPUTS / file_name(name), base, files) if files else "."
        absent = {key for key in ("solvers", "peers") if not getattr(experiment, key)}
        self._experiments[name] = experiment.model_dump(mode="json", exclude=absent)

    def _mirror(self, place: Path, base: Path, files: list[Path]) -> str:
        """Returns where `base` lies in the copy. The folder that holds all keeps its name, which a table may use."""
        base = _absolute(base)
        top = Path(os.path.commonpath([base, *map(_absolute, files)])).parent
        self._copies |= {place / _absolute(file).relative_to(top): file for file in files}
        if not any(_absolute(file).is_relative_to(base) for file in files):
            self._copies[place / base.relative_to(top) / ".keep"] = None  # a path with .. needs the folder
        self._replaced.append(place)
        return (place / base.relative_to(top)).as_posix()

    def portable_config(self, names: Iterable[str]) -> dict[str, Any]:
        """With those experiments, all defaults filled in, and paths that start in the results folder."""
        experiments = {name: self._experiments[name] for name in names if name in self._experiments}
        return self._config.model_dump(mode="json") | {"experiments": experiments}

    def save(self, folder: Folder, manifest: Manifest) -> None:
        if self._path == (folder.path / _CONFIG).resolve() and folder.is_edited(folder.path / _CONFIG):
            return  # the user's own config lies there, and is the one that runs
        files = {place: read_bytes(source, limit=None) if source else b"" for place, source in self._copies.items()}
        files[_CONFIG] = _as_yaml(manifest.config).encode()
        write_files(folder, files, instead_of=self._replaced)
        for place, source in self._copies.items():
            if source and os.access(source, os.X_OK) and not os.access(folder.path / place, os.X_OK):
                shutil.copymode(source, folder.path / place)


def _absolute(path: Path) -> Path:
    """Links are not followed, so that each file keeps the name by which the config knows it."""
    return Path(os.path.abspath(path))


def _relative(path: str, base: Path) -> str:
    expanded = os.path.expanduser(path)
    return os.path.relpath(expanded, base) if os.path.isabs(expanded) else path


def _make_names_relative(experiment: Experiment, base: Path) -> None:
    """A solver whose name changes keeps the old one as its label, by which `report` pairs it with the original."""

    def relative(name: str) -> str:
        return _ABSOLUTE_FILE.sub(lambda path: _relative(path[0], base), name)

    for key in ("solvers", "peers", "search"):
        given = getattr(experiment, key)
        labelled = given if isinstance(given, dict) else {name: name for name in given}
        if any(relative(name) != name for name in labelled.values()):
            setattr(experiment, key, {label: relative(name) for label, name in labelled.items()})
    experiment.replay = experiment.replay and relative(experiment.replay)


def _as_yaml(portable: dict[str, Any]) -> str:
    """Without the defaults. The limits stand under the sets, where one that is absent then means none."""
    config = Config.model_validate(portable)
    for experiment in config.experiments.values():
        experiment.time_limit = experiment.node_limit = None
    content = config.model_dump(mode="json", exclude_defaults=True)
    return _HEADING + yaml.safe_dump(content, sort_keys=False, allow_unicode=True, width=120)
