"""Each checker's cost for one check, from 10 to 1,200 activities."""

import math
import statistics

from er_cli import Instance
from er_cli.instances.generate import random_instance
from er_cli.loading.spec import parse_solver
from er_cli.report.document import Table, figure
from er_cli.rules.catalog import RULES
from er_cli.solver.search import Search

SIZES = (10, 30, 120, 300, 1200)
_BRANCHES, _SECONDS = 200_000, 2.0


def _in_search(instance: Instance, rule: str) -> float:
    """With one resource and one checker, a branch is one check."""
    result = Search(instance, parse_solver(rule)).run(_SECONDS, _BRANCHES // 2)
    return 1e6 * result.seconds / (result.nodes + result.fails)


def _from_nothing(instance: Instance, rule: str) -> float:
    """A passing check with empty scratch, where every start is open and the deadline is the energy bound."""
    energy = sum(p * h for p, (h,) in zip(instance.durations, instance.demands, strict=True))
    deadline = max(math.ceil(energy / instance.capacities[0]), 2 * max(instance.durations))
    bounds = [0] * len(instance.durations), [deadline - p for p in instance.durations]
    times = []
    for _ in range(9):
        search = Search(instance, parse_solver(rule), bounds=bounds)
        assert search.propagate_root()
        times.append(search.result("nodes").seconds)
    return 1e6 * statistics.median(times)


def checkers() -> list[Table]:
    names = [name for name, rule in RULES.items() if rule.kind == "checker"]
    table = Table("µs per check, by the number of activities", ["checker", *map(str, SIZES)], 1)
    table.notes = [
        f"One random instance a size; the mean over a first-fail search of {_BRANCHES // 2} nodes or {_SECONDS:g} s.",
        "From nothing: no earlier call to build on, every start open, and the deadline at the energy bound.",
    ]
    instances = [random_instance(size, 1, 1) for size in SIZES]
    for name in names:
        table.rows.append([name, *(figure(_in_search(instance, name)) for instance in instances)])
    table.rows.insert(1, ["timeline, from nothing", *(figure(_from_nothing(i, "timeline")) for i in instances)])
    return [table]
