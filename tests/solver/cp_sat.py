"""A second opinion, from OR-Tools."""

from ortools.sat.python import cp_model


def cp_sat(instance, effort=60):
    """Its best schedule and its lower bound. `effort` is in its own deterministic seconds."""
    model, durations = cp_model.CpModel(), instance.durations
    starts = [model.new_int_var(0, instance.horizon, "") for _ in durations]
    end = model.new_int_var(0, instance.horizon, "")
    for job, successors in enumerate(instance.successors):
        for later in (end, *(starts[other] for other in successors)):
            model.add(starts[job] + durations[job] <= later)
    for resource, capacity in enumerate(instance.capacities):
        jobs = [job for job, duration in enumerate(durations) if duration]
        intervals = [model.new_fixed_size_interval_var(starts[job], durations[job], "") for job in jobs]
        model.add_cumulative(intervals, [instance.demands[job][resource] for job in jobs], capacity)
    model.minimize(end)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, effort
    assert solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return [solver.value(start) for start in starts], round(solver.best_objective_bound)
