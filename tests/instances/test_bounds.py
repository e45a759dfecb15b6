from pathlib import Path

import pytest

from er_cli import InputError
from er_cli.instances.bounds import read_bounds
from tests.conftest import write
from tests.samples import SAVINGS

CLEAN = "instance,lb,ub\na_1,7,9\nb_2,12,\n"
OTHERS = [
    CLEAN.replace(",", ";"),
    CLEAN.replace(",", "\t"),
    'sep=;\nUB;note;Instance;LB\n;x;"B_2.sm";12\n;;;\n9,0; y ; a_1 ;7.0\n',
]


@pytest.mark.parametrize("data", [*(save(CLEAN) for save in SAVINGS.values()), *(text.encode() for text in OTHERS)])
def test_bounds_however_they_were_saved(data):
    Path("b.csv").write_bytes(data)
    assert read_bounds(Path("b.csv")) == {"a_1": (7, 9), "b_2": (12, None)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,lb\na,1\n", "line 1: .* ub"),
        (CLEAN + "c,5,4\n", "line 4: lb 5 is above ub 4"),
        (CLEAN + "A_1,7,9\n", "line 4: 'A_1' is repeated"),
        (CLEAN + "c,-1,4\n", "line 4, column lb"),
        (CLEAN + "c,1.000,2.000\n", "line 4, column lb"),
        (CLEAN + "c,1\n", "line 4: expected"),
        (CLEAN + "c,1,2,3\n", "line 4: 4 cells"),
    ],
)
def test_bad_bounds(text, message):
    with pytest.raises(InputError, match=f"b.csv, {message}"):
        read_bounds(write("b.csv", text))
