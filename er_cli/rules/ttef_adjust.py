"""`ttef` without its overload failure: a negative reserve matters only where it pushes an activity.

No solver should want this. It is here because it behaves like the TTEF column of the paper's Table 3.
"""

from er_cli.jit.compiler import Ints, kernel
from er_cli.rules.ttef import edge_finding


@kernel
def rule(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    return edge_finding(est, lst, duration, demand, capacity, scratch, overload_fails=False)
