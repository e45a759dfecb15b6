"""Time-table disjunctive reasoning (Gay, Hartert and Schaus, 2015), in both directions: O(n²) a call.

The free part of an activity has the length q = min(p, lst - est), so it ends no earlier than c = est + q and starts
no later than s = lct - q. Wherever an unfixed j starts, it runs at some time in [c_j - 1, s_j], on top of a load of
at least g from the others' compulsory parts. If h_i + h_j + g > C, then i cannot cover all of that interval:

            c_j - 1     s_j
    j   [=======|]      [|=======]      its free part, at the earliest and at the latest
    i       [===|========|===]          so est_i >= c_j

The search repeats a call until nothing moves. A free part shrinks as the bounds tighten, so the fixpoint can depend
on the order of the steps. Within a call every push rests on the same bounds, so the order of the jobs plays no part.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.lanes import LANES, lanes, lowest
from er_cli.jit.spans import Int32s
from er_cli.resource.offer import Variant
from er_cli.resource.profile import update
from er_cli.resource.pushes import Pushes, both_ways, push
from er_cli.resource.steps import Steps


class Disjunctions(Pushes):
    directions: list[Steps]


@inline
def least_load(profile: Steps, first: int, last: int, fits_between: bool) -> int:
    """The g of an activity that runs at `first` or at `last`, or else, if it `fits_between`, at a time between."""
    since, until = profile.step_at(first), profile.step_at(last)
    least = min(profile.load[since], profile.load[until])
    for step in range(since + 1, until if fits_between else 0):
        if profile.time[step] < profile.time[step + 1]:
            least = min(least, profile.load[step])
    return int(least)


@inline
def find_pushes(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, profile: Steps, pushes: Pushes) -> bool:
    if not update(profile, est, lst, p, h, C):
        return False  # as `tt` would
    for j in range(len(est)):
        q = min(p[j], lst[j] - est[j])
        if q == 0:
            continue
        c, s = est[j] + q, lst[j] + p[j] - q
        room = C - h[j] - least_load(profile, c - 1, s, q == p[j] and s - c >= q)
        if room < 0:
            return False  # as `tt` would. It lets `learning` explain a push: i, held to the starts it lost, fails here
        for block in range(0, len(est), LANES):
            first = lanes(est, block)
            free_end = min(first + lanes(p, block), lanes(lst, block))
            pushed = (first < c) & (free_end > s) & (lanes(h, block) > room)
            while pushed:
                push(pushes, block + lowest(pushed), c)
                pushed &= pushed - 1
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: Disjunctions) -> bool:
    return both_ways(find_pushes, est, lst, p, h, C, scratch)


DEFINITION = "tt_disjunctive"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, lambda shape: Disjunctions(shape, Steps)),)
