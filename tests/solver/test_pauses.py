"""A depth-first search returns to Python within a node. With a budget of 1 ns it does so at every chance."""

from er_cli import Instance
from er_cli.instances.generate import random_instance
from er_cli.loading.spec import parse_solver
from er_cli.solver.search import Search

ENERGETIC = parse_solver("energetic")


def creeping(unit):
    """At the seventh node, `energetic` takes a number of rounds that follows the unit."""
    durations = [3 * unit + 2, 5 * unit + 2, unit + 3, 3 * unit + 1, unit + 3]
    return Instance(durations, [[1], [1], [2], [1], [2]], [2], [[]] * 5)


def slices(search, nodes):
    count = 0
    while not search.engine.has_spent(nodes):
        search.engine.explore(nodes, 1)
        search.engine.progress.take_schedules()
        count += 1
    return count


def test_pauses_change_no_count():
    """The counts are those of release 0.2.0, which could not pause."""
    instance = creeping(100_000)
    for baseline in (None, ENERGETIC):
        search = Search(instance, ENERGETIC, "conflict-ordering", trace=99, baseline=baseline)
        assert slices(search, 12) > (12 + 8) * (1 + bool(baseline)) + 10
        progress = search.engine.progress
        assert (progress.nodes, progress.fails, progress.solutions, len(search.trace().depth)) == (12, 8, 1, 20)


def test_a_time_limit_stops_a_node_that_creeps():
    search = Search(creeping(7 * 10**7), ENERGETIC, "conflict-ordering")
    assert search.run(time_limit=0.02).stopped_by == "time" and search.engine.tree.paused


def test_on_a_large_resource_it_pauses_after_each_call():
    search = Search(random_instance(800, 1, 1), parse_solver("tt+ttef+derrien"))
    assert slices(search, 1) >= 3


def test_a_root_is_propagated_to_its_end():
    instance = random_instance(800, 1, 1)
    bounds = [0] * 802, [10] * 802
    assert not Search(instance, parse_solver("tt+derrien"), bounds=bounds).propagate_root()
