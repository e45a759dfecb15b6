"""Makes a filter of both bounds from a function that finds how far each est can be pushed."""

from collections.abc import Callable
from typing import Any

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import INT32_MAX, LANES, copy, lanes, put
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Shape
from er_cli.resource.order import mirror


class Pushes(Struct):
    """A subclass declares `directions`, a list with the rule's own scratch for each direction of time."""

    new_est: Int32s
    new_lst: Int32s  # most rules leave it alone, and lower lst only in the mirror image
    stepwise: int

    def __init__(self, shape: Shape, direction: Callable[[Shape], Struct], **more: Any) -> None:
        super().__init__(shape.size, directions=[direction(shape), direction(shape)], stepwise=shape.stepwise, **more)


@inline
def push(pushes: Pushes, a: int, time: int) -> None:
    pushes.new_est[a] = max(pushes.new_est[a], min(time, INT32_MAX))


@inline
def both_ways(find: Callable[..., bool], est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, pushes: Any) -> bool:
    """`find(est, lst, p, h, C, direction, pushes)` tightens the new bounds in `pushes`, or returns False to fail.

    A search that explains its steps gets one direction's pushes at a time, so that each rests on the bounds
    that it gave. No est goes past lst + 1, as an explanation may speak only of starts that were in the domain.
    """
    moved = 0
    for direction in pushes.directions:
        if not (moved and pushes.stepwise):
            copy(pushes.new_est, est)
            copy(pushes.new_lst, lst)
            if not find(est, lst, p, h, C, direction, pushes):
                return False
            for a in range(0, len(est), LANES):
                first, last = lanes(est, a), lanes(lst, a)
                new_first, new_last = lanes(pushes.new_est, a), lanes(pushes.new_lst, a)
                if new_first > new_last and not pushes.stepwise:
                    return False
                moved |= (new_first > first) | (new_last < last)
                put(est, a, min(new_first, last + 1))
                put(lst, a, max(new_last, first - 1))
        mirror(est, lst, p)
    return True
