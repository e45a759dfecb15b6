"""Edge finding, with the overload check, in both directions: O(n²) a call, whatever the demands.

The rule: i ends after all of a set O if `e_O + e_i > C * (lct_O - min(est_O, est_i))` or `ect_i >= lct_O`. Then
each S within O with `rest = e_S - (C - h_i) * (lct_S - est_S) > 0` gives `est_i >= est_S + ceil(rest / h_i)`.

Where the first condition holds, S = O already pushes ect_i past lct_O, and then the second holds for every S. So
one window [t1, t2) at a time reaches the same fixpoint. Its slack is C * (t2 - t1) less the energy wholly inside
it. An activity from outside that would use more than the slack at its est gets `est_i >= t2 - slack // h_i`:

        t1                 t2
        |      [=====]     |        starts inside: of the windows that end at t2, try the one with least slack
        |            [=====|===]
    [===|==================|===]    covers it: try the tallest such activity, as no other moves unless that one does

The least slack is as in Kameugne, Fotso, Scott and Ngo-Kateu's quadratic edge finder (2014). The tallest activity
stands in for their densest window, so that one pass serves both cases. As there, a call may stop short of the
best bound, and the search repeats it until nothing moves.

Two shortcuts lose nothing. A t2 is skipped if the overload check leaves each of its windows room for any activity.
And a sweep begins at the first activity that may end at t2 or later, since those before it cannot be pushed.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.spans import Int32s
from er_cli.resource.envelope import Envelope
from er_cli.resource.offer import Variant
from er_cli.resource.pushes import Pushes, both_ways, push

NO_WINDOW = 2**62  # in place of a slack


class EdgeFinder(Pushes):
    directions: list[Envelope]


@inline
def sweep(
    est: Int32s, h: Int32s, C: int, on: Envelope, pushes: Pushes, t2: int, first: int, inside: int, least: int
) -> None:
    """The windows that end at t2, from `by_est[first]` on. The first holds `inside`; earlier ones had `least` slack."""
    tallest, height = 0, 0
    for i in on.by_est[first:]:
        t1 = est[i]
        if t1 >= t2:
            break
        slack = C * (t2 - t1) - inside
        least = min(least, slack)
        if height * (t2 - t1) > slack:
            push(pushes, tallest, t2 - slack // height)
        outside = on.lct[i] > t2
        if outside * h[i] * (min(on.ect[i], t2) - t1) > least:
            push(pushes, i, t2 - least // h[i])
        if (on.ect[i] >= t2) * h[i] > height:
            tallest, height = i, h[i]
        inside -= 0 if outside else on.energy[i]


@inline
def find_pushes(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: Envelope, pushes: Pushes) -> bool:
    on.sort(est, lst, p, h)
    on.empty(C)
    most = 0
    for energy in on.energy:
        most = max(most, energy)
    ended, envelope = 0, -NO_WINDOW  # of the activities that end by t2
    first, past, past_envelope = 0, 0, -NO_WINDOW  # of the first ones by est, as far as all end before t2
    for k in range(len(est)):
        b = on.by_lct[k]
        t2 = on.lct[b]
        ended += on.energy[b]
        envelope = max(envelope, on.add(b))
        if envelope > C * t2:
            return False
        if C * t2 - envelope >= most or (k + 1 < len(est) and on.lct[on.by_lct[k + 1]] == t2):
            continue
        while on.lct[on.by_est[first]] < t2:
            a = on.by_est[first]
            past += on.energy[a]
            past_envelope = max(past_envelope, C * est[a]) + on.energy[a]
            first += 1
        inside = ended - past
        sweep(est, h, C, on, pushes, t2, first, inside, C * t2 - past_envelope - inside)
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: EdgeFinder) -> bool:
    return both_ways(find_pushes, est, lst, p, h, C, scratch)


DEFINITION = "edge_finding"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, lambda shape: EdgeFinder(shape, Envelope)),)
