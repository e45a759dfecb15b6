"""Counts the distinct intervals of interest, on states sampled from real searches."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from er_cli.errors import InputError
from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver
from er_cli.resource.energy import Activity
from er_cli.rules import cubic, table1
from er_cli.solver.catalog import SearchSpec
from er_cli.solver.search import Search

MAX_ACTIVITIES = 2_000  # on one resource: every pair is held in memory


class Counts(NamedTuple):
    states: int = 0
    baptiste: int = 0
    eight_forms: int = 0
    table1: int = 0


def total(counts: Iterable[Counts]) -> Counts:
    return Counts(*map(sum, zip(*counts, strict=True)))


def count_state(est: list[int], lst: list[int], duration: list[int]) -> Counts:
    """The very functions that the checkers compile, run on arrays of all pairs."""
    bounds = np.array([est, lst, np.add(est, duration), np.add(lst, duration)])
    i, j = Activity(*bounds[:, :, None]), Activity(*bounds[:, None, :])
    rows = table1.rows(i, j)
    return Counts(
        states=1,
        baptiste=_distinct((True, t1, t2) for t1, t2 in cubic.intervals(i, j)),
        eight_forms=_distinct((True, t1, t2) for _, t1, t2 in rows),
        table1=_distinct(rows),
    )


def _distinct(forms: Iterable[tuple[Any, Any, Any]]) -> int:
    keys = [np.unique((t1 * 2**32 + t2)[holds & (t1 < t2)]) for holds, t1, t2 in forms]
    return len(np.unique(np.concatenate(keys)))


def sample_counts(
    instance: Instance, solver: Solver, search: SearchSpec, node_limit: int, samples: int
) -> Iterator[Counts]:
    """One count for each resource, at each of up to `samples` nodes spread evenly over the search."""
    users = [jobs for resource in range(len(instance.capacities)) if (jobs := instance.users(resource))]
    if max(map(len, users), default=0) > MAX_ACTIVITIES:
        raise InputError(f"{instance.name}: more than the limit of {MAX_ACTIVITIES:,} activities on one resource")
    whole = Search(instance, solver, search).run(node_limit=node_limit)
    if whole.status == "infeasible":
        return
    running = Search(instance, solver, search)
    for node in sorted({1 + (2 * sample + 1) * whole.nodes // (2 * samples) for sample in range(samples)}):
        running.run(node_limit=node)
        est, lst = running.bounds()
        for jobs in users:
            yield count_state([est[a] for a in jobs], [lst[a] for a in jobs], [instance.durations[a] for a in jobs])
