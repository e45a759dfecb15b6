"""The files and packages behind a peer's results, so that a change to any of them makes its rows stale."""

import ast
import hashlib
import os
import shutil
import site
import sys
import sysconfig
import time
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import packages_distributions, version
from pathlib import Path

from er_cli.errors import InputError
from er_cli.files import opened, read_bytes
from er_cli.peers.hosting.uses import Use, words_in
from er_cli.peers.peer import Peer
from er_cli.provenance.imports import imports_in, parsed, reached
from er_cli.provenance.libraries import with_dependencies
from er_cli.provenance.syntax import hashed, meaning
from er_cli.provenance.user_files import read_with_imports

# What lies in these is known by a version, or is no file of anyone's.
_PASSED_OVER: tuple[Path | str, ...] = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    Path(__file__).parents[1],
    "/dev/fd",
    "/proc",
    "/sys",
)
_SYSTEM = ("/bin", "/sbin", "/lib", "/lib64", "/usr/bin", "/usr/sbin", "/usr/lib", "/usr/lib64")
_ELF = b"\x7fELF"
_MACH_O = b"\xcf\xfa\xed\xfe"


def digest(path: Path) -> str:
    """The digest of a Python file leaves out its comments and its layout."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    return _digest(path, status.st_ctime_ns, status.st_size, status.st_ino)


@cache
def _digest(path: Path, *stamp: int) -> str:
    if path.suffix == ".py":
        return hashed(meaning(parsed(read_bytes(path))))
    hasher = hashlib.sha256()
    with opened(path) as file:
        while block := file.read(2**20):
            hasher.update(block)
    return hasher.hexdigest()


def packages_used(uses: Iterable[Use], files: Iterable[Path]) -> dict[str, str]:
    """Gives the version of each package that was imported, or that one of these files would import."""
    modules = {name for kind, name in uses if kind == "module"}
    for script in filter(_is_script, files):
        modules |= {found.module.partition(".")[0] for found in imports_in(parsed(read_bytes(script)))}
    modules -= sys.stdlib_module_names
    homes = packages_distributions() if modules else {}
    return {package: version(package) for module in sorted(modules) for package in homes.get(module, ())}


def files_used(uses: list[Use], scratch: Path, began: float) -> list[Path]:
    """Data that has been written since `began` is the peer's output, and is left out."""
    files = [
        path for path in _files_of(uses, scratch) if _is_code(path) or not began <= path.stat().st_mtime <= time.time()
    ]
    for stated in (Path(name) for kind, name in uses if kind == "stated"):
        if not stated.exists():
            raise InputError(f"its FILES lists {stated}, which does not exist")
        below = (path for path in stated.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        files += below if stated.is_dir() else [stated]
    return reached(files, _code_behind)


def files_to_share(files: Iterable[Path], uses: list[Use], folder: Path) -> list[Path]:
    """The code in the peer's folder, and what its FILES lists. Other data may be a licence or a password."""
    stated = [Path(name) for kind, name in uses if kind == "stated"]
    return [path for path in files if _is_within(path, stated) or (path.is_relative_to(folder) and _is_code(path))]


def is_installed(path: Path) -> bool:
    return _is_within(path, (*_SYSTEM, "/etc", "/usr/share"))


def check_unchanged(peer: Peer) -> None:
    for path, planned in peer.files:
        if digest(path) != planned:
            raise InputError(f"{path} has changed since this experiment began. Run it again")


def check_covered(peer: Peer, uses: list[Use], scratch: Path) -> None:
    """Refuses a run that rests on a user's code which the fingerprint does not know."""
    known = {path for path, _ in peer.files}
    for path in _files_of(uses, scratch):
        if path not in known and not _is_within(path, _SYSTEM) and _is_code(path):
            raise InputError(
                f"it used {path}, but not in its warm-up, so a change to that file would go unnoticed. "
                f'Add FILES = ["{path}"] to its Python file'
            )


def _is_within(path: Path, folders: Iterable[Path | str]) -> bool:
    return any(map(path.is_relative_to, folders))


def _files_of(uses: Iterable[Use], scratch: Path) -> Iterator[Path]:
    """Yields the files that were used, but none that the peer made in its temporary folder."""
    names = (shutil.which(name) if kind == "program" else name for kind, name in uses if kind in ("file", "program"))
    return (path for path in _existing(filter(None, names)) if not _is_within(path, (scratch, scratch.resolve())))


def _existing(names: Iterable[Path | str]) -> Iterator[Path]:
    for name in names:
        if os.path.isfile(name) and os.access(name, os.R_OK):
            path = Path(os.path.abspath(name))
            if not _is_within(path, _PASSED_OVER) and not path.samefile(sys.executable):
                yield path


def _head(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(4)


def _is_script(path: Path) -> bool:
    return path.suffix in (".py", ".sh") or _head(path).startswith(b"#!")


def _is_code(path: Path) -> bool:
    return _is_script(path) or path.suffix in (".jar", ".class") or _head(path) in (_ELF, _MACH_O)


def _code_behind(path: Path) -> list[Path]:
    """Lists the code that a user's file may run in its turn, out of the warm-up's sight."""
    if _is_within(path, _SYSTEM):
        return []
    named: list[Path | str] = []
    if _head(path) == _ELF:
        named += with_dependencies(path)
    elif path.suffix == ".py":
        named += (file.path for file in read_with_imports(path))
        constants = (node.value for node in ast.walk(parsed(read_bytes(path))) if isinstance(node, ast.Constant))
        named += _named_in(" ".join(text for text in constants if isinstance(text, str)), path.parent)
    elif _is_script(path):
        named += _named_in(path.read_text(errors="replace"), path.parent)
    return [found for found in _existing(named) if not _is_within(found, _SYSTEM) and _is_code(found)]


def _named_in(script: str, folder: Path) -> Iterator[str]:
    for word in set(words_in(script)):
        yield os.path.join(folder, word)
        yield os.path.join(folder, word.lstrip("/"))  # as after $(dirname $0)
