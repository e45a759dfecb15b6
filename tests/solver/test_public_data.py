"""Against Choco's counts and published optima."""

import pytest

from er_cli import read_instance, solve
from er_cli.solver.catalog import SEARCHES
from tests import oracle
from tests.conftest import rows
from tests.solver.cp_sat import cp_sat

OPTIMA = {
    **{
        f"patterson/pat{n}.rcp": m
        for n, m in {1: 19, 2: 7, 4: 6, 5: 7, 6: 8, 7: 8, 8: 11, 9: 19, 10: 14, 11: 18}.items()
    },
    "unusual/MiniBeispiel.DAT": 6,
    "unusual/perso2.sm": 34,
    "unusual/j301_1Robu.sm": 43,
    "unusual/pat3.rcp": 20,
    "unusual/pat13.rcp": 20,
}


@pytest.fixture(scope="module")
def psplib(shared, psplib_files):
    bounds = rows(shared / "data/psplib/bounds.csv")
    return [(read_instance(psplib_files[row["instance"]]), int(row["lb"]), int(row["ub"])) for row in bounds]


@pytest.mark.sweep
@pytest.mark.parametrize("checker", ["derrien", "timeline"])
def test_chocos_counts(shared, psplib_files, checker):
    reference = rows(shared / "reference/choco_counts.csv")
    assert len(reference) > 90
    for row in reference:
        solver = row["solver"].replace("derrien", checker)
        result = solve(read_instance(psplib_files[row["instance"]]), solver, "first-fail")
        assert result.status == "optimal"
        for column in ("makespan", "nodes", "fails", "solutions"):
            assert getattr(result, column) == int(row[column]), row


@pytest.mark.sweep
@pytest.mark.parametrize("search", [search for search in SEARCHES if search != "learning"])
@pytest.mark.parametrize(
    ("solver", "sets"), [("tt+timeline", ("j30", "j120")), ("timeline", "j30"), ("tt+ttef+energetic", "j30")]
)
def test_no_result_contradicts_psplibs_bounds(psplib, solver, sets, search):
    assert len(psplib) == 1080
    proved, step = 0, 3 if search in ("portfolio", "static") else 1  # these two mostly repeat the others
    for instance, lb, ub in psplib[::step]:
        if instance.name.startswith(sets):
            result = solve(instance, solver, search, node_limit=500 if "energetic" in solver else 2000)
            assert result.status != "infeasible" and (result.makespan or lb) >= lb, instance.name
            assert result.status != "optimal" or result.makespan <= ub, instance.name
            proved += result.status == "optimal"
    assert proved > 150 / step


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("name", "table", "solver", "nodes", "least_proved"),
    [
        ("j30", "psplib/bounds.csv", "tt+timeline+dff", 30_000, 470),
        ("j30", "psplib/bounds.csv", "tt+ttef+energetic", 200, 350),
        ("j60", "best_known/j60.csv", "tt+timeline+dff", 2000, 370),
        ("j120", "best_known/j120.csv", "tt+timeline+dff", 500, 150),
    ],
)
def test_learning_contradicts_no_published_bound(shared, psplib_files, name, table, solver, nodes, least_proved):
    proved = 0
    for row in (row for row in rows(shared / "data" / table) if row["instance"].startswith(name)):
        result = solve(read_instance(psplib_files[row["instance"]]), solver, "learning", node_limit=nodes)
        assert result.makespan >= int(row["lb"]) and result.lower_bound <= int(row["ub"]), row
        proved += result.status == "optimal"
    assert proved >= least_proved


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["pack", "pack_d"])
def test_dff_and_cp_sat_refute_none_of_each_others_bounds(shared, name):
    for path in sorted((shared / "data" / name).glob("*.dzn"))[::3]:
        instance = read_instance(path)
        result = solve(instance, "tt+timeline+dff", "learning", node_limit=5000)
        starts, lower_bound = cp_sat(instance, effort=0.1)
        assert result.makespan >= lower_bound and result.lower_bound <= oracle.makespan(instance, starts), path.name


@pytest.mark.parametrize("search", SEARCHES)
def test_published_optima(shared, search):
    for name, optimum in OPTIMA.items():
        result = solve(read_instance(shared / "data" / name, ignore_extra=True), "tt+timeline", search)
        assert (result.status, result.makespan) == ("optimal", optimum), name
    result = solve(
        read_instance(shared / "data/unusual/6x6_0.sm", ignore_extra=True), "tt+timeline", search, node_limit=50_000
    )
    assert result.makespan == 564 or (result.makespan > 564 and result.status == "feasible")
