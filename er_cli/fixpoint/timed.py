"""A solver's fixpoints on many states, found and timed in one compiled loop.

The states of a resource share one scratch and come in their order, as in a search. No state is run twice, which
would flatter a rule that remembers its last call. Instead the scratch is first warmed, untimed, on wide bounds.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from er_cli.fixpoint.one_resource import State
from er_cli.jit import clock
from er_cli.jit.clock import Stopwatch
from er_cli.jit.compiler import entry_point, kernel, routine
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.loading.spec import Solver
from er_cli.solver.build import build
from er_cli.solver.depth_first.engine import DepthFirst
from er_cli.solver.depth_first.propagation import PAUSED, SETTLED, propagate
from er_cli.solver.depth_first.state import ConstraintNetwork, Queue
from er_cli.solver.engine import Options, blaming

_SLICE_NS = 10**8


class Series(NamedTuple):
    """States of one resource."""

    bounds: NDArray[np.int32]  # [state, est or lst, activity]
    duration: list[int]
    demand: list[int]
    capacity: int
    horizon: int

    def state(self, index: int) -> State:
        est, lst = self.bounds[index].tolist()
        return State(est, lst, self.duration, self.demand, self.capacity)


class Fixpoints(NamedTuple):
    """The fixpoints of the states of a series."""

    passes: NDArray[np.bool_]
    bounds: NDArray[np.int32]  # meaningless where it fails


class Case(Struct):
    """A series, after the wide bounds that warm it up. Each fixpoint takes the place of its state."""

    network: ConstraintNetwork
    queue: Queue
    bounds: Int32s
    passes: Int32s
    done: int


class Batch(Struct):
    cases: list[Case]
    done: int
    watch: Stopwatch
    idle: Stopwatch  # started and stopped as often around nothing, which gives the cost of the clock


@routine
def settle_next(case: Case) -> None:
    size = len(case.network.duration)
    bounds = case.bounds[2 * size * case.done :]
    touched = case.network.every_resource
    state = PAUSED
    while state == PAUSED:
        state = propagate(case.network, case.queue, bounds[:size], bounds[size : 2 * size], touched)
        touched = 0
    case.passes[case.done] = state == SETTLED
    case.done += 1


@kernel
def settle(batch: Batch, most_steps_per_reading: int, budget_ns: int) -> None:
    due = clock.wall_ns() + budget_ns
    while batch.done < len(batch.cases) and clock.wall_ns() < due:
        case = batch.cases[batch.done]
        if case.done == 0:
            settle_next(case)
        clock.start(batch.idle, most_steps_per_reading)
        clock.stop(batch.idle)
        clock.start(batch.watch, most_steps_per_reading)
        settle_next(case)
        while case.done < len(case.passes) and not clock.ran_out(batch.watch, budget_ns):
            settle_next(case)
        clock.stop(batch.watch)
        batch.done += case.done == len(case.passes)


def timed_fixpoints(
    solver: Solver, group: Sequence[Series], before_slice: Callable[[], object]
) -> tuple[list[Fixpoints], int]:
    """The fixpoints of each series, and the nanoseconds of CPU time that all took."""
    cases = [_case(solver, series) for series in group]
    batch = Batch(cases=cases, watch=Stopwatch(), idle=Stopwatch())
    run = entry_point(settle, Batch, "the timing of fixpoints")
    while batch.done < len(cases):
        before_slice()
        with blaming(solver):
            run(batch, 64, _SLICE_NS)
    found = [Fixpoints(case.passes[1:] != 0, case.bounds.reshape(len(case.passes), 2, -1)[1:]) for case in cases]
    return found, max(0, batch.watch.cpu - batch.idle.cpu)


def _case(solver: Solver, series: Series) -> Case:
    wide = [0] * len(series.duration), [series.horizon - p for p in series.duration]
    tree = DepthFirst(build(series.state(0).instance(), solver), Options(root=wide)).tree
    bounds = np.concatenate([np.ravel(wide), series.bounds.ravel()], dtype=np.int32)
    return Case(network=tree.network, queue=tree.queue, bounds=bounds, passes=len(series.bounds) + 1)
