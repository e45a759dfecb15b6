"""Time-table edge finding (Vilím, CPAIOR 2011), in both directions.

An activity is its compulsory part plus a free part of length min(p, lst - est). Each window
[est_a, lct_b) of two unfixed activities holds the profile's energy there, and the free energy of the
activities wholly inside it. What is left is the window's reserve. A negative reserve fails, and an
activity that would need more than the reserve at its est is pushed right.

Vilím adjusts only the activity that needs the most of each window, for O(n²) a call. Here, a window
whose reserve is below the largest free energy tries every activity, whatever its position. The fixpoint
is then the rule's own, at O(n) more for each such window.

It does not see what `tt` sees, and needs it. A call does not reach the fixpoint; the search repeats it.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.energy import overlap
from er_cli.resource.offer import Shape, Variant
from er_cli.resource.order import resort
from er_cli.resource.profile import update
from er_cli.resource.pushes import Pushes, both_ways, push
from er_cli.resource.steps import Steps


class Windows(Struct):
    """For one direction of time."""

    steps: Steps
    totals: Int64s  # the profile's energy before each step
    by_est: Int32s
    unfixed: Int32s
    free_energy: Int64s
    before_est: Int64s

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.size, steps=Steps(shape), totals=2 * shape.size + 1)

    @inline
    def energy_before(self, time: int) -> int:
        step = self.steps.step_at(time)
        return int(self.totals[step] + self.steps.load[step] * (time - self.steps.time[step]))


class EdgeFinding(Pushes):
    directions: list[Windows]
    overload_fails: int


@inline
def list_unfixed(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, windows: Windows) -> tuple[Int32s, int]:
    """In order of est, and the largest free energy among them."""
    steps, totals = windows.steps, windows.totals
    for step in range(steps.last):
        totals[step + 1] = totals[step] + steps.load[step] * (steps.time[step + 1] - steps.time[step])
    resort(windows.by_est, est)
    count, most_free = 0, 0
    for a in windows.by_est:
        if est[a] < lst[a]:
            windows.unfixed[count] = a
            count += 1
            windows.free_energy[a] = demand[a] * min(duration[a], lst[a] - est[a])
            most_free = max(most_free, windows.free_energy[a])
            windows.before_est[a] = windows.energy_before(est[a])
    return windows.unfixed[:count], most_free


@inline
def find_pushes(
    est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, windows: Windows, pushes: EdgeFinding
) -> bool:
    if not update(windows.steps, est, lst, duration, demand, capacity):
        return False  # as `tt` would
    unfixed, most_free = list_unfixed(est, lst, duration, demand, windows)
    previous = -1
    for b in unfixed:
        t2 = lst[b] + duration[b]
        if previous >= 0 and t2 == lst[previous] + duration[previous]:
            continue
        previous = b
        before_t2, inside = windows.energy_before(t2), 0
        for position in range(len(unfixed) - 1, -1, -1):
            a = unfixed[position]
            t1 = est[a]
            if lst[a] + duration[a] <= t2:
                inside += windows.free_energy[a]
            if t1 >= t2 or (position > 0 and est[unfixed[position - 1]] == t1):
                continue
            reserve = capacity * (t2 - t1) - inside - (before_t2 - windows.before_est[a])
            if reserve < 0 and pushes.overload_fails:
                return False
            if reserve >= most_free:
                continue
            for i in unfixed:
                if est[i] < t1 or lst[i] + duration[i] > t2:
                    compulsory = overlap(lst[i], est[i] + duration[i], t1, t2)
                    needed = demand[i] * (overlap(est[i], est[i] + duration[i], t1, t2) - compulsory)
                    if needed > max(reserve, 0):
                        push(pushes, i, t2 - compulsory - reserve // demand[i])
    return True


@kernel
def rule(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, scratch: EdgeFinding) -> bool:
    return both_ways(find_pushes, est, lst, duration, demand, capacity, scratch)


DEFINITION = "ttef"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, lambda shape: EdgeFinding(shape, Windows, overload_fails=True)),)
