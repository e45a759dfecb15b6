"""IBM's CP Optimizer, with the best model and settings that were found for it.

It runs as a process of its own, whose start is part of the call. The Community Edition accepts j120.
"""

import shutil
import sysconfig
from typing import Any

from er_cli.errors import InputError
from er_cli.instances.model import Instance
from er_cli.peers.modelling import arcs, opening, resources, windows
from er_cli.peers.run import Run

# Failure-directed search shortens its proofs, and extended inference shortens its schedules on j120. A starting point,
# no_overlap on pairs of jobs, and leaving out its presolve did not pay.
_SETTINGS = {"CumulFunctionInferenceLevel": "Extended", "LogVerbosity": "Quiet", "log_output": None}
_ONE_WORKER = {"FailureDirectedSearchEmphasis": 0.9, "TimeMode": "CPUTime"}  # the emphasis is a number of workers


def solve(instance: Instance, run: Run) -> None:
    from docplex.cp.model import CpoModel
    from docplex.cp.solver.cpo_callback import CpoCallback
    from docplex.cp.utils import CpoException

    first = opening(instance, run)
    model = CpoModel()
    jobs = [
        model.interval_var(start=window, size=duration)
        for window, duration in zip(windows(instance, first.makespan), instance.durations, strict=True)
    ]
    model.add([model.end_before_start(jobs[job], jobs[later]) for job, later in arcs(instance)])
    for users, demands, capacity in resources(instance):
        pulses = [model.pulse(jobs[job], demand) for job, demand in zip(users, demands, strict=True)]
        model.add(model.sum(pulses) <= capacity)
    ends = [model.end_of(job) for job, successors in zip(jobs, instance.successors, strict=True) if not successors]
    model.add(model.minimize(model.max([first.lower_bound, *ends])))

    class Reporter(CpoCallback):  # type: ignore[misc]
        def invoke(self, solver: object, event: str, result: Any) -> None:
            if event == "Solution":
                run.found([result.get_var_solution(job).get_start() for job in jobs])
            if event in ("Solution", "ObjBound") and result.get_objective_bounds():
                run.proved(result.get_objective_bound())

    model.add_solver_callback(Reporter())
    program = shutil.which("cpoptimizer", path=sysconfig.get_path("scripts")) or "cpoptimizer"  # else on the PATH
    settings = _SETTINGS | (_ONE_WORKER if run.threads == 1 else {})
    try:
        result = model.solve(
            execfile=program,
            Workers=run.threads,
            RandomSeed=run.seed,
            TimeLimit=run.time_limit and max(run.seconds_left(), 0.001),
            BranchLimit=run.node_limit,
            RelativeOptimalityTolerance=0,  # by default it stops within 0.01% of the optimum
            **settings,
        )
    except CpoException as error:  # as for an instance that is too large for the licence
        raise InputError(f"CP Optimizer answered: {error}") from None
    if result:
        run.proved(result.get_objective_bound())
    figures = result.get_solver_infos()
    run.counted(figures["NumberOfBranches"], figures["NumberOfFails"])
