from itertools import compress, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from er_cli import InputError, Instance, check, solve
from er_cli.solver.catalog import SEARCHES
from er_cli.solver.redundant.dff import images


@settings(max_examples=300)
@given(data=st.data(), capacity=st.integers(1, 30) | st.integers(1, 10**9))
def test_every_set_of_jobs_that_fitted_still_fits(data, capacity):
    demands = data.draw(st.lists(st.integers(1, capacity), min_size=1, max_size=7))
    fitting = [jobs for jobs in product((0, 1), repeat=len(demands)) if sum(compress(demands, jobs)) <= capacity]
    for *mapped, room in images(demands, capacity).tolist():
        assert 1 <= room <= 10**9
        assert all(sum(compress(mapped, jobs)) <= room for jobs in fitting)


def test_energy_can_be_tighter_on_the_image():
    """Five jobs of demand 4 run two at a time on a capacity of 11."""
    state = ([0] * 5, [2] * 5, [2] * 5, [4] * 5, 11)
    assert check("derrien", *state) and not check("derrien+dff", *state)


@pytest.mark.parametrize("search", SEARCHES)
def test_it_shortens_a_proof_under_any_search(search):
    instance = Instance([1, 2, 3, 4, 5, 6, 7, 4], [[4]] * 8, [11], [[]] * 8)
    plain, helped = (solve(instance, solver, search) for solver in ("tt+timeline", "DFF+tt+timeline"))
    assert plain.makespan == helped.makespan == 16 and helped.fails < plain.fails


def test_it_is_no_solver_alone():
    with pytest.raises(InputError, match="only adds resources"):
        solve(Instance([1], [[1]], [1], [[]]), "dff")
