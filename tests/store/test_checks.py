"""False lower bounds, and results of other code."""

from dataclasses import replace

import pytest

from er_cli.solver import digest
from er_cli.store.checks import problems
from tests.report.made_up import row


@pytest.mark.parametrize("status", ["feasible", "unknown"])
@pytest.mark.parametrize("bound", [9, 10])
def test_a_lower_bound_above_a_known_schedule_is_a_false_claim(status, bound):
    stopped = {"status": status, "makespan": 12 if status == "feasible" else None, "lower_bound": bound}
    claim, nine = row("tt", "a", 1, **stopped), row("derrien", "a", 1, status="feasible", makespan=9)
    for found in (problems([claim, nine]), problems([claim], [nine]), problems([row("tt", "a", 1, ub=9, **stopped)])):
        assert ["false claim of the lower bound 10" in problem for problem in found] == [True] * (bound > 9)


def test_a_lower_bound_above_the_rows_own_optimum():
    assert "lower bound 10: tt found a schedule of makespan 9" in problems([row("tt", "a", 1, lower_bound=10)])[0]


@pytest.mark.parametrize("bound", [9, 10])
def test_a_root_bound_above_a_known_schedule_is_a_false_claim(bound):
    claim = row("tt", "a", 1, status="unknown", makespan=None, root_bound=bound)
    found = problems([claim, row("derrien", "a", 1)]) + problems([row("tt", "a", 1, root_bound=bound)])
    assert ["false claim of the root bound 10" in problem for problem in found] == [True, True] * (bound > 9)


def test_a_schedule_of_one_shuffled_copy_refutes_a_claim_on_another():
    claim = row("tt", "a (shuffle 1)", 1, makespan=10, content="i1")
    assert "optimality at 10" in problems([claim, row("tt", "a (shuffle 2)", 1, content="i2")])[0]
    assert not problems([claim, row("tt", "b (shuffle 2)", 1, content="i2")])


def test_trees_are_compared_only_within_one_version_of_the_code():
    def differ(*made):
        alike = row("derrien", "a", 1)
        rows = [
            replace(alike, solver=solver, code=code or digest.code_digest(solver, alike.search), environment=e, nodes=n)
            for n, (solver, code, e) in enumerate(made, 1)
        ]
        return bool(problems(rows))

    assert differ(("derrien", None, "e1"), ("cubic", None, "e2"))
    assert differ(("derrien", "c1", "e1"), ("cubic", "c2", "e1"))
    assert not differ(("derrien", "c1", "e1"), ("cubic", None, "e1"))
    assert not differ(("derrien", "c1", "e1"), ("cubic", "c2", "e2"))
    assert not differ(("derrien", "c1", "e1"), ("derrien", "c2", "e1"))
