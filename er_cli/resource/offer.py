"""What a built-in rule offers to the searches. Its file lists that as `VARIANTS`.

    kernel(est, lst, duration, demand, capacity, scratch) -> bool

The four spans are `Int32s`, with one entry for each activity that uses the resource. On entry there is at least
one, with 0 <= est <= lst, duration >= 1 and demand >= 1. False fails the node, and leaves the bounds
meaningless. A checker that passes leaves them as they were. `scratch` is the rule's own for this resource. It
keeps its content for the whole search, across backtracking too, so it may speed a rule up but never change
a verdict.
"""

from collections.abc import Callable
from typing import NamedTuple

from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct


class Shape(NamedTuple):
    """What is known of a resource before the search."""

    size: int
    horizon: int  # no activity ends later
    # The search has to explain each step. Every move or failure of a filter must then follow from the bounds that
    # it was given, not from its own earlier moves, and it may leave est > lst. `learning` looks for one interval
    # that shows why. Where there is none, it falls back on the resource's bounds, which is slower.
    stepwise: bool = False


class Intervals(Struct):
    """Where a stepwise rule leaves the interval behind each deduction of its latest call.

    A rule hands them over by giving its scratch a field `intervals`, with 2n + 1 entries. After a failure, [t1, t2)
    is overloaded under the bounds that the call was given. After a move, it is overloaded under those bounds once
    the activity is confined to the starts that the move removed.
    """

    t1: Int32s  # entry 2a: the rise of est[a]; entry 2a + 1: the fall of lst[a]; entry 2n: the failure
    t2: Int32s


class Variant(NamedTuple):
    """The first variant of a rule that `pays` is the one that runs."""

    kernel: Callable[..., bool]
    scratch: Callable[[Shape], Struct] = lambda shape: Struct()
    pays: Callable[[Shape], bool] = lambda shape: True
    pair_work: float = 0  # if it visits the pairs of activities: the time of each, in a portfolio's units of 10 ns
