"""Records the states that a depth-first search hands to its first rule: after a branch, and before any filtering."""

from collections.abc import Callable

from er_cli.fixpoint.timed import Series
from er_cli.instances.model import Instance
from er_cli.jit.compiler import kernel
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.loading.loader import load_variant
from er_cli.loading.spec import Solver
from er_cli.resource.offer import Shape, Variant
from er_cli.solver.depth_first.engine import DepthFirst
from er_cli.solver.model.propagators import Propagator
from er_cli.solver.search import Search

_MOST_BOUNDS = 2**24  # of one instance. It leaves fewer states where a resource has thousands of activities
_NODES_AT_A_TIME = 50


class Quota(Struct):
    left: int


class Tap(Struct):
    """Stands in for a rule on one resource."""

    rule: Propagator
    quota: Quota  # all resources share it
    bounds: Int32s  # est, then lst, of each state
    filled: int


@kernel
def record(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, tap: Tap) -> bool:
    if tap.quota.left > 0:
        tap.quota.left -= 1
        for a in range(len(est)):
            tap.bounds[tap.filled + a] = est[a]
            tap.bounds[tap.filled + len(est) + a] = lst[a]
        tap.filled += 2 * len(est)
    return tap.rule.accepts()


def search_states(
    instance: Instance, solver: Solver, search: str, most: int, after_slice: Callable[[], object]
) -> list[Series]:
    """The first `most` states of a search, by resource, in the order in which they came."""
    running = Search(instance, solver, search)
    assert isinstance(running.engine, DepthFirst)
    network = running.engine.tree.network
    calls = network.propagators[: network.resources]
    most = min(most, _MOST_BOUNDS // max((2 * len(call.resource.job) for call in calls), default=1))
    quota = Quota(left=most)
    taps = [_tap(call, quota) for call in calls]
    for nodes in range(_NODES_AT_A_TIME, most + _NODES_AT_A_TIME, _NODES_AT_A_TIME):
        if not running.run(None, nodes, after_slice).stopped_by or not quota.left:
            break
    return [_series(tap, instance.horizon) for tap in taps if tap.filled]


def _tap(call: Propagator, quota: Quota) -> Tap:
    size = len(call.resource.job)
    rule = Propagator(code=call.code, resource=call.resource, scratch=call.scratch)
    tap = Tap(rule=rule, quota=quota, bounds=2 * size * quota.left)
    loaded = load_variant(Variant(record, lambda shape: tap), Shape(size, 0), "the recorder of states")
    call.code = loaded.address
    call.scratch = loaded.scratch
    return tap


def _series(tap: Tap, horizon: int) -> Series:
    on = tap.rule.resource
    bounds = tap.bounds[: tap.filled].reshape(-1, 2, len(on.job))
    return Series(bounds, on.duration.tolist(), on.demand.tolist(), on.capacity, horizon)
