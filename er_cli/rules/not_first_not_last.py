"""Not-first, and in the mirror not-last (Nuijten, 1994): nearly O(n²) a call.

If i starts before any activity of a set O has ended, then O can use only C - h_i until i ends. So est_i is at
least the least ect in O if

    e_O + h_i * (min(ect_i, lct_O) - est_O) > C * (lct_O - est_O),   that is,
    (C - h_i) * est_O + e_O > C * lct_O - h_i * min(ect_i, lct_O)

Only activities with ect > est_i can be in a set that moves i. Among those, the second form is an overload check at
the rate C - h_i, so each i takes one pass over `resource/envelope.py`. That matches the cost of Fahimi, Ouellet and
Quimper's algorithm (2018). A call takes the first set that it finds for each i, and the search repeats it until
nothing moves. The rule does not include the overload check.

One shortcut loses nothing. The first activity of O ends after est_i, and the sets that begin with it have a least
slack. An i gets no pass unless `h_i * (ect_i - est_O)` is more than some such slack.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.lanes import INT32_MAX, LANES, lanes, products_above, put, where
from er_cli.jit.spans import Int32s
from er_cli.resource.envelope import Envelope, Slacks
from er_cli.resource.offer import Shape, Variant
from er_cli.resource.pushes import Pushes, both_ways, push


class Sets(Envelope):
    slacks: Slacks
    may_move: Int32s

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        self.slacks = Slacks(shape)


class NotFirst(Pushes):
    directions: list[Sets]


@inline
def least_ect(est: Int32s, on: Envelope, i: int, rate: int, t2: int, limit: int) -> int:
    """That of the smallest set that ends by t2 and has `rate * est_O + e_O > limit`. There is one."""
    energy, ect = 0, INT32_MAX
    for k in range(len(est) - 1, -1, -1):
        a = on.by_est[k]
        if a != i and on.ect[a] > est[i] and on.lct[a] <= t2:
            energy += on.energy[a]
            ect = min(ect, on.ect[a])
            if rate * est[a] + energy > limit:
                break
    return ect


@inline
def screen(est: Int32s, p: Int32s, h: Int32s, on: Sets) -> None:
    for block in range(0, len(est), LANES):
        first = lanes(est, block)
        ect = first + lanes(p, block)
        height = lanes(h, block)
        found = 0
        for a in range(len(est)):
            itself = 1 << a - block if block <= a < block + LANES else 0
            found |= products_above(height, ect - est[a], on.slacks.least[a]) & (first < on.ect[a]) & ~itself
        put(on.may_move, block, where(found, 1, 0))


@inline
def find_pushes(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: Sets, pushes: Pushes) -> bool:
    on.sort(est, lst, p, h)
    on.slacks.measure(est, lst, p, h, C)
    screen(est, p, h, on)
    for i in range(len(est)):
        if not on.may_move[i]:
            continue
        on.empty(C - h[i])
        for a in on.by_lct:
            if a != i and on.ect[a] > est[i]:
                limit = C * on.lct[a] - h[i] * min(on.ect[i], on.lct[a])
                if on.add(a) > limit:
                    push(pushes, i, least_ect(est, on, i, C - h[i], on.lct[a], limit))
                    break
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: NotFirst) -> bool:
    return both_ways(find_pushes, est, lst, p, h, C, scratch)


DEFINITION = "not_first_not_last"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, lambda shape: NotFirst(shape, Sets)),)
