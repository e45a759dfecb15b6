"""Eight intervals a pair, each summed: O(n³).

Schwindt's thesis (1998) was not at hand. These are the eight forms of Derrien and Petit's Table 1 with
no conditions, so this is not a transcription of his characterisation, which has conditions of its own.
"""

from er_cli.jit.compiler import kernel
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Variant
from er_cli.rules.table1 import check_rows


@kernel
def rule(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, scratch: Struct) -> bool:
    return check_rows(est, lst, duration, demand, capacity, False)  # no conditions


VARIANTS = (Variant(rule, pair_work=2),)
