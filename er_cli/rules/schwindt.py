"""Eight intervals a pair, each summed: O(n³).

Schwindt's thesis (1998) was not at hand. These are the eight forms of Derrien and Petit's Table 1 with
no conditions, so this is not a transcription of his characterisation, which has conditions of its own.
"""

from er_cli.jit.compiler import Ints, kernel
from er_cli.rules.table1 import check_rows


@kernel
def rule(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int) -> bool:
    return check_rows(est, lst, duration, demand, capacity, conditions=False)
