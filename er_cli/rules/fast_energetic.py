"""The fixpoint of `energetic`, without looking at the activities and intervals that a bound clears.

Write S(t1, t2) for the slack, and f = min(p, lst - est). Lay every activity at its lst. Let G(t) be the room that this
leaves before t, and M(t) the least G from t on. The argument is for est; lst is the mirror image.

    1. No activity must put more into an interval than it does at its lst, so S(t1, t2) >= G(t2) - G(t1).
       Likewise S(t1, t2) >= S(t1, t) + G(t2) - G(t), for t between the two.
    2. If M rises by at least h in each slot of [est, est + f), then G = M there. So by 1, every interval has room
       for what the activity adds at its est, unless some interval is overloaded already.
    3. The other activities are the *suspects*. An overload makes one, unless the compulsory parts alone cause it.
       Often there is none. Otherwise, only the intervals that 1 does not clear are tried, and only on the suspects.

`resource/slack_table.py` does that on a short horizon, and `resource/slack_sweeps.py` on any. Both keep the compulsory
profile from call to call, and the second its sort orders too. The search repeats a call until nothing moves.
"""

from er_cli.jit.compiler import kernel
from er_cli.jit.lanes import LANES
from er_cli.jit.spans import Int32s
from er_cli.resource.offer import Variant
from er_cli.resource.order import mirror
from er_cli.resource.profile import update
from er_cli.resource.pushes import both_ways
from er_cli.resource.slack_sweeps import OnEvents, find_on_events, survey
from er_cli.resource.slack_table import OnSlots, find_on_slots
from er_cli.resource.slots import slots_pay
from er_cli.rules import tt

_LONGEST = 2**15  # horizon of a table, whose worst cost is quadratic in it
_MOST_ENERGY = 2**29  # in a table, so that sums of a few energies fit 32 bits


@kernel
def by_sweeps(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: OnEvents) -> bool:
    scratch.mirrored = scratch.made = 0
    if not update(scratch.profile, est, lst, p, h, C):
        return scratch.fail(scratch.profile.overload, scratch.profile.overload + 1)
    for direction in scratch.directions:
        survey(est, lst, p, h, C, direction)
        mirror(est, lst, p)
    if not both_ways(find_on_events, est, lst, p, h, C, scratch):
        return False
    # Adjustments can creep past a compulsory part. Time-tabling jumps there, and stays within the same fixpoint.
    return bool(scratch.stepwise or not scratch.made or tt.rule(est, lst, p, h, C, scratch.profile))


@kernel
def by_table(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: OnSlots) -> bool:
    if not scratch.most_energy:
        energy, tallest = 0, C
        for a in range(len(est)):
            energy, tallest = energy + p[a] * h[a], max(tallest, h[a])
        scratch.most_energy = energy + tallest * (scratch.horizon + 2 * LANES)
    if scratch.most_energy > _MOST_ENERGY:
        return by_sweeps(est, lst, p, h, C, scratch.fallback)
    scratch.made = 0
    return both_ways(find_on_slots, est, lst, p, h, C, scratch)


DEFINITION = "energetic"  # in tests/rules/definitions.py
VARIANTS = (
    Variant(by_table, OnSlots, lambda shape: slots_pay(shape) and shape.horizon <= _LONGEST),
    Variant(by_sweeps, OnEvents, pair_work=1.5),
)
