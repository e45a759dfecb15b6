"""Algorithm 1 of Derrien and Petit, "The Energetic Reasoning Checker Revisited": O(n²).

For a fixed t1, the slack of [t1, t2) is piecewise linear in t2, so a sweep over the times at which its slope
changes meets its minimum. The numbers in the margin are the paper's lines, and the event lists are in
`resource/events.py`. Departures from the printed algorithm, each needed for a right verdict, are marked "Paper:".
"""

from er_cli.jit.compiler import kernel, routine
from er_cli.jit.spans import Int32s
from er_cli.resource.energy import energy
from er_cli.resource.events import BothWays, Events
from er_cli.resource.offer import Variant
from er_cli.resource.order import mirror


@routine
def sweep(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, events: Events, t1: int) -> bool:
    """Whether no interval from t1 is overloaded. The paper's Load is the slack of [t1, t2).

    `baptiste` calls it too. Inlined, it compiles differently in the two, which can move Table 2's gain by a third.
    """
    # fmt: off
    slope = C - energy(est, lst, p, h, t1, t1 + 1)  # 2   Paper: sums MI without the heights
    load, t2_old = 0, t1                            # 3
    place = events.begin_at(t1, est, lst, p, h)     # 4   L'
    while events.remain(place):                     # 5   S_M, E_m, E_M and L', in order of time
        event, place = events.take(place)           #     Paper: defines S_M with lct, in place of lst
        t2, h_a = event.time, event.height
        load += slope * (t2 - t2_old)               # 6
        if load < 0:                                # 7
            return False
        if event.is_soc:                            # 8
            slope -= h_a                            # 9
        elif event.is_eoc:                          # 10
            slope += h_a                            # 11
        t2_old = t2                                 # 13
    # fmt: on
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: BothWays) -> bool:
    for events in scratch.events:  # Paper: omits the second pass, with time reversed
        O_S = events.sort(est, lst, p, h, False)  # every est and lst
        for t1 in O_S:  # 1
            if not sweep(est, lst, p, h, C, events, t1):
                return False
        mirror(est, lst, p)
    return True


VARIANTS = (Variant(rule, BothWays, pair_work=0.5),)
