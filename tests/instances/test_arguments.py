"""What the Python interface takes for a sequence."""

import re

import numpy as np
import pandas as pd
import pytest

from er_cli import InputError, Instance, check, propagate, solve
from er_cli.instances.schedule import checked_start

GIVEN = {
    "durations": [3, 2, 4],
    "demands": [[2, 1], [3, 0], [1, 2]],
    "capacities": [4, 2],
    "successors": [[1, 2], [], []],
}
STATE = {"est": [0, 1], "lst": [0, 9], "duration": [3, 4], "demand": [2, 3]}
MISREAD = {
    "dict": lambda values: dict(enumerate(values)),
    "set": lambda values: set(range(len(values))),
    "str": lambda values: "1" * len(values),
    "bytes": lambda values: b"1" * len(values),
    "Series": lambda values: pd.Series(values)[::-1],
    "DataFrame": lambda values: pd.DataFrame(np.eye(len(values), dtype=int)),
}


def nothing(est, lst, duration, demand, capacity):
    return True


@pytest.mark.parametrize("kind", MISREAD)
def test_what_would_be_misread_is_refused_by_name(kind):
    def refused(name):
        return pytest.raises(InputError, match=f"^{re.escape(name)} .* not a {kind}")

    wrong = MISREAD[kind]
    for name, values in GIVEN.items():
        with refused(name):
            Instance(**GIVEN | {name: wrong(values)})
    with refused("demands[1]"):
        Instance(**GIVEN | {"demands": [[2, 1], wrong([3, 0]), [1, 2]]})
    with refused("start_from"):
        solve(Instance(**GIVEN), start_from=wrong([0, 3, 5]))
    for name, values in STATE.items():
        for function in (check, propagate):
            with refused(name):
                function("tt", **STATE | {name: wrong(values)}, capacity=3)


@pytest.mark.parametrize("kind", [tuple, np.array, pd.Series, lambda values: dict(enumerate(values)).values()])
def test_sequences_are_read_in_their_order(kind):
    given = {name: kind(GIVEN[name]) for name in ("durations", "capacities")}
    assert Instance(**GIVEN | given | {"demands": list(map(kind, GIVEN["demands"]))}) == Instance(**GIVEN)
    assert checked_start(Instance(**GIVEN), kind([0, 3, 5])) == [0, 3, 5]
    bounds = propagate(nothing, range(2), iter([0, 9]), kind([3, 4]), kind([2, 3]), 3)
    assert [list(side) for side in bounds] == [[0, 1], [0, 9]]


@pytest.mark.parametrize("jobs", [{2, 1}, range(1, 3), iter([2, 1]), pd.Series([1, 2], [8, 5]), {1: {}, 2: {}}])
def test_the_successors_of_a_job_need_no_order(jobs):
    assert Instance(**GIVEN | {"successors": [jobs, {}, set()]}) == Instance(**GIVEN)


def test_successors_with_lags_or_flags_are_refused():
    with pytest.raises(InputError, match=r"^successors\[0\] .* not a dict"):
        Instance(**GIVEN | {"successors": [{1: False, 2: True}, [], []]})
