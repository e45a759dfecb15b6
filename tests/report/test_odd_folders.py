"""Folders with any mixture of gaps, errors and missing figures give a report in every format."""

import random
import re
from itertools import product
from typing import get_args

import pytest

from er_cli.report.build import Report
from er_cli.solver.result import Step
from er_cli.store.manifest import Imported, ImportedRun, TableKind
from er_cli.store.rows import format_rows
from tests.report.made_up import folder, run

ENDINGS = (
    {"makespan": 9, "lower_bound": 9, "course": (Step(0.1, 9, 9),), "peak_mb": 50, "root_bound": 3},
    {"makespan": 9, "setup_seconds": None},
    {"status": "feasible", "makespan": 12, "lower_bound": 4, "course": (Step(0, 12, 4),)},
    {"status": "feasible", "makespan": 10, "stopped_by": "memory", "peak_mb": 90, "fails": 0},
    {"status": "unknown", "makespan": None},
    {"status": "infeasible", "makespan": None},
    {"status": "error", "makespan": None, "message": "boom"},
)


def odd_folder(seed):
    draws = random.Random(seed)
    solvers = draws.sample(["derrien", "baptiste", "tt", "tt+derrien", "peer"], draws.randint(1, 4))
    searches = draws.sample(["first-fail", "learning"], draws.randint(1, 2))
    endings = draws.sample(ENDINGS, draws.randint(1, 3))
    shared = {"time_limit": draws.choice([None, 1, 10]), "ub": draws.choice([None, 11])}
    rows = []
    for solver, label, name in product(solvers, "ST", "abc"[: draws.randint(1, 3)]):
        for search, number in product([""] if solver == "peer" else searches, (1, 2) if solver == "peer" else [None]):
            if not rows or draws.random() < 0.9:
                others = shared | draws.choice(endings) | {"set": label, "search": search, "seed": number}
                rows.append(run(solver, name, draws.choice([0, 0.5, 2]), **others))
    theirs = ImportedRun(set="S", instance="a", status="optimal", makespan=9, lower_bound=9, seconds=None)
    imported = draws.choice([{}, {"Other": Imported(file="other.csv", runs=[theirs])}])
    return folder(rows, paper_set="Random20", tables=list(get_args(TableKind)), imported=imported)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(2, 16))])
def test_no_figure_is_undefined(seed):
    path = odd_folder(seed)
    report = Report([path])
    texts = [report.render("table"), report.render("latex"), Report([path, path]).render("markdown")]
    assert not re.search(r"\b(nan|inf)\b", "".join([*texts, *report.tables_as_csv().values()]))
    assert all(chart.figure.axes for chart in report.charts())


def test_a_folder_with_no_row_yet_says_so():
    path = odd_folder(3)
    (path / "runs.csv").write_text(format_rows([]))
    assert "partial results: 0 of" in Report([path]).render("html")
