"""The compiler flags and the disk cache, for every rule and for the search."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import binding
from numpy.typing import NDArray

from er_cli.errors import log

Ints: TypeAlias = NDArray[np.int64]
F = TypeVar("F", bound=Callable[..., Any])

# _nrt=False drops reference counting and makes any allocation a compile error.
_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inline(function: F) -> F:
    """A helper of compiled code. It costs no call, and Python cannot call it."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function))


def kernel(function: F) -> F:
    """A rule or the search: compiled on first use, then cached on disk."""
    compiled = numba.njit(nogil=True, **_FLAGS)(function)
    if folder := cache_folder():
        # Numba reads the setting once, here. The calling program's own functions keep theirs.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = theirs
    return cast(F, compiled)


def compile_for(function: Any, signature: Any, what: str, cached: bool = True) -> None:
    """Load or compile, and say so if it is the slow one of the two."""
    said = False

    class Notice(numba.core.event.Listener):  # type: ignore[misc]
        def on_start(self, event: object) -> None:
            nonlocal said
            if not said:
                log.info(f"Compiling {what}{' (first use only)' if cached else ''}...")
            said = True

        def on_end(self, event: object) -> None:
            pass

    with numba.core.event.install_listener("numba:compile", Notice()):
        function.compile(signature)


@cache
def cache_folder() -> Path | None:
    """A writable folder named for all that the machine code depends on, or None if there is none.

    Numba's own key misses an edit to a callee in another file, and the bounds-checking switch.
    """
    setup = (numba.__version__, numba.config.BOUNDSCHECK, binding.get_host_cpu_features().flatten())
    digest = hashlib.sha256(repr(setup).encode())
    package = Path(__file__).parent.parent
    for source in sorted(
        path for name in ("jit", "resource", "rules", "solver") for path in package.glob(f"{name}/**/*.py")
    ):
        digest.update(source.read_bytes())
    home = Path(os.environ.get("ER_BENCH_CACHE") or platformdirs.user_cache_dir("er-bench"))
    shared = Path(tempfile.gettempdir()) / f"er-bench-cache-{os.getuid()}"
    for root in (home, shared):
        folder = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root is shared and root.lstat().st_uid != os.getuid():
                continue  # cached code is executed, so never take it from another user
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
