"""From an instance and a solver to the model that an engine takes. Only this file knows `redundant/`."""

import math
from dataclasses import replace

from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver
from er_cli.rules.catalog import DFF, LP
from er_cli.solver.engine import NO_LIMIT
from er_cli.solver.model.problem import Model, Usage
from er_cli.solver.redundant.dff import redundant_demands


def build(instance: Instance, solver: Solver, in_divisor: bool = False, defer: bool = False) -> Model:
    """Some optimal schedule starts each job at a sum of durations, so time can be counted `in_divisor`: in their gcd.

    With `defer`, what takes a search of its own is left for the engine.
    """
    real = [
        Usage(jobs, [instance.demands[job][resource] for job in jobs], capacity)
        for resource, capacity in enumerate(instance.capacities)
        if (jobs := instance.users(resource))
    ]
    resources = real[:]
    for jobs, demands, capacity in real if DFF in solver.rules else ():
        for mapped, room in redundant_demands([instance.durations[job] for job in jobs], demands, capacity):
            users = [job for job, demand in zip(jobs, mapped, strict=True) if demand]
            if (usage := Usage(users, list(filter(None, mapped)), room)) not in resources:
                resources.append(usage)
    pending = []
    if LP in solver.rules:
        from er_cli.solver.redundant.lp import BestResource  # whoever does not use it does not wait for it

        pending.append(BestResource(instance, resources[:]))
    for derivation in () if defer else pending:
        resources += derivation.advance(NO_LIMIT)
    unit = (math.gcd(*instance.durations) or 1) if in_divisor else 1
    if unit > 1:
        instance = replace(instance, durations=tuple(duration // unit for duration in instance.durations))
    return Model(instance, unit, solver, resources, len(real), tuple(pending) * defer, bool(pending) or defer)
