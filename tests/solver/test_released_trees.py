"""Node counts are part of what a release promises. The stored rows were made by commit 7d8d339."""

import hashlib
from dataclasses import replace
from pathlib import Path

import pytest

from er_cli import solve
from er_cli.instances.generate import project_instance, random_instance

STORED = Path(__file__).with_name("released_trees.txt")
SOLVERS = "tt tt+ttef tt+ttef-adjust energetic tt+energetic timeline tt+timeline derrien baptiste table1 schwindt cubic"


def line(solver, search):
    instances = [random_instance(14, 7, n) for n in range(4)] + [project_instance(18, 7, n) for n in range(4)]
    instances += [replace(i, durations=[1000 * p + job for job, p in enumerate(i.durations)]) for i in instances[::2]]
    results = [solve(instance, solver, search, node_limit=600) for instance in instances]
    totals = (sum(getattr(result, name) for result in results) for name in ("nodes", "fails", "solutions"))
    schedules = hashlib.sha256(repr([(r.nodes, r.fails, r.starts) for r in results]).encode()).hexdigest()[:12]
    return " ".join(map(str, (solver, search, *totals, schedules)))


@pytest.mark.parametrize("search", ["first-fail", "set-times", "conflict-ordering"])
def test_every_released_solver_keeps_its_trees_and_schedules(search):
    assert {line(solver, search) for solver in SOLVERS.split()} <= set(STORED.read_text().splitlines())
