"""The peers by name. To add one, write its file and add its line here. Nothing here imports a peer's package."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, log, plural, unknown
from er_cli.loading.parameters import Value, spell, split_parameters
from er_cli.peers import identity
from er_cli.peers.hosting.host import settings_of
from er_cli.peers.hosting.watcher import Watcher
from er_cli.peers.peer import Function, Peer
from er_cli.provenance.syntax import hashed

_USERS = re.compile(r"\s*(.+\.py):(\w+.*)", re.I | re.S)


def _from_pip(*packages: str) -> Callable[[], dict[str, str]]:
    def versions() -> dict[str, str]:
        try:
            return {package: version(package) for package in packages}
        except PackageNotFoundError as error:
            raise InputError(f"needs the package {error.name}. Install it: pip install {' '.join(packages)}") from None

    return versions


def _gecode_version() -> dict[str, str]:
    if not shutil.which("fzn-gecode"):
        raise InputError("needs the program fzn-gecode. On Debian or Ubuntu, install it: sudo apt-get install flatzinc")
    banner = subprocess.run(["fzn-gecode", "--help"], capture_output=True, text=True).stderr
    return {"gecode": " ".join(re.findall(r"Version: (\S+)", banner))}


class BuiltIn(NamedTuple):
    module: str  # in this package. Its function is `solve`
    versions: Callable[[], dict[str, str]]  # of what it needs. It says how to install what is missing
    draws: bool
    takes_node_limit: bool
    takes_threads: bool


PEERS = {
    "cp-sat": BuiltIn("cp_sat", _from_pip("ortools"), draws=True, takes_node_limit=False, takes_threads=True),
    "cp-optimizer": BuiltIn(
        "cp_optimizer", _from_pip("cplex", "docplex"), draws=True, takes_node_limit=True, takes_threads=True
    ),
    "pumpkin": BuiltIn("pumpkin", _from_pip("pumpkin-solver"), draws=True, takes_node_limit=False, takes_threads=False),
    "choco": BuiltIn("choco", _from_pip("pychoco"), draws=False, takes_node_limit=True, takes_threads=False),
    "gecode": BuiltIn("gecode", _gecode_version, draws=False, takes_node_limit=True, takes_threads=True),
}


def parse_peer(text: str, base: Path) -> Peer:
    """Reads a built-in name or `FILE.py:FUNCTION`, with any parameters."""
    if match := _USERS.fullmatch(str(text)):
        return _users_peer(match[1], *split_parameters(match[2]), base)
    word, given = split_parameters(str(text))
    if word.lower().endswith(".py"):
        raise InputError(f"name the function of {word} too, as in {word}:solve")
    if word.lower() not in PEERS:
        raise InputError(f"{unknown('peer', word, PEERS)} (your own is written as FILE.py:FUNCTION)")
    return _built_in_peer(word.lower(), given)


def _built_in_peer(name: str, given: dict[str, Value]) -> Peer:
    entry = PEERS[name]
    module = import_module(f"{__package__}.{entry.module}")
    settings = settings_of(module.solve, name, given)
    try:
        packages = tuple(entry.versions().items())
    except InputError as error:
        raise InputError(f"{name} {error}") from None
    sources = [identity.digest(Path(__file__).with_name(f"{stem}.py")) for stem in (entry.module, "modelling")]
    return Peer(
        name=spell(name, settings),
        function=Function(module.__name__, parameters=tuple(settings.items())),
        fingerprint=_fingerprint(name, settings, sources, packages),
        packages=packages,
        draws=entry.draws,
        takes_node_limit=entry.takes_node_limit,
        takes_threads=entry.takes_threads,
    )


def _users_peer(file: str, name: str, given: dict[str, Value], base: Path) -> Peer:
    """Calls the peer once, on the tiny instance, to see what it uses."""
    path = Path(os.path.abspath(base / os.path.expanduser(file)))
    identity.digest(path)  # refuses a file that cannot be read
    began = time.time()
    with Watcher(heartbeat=lambda: None) as watcher:
        if (loading := watcher.load(Function(path, name, tuple(given.items())))).kind != "returned":
            raise InputError(f"{file}: {loading}")
        warm_up = watcher.warm_up(threads=1)
    settings = loading.value
    label = spell(f"{file}:{name}", settings)
    if warm_up.kind != "returned":
        log.warning(f"{label} failed on a tiny instance, so its runs get no warm-up: {warm_up}")
    try:
        used = identity.files_used(watcher.uses, watcher.folder, began)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    files = {each: identity.digest(each) for each in sorted({path, *used})}
    packages = tuple(identity.packages_used(watcher.uses, files).items())
    shared = identity.files_to_share(files, watcher.uses, path.parent)
    if others := [each for each in files if each not in shared and not identity.is_installed(each)]:
        log.info(
            f"The results folder gets no copy of {plural(len(others), 'file')} that {label} uses, such as {others[0]}. "
            f"To share a file, list it in FILES in {file}."
        )
    return Peer(
        name=label,
        function=Function(path, name, tuple(settings.items())),
        fingerprint=_fingerprint(name, settings, [files[path], *sorted(files.values())], packages),
        packages=packages,
        files=tuple(files.items()),
        needed_files=tuple(shared),
        warms_up=warm_up.kind == "returned",
    )


def _fingerprint(name: str, settings: dict[str, Value], digests: list[str], packages: object) -> str:
    return f"peer {spell(name, settings)}@{hashed((digests, packages))[:16]}"
