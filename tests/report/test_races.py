"""Peers, imports and seeds beside our own solvers: one clock, the bounds over time, and memory."""

from dataclasses import replace

import numpy as np
import pytest

from er_cli.report.build import Report
from er_cli.solver.result import Step
from er_cli.store.manifest import Imported, ImportedRun
from tests.conftest import cli
from tests.report.made_up import cells, folder, run, table


def stopped(solver, instance, *steps, **others):
    """Stopped at 10 s, on an instance whose bounds file has 80 and 100."""
    course = tuple(Step(*step) for step in steps)
    ending = {"status": "feasible", "makespan": course[-1].makespan, "lower_bound": course[-1].lower_bound}
    return run(solver, instance, 10, **ending | {"course": course, "lb": 80, "ub": 100} | others)


RACE = [
    stopped("tt", "a", (0.05, 200, 40), (0.5, 125, 40), (4, 100, 84)),
    stopped("tt", "b", (0.05, 100, 80)),
    stopped("peer", "a", (2, 125, 60)),
    stopped("peer", "b", (0.5, None, 60), (5, 125, 72)),
]


def test_beside_a_peer_setting_up_counts_and_a_late_proof_does_not():
    ours = [run("tt", name, time, setup_seconds=1) for name, time in (("a", 1), ("b", 3), ("c", 9.5))]
    theirs = [run("peer", name, 6) for name in "abc"]
    path = folder(ours + theirs, tables=["proved", "per-node"])
    assert table(path, "proved")[["tt", "peer"]].values.tolist() == [[2, 3]]
    assert table(path, "time-to-prove")["mean ms"].tolist() == [3000, 6000]
    assert table(path, "per-node").values.tolist() == [["S", 3, 4500]]  # no peer here, so the search alone
    assert table(folder(ours, "alone", tables=["proved"]), "proved")["tt"].tolist() == [3]


def test_with_threads_the_clock_is_the_walls():
    rows = [run(solver, name, 4, wall_seconds=2, threads=2) for solver in ("best", "peer") for name in "ab"]
    path = folder(rows)
    assert table(path, "time-to-prove")["mean ms"].tolist() == [2000, 2000]
    assert "wall time on 2 threads" in cli("report", path).stdout and "Warning" not in cli("report", path).stdout


def test_a_peer_stands_in_every_table_for_which_it_has_a_figure_under_every_search():
    ours = [
        run(s, n, search=search, root_bound=5)
        for s in ("tt", "tt+ttef")
        for search in ("static", "learning")
        for n in "ab"
    ]
    path = folder([*ours, *(run("peer", name, nodes=500) for name in "ab")], tables=["nodes", "root", "conflicts"])
    nodes = table(path, "nodes")
    assert nodes[nodes["solver"] == "peer"][["set", "ratio"]].values.tolist() == [
        ["S, static", 0.5],
        ["S, learning", 0.5],
    ]
    for name in ("root", "conflicts"):
        assert set(table(path, name)["solver"]) == {"tt", "tt+ttef"} and set(table(path, name)["instances"]) == {2}
    assert "partial" not in cli("report", path).stdout


def test_distances_and_primal_integrals():
    found = table(folder(RACE, tables=["bounds"], bounds="best.csv"), "bounds").set_index("solver")
    columns = ["makespan % at 0.1 s", "makespan % at 1 s", "makespan %", "lower bound % at 1 s", "lower bound %"]
    assert found.loc["tt", columns].tolist() == [50, 12.5, 0, -25, 2.5]
    assert found.loc["peer", columns].tolist() == pytest.approx([np.nan, np.nan, 25, np.nan, -17.5], nan_ok=True)
    ours = (0.05 + 0.45 * 0.5 + 3.5 * 0.2) + 0.05
    theirs = (2 + 8 * 0.2) + (5 + 5 * 0.2)
    assert found["primal integral"].tolist() == pytest.approx([ours / 2, theirs / 2], rel=0.01)
    assert found["better lower bounds"].tolist() == [1, 0]
    assert ["The best known bounds are those of best.csv."] in cells()


def test_what_came_after_the_limit_is_in_no_table_with_a_peer():
    late = stopped("tt", "a", (1, 150, 80), (10.2, 110, 90), setup_seconds=0.5)
    path = folder([late, stopped("peer", "a", (1, 120, 80))], tables=["bounds", "proved"])
    assert table(path, "bounds")[["makespan %", "lower bound %"]].values.tolist() == [[50, 0], [20, 0]]
    assert table(path, "stopped")["excess %"].tolist() == [50, 20]


def test_an_instance_on_which_one_solver_has_no_schedule_leaves_the_mean_but_not_the_integral():
    more = [stopped("tt", "c", (0.05, 300, 80)), stopped("peer", "c", (1, None, 80), status="unknown")]
    found = table(folder(RACE + more, tables=["bounds"]), "bounds")
    assert found["makespan %"].tolist() == [0, 25] and found["no schedule"].tolist() == [0, 1]
    assert found["primal integral"][1] == pytest.approx((3.6 + 6 + 10) / 3, rel=0.01)
    assert ["Left out of the mean makespan, because a run has none: 1 of 3 in S."] in cells()


def test_the_plot_has_a_curve_for_a_course_and_a_level_line_for_an_import():
    final = {"set": "S", "status": "feasible", "makespan": 110, "lower_bound": 76, "seconds": 600}
    imported = {"Other": Imported(file="other.csv", runs=[ImportedRun(instance=name, **final) for name in "ab"])}
    path = folder(RACE, tables=["bounds"], imported=imported)
    (chart,) = Report([path]).charts()
    _, ours, theirs, other = chart.figure.axes[1].lines
    times, distances = ours.get_data()
    expected = np.select([times < 0.05, times < 0.5, times < 4], [np.nan, 50, 12.5], 0)
    assert distances.tolist() == pytest.approx(expected.tolist(), nan_ok=True)
    assert np.isnan(theirs.get_ydata()[times < 5]).all() and list(other.get_ydata()) == pytest.approx([10, 10])
    last = table(path, "bounds").iloc[-1].dropna()
    assert last[["makespan %", "lower bound %"]].tolist() == [10, -5] and "primal integral" not in last


def test_seeds_are_merged_by_their_median_and_an_error_in_one_takes_the_instance_out():
    seeds = {1: (100, 30), 2: (110, 50), 3: (190, 400)}
    rows = [
        stopped("peer", n, (1, end, 80), seed=seed, peak_mb=peak) for seed, (end, peak) in seeds.items() for n in "ab"
    ]
    rows[0] = replace(rows[0], status="optimal", lower_bound=100, course=(Step(1, 100, 100),), stopped_by="")
    rows += [stopped("tt", name, (1, 100, 80), peak_mb=20) for name in "ab"]
    path = folder(rows, tables=["bounds", "memory", "proved"])
    assert table(path, "bounds")[["makespan %", "makespan % at 1 s"]].values.tolist() == [[10, 10], [0, 0]]
    assert table(path, "memory")[["median MB", "greatest MB"]].values.tolist() == [[50, 400], [20, 20]]
    assert ["over seeds", "", "0 to 1"] in cells(path)
    rows[1] = replace(rows[1], status="error", makespan=None, message="invalid schedule")
    assert table(folder(rows, tables=["memory"]), "memory")["instances"].tolist() == ["1 of 2"] * 2


@pytest.mark.parametrize("labels", [{}, {"inputs/mine.py:push": "/home/mine.py:push"}])
def test_a_reproduction_is_compared_seed_by_seed_and_with_its_peers(labels):
    def rows(rule, peers_makespan):
        ours = [run(rule, "a", nodes=100 * seed, seed=seed, search="portfolio", makespan=100) for seed in (1, 2)]
        return [*ours, *(stopped("peer", "a", (1, peers_makespan, 80), seed=seed) for seed in (1, 2))]

    original = folder(rows("/home/mine.py:push", 100), "original")
    again = folder(rows("inputs/mine.py:push", 110)[::-1], "again", labels=labels)
    output = cli("report", original, again).stdout
    assert "the search trees are identical in all 2 comparisons, and 1 of 2 results agree" in output
    assert ["S", "peer", "1", "0", "1", "10.00", "0", "0", "0.00"] in cells(original, again)
    assert "left out" not in output
