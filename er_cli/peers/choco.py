"""Choco, for the cost of a node: it gets our model, and branches as `first-fail` does."""

from er_cli.instances.model import Instance
from er_cli.peers.modelling import arcs, resources
from er_cli.peers.run import Run

# Nothing but its own limit can stop it with its counts, and that limit is on the wall clock, which runs ahead of ours.
_SLACK_SECONDS = 0.25


def solve(instance: Instance, run: Run) -> None:
    from pychoco import Model, backend

    durations = instance.durations
    model = Model()
    starts = [model.intvar(0, instance.horizon - duration, bounded_domain=True) for duration in durations]
    tasks = [model.task(start, duration) for start, duration in zip(starts, durations, strict=True)]
    makespan = model.intvar(0, instance.horizon, bounded_domain=True)
    model.max(makespan, [task.end for task in tasks]).post()
    precedences = arcs(instance)
    for job, later in precedences:
        model.arithm(starts[later], "-", starts[job], ">=", durations[job]).post()
    for users, demands, capacity in resources(instance):
        heights = [model.intvar(demand) for demand in demands]
        model.cumulative([tasks[job] for job in users], heights, model.intvar(capacity)).post()
    # pychoco takes one strategy, so a dummy cannot wait for a second phase. Tie it to its earliest start.
    for dummy in (job for job, duration in enumerate(durations) if not duration):
        ends = [tasks[job].end for job, later in precedences if later == dummy]
        if len(ends) > 1:
            model.max(starts[dummy], ends).post()
        else:
            model.arithm(starts[dummy], "=", ends[0] if ends else 0).post()
    model.set_objective(makespan, maximize=False)

    solver = model.get_solver()
    if real := [start for start, duration in zip(starts, durations, strict=True) if duration]:
        solver.set_min_dom_lb_search(*real)
    if run.time_limit:
        solver.limit_time(f"{run.seconds_left() + _SLACK_SECONDS:.3f}s")
    best = 0
    while solver.solve(node_limit=run.node_limit):
        run.found([start.get_value() for start in starts])
        best = makespan.get_value()
    if solver.get_search_state() == "TERMINATED":
        run.proved(best)
    nodes = backend.get_node_count(solver._handle)  # pychoco 0.4.0's own method returns the time
    run.counted(nodes, solver.get_fail_count())
