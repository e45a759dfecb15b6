"""The O(n³) checker: the 15 intervals a pair of Baptiste, Le Pape and Nuijten (1999), each summed."""

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.energy import Activity, activity, overloaded
from er_cli.resource.offer import Variant


@inline
def intervals(i: Activity, j: Activity) -> tuple[tuple[int, int], ...]:
    # fmt: off
    return (
        # t1 in O1, t2 in O2
        (i.est, j.lct), (i.est, j.lst), (i.est, j.ect),
        (i.lst, j.lct), (i.lst, j.lst), (i.lst, j.ect),
        (i.ect, j.lct), (i.ect, j.lst), (i.ect, j.ect),
        # t1 in O1, t2 in O(t1)
        (i.est, j.est + j.lct - i.est), (i.lst, j.est + j.lct - i.lst), (i.ect, j.est + j.lct - i.ect),
        # t2 in O2, t1 in O(t2)
        (i.est + i.lct - j.lct, j.lct), (i.est + i.lct - j.lst, j.lst), (i.est + i.lct - j.ect, j.ect),
    )
    # fmt: on


@kernel
def rule(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, scratch: Struct) -> bool:
    for i in range(len(est)):
        for j in range(len(est)):
            for t1, t2 in intervals(activity(est, lst, duration, i), activity(est, lst, duration, j)):
                if overloaded(est, lst, duration, demand, capacity, t1, t2):
                    return False
    return True


VARIANTS = (Variant(rule, pair_work=4),)
