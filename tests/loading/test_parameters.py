import pytest

from er_cli import InputError, check, propagate
from er_cli.loading.parameters import spell, split_parameters, typed_values
from er_cli.loading.spec import family, is_checker, parse_solver
from tests.conftest import write

RULE = """
    def push(est, lst, duration, demand, capacity, /, k=1, scratch=None, *, share=0.5, on=True, other=(7,)):
        if on:
            est[0] = k + int(share * 100) + other[0] + len(scratch)
        return True
"""
STATE = ([0], [1000], [1], [1], 1)


def test_a_spelling_reads_back_and_has_no_plus():
    values = {"a": -3, "b": 1e30, "c": False, "d": "static", "e": 0.25}
    assert spell("x", values) == "x(a=-3, b=1e30, c=no, d=static, e=0.25)"
    assert split_parameters(" x ( a = -3,b=1E+30, c=No, d=static, e=.25, ) ") == ("x", values)
    assert split_parameters("x") == split_parameters("x()") == ("x", {})


def test_values_take_the_order_and_the_types_of_the_defaults():
    found = typed_values("x", {"way": "Static", "share": 1}, {"share": 0.5, "on": True, "way": ("free", "static")})
    assert spell("x", found) == "x(share=1.0, way=static)"


def test_a_solver_has_one_spelling():
    write("m.py", RULE)
    solver = parse_solver("Derrien( explain = naive ) + m.py:push(share=1e+1,explain=naive,k=2)+tt")
    assert solver.name == "derrien(explain=naive)+m.py:push(k=2, share=10.0, explain=naive)+tt"
    assert [rule.label for rule in solver.rules] == solver.name.split("+")[::-1]
    assert is_checker(solver.rules[-1]) and solver.rules[-1].name == "derrien" and not solver.own_explanations
    assert family("tt+derrien(explain=naive)") != family("tt+derrien")
    assert parse_solver("derrien(explain=generic)+m.py:push(explain=generic)") == parse_solver("derrien+m.py:push")


@pytest.mark.parametrize("python", [False, True])
def test_a_parameter_reaches_the_rule(python):
    write("m.py", RULE)
    for brackets, est in {"": 90, "(k=5, on=yes, share=2)": 244, "(k=5, on=no, share=0.1)": 0}.items():
        assert propagate(f"m.py:push{brackets}", *STATE, python=python)[0].tolist() == [est]


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ("m.py:push(shar=3)", r"did you mean 'share'.*m.py:push\(k=1, share=0.5, on=yes"),
        ("m.py:push(k=0.5)", r"k must be a whole number, as in m.py:push\(k=1\), not '0.5'"),
        ("m.py:push(on=1)", "on must be yes or no"),
        ("m.py:push(other=1)", "unknown parameter 'other'"),
        (f"m.py:push(k={2**63})", "64 bits"),
        ("m.py:push(3)", "a name and a value"),
        ("m.py:push(k=1, k=2)", "given twice"),
        ("m.py:push(k=1)x", "goes on after"),
        ("tt+m.py:push(k=3", "YAML splits"),
        ("explain=why)", "YAML splits"),
        ("m.py:push(explain=yes)", "a function of the same file"),
        ("m.py:push(explain=why)", "unknown function 'why'; choose from push, naive, generic"),
        ("m.py:push(explain=push)+m.py:push", "twice"),
        ("energetic(explain=why)", "explain must be naive or generic"),
        ("tt(explain=naive)", "tt takes no parameters"),
        ("tt+lp(explain=naive)", "lp takes no parameters"),
    ],
)
def test_a_wrong_parameter_is_shown_the_right_form(solver, message):
    write("m.py", RULE)
    with pytest.raises(InputError, match=message):
        check(solver, *STATE, python=True)
