"""Pumpkin, with the best model and settings that were found for it. It gives no counts, and no bound but the optimum.

Working down from above wins on PSPLIB, and working up from below where the energy bound is tight. So it does the first
for three quarters of the time, and then the second.
"""

from contextlib import suppress
from typing import Any

from er_cli.instances.model import Instance
from er_cli.instances.schedule import makespan as makespan_of
from er_cli.peers.modelling import Opening, clashes, opening, resources, windows
from er_cli.peers.run import Run

_UPWARD_SHARE = 0.25


def solve(instance: Instance, run: Run) -> None:
    best = opening(instance, run)
    limit = run.time_limit or 0
    for downward, spared in ((True, _UPWARD_SHARE * limit), (False, 0)):
        # Its own limit is on the wall clock, so on a busy machine it comes back with CPU time left.
        while run.seconds_left() > spared + 0.02 * limit:
            best = _improve(instance, run, best, downward, spared)
            if best.lower_bound == best.makespan:
                run.proved(best.makespan)
                return


def _improve(instance: Instance, run: Run, best: Opening, downward: bool, spared: float) -> Opening:
    """Each call gets a new model, as Pumpkin 0.5 can abort the process when a model is used again after a time-out."""
    from pumpkin_solver.optimisation import OptimisationResult, Optimiser

    model, starts, makespan = _model(instance, best, run.seed)

    def report(solution: Any) -> None:
        nonlocal best
        schedule = [solution.int_value(start) for start in starts]
        run.found(schedule)
        best = best._replace(starts=schedule, makespan=makespan_of(instance, schedule))

    if downward:
        # A warm start overrules Pumpkin's own branching for the whole of a call, so it gets a call to itself.
        with suppress(StopIteration):
            values = dict(zip([*starts, makespan], [*best.starts, best.makespan], strict=True))
            model.optimise(makespan, warm_start=values, on_solution=_stop)
    optimiser = Optimiser.LinearSatUnsat if downward else Optimiser.LinearUnsatSat
    timeout = run.time_limit and max(run.seconds_left() - spared, 0.001)
    result = model.optimise(makespan, optimiser, timeout=timeout, on_solution=report)
    if isinstance(result, OptimisationResult.Optimal):
        report(result._0)
    # A schedule fits the horizon, so only a bound left by the warm start can make the model unsatisfiable.
    if isinstance(result, OptimisationResult.Optimal | OptimisationResult.Unsatisfiable):
        return best._replace(lower_bound=best.makespan)
    return best


def _stop(solution: object) -> None:
    raise StopIteration


def _model(instance: Instance, best: Opening, seed: int) -> tuple[Any, list[Any], Any]:
    from pumpkin_solver import Model, constraints

    durations = instance.durations
    model = Model(seed=seed)
    tag = model.new_constraint_tag()
    starts = [model.new_integer_variable(*window) for window in windows(instance, best.makespan)]
    makespan = model.new_integer_variable(best.lower_bound, best.makespan)

    def ends_by(job: int, later: object) -> object:
        return constraints.BinaryLessThanEqual(starts[job].offset(durations[job]), later, tag)

    for job, successors in enumerate(instance.successors):
        for later in [starts[other] for other in successors] or [makespan]:
            model.add_constraint(ends_by(job, later))
    for one, other in clashes(instance):
        is_first = model.new_boolean_variable()
        model.add_implication(ends_by(one, starts[other]), is_first)
        model.add_implication(ends_by(other, starts[one]), is_first.negate())
    for users, demands, capacity in resources(instance):
        columns = [starts[job] for job in users], [durations[job] for job in users]
        model.add_constraint(constraints.Cumulative(*columns, demands, capacity, tag))
    return model, starts, makespan
