"""The intervals of Table 1 in Derrien and Petit, under their conditions, each summed: O(n³).

Pairs include i = j. Rows E and H are corrected: as printed, the table misses overloads.
"""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.energy import Activity, activity, overloaded
from er_cli.resource.offer import Variant


@inline
def rows(i: Activity, j: Activity) -> tuple[tuple[bool, int, int], ...]:
    """(condition, t1, t2) for rows A to H. With `&`, the same code takes arrays of activities."""
    sum_i, sum_j = i.est + i.lct, j.est + j.lct  # each also equals lst + ect
    a = (i.est <= j.est) & (j.lct >= i.lct)
    b = (i.est >= j.est) & (i.est <= j.ect) & (i.est <= j.lst) & (sum_j - i.est >= i.lct)
    c = (i.est >= j.est) & (i.est <= j.ect) & (j.ect >= i.lct)
    d = (i.lst <= j.est) & (j.lct <= i.ect)
    e = (i.lst >= j.est) & (i.lst <= j.ect) & (i.lst <= j.lst) & (sum_j <= sum_i) & (sum_j >= 2 * i.lst)
    f = (j.lst <= i.lst) & (i.lst <= j.ect) & (j.ect <= i.ect)
    g = (j.lct <= i.lct) & (j.lct >= i.lst) & (j.lct >= i.ect) & (sum_i <= sum_j)
    # The paper prints sum_i <= sum_j.
    h = (j.ect <= i.lct) & (j.ect >= i.lst) & (j.ect >= i.ect) & (sum_i >= sum_j) & (sum_i <= 2 * j.ect)
    return (
        (a, i.est, j.lct),
        (b, i.est, sum_j - i.est),
        (c, i.est, j.ect),
        (d, i.lst, j.lct),
        (e, i.lst, sum_j - i.lst),  # the paper prints sum_j - i.est
        (f, i.lst, j.ect),
        (g, sum_i - j.lct, j.lct),
        (h, sum_i - j.ect, j.ect),
    )


@inline
def check_rows(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, conditions: bool) -> bool:
    for i in range(len(est)):
        for j in range(len(est)):
            for holds, t1, t2 in rows(activity(est, lst, duration, i), activity(est, lst, duration, j)):
                if (holds or not conditions) and overloaded(est, lst, duration, demand, capacity, t1, t2):
                    return False
    return True


@kernel
def rule(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, scratch: Struct) -> bool:
    return check_rows(est, lst, duration, demand, capacity, True)


VARIANTS = (Variant(rule, pair_work=1),)
