"""The real solvers. What their models add must cut off no optimum."""

import pytest

from er_cli import InputError, Instance, solve
from er_cli.instances.generate import project_instance, random_instance, stretched
from er_cli.instances.schedule import makespan, violation
from er_cli.peers.catalog import PEERS
from er_cli.peers.modelling import energy_bound, greedy_schedule
from tests.peers.samples import THREE, answer, parsed
from tests.solver.cp_sat import cp_sat

SMALL = [project_instance(10, 1, number, resource_strength=0.2) for number in range(1, 9)]
SMALL += [random_instance(6, 1, number) for number in range(1, 5)]
ODD = [
    THREE,
    Instance((0, 0), ((0,), (5,)), (1,), ((1,), ())),
    Instance((4,), ((),), (), ((),)),
    Instance((2, 0, 3), ((1, 0), (9, 9), (1, 0)), (1, 0), ((1,), (), ())),
]
HARD = project_instance(60, 1, 1, resource_factor=1, resource_strength=0.2)
OTHERS = ["cp-sat(energetic=yes)", *(name for name in PEERS if name != "cp-sat")]
ALL = ["cp-sat", *(pytest.param(name, marks=pytest.mark.sweep) for name in OTHERS)]


def installed(name):
    try:
        return parsed(name)
    except InputError as error:
        pytest.skip(str(error))


def test_the_greedy_schedule_is_valid():
    for instance in [*SMALL, HARD, stretched(HARD, 1000)]:
        starts = greedy_schedule(instance)
        assert violation(instance, starts) is None
        assert 0 < energy_bound(instance) <= makespan(instance, starts)


@pytest.mark.parametrize("name", ALL)
def test_a_peer_proves_the_optimum_of_the_plain_model(name):
    peer = installed(name)
    for instance in [*SMALL, *ODD]:
        found = answer(peer, instance, time_limit=None)
        assert (found.status, found.makespan, found.message) == ("optimal", cp_sat(instance)[1], "")


@pytest.mark.parametrize("name", ALL)
def test_a_peer_stops_by_itself_at_the_time_limit(name):
    found = answer(installed(name), HARD, time_limit=0.3)
    assert (found.stopped_by, found.message) == ("time", "")
    assert found.nodes or name == "pumpkin"


@pytest.mark.sweep
@pytest.mark.parametrize("name", [name for name, entry in PEERS.items() if entry.takes_threads])
def test_a_peer_runs_on_two_threads(name):
    assert answer(installed(name), SMALL[1], threads=2).makespan == cp_sat(SMALL[1])[1]


@pytest.mark.sweep
@pytest.mark.parametrize("name", [name for name, entry in PEERS.items() if entry.takes_node_limit])
def test_a_peer_keeps_to_the_node_limit(name):
    found = answer(installed(name), HARD, node_limit=500)
    assert found.stopped_by == "nodes"
    assert 500 <= found.nodes < 700


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["cp-sat", "cp-optimizer"])
def test_a_seed_decides_the_search(name):
    peer = installed(name)
    instance = project_instance(20, 1, 3, resource_factor=1, resource_strength=0.2)
    first, again, *others = (answer(peer, instance, seed=seed).nodes for seed in (1, 1, 2, 3, 4))
    assert first == again
    assert set(others) != {first}


@pytest.mark.sweep
def test_cp_optimizer_proves_a_long_makespan_exactly():
    instance = stretched(SMALL[1], 10**5)
    found = answer(installed("cp-optimizer"), instance)
    assert (found.status, found.makespan) == ("optimal", cp_sat(instance)[1])


@pytest.mark.sweep
def test_the_greedy_schedule_does_not_stand_in_for_a_solver_that_refuses_the_instance():
    found = answer(installed("cp-optimizer"), random_instance(2000, 1, 1), time_limit=5)
    assert found.status == "error"
    assert "Problem size limit" in found.message


@pytest.mark.sweep
def test_choco_searches_the_tree_of_first_fail():
    found = answer(installed("choco"), SMALL[1])
    own = solve(SMALL[1], "tt+timeline", "first-fail")
    assert (found.nodes, found.fails, found.solutions) == (own.nodes, own.fails, own.solutions)
