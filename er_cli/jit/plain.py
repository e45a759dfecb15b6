"""Compiles plain Python that cannot import our decorators, as the auditor's file cannot."""

from collections.abc import Callable, Iterable
from typing import Any

import numba
from numba.extending import overload, register_jitable

from er_cli.jit.cache import entry_for
from er_cli.jit.compiler import kept

Function = Callable[..., Any]


def allow_calls(function: Function, *, allocates: bool) -> None:
    """Lets compiled code call the function. One that allocates nothing counts no references, which is much quicker."""
    register_jitable(forceinline=True, _nrt=allocates)(function)


def substitute(function: Function, stand_in: Function) -> None:
    """Where compiled code calls the function, it runs the stand-in."""
    overload(function, strict=False)(lambda *kinds: stand_in)


def for_python(function: Function, examples: Iterable[Any], what: str) -> Function:
    """Compiles the function for Python to call, with arguments of the types of the `examples`."""
    kinds = tuple(map(numba.typeof, examples))
    code = kept(entry_for(function, kinds), what, lambda: numba.njit(kinds)(function).overloads[kinds])
    compiled: Function = code.entry_point
    return compiled
