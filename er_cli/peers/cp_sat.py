"""OR-Tools' CP-SAT, with the best model and settings that were found for it."""

from er_cli.errors import InputError
from er_cli.instances.model import Instance
from er_cli.peers.modelling import opening, resources, stopped_at_the_limit, windows
from er_cli.peers.run import Run

# With one worker it does better without its LP, probing, symmetries and presolve. Adding no_overlap on cliques of
# jobs, or its time-table edge finding, did not pay. Several workers run the mix that its defaults are made for.
_ONE_WORKER = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0, "cp_model_presolve": False}
_ENERGETIC = {"use_overload_checker_in_cumulative": True, "use_conservative_scale_overload_checker": True}


def solve(instance: Instance, run: Run, energetic: bool = False, workers: int = 0) -> None:
    """`workers` share the run's cores. By default there is one for each thread."""
    from ortools.sat.python import cp_model

    first = opening(instance, run)
    durations = instance.durations
    model = cp_model.CpModel()
    starts = [model.new_int_var(*window, "") for window in windows(instance, first.makespan)]
    makespan = model.new_int_var(first.lower_bound, first.makespan, "")
    for job, successors in enumerate(instance.successors):
        for later in [starts[other] for other in successors] or [makespan]:
            model.add(starts[job] + durations[job] <= later)
    intervals = [model.new_fixed_size_interval_var(*job, "") for job in zip(starts, durations, strict=True)]
    for users, demands, capacity in resources(instance):
        model.add_cumulative([intervals[job] for job in users], demands, capacity)
    for variable, value in zip([*starts, makespan], [*first.starts, first.makespan], strict=True):
        model.add_hint(variable, value)
    model.minimize(makespan)

    solver = cp_model.CpSolver()
    settings = {"num_workers": workers or run.threads, "random_seed": run.seed}
    if settings["num_workers"] == 1:
        settings |= _ONE_WORKER
    if energetic:
        settings |= _ENERGETIC
    for name, setting in settings.items():
        setattr(solver.parameters, name, setting)

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            run.found(list(self.response_proto.solution)[: len(starts)])

    solver.best_bound_callback = run.proved
    with stopped_at_the_limit(run, solver.stop_search):
        status = solver.solve(model, Reporter())
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            raise InputError(f"CP-SAT answered {solver.status_name(status)}: {solver.solution_info()}")
        if status == cp_model.OPTIMAL:
            run.proved(solver.objective_value)
    run.counted(solver.num_branches, solver.num_conflicts)
