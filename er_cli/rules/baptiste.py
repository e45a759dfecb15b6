"""The O(n²) checker of Baptiste, Le Pape and Nuijten (1999).

It is Algorithm 1's sweep, started from every ect as well. All other code is shared with `derrien`,
so that Table 2 measures that difference and nothing else.
"""

from er_cli.jit.compiler import Ints, kernel
from er_cli.rules.derrien import check


@kernel
def rule(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    return check(est, lst, duration, demand, capacity, scratch, from_ect=True)
