"""Runs the auditor's own `walk` compiled, and tells how far it has come."""

import time
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any

from er_cli import audit
from er_cli.errors import log

_FIRST_NEWS = 2.0  # seconds. The time to the next news then doubles
_PLAIN_PAUSES = 5  # a walk that ends within so many is not worth loading the compiler


@cache
def _compiled() -> Callable[..., Iterator[bool]]:
    import numba

    from er_cli.jit.cache import entry_for
    from er_cli.jit.compiler import kept

    arguments = (*[numba.int64[::1]] * 6, numba.int64)
    code = kept(
        entry_for(audit.walk, arguments),
        "the auditor's walk",
        lambda: numba.njit(arguments)(audit.walk).overloads[arguments],
    )
    walk: Callable[..., Iterator[bool]] = code.entry_point
    return walk


class Walker:
    def __init__(self) -> None:
        self._began, self._due, self._walks = time.monotonic(), _FIRST_NEWS, 0

    def __call__(self, *arguments: Any) -> Iterator[bool]:
        import numpy as np

        self._walks += 1
        first = list(islice(audit.walk(*arguments), _PLAIN_PAUSES))
        if len(first) < _PLAIN_PAUSES:
            yield from first
            return
        *lists, stretch = arguments
        for pause, is_through in enumerate(_compiled()(*(np.array(each, np.int64) for each in lists), stretch), 1):
            if (seconds := time.monotonic() - self._began) >= self._due:
                log.info(f"{seconds:.0f} s: repeating walk {self._walks}, {pause * audit.PAUSE:,} steps so far")
                self._due = 2 * seconds
            yield is_through
