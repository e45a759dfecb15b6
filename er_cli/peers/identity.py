"""The files and packages behind a peer's results, so that a change to any of them makes its rows stale."""

import ast
import hashlib
import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import packages_distributions, version
from pathlib import Path

from er_cli.errors import InputError
from er_cli.files import opened
from er_cli.peers.hosting.uses import Use, words_in
from er_cli.peers.peer import Peer
from er_cli.provenance.syntax import hashed, meaning

# What lies in these is known by a version, or is no file of anyone's.
_PASSED_OVER = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    Path(__file__).parents[1],
    "/dev/fd",
    "/proc",
    "/sys",
)
_SYSTEM = ("/bin", "/sbin", "/lib", "/lib64", "/usr/bin", "/usr/sbin", "/usr/lib", "/usr/lib64")
_SCRIPT = b"#!"
_ELF = b"\x7fELF"
_MACH_O = b"\xcf\xfa\xed\xfe"


def digest(path: Path) -> str:
    """That of a Python file leaves out its comments and its layout."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    return _digest(path, status.st_ctime_ns, status.st_size, status.st_ino)


@cache
def _digest(path: Path, *stamp: int) -> str:
    with opened(path) as file:
        if path.suffix == ".py":
            with suppress(SyntaxError, ValueError):
                return hashed(meaning(ast.parse(path.read_bytes())))
        return hashlib.file_digest(file, "sha256").hexdigest()


def packages_used(uses: Iterable[Use]) -> dict[str, str]:
    """With their versions."""
    modules = {name for kind, name in uses if kind == "module"} - sys.stdlib_module_names
    homes = packages_distributions() if modules else {}
    return {package: version(package) for module in sorted(modules) for package in homes.get(module, ())}


def files_used(uses: list[Use], scratch: Path, began: float, ended: float) -> set[Path]:
    """Data that was written between `began` and `ended` is the peer's output, and is left out."""
    files = {path for path in _existing(uses, scratch) if _is_code(path) or not began <= path.stat().st_mtime <= ended}
    for stated in (Path(name) for kind, name in uses if kind == "stated"):
        if not stated.exists():
            raise InputError(f"its FILES lists {stated}, which does not exist")
        below = (path for path in stated.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        files.update(below if stated.is_dir() else [stated])
    unread = list(files)
    while unread:
        further = set(_code_behind(unread.pop())) - files
        files |= further
        unread += further
    return files


def check_unchanged(peer: Peer) -> None:
    for path, planned in peer.files:
        if digest(path) != planned:
            raise InputError(f"{path} has changed since this experiment began. Run it again")


def check_covered(peer: Peer, uses: list[Use], scratch: Path) -> None:
    """A row must not rest on a user's code that its fingerprint does not know."""
    known = {path for path, _ in peer.files}
    for path in _existing(uses, scratch):
        if path not in known and not _is_within(path, _SYSTEM) and _is_code(path):
            raise InputError(
                f"it used {path}, but not in its warm-up, so a change to that file would go unnoticed. "
                f'Add FILES = ["{path}"] to its Python file'
            )


def _is_within(path: Path, folders: Iterable[Path | str]) -> bool:
    return any(map(path.is_relative_to, folders))


def _existing(uses: Iterable[Use], scratch: Path) -> Iterator[Path]:
    for kind, name in uses:
        found = name if kind == "file" else shutil.which(name) if kind == "program" else None
        if found and os.path.isfile(found) and os.access(found, os.R_OK):
            path = Path(os.path.abspath(found))
            if not _is_within(path, (*_PASSED_OVER, scratch, scratch.resolve())) and not path.samefile(sys.executable):
                yield path


def _head(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(4)


def _is_code(path: Path) -> bool:
    return path.suffix in (".py", ".sh", ".jar", ".class") or _head(path).startswith((_SCRIPT, _ELF, _MACH_O))


def _code_behind(path: Path) -> Iterator[Path]:
    """What a user's program runs in its turn, out of Python's sight: its libraries, or the code that a script names."""
    if _is_within(path, _SYSTEM):
        return
    if _head(path) == _ELF and shutil.which("ldd"):
        listing = subprocess.run(["ldd", path], capture_output=True, text=True, errors="replace").stdout
        named = re.findall(r"=> (/.*) \(0x", listing)
    elif path.suffix in (".py", ".sh") or _head(path).startswith(_SCRIPT):
        named = []
        for word in set(words_in(path.read_text(errors="replace"))):
            beside = os.path.join(path.parent, word.lstrip("/"))  # as after $(dirname $0)
            named += [beside, f"{beside}.py", *[word] * os.path.isabs(word)]
    else:
        return
    for found in _existing((("file", name) for name in named), Path(os.devnull)):
        if not _is_within(found, _SYSTEM) and _is_code(found):
            yield found
