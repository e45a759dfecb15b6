"""What to type in place of a path that leads to no instance."""

import os
import shlex
from pathlib import Path

from er_cli.files import natural_key
from er_cli.instances import psplib
from er_cli.instances.names import name_key

INSTANCE_ENDINGS = (".sm", ".rcp", ".dzn")
_ARCHIVE_ENDINGS = (".zip", ".tar", ".tgz", ".gz", ".xz", ".bz2", ".7z")


def hint_for(path: Path) -> str | None:
    if path.suffix.lower() in _ARCHIVE_ENDINGS and os.path.isfile(path):
        name = path.name.lower().partition(".")[0].removeprefix("data_")
        if name in psplib.SET_SIZES:
            command = f"er-bench fetch {name} --from {shlex.quote(str(path))}"
            return f"it is an archive; install it with '{command}', then give a file such as {_first(name)}"
        return "it is an archive; unpack it, then give one of its files"
    if os.path.isdir(path):
        files = [file for file in path.glob("*") if file.suffix.lower() in INSTANCE_ENDINGS]
        return f"give one of its files, such as {min(files, key=lambda f: natural_key(f.name))}" if files else None
    if os.path.exists(path):
        return None
    nearby = [f"{path}{ending}" for ending in INSTANCE_ENDINGS if os.path.isfile(f"{path}{ending}")]
    return f"did you mean {nearby[0]}?" if nearby else _in_a_public_set(name_key(path.name))


def _first(name: str) -> Path:
    return psplib.set_folder(name) / psplib.file_names(name)[0]


def _in_a_public_set(key: str) -> str | None:
    if key in psplib.SET_SIZES:
        files = {key: _first(key)}
    else:
        everything = ((name, file) for name in psplib.SET_SIZES for file in psplib.file_names(name))
        files = {name: psplib.set_folder(name) / file for name, file in everything if name_key(file) == key}
    if installed := [str(file) for file in files.values() if os.path.isfile(file)]:
        if key in psplib.SET_SIZES:
            return f"give one file of the set, such as {installed[0]}"
        return f"did you mean {' or '.join(installed)}?"
    for name, file in files.items():
        return f"{name} is not installed; after '{psplib.fetch_command(name)}', give {file}"
    return None
