"""Extended edge finding, in both directions: O(n²) a call, whatever the demands.

It is `edge-finding` with one more way to show that i ends after all of O (Mercier and Van Hentenryck, 2008):

    est_i <= est_O < ect_i   and   e_O + h_i * (ect_i - est_O) > C * (lct_O - est_O)

As in `edge_finding.py`, one window at a time reaches the fixpoint. This adds the one position that is left:

        t1                 t2
    [===|=======]          |        ends inside: of the windows that begin at t1, try the one with least slack

The pass for it is our own, not the dynamic program of that paper. The search repeats a call until nothing moves.

One shortcut loses nothing: a t1 is skipped if its window with the least slack has room for all that cross t1.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.lanes import LANES, lanes, products_above
from er_cli.jit.spans import Int32s
from er_cli.resource.envelope import Envelope, Slacks
from er_cli.resource.offer import Shape, Variant
from er_cli.resource.order import resort
from er_cli.resource.pushes import Pushes, both_ways, push
from er_cli.rules import edge_finding


class Orders(Envelope):
    by_ect: Int32s
    slacks: Slacks

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        self.slacks = Slacks(shape)


class ExtendedEdgeFinder(Pushes):
    directions: list[Orders]


@inline
def sweep(est: Int32s, h: Int32s, C: int, on: Orders, pushes: Pushes, t1: int, inside: int) -> None:
    """The windows that begin at t1, longest first. `inside` is the energy of all that start at t1 or later."""
    last = len(est) - 1
    least, end = edge_finding.NO_WINDOW, 0  # the least slack so far, and the end of its window
    for k in range(len(est) - 1, -1, -1):
        i = on.by_ect[k]
        if on.ect[i] <= t1:
            break
        if est[i] < t1:
            while last >= 0 and on.lct[on.by_lct[last]] > on.ect[i]:
                b = on.by_lct[last]
                slack = C * (on.lct[b] - t1) - inside
                end = on.lct[b] if slack < least else end
                least = min(least, slack)
                inside -= on.energy[b] * (est[b] >= t1)
                last -= 1
            if h[i] * (on.ect[i] - t1) > least:
                push(pushes, i, end - least // h[i])


@inline
def may_push(est: Int32s, p: Int32s, h: Int32s, t1: int, slack: int) -> bool:
    short = 0
    for a in range(0, len(est), LANES):
        short |= products_above(lanes(h, a), lanes(est, a) + lanes(p, a) - t1, slack) & (lanes(est, a) < t1)
    return short != 0


@inline
def find_pushes(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: Orders, pushes: Pushes) -> bool:
    if not edge_finding.find_pushes(est, lst, p, h, C, on, pushes):
        return False
    resort(on.by_ect, on.ect)
    on.slacks.measure(est, lst, p, h, C)
    inside = 0
    for k in range(len(est) - 1, 0, -1):
        t1 = est[on.by_est[k]]
        inside += on.energy[on.by_est[k]]
        if est[on.by_est[k - 1]] < t1 and may_push(est, p, h, t1, on.slacks.least[on.by_est[k]]):
            sweep(est, h, C, on, pushes, t1, inside)
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: ExtendedEdgeFinder) -> bool:
    return both_ways(find_pushes, est, lst, p, h, C, scratch)


DEFINITION = "extended_edge_finding"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, lambda shape: ExtendedEdgeFinder(shape, Orders)),)
