"""The signature that all rules share.

    rule(est, lst, duration, demand, capacity[, scratch]) -> bool

The arrays are int64, with one entry for each activity that uses the resource. On entry there is at least
one, with 0 <= est <= lst, duration >= 1 and 1 <= demand. False fails the node, and leaves the bounds
meaningless. `scratch` is the rule's own 2-D array for this resource. It starts as zeros and keeps its
content for the whole search, across backtracking too, so it may speed a rule up but never change a verdict.
Every array is followed by a spare block of memory, for the helpers in `lanes.py`.
"""

from typing import Any

from numba import types

SCRATCH_ROWS = 32

_BOUNDS = types.int64[::1]
_CONSTANTS = _BOUNDS.copy(readonly=True)
ARGUMENTS = (_BOUNDS, _BOUNDS, _CONSTANTS, _CONSTANTS, types.int64, types.int64[:, ::1])


def signature(takes_scratch: bool) -> Any:
    return types.boolean(*(ARGUMENTS if takes_scratch else ARGUMENTS[:-1]))


def default_scratch_shape(size: int, horizon: int) -> tuple[int, int]:
    return SCRATCH_ROWS, 4 * size + 4
