import pytest

from er_cli import InputError, Instance, read_instance
from tests.conftest import write
from tests.samples import DZN, INSTANCE

RR = "[| 0, 2, 3, 2, 1, 0\n      | 0, 1, 0, 11, 2, 0 |]"
FLAT = "[0, 2, 3, 2, 1, 0, 0, 1, 0, 11, 2, 0]"


def read(text):
    return read_instance(write("x.dzn", text), ignore_extra=True)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[ 4, 12 ]", "array1d(1..2, [4, 12,])"),
        ("[ 4, 12 ]", "array1d(Res, [4, 12])"),
        ("[ 4, 12 ]", "{12, 4}"),
        (RR, f"array2d(1..2, 1..6, {FLAT})"),
        (RR, f"array2d(1..n_res, 1..n_tasks, {RR})"),
        ("{ 2, 3, 4 }", "2..4"),
        ("{ 2, 3, 4 }", "{4,} union (2..3) union {} union 3 .. 3"),
        ("{ }", "1..0"),
        ("{ 5 },", "{ 5 }"),
        ("0, 3, 2", "0/* ; */,% d = [1];\n3 /***/ , +2"),
        ("d =", "d /* = */ =\n"),
        ("{ } ];", "{ }, ]"),
        ("% a sample", 'note = "n_res = 9; 100% \\" sure"; /* capa = 1; */'),
        ("d =", "D = 0.5; r = [(a: 1, b: <>)]; 'odd name' = [i / 2 | i in 1..3]; d ="),
    ],
)
def test_the_same_data_in_other_words(old, new):
    assert old in DZN
    assert read(DZN.replace(old, new)) == INSTANCE


def test_ranges_as_arrays_and_a_name_for_another_model():
    text = 'n_res = 1; rc = [2]; n_tasks = 3; d = 1..3; rr = [| 2,1,1 |];\nsuc = [2..3, {}, 1..0];\nsource = "a note"'
    assert read(text) == Instance((1, 2, 3), ((2,), (1,), (1,)), (2,), ((1, 2), (), ()))


def test_the_one_resource_schema():
    expected = Instance((2, 3, 1), ((2,), (1,), (1,)), (2,), ((), (), ()))
    assert read("n_tasks = 3; capa = 2; d = [2,3,1]; r = [2,1,1];") == expected
    assert read("r = array1d(1..3, [2,1,1]); d = [2,3,1,]; n_tasks = 3; capa = 2") == expected


def test_index_sets_number_the_jobs():
    text = "n_res=1; rc=[2]; n_tasks=2; d=array1d(0..1,[2,3]); rr=array2d(1..1,0..1,[2,1]); suc=array1d(0..1,[{},{0}])"
    instance = read(text)
    assert (instance.successors, instance.numbers) == (((), (0,)), (0, 1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0, 3, 2", "0, 3/**/0, 2", "line 5: unexpected '0, 2.*','"),
        ("0, 3, 2", "0,\n\n 9999999999,\n 2", "line 7: .* past the limit"),
        ("0, 3, 2", "0, 3.5, 2", "line 5: expected a whole number"),
        ("0, 3, 2", "0, {3}, 2", "line 5: d holds a set"),
        ("0, 3, 2", "0,, 3, 2", "line 5: unexpected ','?"),
        ("n_tasks = 6;", "n_tasks = 6", "line 5: .*';' missing"),
        ("n_tasks = 6;", "n_tasks = [6];", "line 4: expected a whole number"),
        ("{ } ];", "{ }", "line 13: .*truncated"),
        ("{ 5 }", "5", "line 9: job 2: expected a set"),
        ("{ 5 }", "1..1000000000", "line 8: suc is past the limit"),
        ("[ 4, 12 ]", "1..1000000000", "line 3: .*too long"),
        ("[ 4, 12 ]", "array1d(1..3, [4, 12])", "line 3: rc has the index set 1..3, but n_res is 2"),
        ("[ 4, 12 ]", "array1d(1..2, 1..1, [4, 12])", "line 3: array1d takes 1 index"),
        (RR, FLAT, "line 6: rr has 1 dimension"),
        (RR, f"array2d(1..6, 1..2, {FLAT})", "line 6: rr has the index set 1..6, but n_res is 2"),
        (RR, f"array2d(1..2, 0..5, {FLAT})", "line 6: rr and d number the jobs differently"),
        ("1, 0\n      | 0,", "1, 0, 0\n      |", "line 6: row 1 of rr has 7 numbers"),
        ("| 0, 1,", "|| 0, 1,", "line 6: rr has 3 rows"),
        ("suc =", "dcons =", "line 8: an RCPSP/max instance"),
    ],
)
def test_invalid_data_is_refused_with_its_line(old, new, message):
    assert old in DZN
    with pytest.raises(InputError, match=f"^x.dzn, {message}"):
        read(DZN.replace(old, new))


def test_the_public_one_resource_files_have_their_energy_bounds(shared):
    instances = map(read_instance, sorted(shared.glob("data/one_resource/*")))
    bounds = [-(-sum(p * h for p, (h,) in zip(i.durations, i.demands, strict=True)) // 100) for i in instances]
    assert bounds == [223040, 787791, 1577394, 3306113, 6625646]
