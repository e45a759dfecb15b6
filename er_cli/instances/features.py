"""What `report --by` splits a table by: an instance's size, and the parameters of PSPLIB's generator.

The definitions are those of Kolisch, Sprecher and Drexl, "Characterization and generation of a general class of
resource-constrained project scheduling problems", Management Science 41(10), 1995. Their projects begin and end
with a dummy job, which takes no time. An instance that lacks those is measured as if it had them.
"""

import numpy as np
from numpy.typing import NDArray

from er_cli.instances.model import Instance, heads_and_tails


def features_of(instance: Instance) -> dict[str, float]:
    """By the names that `report --by` takes."""
    dummies = _dummies(instance)
    jobs = len(instance.durations) - len(dummies)
    resources = len(instance.capacities)
    demands = np.array(instance.demands, np.int64).reshape(len(instance.durations), resources)
    demands[np.array(instance.durations) == 0] = 0
    return {
        "jobs": jobs,
        "resources": resources,
        "resource-strength": round(_resource_strength(instance, demands), 4),
        "resource-factor": round(int(np.count_nonzero(demands)) / max(jobs * resources, 1), 4),
        "network-complexity": round(_needed_arcs(instance, dummies) / (jobs + 2), 4),
    }


def _dummies(instance: Instance) -> set[int]:
    """The only first job and the only last job, where they take no time."""
    jobs = set(range(len(instance.durations)))
    firsts = jobs.difference(*instance.successors)
    lasts = {job for job in jobs if not instance.successors[job]}
    return {job for ends in (firsts, lasts) if len(ends) == 1 for job in ends if not instance.durations[job]}


def _needed_arcs(instance: Instance, dummies: set[int]) -> int:
    """The precedences that no longer path implies, with those from the first dummy and to the last."""
    order = [job for job in instance.backward_order() if job not in dummies]
    descendants: dict[int, int] = {}  # a bit for each job
    arcs = 0
    preceded = 0
    for job in order:
        direct = 0
        implied = 0
        for successor in instance.successors[job]:
            if successor not in dummies:
                direct |= 1 << successor
                implied |= descendants[successor]
        descendants[job] = direct | implied
        preceded |= direct
        arcs += (direct & ~implied).bit_count() if direct else 1  # a last job precedes the dummy
    first_jobs = len(order) - preceded.bit_count()
    return arcs + first_jobs


def _resource_strength(instance: Instance, demands: NDArray[np.int64]) -> float:
    """Where a capacity lies from the greatest demand, 0, to the peak load if all jobs start at their earliest, 1.

    This is the mean over the resources for which those two differ. Where there is none, nothing is scarce.
    """
    starts = np.array(heads_and_tails(instance)[0], np.int64)
    ends = starts + np.array(instance.durations, np.int64)
    events = np.argsort(np.concatenate([ends, starts]), kind="stable")  # at one time, the ends come first
    strengths = []
    for demand, capacity in zip(demands.T, instance.capacities, strict=True):
        least = demand.max(initial=0)
        peak = np.concatenate([-demand, demand])[events].cumsum().max(initial=0)
        if peak > least:
            strengths.append(np.clip((capacity - least) / (peak - least), 0, 1))
    return float(np.mean(strengths)) if strengths else 1.0
