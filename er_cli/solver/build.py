"""From an instance and a solver to the model that an engine takes. Only this file knows `redundant/`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver
from er_cli.rules.catalog import DFF, LP
from er_cli.solver.engine import NO_LIMIT
from er_cli.solver.model.problem import Model, Usage
from er_cli.solver.redundant.dff import redundant_demands

# The steps of `lp`, each of about a nanosecond. Here nothing can stop it, whereas an engine runs it in slices.
LP_STEPS, DEFERRED_LP_STEPS = 10**9, 6 * 10**10
DEFERRED_IMAGES = 16  # of `dff`. An engine that defers runs its energetic rules only on the fullest resources


def build(instance: Instance, solver: Solver, in_divisor: bool = False, defer: bool = False) -> Model:
    """Some optimal schedule starts each job at a sum of durations, so time can be counted `in_divisor`: in their gcd.

    With `defer` it does only what is quick, and leaves what takes a search of its own for the engine.
    """
    unit = (math.gcd(*instance.durations) or 1) if in_divisor else 1
    if unit > 1:
        instance = replace(instance, durations=tuple(duration // unit for duration in instance.durations))
    real = _real_resources(instance)
    resources = list(real)
    if DFF in solver.rules:
        resources += _images(instance, _fullest(instance, real, DEFERRED_IMAGES) if defer else real, real)
    model = Model(instance, unit, solver, resources, len(real), took_search=defer or LP in solver.rules)
    if LP not in solver.rules:
        return model
    from er_cli.solver.redundant.lp import BestResource  # whoever does not use it does not wait for it

    if defer:
        return model._replace(pending=(BestResource(instance, resources, DEFERRED_LP_STEPS),))
    return model._replace(resources=resources + BestResource(instance, resources, LP_STEPS).advance(NO_LIMIT))


def _real_resources(instance: Instance) -> list[Usage]:
    """Those that some job uses."""
    jobs = [job for job, duration in enumerate(instance.durations) if duration]
    columns = zip(*(instance.demands[job] for job in jobs), strict=True)
    return [
        _usage(jobs, demands, capacity)
        for demands, capacity in zip(columns, instance.capacities, strict=False)
        if any(demands)
    ]


def _usage(jobs: list[int], demands: Sequence[int], capacity: int) -> Usage:
    """It leaves out the jobs that demand nothing."""
    return Usage(list(compress(jobs, demands)), list(filter(None, demands)), capacity)


def _fullest(instance: Instance, resources: list[Usage], count: int) -> list[Usage]:
    """They keep their order."""
    if len(resources) <= count:
        return resources
    loads = [usage.energy(instance.durations) / max(usage.capacity, 1) for usage in resources]
    by_load = sorted(range(len(resources)), key=loads.__getitem__, reverse=True)
    return [resources[index] for index in sorted(by_load[:count])]


def _images(instance: Instance, originals: list[Usage], known: list[Usage]) -> list[Usage]:
    """The resources that `dff` makes of the originals. None repeats another, or one that is known."""
    images: list[Usage] = []
    for jobs, demands, capacity in originals:
        for mapped, room in redundant_demands([instance.durations[job] for job in jobs], demands, capacity):
            image = _usage(jobs, mapped, room)
            if image not in known and image not in images:
                images.append(image)
    return images
