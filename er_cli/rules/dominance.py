"""Algorithm 1 without the sweeps that an earlier one has made needless. It keeps no proof between calls.

Write S(t1, t2) for the slack, and take t1 < t < t2.

    1. What must lie in [t1, t) and what must lie in [t, t2) both lie in [t1, t2):
       MI(t1, t2) >= MI(t1, t) + MI(t, t2).
    2. So S(t, t2) >= S(t1, t2) - S(t1, t).
    3. So if S(t1, t) <= S(t1, t2) for every t2 > t, no interval from t is overloaded.

One backward pass over a sweep's slacks, with a running minimum, finds every such t. The worst case stays O(n²).
The argument is close kin to the Monge property that `ouellet_quimper.py` uses.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.energy import energy
from er_cli.resource.events import NEVER, Events
from er_cli.resource.offer import Shape, Variant
from er_cli.resource.order import mirror


class Sweeps(Struct):
    events: list[Events]  # one for each direction of time
    # The last sweep. From time[k] to time[k + 1], its slack is slack[k] + slope[k] * (t - time[k]).
    time: Int64s
    slack: Int64s
    slope: Int64s
    t1: int  # the overloaded interval, after a failure
    t2: int

    def __init__(self, shape: Shape) -> None:
        super().__init__(4 * shape.size + 1, events=[Events(shape.size), Events(shape.size)])

    @inline
    def record(self, k: int, time: int, slack: int, slope: int) -> None:
        self.time[k] = time
        self.slack[k] = slack
        self.slope[k] = slope


@inline
def sweep(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, events: Events, t1: int, curve: Sweeps) -> int:
    """Algorithm 1's, up to the first negative slack. Records the slacks, and returns the index of the last."""
    k = slack = 0
    t2 = t1
    slope = C - energy(est, lst, p, h, t1, t1 + 1)
    curve.record(k, t2, slack, slope)
    place = events.begin_at(t1, est, lst, p, h)
    while events.remain(place) and slack >= 0:
        time, change, place = events.take_change(place)
        slack += slope * (time - t2)
        slope += change
        t2 = time
        k += 1
        curve.record(k, t2, slack, slope)
    return k


@inline
def undominated(starts: Int64s, curve: Sweeps, k: int) -> Int64s:
    """Drops from the sorted `starts` each t that meets condition 3. Their order is kept."""
    kept, least_later = len(starts), NEVER
    for position in range(len(starts) - 1, -1, -1):
        t = starts[position]
        while curve.time[k] > t:
            least_later = min(least_later, curve.slack[k])
            k -= 1
        starts[kept - 1] = t
        kept -= curve.slack[k] + curve.slope[k] * (t - curve.time[k]) > least_later
    return starts[kept:]


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: Sweeps) -> bool:
    """It leaves the bounds as they were, even where it fails."""
    passes = True
    for direction in range(2):
        if passes:
            events = scratch.events[direction]
            starts = events.sort(est, lst, p, h, False)
            while len(starts) and passes:
                last = sweep(est, lst, p, h, C, events, starts[0], scratch)
                passes = scratch.slack[last] >= 0
                if passes:
                    starts = undominated(starts[1:], scratch, last)
                else:
                    t1, t2 = starts[0], scratch.time[last]
                    scratch.t1, scratch.t2 = (-t2, -t1) if direction else (t1, t2)
        mirror(est, lst, p)
    return passes


VARIANTS = (Variant(rule, Sweeps),)
