import csv
import zipfile
from pathlib import Path

import pytest

from er_cli import InputError
from er_cli.experiment.plan import make_plan
from er_cli.instances import psplib
from er_cli.instances.bounds.table import parse_bounds
from tests.conftest import config, write
from tests.instances.planned import known_to, read_bounds
from tests.samples import RCP, SAVINGS

CLEAN = "instance,lb,ub\na_1,7,9\nb_2,12,\n"
NAMES = ["a_1", "b_2", "a", "b", "c", "c_3", "d", "10-a", "my file", "j601_1"]
OTHERS = [
    CLEAN.replace(",", ";"),
    CLEAN.replace(",", "\t"),
    'sep=;\nUB;note;Instance;LB\n;x;"B_2.sm";12\n;;;\n9,0; y ; a_1 ;7.0\n',
    "Name,Lower bound,Upper_Bound\nA_1.RCP,7,9\nb_2.dzn,12,n/a\n",
    "instance,,lb,,ub,optimal\na_1,,7,,9,0\nb_2,,12,,-,0\n",
    "parameter,instance,lb,ub\n1,a_1,7,9\n2,b_2,12,\n",
    'instance,note,"lower\nbound",ub\na_1,"two\n""lines""",7,9\nb_2,5",12,\n',
    "problem,optimum\na_1.sm,7..9\nb_2.sm,12..\n",
    "The lb and ub of each instance\n\n" + CLEAN + "\nAverage,9.5,9\nSource: a report, 1996\nNotes\n",
    "Title;A\nID;Ref1;LB value;UB value;OPT value\n1;a_1.sm;7;9;0\n2;b_2.sm;12;;0\n\nID;1\n# Date; 2017\nID;1\n",
]


@pytest.mark.parametrize("data", [*(save(CLEAN) for save in SAVINGS.values()), *(text.encode() for text in OTHERS)])
def test_bounds_however_they_were_saved(data):
    Path("b.csv").write_bytes(data)
    assert read_bounds(Path("b.csv"), NAMES) == {"a_1": (7, 9), "b_2": (12, None)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,lb\na,1\n", "line 1: no title stands for ub or optimum. The titles are 'instance', 'lb'"),
        ("instance,lb,opt\na,1,1\n", "line 1: no title stands for ub"),
        ("id,lb,ub\na,1,1\n", "line 1: no title stands for instance"),
        ("instance,lb,ub,LB\na,1,2,3\n", "line 1: 'lb' and 'LB' could each be lb"),
        ("Title\ninstance,ub,makespan\na,2,3\n", "line 2: 'ub' and 'makespan' could each be ub"),
        ("instance lb ub\na 2\n", "line 2: the row is cut short"),
        ('instance,note,ub\na,"two\nlines",1\nb,,x\n', "line 4, column ub"),
        (CLEAN + "c_3", "line 4: the row is cut short"),
        (CLEAN + "c,one,two\n", "line 4, column lb"),
        (CLEAN + "my file,5,-4\n", "line 4, column ub"),
        (CLEAN + "c\nd,1,2\n", "line 4: the row is cut short"),
        ("name,optimum\na,9..7\n", "line 2: lb 9 is above ub 7"),
        ("name,optimum\na,7...9\n", "line 2, column optimum"),
        ("j60\nPar Inst UB LB\n1 1 77\n", "line 3: the row is cut short"),
        ("j60\nPar Inst UB LB\n1 1 77 7x\n", "line 3, column lb"),
        ("Par Inst UB LB\n1 1 77 77\n", "line 1: .* which set"),
        (CLEAN + "c,5,4\n", "line 4: lb 5 is above ub 4"),
        (CLEAN + "A_1,10,11\n", "line 4: lb 10 is above ub 9, which line 2 gives for 'a_1'"),
        (CLEAN + "c,-1,4\n", "line 4, column lb"),
        (CLEAN + "c,1.000,2.000\n", "line 4, column lb"),
        (CLEAN + "c,1\n", "line 4: the row is cut short"),
        (CLEAN + "c,1,2,3\n", "line 4: 4 cells"),
    ],
)
def test_bad_bounds(text, message):
    with pytest.raises(InputError, match=f"b.csv, {message}"):
        read_bounds(write("b.csv", text), NAMES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("instance,optimum,ub\na,7,8\nb,,9\n", {"a": (7, 7), "b": (None, 9)}),
        ("instance,lb,optimum\na,6,7\nb,5,n/a\nc,4,..8\n", {"a": (7, 7), "b": (5, None), "c": (4, 8)}),
        ("instance,lb,ub,optimum\na,7,7,1\nb,,9,0\n", {"a": (7, 7), "b": (None, 9)}),
        ("instance,makespan,optimal\na,7,yes\nb,9,no\n", {"a": (None, 7), "b": (None, 9)}),
        ("parameter,instance,lb,ub\n1,10-a,7,9\n", {"10-a": (7, 9)}),
    ],
)
def test_each_column_is_read_for_what_it_holds(text, expected):
    assert read_bounds(write("b.csv", text), NAMES) == expected


def test_a_misspelt_lb_column_is_not_lost_in_silence(caplog):
    assert read_bounds(write("b.csv", "instance,lowr,ub\na,1,2\n"), NAMES) == {"a": (None, 2)}
    assert "only upper bounds" in caplog.text


LB = "KnownBounds of a set.\n\n=====\nPar  Inst    UB   LB\n=====\n  1   1     6     5    *  A & B\n=====\n"
HRS = "solutionlist\nPar\tInst\tMakespan\tDate\n1\t1\t5\t\tTue Jan 30 16:52:23 2001\n"
OPT = "Instance Set : j60\nParamter Instance Makespan CPU-Time[sec.]\n-----\n1  1  5  0.30\n"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("j60lb.sm", LB, (5, 6)),
        ("renamed.txt", LB, (5, 6)),
        ("j60_lb.sm", "Par Inst LB Author LB\n1 1 4 A & B\n", (4, None)),
        ("j60hrs.sm", HRS, (None, 5)),
        ("j60opt.sm", OPT, (5, 5)),
        ("my_optimiser.sm", OPT, (None, 5)),
        ("opt.sm", "data/j60hrs.sm\n" + HRS, (None, 5)),
        ("named.csv", "name,lower_bound,upper_bound\nj601_1.rcp,4,5\n", (4, 5)),
        ("optimum.csv", "problem,optimum\nj601_1.rcp,5\n", (5, 5)),
        ("optimum.csv", "problem,optimum\nj601_1.rcp,..5\n", (None, 5)),
        ("gaps.csv", "instance,,lb,ub\nj601_1,,n/a,5\n", (None, 5)),
        ("heuristic.csv", "instance,makespan,optimal\nj601_1,6,0\n", (None, 6)),
    ],
)
def test_each_published_form_reaches_a_run(name, text, expected):
    write("set/j601_1.rcp", RCP)
    write(f"set/{name}", text)
    (run,) = make_plan(config(f"{{files: set, bounds: set/{name}}}", "[tt]")).runs
    assert known_to(run) == expected


def bounds_of(names, table, file="b.csv", source="files: set"):
    for name in names.split():
        write(f"set/{name}.rcp", RCP)
    runs = make_plan(config(f"{{{source}, bounds: {write(file, table)}}}", "[tt]")).runs
    return [known_to(run) for run in runs]


NONE = (None, None)


@pytest.mark.parametrize(
    ("names", "rows", "expected"),
    [
        ("A/p1 A/p2 B/p1", "A/p1,7,7 A/p2,9,9 B/p1,8,9", [(7, 7), (9, 9), (8, 9)]),
        ("A/p1 A/p2", "B/p1,1,1 B/p2,2,2 .\\set\\a\\P1.RCP,7,7", [(7, 7), NONE]),
        ("A/p1 B/p1", "/home/x/A/p1.rcp,7,7 /home/x/B/p1.rcp,8,9", [(7, 7), (8, 9)]),
        ("x/data/p1 x/data/p2", "x/data/p1,7,7 y/data/p1,1,1 y/data/p2,2,2", [(7, 7), NONE]),
        ("a1 a2 a3", "a1.data,7,7 set/a2.mm,8,9 a3.5,1,1", [(7, 7), (8, 9), NONE]),
        ("a.b a c", "a.b,7,7 c.x,1,1 c.y,2,2", [(7, 7), NONE, NONE]),
        ("p long_p", "long_p.data,7,7", [(7, 7), NONE]),
        ("A/p1", "p1,1,1 A/p1,7,7", [(7, 7)]),
        ("a1 a2", "a1,7,8 a1,6,7 a2,,9 a2,8, a2,,", [(7, 7), (8, 9)]),
        ("a1", "z,1,2 z,3,4 y,0.5,x w a1,7,7 v,9,1", [(7, 7)]),
        ("j301_1 j1201_2", "j30_1_1,7,7 X1_2.RCP,8,9", [(7, 7), (8, 9)]),
    ],
)
def test_each_instance_gets_its_own_rows(names, rows, expected):
    assert bounds_of(names, "\n".join(["instance,lb,ub", *rows.split()])) == expected


@pytest.mark.parametrize(
    ("name", "file", "table", "reason"),
    [
        ("A/p1", "b.csv", "instance,ub\n/x/B/p1,1\n", "'/x/B/p1' on line 2 is not taken for .*/set/A/p1, as their"),
        ("p1", "b.csv", "instance,ub\n", "it has no rows"),
        ("j601_1", "j90lb.sm", LB, "line 6 names 'j901_1', where the first instance is j601_1"),
        ("X1_1", "j30hrs.sm", HRS, "line 3 names 'j301_1'"),
    ],
)
def test_a_table_that_fits_no_instance_is_refused(name, file, table, reason):
    with pytest.raises(InputError, match=f"no row is for an instance of the experiment: {reason}"):
        bounds_of(name, table, file)


def test_the_user_may_state_the_columns():
    write("p.rcp", RCP)
    write("b.csv", ",low,ub,makespan\np,7,8,9\n")
    source = "{files: p.rcp, bounds: {file: b.csv, columns: {instance: '', lb: Low, UB: makespan}}}"
    assert known_to(make_plan(config(source, "[tt]")).runs[0]) == (7, 9)
    with pytest.raises(InputError, match="line 1: no title is 'Lwo'"):
        make_plan(config(source.replace("Low", "Lwo"), "[tt]"))


def test_a_sample_keeps_the_bounds_of_its_paths():
    table = "instance,lb,ub\nA/p2,7,7\nB/p2,1,1\n"
    assert bounds_of("A/p2 B/p1", table, source="files: set, only: p2") == [(7, 7)]


def test_a_column_of_sets_tells_repeated_names_apart():
    table = "set,instance,ub\npack,p1,5\npack_d,p1,500\nanother,p2,9\n"
    assert bounds_of("pack_d/p1 pack_d/p2", table) == [(None, 500), (None, 9)]


def test_a_row_that_one_set_lacks_is_not_taken_from_its_namesake():
    table = "set,instance,ub\npack,p1,5\npack,p2,6\npack_d,p1,500\n"
    assert bounds_of("pack_d/p1 pack_d/p2", table) == [(None, 500), NONE]


@pytest.mark.parametrize(
    ("name", "file", "ub"),
    [("j30_1_1", "j30hrs.sm.txt", 5), ("X1_1", "j120hrs.sm", 5), ("X1_1", "t.txt", 5)],
)
def test_psplibs_tables_fit_the_names_of_its_copies(name, file, ub):
    assert bounds_of(name, HRS, file) == [(None, ub)]


@pytest.mark.parametrize(
    "table",
    [
        "Model name;Random seed;Status;Objective;Lower bound;Time\na1;0;Optimum;7;7;0.1\na2;0;Solution;10;8;60\n",
        "file,ObjVal,ObjBound\na1.rcp,7.000000,7.0\na2.rcp,inf,8\na2.rcp,10,-inf\n",
    ],
)
def test_a_solvers_log(table):
    assert bounds_of("a1 a2", table) == [(7, 7), (8, 10)]


@pytest.mark.parametrize(("rows", "line"), [("a1,7,7\na2,7,x", 3), ("a2\na1,7,7", 2), ("a1,7,7\na1,8,9", 3)])
def test_a_fault_in_a_row_of_the_set_is_refused(rows, line):
    with pytest.raises(InputError, match=f"b.csv, line {line}"):
        bounds_of("a1 a2", f"instance,lb,ub\n{rows}\n")


def test_a_workbook_is_refused():
    with zipfile.ZipFile("b.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
    with pytest.raises(InputError, match=r"b\.xlsx: not a file of text.* CSV"):
        read_bounds(Path("b.xlsx"), NAMES)


@pytest.mark.parametrize("saving", SAVINGS)
def test_psplibs_table_however_it_was_saved(saving):
    Path("j60lb.sm").write_bytes(SAVINGS[saving](LB))
    assert read_bounds(Path("j60lb.sm"), NAMES) == {"j601_1": (5, 6)}


@pytest.mark.parametrize(
    ("name", "rows", "known", "key", "bounds"),
    [
        ("j60lb.sm", 410, "j60", "j6041_10", (111, 111)),
        ("optimum.csv", 480, "j60", "j6048_10", (None, 70)),
        ("J60_1.csv", 480, "j60", "j609_1", (84, 87)),
        ("../psplib/j30opt.sm", 480, "j30", "j301_1", (43, 43)),
        ("bound_pack.csv", 55, "pack", "pack001", (9, 23)),
    ],
)
def test_real_tables_agree_with_the_best_known(shared, name, rows, known, key, bounds):
    table = read_bounds(
        shared / "data/bounds_as_published" / name, [Path(file).stem for file in psplib.file_names(known)]
    )
    assert (len(table), table[key]) == (rows, bounds)
    best_known = shared / "data" / ("psplib/bounds.csv" if known == "j30" else f"best_known/{known}.csv")
    best = {row["instance"]: row for row in csv.DictReader(best_known.read_text().splitlines())}
    assert all((lb or 0) <= int(best[key]["ub"]) and ub >= int(best[key]["lb"]) for key, (lb, ub) in table.items())


@pytest.mark.parametrize(
    ("paths", "rows", "expected"),
    [
        (["mine/p"], ["rcpsp_mine_p"], {"p": 0}),
        (["s/p"], ["long_p"], {}),
        (["s/j1201_1", "s/j1201_10"], ["rcpsp_j120_j1201_10", "rcpsp-X1_1.sm"], {"j1201_1": 1, "j1201_10": 0}),
        (["pack/p1"], ["rcpsp_pack_d_p1", "rcpsp_pack_p1"], {"p1": 1}),
        (["s/p"], ["old_p", "p"], {"p": 1}),
        (["s/p"], ["a_p", "b_p"], {}),
        (["s/p", "s/a_p"], ["x_a_p"], {}),
        (["s/p", "s/a_p"], ["a_p"], {"a_p": 0}),
        (["s/p", "s/1"], ["top", "j301_1"], {}),
    ],
)
def test_a_name_may_follow_a_prefix_where_nothing_else_fits(paths, rows, expected):
    text = "Model name;Objective;Lower bound\n" + "".join(f"{row};9;{lb}\n" for lb, row in enumerate(rows))
    found = parse_bounds(text, "b.csv", {Path(path).name: path for path in paths})
    assert found == {name: (lb, 9) for name, lb in expected.items()}
