"""Runs the auditor's own `walk` compiled, and tells how far it has come."""

import time
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

from er_cli import audit
from er_cli.errors import log

_FIRST_NEWS = 2.0  # seconds. The time to the next news then doubles
_PLAIN_PAUSES = 5  # a walk that ends within so many is not worth loading the compiler

# The functions that the walk calls.
_ALLOCATING = (audit.empty_path, audit.is_repeat, audit.describe)
_IN_PLACE = (
    audit.enter,
    audit.start_jobs,
    audit.choose_again,
    audit.must_waste_too_much,
    audit.may_move_on,
    audit.move_on,
    audit.next_end,
    audit.is_barred,
    audit.fits,
    audit.waste_by,
    audit.limit_on_waste,
)


@cache
def _compiled() -> audit.Walker:
    import numpy as np

    from er_cli.jit.plain import allow_calls, for_python, substitute

    for function in (*_ALLOCATING, *_IN_PLACE):
        allow_calls(function, allocates=function in _ALLOCATING)
    substitute(audit.row, lambda length, value: np.full(length, value, np.int64))
    substitute(audit.table, lambda rows, columns: np.zeros((rows, columns), np.int64))
    example = audit.Question(0, [], [], [], [], [], [], [], [])
    return for_python(audit.walk, [_in_arrays(example)], "the auditor's walk")


def _in_arrays(question: audit.Question) -> audit.Question:
    import numpy as np

    arrays: dict[str, Any] = {name: np.array(value, np.int64) for name, value in question._asdict().items()}
    arrays["stretch"] = question.stretch
    arrays["arcs"] = arrays["arcs"].reshape(len(question.arcs), 2)  # an empty table has two dimensions too
    arrays["h"] = arrays["h"].reshape(len(question.p), len(question.capacity))
    return audit.Question(**arrays)


class Walker:
    """Takes the place of `audit.walk` for the walks of one certificate."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._next_news = _FIRST_NEWS
        self._walks = 0
        self._steps = 0

    def __call__(self, question: audit.Question) -> Iterator[tuple[int, bool]]:
        self._walks += 1
        for steps, is_through in _walk(question):
            self._steps += steps
            seconds = time.monotonic() - self._began
            if seconds >= self._next_news:
                log.info(f"{seconds:.0f} s: repeating walk {self._walks}, {self._steps:,} steps so far")
                self._next_news = 2 * seconds
            yield steps, is_through


def _walk(question: audit.Question) -> Iterator[tuple[int, bool]]:
    beginning = list(islice(audit.walk(question), _PLAIN_PAUSES))
    if len(beginning) < _PLAIN_PAUSES:
        return iter(beginning)
    return _compiled()(_in_arrays(question))
