"""Machine code on disk, one file a kernel.

Numba's own cache misses an edit to a callee in another file, and fails on a damaged entry. Here a file is
named for all that its code depends on and carries its own checksum, so the worst outcome is a recompile.
"""

import fcntl
import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy
import platformdirs
from llvmlite import binding
from numba.core import serialize
from numba.core.codegen import RuntimeLinker
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from er_cli.files import write_atomically
from er_cli.provenance.compiler import SWITCHES
from er_cli.provenance.our_files import digest_of_bytes

_COMPILED = re.compile(r"er_cli\.(audit|jit|resource|rules|solver|fixpoint|loading\.branching)")  # hold compiled code
_CHECKSUM = hashlib.sha256().digest_size


def _home() -> Path:
    return Path(os.environ.get("ER_BENCH_CACHE") or platformdirs.user_cache_dir("er-bench"))


@cache
def cache_folder() -> Path | None:
    """A writable folder, or None if there is none. A home that is not writable is still read."""
    shared = Path(tempfile.gettempdir()) / f"er-bench-cache-{os.getuid()}"
    home_mode = 0o755 if os.environ.get("ER_BENCH_CACHE") else 0o700  # one user may fill it for others
    for folder, mode in ((_home(), home_mode), (shared, 0o700)):
        with suppress(OSError):
            folder.mkdir(mode=mode, parents=True, exist_ok=True)
            if folder is shared and folder.lstat().st_uid != os.getuid():
                continue  # cached code is executed, so never take it from another user
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def entry_for(function: Any, arguments: tuple[Any, ...]) -> str | None:
    """Names the file of a function's code. Only our own functions have one."""
    module = function.__module__
    if not module.startswith("er_cli."):
        return None
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    switches = [getattr(numba.config, name) for name in SWITCHES]
    setup = sys.version, numba.__version__, llvmlite.__version__, switches
    digest = hashlib.sha256(repr((setup, numpy.__version__, processor, function.__qualname__, arguments)).encode())
    digest.update(digest_of_bytes(module, _COMPILED.match).encode())
    return f"{module}.{function.__name__}-{digest.hexdigest()[:16]}"


def load(entry: str | None, context: Any) -> Any:
    for folder in (cache_folder(), _home()):
        with suppress(OSError):
            data = (folder / entry).read_bytes() if folder and entry else b""
            if hashlib.sha256(data[_CHECKSUM:]).digest() == data[:_CHECKSUM]:
                rtsys.initialize(context)  # all that a kernel needs. Refreshing the context takes a third of a second
                return CompileResult._rebuild(context, *pickle.loads(data[_CHECKSUM:]))
    return None


def save(entry: str | None, compiled: Any) -> None:
    if entry and (folder := cache_folder()) and not _holds_an_address(compiled.library):
        data = serialize.dumps(compiled._reduce())
        with suppress(OSError):
            write_atomically(folder / entry, hashlib.sha256(data).digest() + data)


def _holds_an_address(library: Any) -> bool:
    """Code that holds the address of a large array, or of functions that call each other, serves no other process."""
    names = (variable.name for variable in library._final_module.global_variables)
    return library.has_dynamic_globals or any(name.startswith(RuntimeLinker.PREFIX) for name in names)


@contextmanager
def turn_to_compile(entry: str | None) -> Iterator[None]:
    """Wait for any process that is compiling the same entry. Without locks, both compile."""
    with ExitStack() as held:
        if entry and (folder := cache_folder()):
            with suppress(OSError):
                fcntl.flock(held.enter_context(open(folder / f"{entry}.lock", "ab")), fcntl.LOCK_EX)
        yield
