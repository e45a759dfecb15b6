"""Results folders with chosen figures, so that every expected number can be worked out by hand."""

import hashlib
import io
from pathlib import Path

import pandas as pd

from er_cli.report.analysis.folders import infer_manifest
from er_cli.report.build import Report
from er_cli.store.manifest import Environment
from er_cli.store.rows import Row, format_courses, format_rows
from tests.conftest import cli


def row(solver, instance, seconds, nodes=1000, **others):
    values = {"experiment": "table2", "set": "S", "search": "first-fail", "repeat": 1, "status": "optimal"}
    values |= {"makespan": 9, "fails": nodes, "solutions": 1, "node_limit": 5000, "environment": "e1"} | others
    identity = repr((solver, instance, values["experiment"], values["set"], values["repeat"], others.get("seed")))
    identity += values["search"]
    if values["status"] in ("feasible", "unknown"):
        values.setdefault("stopped_by", "time")
    values["run_id"] = "r" + hashlib.sha256(identity.encode()).hexdigest()[:16]
    per_node = 1e6 * seconds / nodes if nodes else None
    return Row(solver=solver, instance=instance, seconds=seconds, nodes=nodes, us_per_node=per_node, **values)


def run(solver, instance, seconds=1, **others):
    """A row of today's format, in the experiment `e`. The solver `peer` is one."""
    values = {"experiment": "e", "setup_seconds": 0, "node_limit": None, "time_limit": 10}
    if solver == "peer":
        values |= {"search": "", "nodes": None, "fails": None, "solutions": None}
    return row(solver, instance, seconds, **values | others)


def folder(rows, name="results/c", paper_set=None, bounds="", features=None, **settings):
    manifest = infer_manifest(rows)
    manifest.features = features or {}
    for experiment in manifest.experiments:
        experiment.sets[0].paper_set = paper_set
        experiment.sets[0].bounds = bounds
        for key, value in settings.items():
            setattr(experiment, key, value)
    for key in {row.environment for row in rows}:
        manifest.environments[key] = Environment(
            er_bench=key[1:], python="3", numba="0", cpu=f"CPU {key}", jobs=1, date="2026-01-01"
        )
    path = Path(name)
    path.mkdir(parents=True, exist_ok=True)
    (path / "manifest.json").write_text(manifest.model_dump_json())
    (path / "runs.csv").write_text(format_rows(rows), encoding="utf-8")
    (path / "courses.csv").write_text(format_courses(rows), encoding="utf-8")
    return path


def cells(*folders, status=0):
    """The report's lines: a table's row as its cells, and any other as one cell."""
    lines = cli("report", *folders, "--format", "markdown", status=status).stdout.splitlines()
    return [line.replace("\\", "").strip("|* ").split(" | ") for line in lines]


def table(path, name, **options):
    """One table, as a script would load it from its CSV."""
    return pd.read_csv(io.StringIO(Report([path], **options).tables_as_csv()[f"e-{name}.csv"]))


PAIR = [
    row("derrien", "a", 0.001),
    row("derrien", "b", 0.011, 3000),
    row("baptiste", "a", 0.002),
    row("baptiste", "b", 0.014, 3000),
]
