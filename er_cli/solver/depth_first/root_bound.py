"""Klein and Scholl's destructive bound: the least deadline that propagation alone does not refute."""

from collections.abc import Callable

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.instances.schedule import oversized_job
from er_cli.loading.spec import Solver
from er_cli.solver.build import build
from er_cli.solver.depth_first.engine import DepthFirst
from er_cli.solver.engine import Options, blaming


def root_bound(instance: Instance, solver: Solver, before_each: Callable[[], object] = lambda: None) -> int | None:
    """Returns None where a job fits no schedule. Only unsound rules give a bound past the horizon.

    From the critical path it jumps upwards, doubling, and then bisects. Where a filter is not monotone, a lesser
    deadline may survive too, but the bound holds all the same: the deadline just below it is refuted.
    """
    if oversized_job(instance):
        return None
    engine = DepthFirst(build(instance, solver), Options())
    low = max(heads_and_tails(instance)[1], default=0)
    high = instance.horizon + 1
    jump = 1
    while low < high:
        deadline = min(low + jump - 1, (low + high) // 2)
        before_each()
        engine.restart(deadline)
        with blaming(solver):
            engine.explore(1, 0)
        if not engine.progress.fails:
            high = deadline
        else:
            low = deadline + 1
            jump = 2 * jump
    return low
