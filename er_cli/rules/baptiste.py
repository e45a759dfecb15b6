"""The O(n²) checker of Baptiste, Le Pape and Nuijten (1999), as section 2 of Derrien and Petit describes it.

It sweeps from every t1 in O_1, which has the ects as well as Algorithm 1's O_S. That covers t2 in O_2 and in
O(t1), and the pass with time reversed covers t1 in O(t2). The sweep and the event lists are those of `derrien`,
so that Table 2 measures that difference and nothing else.
"""

from er_cli.jit.compiler import kernel
from er_cli.jit.spans import Int32s
from er_cli.resource.events import BothWays
from er_cli.resource.offer import Variant
from er_cli.resource.order import mirror
from er_cli.rules.derrien import sweep


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, scratch: BothWays) -> bool:
    for events in scratch.events:
        O_1 = events.sort(est, lst, p, h, True)  # every est, lst and ect
        for t1 in O_1:
            if not sweep(est, lst, p, h, C, events, t1):
                return False
        mirror(est, lst, p)
    return True


VARIANTS = (Variant(rule, BothWays, pair_work=0.6),)
