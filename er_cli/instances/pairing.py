"""Finds the certificates under a folder, and the instance that each is named after."""

import gzip
import os
import re
import zlib
from pathlib import Path
from typing import NoReturn

from er_cli.errors import InputError
from er_cli.files import natural_key
from er_cli.instances import psplib
from er_cli.instances.bounds.table import bounds_key
from er_cli.instances.formats.schedules import is_certificate

_ENDING = re.compile(r"(\.cert|\.gz|\.cert\.gz)$", re.I)


def pair_certificates(instances: Path, folder: Path) -> dict[Path, Path | InputError]:
    """Each certificate's instance, or why it has none. `instances` is a folder, a file or an installed set's name."""
    if not (certificates := [path for path in _files_under(folder) if _is_taken(path)]):
        raise InputError(f"{folder}: no file under it is named NAME.cert.gz or NAME.cert")
    name = str(instances).lower().replace("-", "_")
    is_own = instances.exists() and not instances.samefile(folder)  # certificates may be in a folder such as j60
    if not is_own and name in psplib.SET_SIZES and psplib.installed_files(name):
        instances = psplib.set_folder(name)
    elif not instances.exists():
        advice = f"; install it with '{psplib.fetch_command(name)}'" if name in psplib.SET_SIZES else ""
        raise InputError(f"{instances}: neither a folder nor an installed set{advice}")
    namesakes: dict[str, list[Path]] = {}
    for path in _files_under(instances) if instances.is_dir() else [instances]:
        namesakes.setdefault(bounds_key(path.name), []).append(path)
    keys = {path: bounds_key(_ENDING.sub("", path.name)) for path in certificates}
    return {path: _choose(path, namesakes.get(key, []), instances) for path, key in keys.items()}


def _is_taken(path: Path) -> bool:
    """A mere NAME.gz may hold anything. If it is damaged it is taken, so that the audit names it."""
    if not (ending := _ENDING.search(path.name)) or ending[0].lower() != ".gz":
        return bool(ending)
    try:
        with gzip.open(path) as file:
            return is_certificate(file.read(200))
    except (OSError, EOFError, zlib.error):
        return True


def _choose(certificate: Path, files: list[Path], instances: Path) -> Path | InputError:
    """Pack and Pack_d share their names. A certificate then goes with the file whose folder is in its own path."""
    folders = certificate.absolute().parent.as_posix().lower().split("/")
    files = [file for file in files if file.parent.name.lower() in folders] or files
    if len(files) > 1:
        return InputError(f"both {files[0]} and {files[1]} have its name")
    return files[0] if files else InputError(f"no instance in {instances} has its name")


def _files_under(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> NoReturn:
        raise InputError(f"{error.filename}: cannot read it: {error.strerror}")

    walk = os.walk(folder, onerror=refuse, followlinks=True)
    paths = (Path(above, name) for above, _, names in walk for name in names if not name.startswith("."))
    return sorted(paths, key=lambda path: natural_key(str(path)))
