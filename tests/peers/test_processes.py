"""The pool's sharing of the cores, and the peak memory of one run among many."""

import sys
from itertools import combinations

import pytest

from er_cli.processes.cores import physical_cores
from er_cli.processes.pool import Pool
from tests.peers.tasks import Hold, Sit

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux pins a process, and resets its peak")


@pytest.mark.skipif(len(physical_cores()) < 2, reason="needs two cores")
def test_each_thread_has_a_core_to_itself():
    with Pool(2, physical_cores()[:2]) as pool:
        outcomes = list(pool.run(map(Sit, [1, 2, 1, 1, 2, 3, 1])))
    assert len(outcomes) == 7
    assert all(len(cores) == task.threads for task, (_, _, cores) in outcomes if task.threads <= 2)
    for (began, ended, cores), (other_began, other_ended, others) in combinations((seen for _, seen in outcomes), 2):
        assert ended <= other_began or other_ended <= began or not cores & others


def test_a_task_is_taken_only_when_a_place_is_free():
    coming = iter([Sit(1)] * 5)
    with Pool(1, []) as pool:
        next(pool.run(coming))
    assert len(list(coming)) == 4


def test_a_peak_is_not_that_of_an_earlier_run():
    with Pool(1, []) as pool:
        before, large, after = (peak for _, peak in pool.run(map(Hold, [0, 60, 0])))
    assert large > before + 55
    assert after < before + 10
