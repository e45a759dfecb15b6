"""Reads an instance in any format, told by its content."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from er_cli.errors import InputError, log
from er_cli.files import natural_key, printable, read_text
from er_cli.instances import dzn, rcp, sm
from er_cli.instances.model import Instance

_RESULT_HEADING = re.compile(r"instance set[ \t]*:", re.I)
_RESULT_COLUMNS = re.compile(r"^[ \t]*par\w*[ \t]+inst\w*[ \t]+(makespan|ub|lb)", re.I | re.M)


def read_instance(path: str | os.PathLike[str]) -> Instance:
    """Read a PSPLIB `.sm`, Patterson `.rcp` or MiniZinc `.dzn` file. Raises InputError if it is not valid."""
    path = Path(path)
    return parse_instance(read_text(path), str(path))


def read_instances(paths: Iterable[Path]) -> list[Instance]:
    """Read files, passing over PSPLIB's result tables, which also end in `.sm`."""
    instances = []
    for path in paths:
        text = read_text(path)
        if is_result_table(text):
            log.info(f"Skipping {path}: it is a PSPLIB result table, not an instance.")
        else:
            instances.append(parse_instance(text, str(path)))
    return instances


def files_in(folder: Path) -> list[Path]:
    """All but hidden files, and those whose ending shows that they are something else."""
    paths = sorted(folder.glob("[!.]*"), key=lambda path: natural_key(path.name))
    return [path for path in paths if path.is_file() and path.suffix.lower() not in (".csv", ".md", ".py", ".yaml")]


def read_by_folder(paths: Iterable[Path]) -> dict[str, list[Instance]]:
    """Read files and the instances in folders, grouped under the name of the folder that holds them."""
    sets: dict[str, list[Instance]] = {}
    for path in paths:
        if not (files := files_in(path) if path.is_dir() else [path]):
            raise InputError(f"{path}: the folder has no instance files")
        sets.setdefault(files[0].resolve().parent.name, []).extend(read_instances(files))
    return sets


def is_result_table(text: str) -> bool:
    """The heading alone could be an instance's title."""
    if _RESULT_COLUMNS.search(text[:10_000]):
        return not sm.looks_like(text)
    return bool(_RESULT_HEADING.search(text[:10_000])) and not any(r.looks_like(text) for r in (dzn, sm, rcp))


def parse_instance(text: str, source: str) -> Instance:
    """`source` names the file in messages, and its stem names the instance."""
    if is_result_table(text):
        raise InputError(f"{source}: a PSPLIB result table, not an instance")
    errors = []
    for reader in (dzn, sm, rcp):  # a title can make one format look like another, so each gets its turn
        if reader.looks_like(text):
            try:
                instance: Instance = reader.parse(text, printable(Path(source).stem))
            except InputError as error:
                errors.append(error)
            else:
                return instance
    if errors:
        raise InputError(f"{source}, {errors[0]}")
    problem = "not a PSPLIB .sm, Patterson .rcp or MiniZinc .dzn instance" if text.strip() else "the file is empty"
    raise InputError(f"{source}, line 1: {problem}")
