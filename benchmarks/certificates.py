"""Certificates: how many optima get one, and what they cost to write and to check."""

import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks import sets
from benchmarks.rows import Figures, kept
from er_cli import Instance, audit
from er_cli.commands.audit_walk import Walker
from er_cli.instances.generate import stretched
from er_cli.loading.spec import parse_solver
from er_cli.report.document import Table, figure
from er_cli.solver.catalog import BEST_SEARCH, BEST_SOLVER
from er_cli.solver.certificate import project_of
from er_cli.solver.search import Search

_COLUMNS = ["instances", "certified optima", "search, s", "writing, s", "audit, s", "in all, s", "MB"]
_NOTE = "Times are CPU seconds on one core. The auditor confirmed the schedule and the lower bound of every run."


def _certify(instance: Instance, limit: float | None) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.gz")
        began = time.process_time()
        search = Search(instance, parse_solver(BEST_SOLVER), BEST_SEARCH)
        result = search.run(limit)
        searched = time.process_time()
        search.write_certificate(path)
        written = time.process_time()
        verdict = audit.check_certificate(project_of(instance), str(path), Walker())
        if verdict != audit.Verdict(result.makespan, result.lower_bound):
            raise AssertionError(f"{instance.name}: {verdict} is not what the search found")
        times = {"search": searched - began, "writing": written - searched, "audit": time.process_time() - written}
        rounded = {name: round(seconds, 4) for name, seconds in times.items()}
        return {"optimal": verdict.makespan == verdict.lower_bound, **rounded, "bytes": path.stat().st_size}


def _row(label: str, instances: Sequence[Instance], limit: float | None) -> list[str]:
    _certify(sets.random20(1)[0], 1)  # compiles
    costs = (kept(partial(_certify, instance, limit), sets.name_of(instance), limit).values() for instance in instances)
    optima, *times, size = map(sum, zip(*costs, strict=True))
    return [label, str(len(instances)), str(optima), *map(figure, (*times, sum(times), size / 1e6))]


def j30() -> list[Table]:
    rows = [_row(plan.label, plan.instances, None) for plan in sets.public("j30")]
    return [Table("Certificates for j30, with no limit", ["set", *_COLUMNS], 1, rows, [_NOTE])]


def pack(limit: float = 10) -> list[Table]:
    plans = [plan for name in ("pack", "pack_d") for plan in sets.public(name)]
    rows = [_row(plan.label, plan.instances, limit) for plan in plans]
    return [Table(f"Certificates for Pack and Pack_d, at {limit:g} s", ["set", *_COLUMNS], 1, rows, [_NOTE])]


def long_durations(count: int = 24, limit: float = 10) -> list[Table]:
    label, projects = sets.projects(30, count)
    rows = [_row(label, projects, limit)]
    for factor in (10**2, 10**4, 10**6):
        rows.append(_row(f"stretched {factor} times", [stretched(each, factor) for each in projects], limit))
    notes = ["Stretched durations have no common divisor.", _NOTE]
    return [Table(f"Certificates as the durations grow, at {limit:g} s", ["set", *_COLUMNS], 1, rows, notes)]
