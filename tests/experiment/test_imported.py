"""Another solver's results, from its file to the tables."""

import re
from itertools import chain
from pathlib import Path

import pytest

from er_cli import InputError, solve, write_instance
from er_cli.experiment.config.imported import CLOCKS
from er_cli.experiment.config.statuses import WORDS
from er_cli.experiment.plan import make_plan
from er_cli.instances.bounds.table import LOWER_TITLES, UPPER_TITLES
from er_cli.instances.generate import random_instance
from er_cli.instances.names import NAME_TITLES, SET_TITLES
from er_cli.report.build import Report
from er_cli.store.manifest import Imported
from tests.conftest import ROOT, cli, config, refusal, write
from tests.report.made_up import cells, folder, row
from tests.samples import RCP, SAVINGS

pytestmark = pytest.mark.usefixtures("no_workers")

TABLES = Path(__file__).parent / "tables"  # the optima of mine/alpha and mine/beta are 6 and 7
INSTANCES = {f"p{number}": random_instance(activities=6, seed=1, number=number) for number in (1, 2, 3)}
CLEAN = "instance,status,makespan,seconds\np1,optimal,40,1.5\np2,feasible,50,10\np3,unknown,,10\n"
MEANT = [("p1", "optimal", 40), ("p2", "feasible", 50), ("p3", "unknown", None)]
FORMS = {
    **{name: save(CLEAN) for name, save in SAVINGS.items()},
    "a spreadsheet": b"Ours\n\nName;Time (s);Objective;Optimal\np1;1,5;40,0;yes\np2;>10;50;no\np3;TO;-;no\nTotal;21\n",
    "pandas": b",file,best_bound,objective,wall_time\n0,set/p1.sm,40.0,40.0,1.5\n1,p2.sm,42.3,50.0,10\n2,p3,7,nan,10\n",
    "CP-SAT": b"name,status,objective,bound,time_ms\np1,OPTIMAL,40,40,1500\np2,FEASIBLE,50,9,1e4\np3,UNKNOWN,0,0,1e4\n",
    "MiniZinc": b"name,status,objective,time\np1,Status.OPTIMAL_SOLUTION,40,0:00:01.5\np2,SAT,50,\np3,UNKNOWN,,\n",
    "a MIP": b"instance,lb,ub,runtime\np1,39.99999999,40.00000001,1.5s\np2,0,50,10\np3,0,inf,10\nother,x,y,z\n",
}


@pytest.fixture(autouse=True)
def _config():
    Path("set").mkdir()
    for name, instance in INSTANCES.items():
        write_instance(instance, f"set/{name}.sm")
    config("{files: set}", "[tt]", node_limit="null", time_limit=5, tables="proved", imported="{Other: other.csv}")


@pytest.mark.parametrize("form", FORMS)
def test_a_table_however_it_was_written(form):
    Path("other.csv").write_bytes(FORMS[form])
    runs = make_plan(Path("c.yaml")).manifest.experiments[0].imported["Other"].runs
    assert [(run.instance, run.status, run.makespan) for run in runs] == MEANT and runs[0].seconds == 1.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("status", "note", "line 1: no title stands for status or lower_bound"),
        ("seconds", "seconds,seconds", "line 1: 'seconds' and 'seconds'"),
        ("optimal", "4", "line 2: unknown status '4'.*statuses: {'4': MEANING}"),
        ("seconds", "cpu", "line 1: no title stands for seconds. The titles are .*'cpu'.*columns: {seconds: TITLE}"),
        ("10\np3", "10,5\np3", "line 3: 5 cells"),
        ("1.5", "1,5", "line 2: 5 cells under 4 titles"),
        ("1.5", '"1,500"', "line 2: expected a time"),
        ("40", "", "line 2: .*no makespan"),
        ("50", "1.050", "line 3, column makespan: expected a whole number"),
        ("p3", "P1.sm", "line 4: 'P1.sm' is on line 2 too"),
    ],
)
def test_what_cannot_be_read_is_named(old, new, message):
    write("other.csv", CLEAN.replace(old, new))
    assert re.match(f"Error: other.csv, {message}", refusal("run", "c.yaml"))


def imported_runs(source, imported):
    plan = make_plan(config(source, "[tt]", imported=f"{{Other: {imported}}}"))
    return plan.manifest.experiments[0].imported["Other"].runs


def published(file, columns="{}"):
    runs = imported_runs(f"{{files: {TABLES / 'mine'}}}", f"{{file: {TABLES / file}, columns: {columns}}}")
    return [(run.instance, run.makespan, run.seconds) for run in runs if run.status == "optimal"], len(runs)


@pytest.mark.parametrize(
    ("file", "proofs"),
    [
        ("cpu-count.csv", 2),
        ("cpu-name.csv", 2),
        ("status-solution.csv", 1),
        ("status-stopped.csv", 1),
        ("other-ending.csv", 1),
        ("time-title.csv", 1),
    ],
)
def test_tables_as_other_people_publish_them(file, proofs):
    assert published(file) == ([("alpha", 6, 0.25), ("beta", 7, 0.5)][:proofs], 2)


@pytest.mark.parametrize(
    ("file", "column", "title"),
    [("data-file.csv", "instance", "data_file"), ("date-and-runtime.csv", "seconds", "Runtime")],
)
def test_where_two_titles_fit_the_user_chooses(file, column, title):
    with pytest.raises(
        InputError, match=f"could each be {column}. The titles are .*'{title}'.*columns: {{{column}: TITLE}}"
    ):
        published(file)
    assert published(file, f"{{{column}: {title}}}") == ([("alpha", 6, 0.25)], 2)


def test_stated_statuses_and_the_unit_of_a_stated_title():
    write("other.csv", "instance,code,makespan,Elapsed (ms)\np1,2.0,40,1500\np2,9,50,10\np3,Gave up,0,10\n")
    columns = "{status: code, seconds: Elapsed (ms)}"
    statuses = "{2: optimal, 9: feasible, gave up: unknown}"
    runs = imported_runs("{files: set}", f"{{file: other.csv, columns: {columns}, statuses: {statuses}}}")
    assert [(run.instance, run.status, run.makespan) for run in runs] == MEANT and runs[0].seconds == 1.5


def test_known_bounds_beside_a_makespan_prove_nothing():
    write("other.csv", "instance,lb,ub,makespan,seconds\np1,40,40,40,1\n")
    with pytest.raises(InputError, match="no title stands for status or lower_bound"):
        imported_runs("{files: set}", "{file: other.csv, columns: {makespan: makespan}}")


def test_a_table_that_fits_no_instance_is_refused():
    write("other.csv", CLEAN.replace("\np", "\nq"))
    assert "no row is for an instance of the experiment: line 2 names 'q1'" in refusal("run", "c.yaml")


def test_a_row_is_for_one_instance_of_all_the_sets():
    write("B/long_p1.rcp", RCP)
    write("other.csv", "instance,status,makespan,seconds\nlong_p1,optimal,40,1\n")
    two_sets = "{files: set}\n      T: {files: B}"
    assert [(run.set, run.instance) for run in imported_runs(two_sets, "other.csv")] == [("T", "long_p1")]
    write("B/p1.rcp", RCP)
    write("other.csv", CLEAN)
    with pytest.raises(InputError, match="line 2: both S and T have an instance p1, and they differ"):
        imported_runs(two_sets, "other.csv")
    write("other.csv", CLEAN.replace("p1", "B/p1"))
    assert [run.set for run in imported_runs(two_sets, "other.csv") if run.instance == "p1"] == ["T"]


def test_the_manual_lists_every_title_and_status():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("imported.md", "instances.md"))
    words = [*NAME_TITLES, *SET_TITLES, *LOWER_TITLES, *UPPER_TITLES, *CLOCKS, *chain(*WORDS.values())]
    assert [word for word in words if f"`{word}`" not in manual] == []


def test_rows_reach_the_tables_and_the_figure_and_outlive_their_file():
    a, b, c = (solve(instance).makespan for instance in INSTANCES.values())
    repeats = "".join(f"p1,{a},{a},{seconds},{seconds}\n" for seconds in (1, 2, 4))
    write("other.csv", f"instance,lb,ub,seconds,seed\n{repeats}p2,{b},{b},3,1\np3,{c},{c},6,1\n")
    cli("run", "c.yaml")
    Path("other.csv").unlink()
    lines = cells()
    assert ["set", "instances", "tt", "Other (imported)"] in lines and ["S", "3", "3", "2"] in lines  # 6 s is too late
    assert next(line for line in lines if line[0] == "mean ms")[-1] == "2500"
    assert next(line for line in cells("--baseline", "Other") if line[0] == "S: time ratio")[-1] == "1"
    cactus = next(Report([Path("results/c")]).charts())
    seconds, proved = cactus.figure.axes[0].lines[1].get_data()
    assert proved.tolist() == [int(time >= 2) + int(time >= 3) for time in seconds] and "elsewhere" in cactus.conditions

    write("other.csv", f"instance,status,makespan,seconds\np1,optimal,{a + 1},1\np2,optimal,{b - 1},1\n")
    result = cli("run", "c.yaml", status=1)
    assert "3 done, 0 to go" in result.stderr and "no row for 1 of 3 in S, such as p3" in result.stderr
    errors = [line for line in result.stdout.splitlines() if line.startswith("ERROR")]
    assert len(errors) == 2 and f"p1 / Other (imported): false claim of the lower bound {a + 1}" in errors[0]
    assert f"its makespan is {b - 1}" in errors[1] and ["S", "2 of 3", "2", "0"] in cells(status=1)


def test_the_tables_that_lack_an_imported_solver_say_so():
    made = [row(solver, "a", 1, status="feasible") for solver in ("tt", "tt+ttef")]
    path = folder(made, tables=["proved", "nodes"], imported={"Other": Imported(file="other.csv")})
    result = cli("report", path, "--baseline", "Other", "--format", "markdown")
    assert "keep their own baseline: nodes." in result.stderr
    assert "is left out, as its schedules are unchecked" in result.stdout.partition("stopped runs")[2]
