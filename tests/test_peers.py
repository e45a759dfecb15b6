"""What the benchmarks add to the peers' models must cut off no optimum."""

import pytest

from benchmarks import sets
from benchmarks.modelling import energy_bound, greedy_schedule
from benchmarks.optima import lead
from benchmarks.peers import installed_peers
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.schedule import makespan, violation
from tests.solver.cp_sat import cp_sat

SMALL = [project_instance(10, 1, number, resource_strength=0.2) for number in range(1, 9)]
SMALL += [random_instance(6, 1, number) for number in range(1, 5)]


def test_the_greedy_schedule_is_valid():
    for instance in [*SMALL, sets.hard_project(), sets.stretched(sets.hard_project(), 1000)]:
        starts = greedy_schedule(instance)
        assert violation(instance, starts) is None
        assert 0 < energy_bound(instance) <= makespan(instance, starts)


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["CP-SAT", "CP-SAT, energetic", "CP Optimizer", "Pumpkin"])
def test_a_peer_proves_the_optimum_of_the_plain_model(name):
    if not (peer := installed_peers().get(name)):
        pytest.skip(f"{name} is not installed")
    for instance in SMALL:
        assert peer(instance, 60, None)[:2] == (cp_sat(instance)[1], True)


@pytest.mark.parametrize(("ours", "words"), [(12, "tie"), (8, "tie"), (13, "er-bench by 3"), (7, "B by 3")])
def test_a_small_lead_is_a_tie(ours, words):
    assert lead({"er-bench": ours, "A": 4, "B": 10}) == words
