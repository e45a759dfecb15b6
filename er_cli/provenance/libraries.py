"""The shared libraries that a user's code calls, through ctypes, cffi or Numba's `ExternalFunction`."""

import ctypes
import hashlib
import re
import shutil
import subprocess
import sys
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import Any

from er_cli.errors import InputError

# The runtimes of C, C++ and Fortran differ between machines, as Python does, and are no part of a user's code.
_RUNTIME = re.compile(r"(ld|lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\+\+|c\+\+(abi)?|gomp|gfortran|quadmath))[.-]")
_PROCESS = ctypes.CDLL(None)

_digests_when_loaded: dict[Path, str] = {}


class _SymbolInfo(ctypes.Structure):
    """C's `Dl_info`."""

    _fields_ = (
        ("file", ctypes.c_char_p),
        ("base", ctypes.c_void_p),
        ("symbol", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
    )


def native_origin(value: Any) -> tuple[Path, str] | None:
    """Gives the library and the symbol of a C function, or just the library of a handle or an extension module."""
    if isinstance(value, ctypes.CDLL):
        return (Path(value._name).absolute(), "") if "/" in str(value._name) else None
    if isinstance(value, ModuleType):
        file = str(getattr(value, "__file__", ""))
        return (Path(file), "") if file.endswith(tuple(EXTENSION_SUFFIXES)) else None
    info = _SymbolInfo()
    address = _address(value)
    if address and _PROCESS.dladdr(ctypes.c_void_p(address), ctypes.byref(info)):
        return Path(info.file.decode()).absolute(), (info.symbol or b"").decode()
    return None


def _address(value: Any) -> int | None:
    if type(value).__name__ == "ExternalFunction":
        value = getattr(_PROCESS, value.symbol, None)
    if isinstance(value, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return ctypes.cast(value, ctypes.c_void_p).value
    if type(value).__module__ == "_cffi_backend":
        ffi = sys.modules["_cffi_backend"].FFI()
        if isinstance(value, ffi.CData) and ffi.typeof(value).kind == "function":
            return int(ffi.cast("uintptr_t", value))
    return None


@cache
def with_dependencies(library: Path) -> list[Path]:
    """Lists the library and those that it is linked to, as far as `ldd` tells, without the runtimes."""
    found = [library]
    if ldd := shutil.which("ldd"):
        listing = subprocess.run([ldd, library], capture_output=True, text=True, check=False).stdout
        found += [Path(file).absolute() for file in re.findall(r"(?m)^\s*(?:\S+ => )?(.*/.*) \(0x", listing)]
    return [file for file in found if file.is_file() and not _RUNTIME.match(file.name)]


def library_digest(library: Path) -> str:
    """A process never loads a library twice, so it cannot go on with one that has been rebuilt."""
    digest = hashlib.sha256(library.read_bytes()).hexdigest()
    if _digests_when_loaded.setdefault(library, digest) != digest:
        raise InputError(f"{library} has changed since this process loaded it. Start Python or the command again")
    return digest
