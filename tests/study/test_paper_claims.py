"""The paper's text, transcribed here in plain Python: its misprints, and its counts of intervals."""

import csv
import itertools
import random

import pytest

import er_cli
from er_cli.study.intervals import count_state
from tests import oracle
from tests.conftest import cli

MISSED_BY_E = ([0, 0], [2, 1], [2, 4], [3, 2], 3)
MISSED_BY_H = ([0, 0], [0, 3], [4, 3], [2, 3], 3)


def table_1(est, lst, duration, printed=""):
    """(condition, t1, t2), with the rows named in `printed` as the paper has them."""
    bounds = [(s, t, s + p, t + p) for s, t, p in zip(est, lst, duration, strict=True)]
    for (si, Si, ei, Ei), (sj, Sj, ej, Ej) in itertools.product(bounds, repeat=2):
        yield si <= sj and Ej >= Ei, si, Ej
        yield sj <= si <= min(ej, Sj) and sj + Ej - si >= Ei, si, sj + Ej - si
        yield sj <= si <= ej and ej >= Ei, si, ej
        yield Si <= sj <= Ej <= ei, Si, Ej
        yield sj <= Si <= min(ej, Sj) and 2 * Si <= sj + Ej <= Si + ei, Si, sj + Ej - (si if "E" in printed else Si)
        yield Sj <= Si <= ej <= ei, Si, ej
        yield max(Si, ei) <= Ej <= Ei and si + Ei <= Sj + ej, si + Ei - Ej, Ej
        sums = si + Ei <= sj + Ej if "H" in printed else si + Ei >= sj + Ej
        yield max(Si, ei) <= ej <= Ei and sums and si + Ei <= 2 * ej, si + Ei - ej, ej


def overloaded_intervals(state):
    t1, t2, least = oracle.energy_table(*state[:4])
    over = least.sum(axis=0) > state[4] * (t2 - t1)
    return set(zip(t1[over].tolist(), t2[over].tolist(), strict=True))


def seen_by_table(state, printed):
    return overloaded_intervals(state) & {(t1, t2) for holds, t1, t2 in table_1(*state[:3], printed) if holds}


@pytest.mark.parametrize(("row", "state"), [("E", MISSED_BY_E), ("H", MISSED_BY_H)])
def test_each_misprint_in_table_1_misses_an_overload(row, state):
    assert overloaded_intervals(state)
    assert not seen_by_table(state, row) and not seen_by_table(state, "EH")
    assert seen_by_table(state, "") and not er_cli.check("table1", *state)


def test_algorithm_1_misses_an_overload_without_its_mirror():
    """One pass sees, at best, every interval that starts at an est or an lst."""
    est, lst, *_ = MISSED_BY_H
    starts = {t1 for t1, _ in overloaded_intervals(MISSED_BY_H)}
    assert starts and not starts & {*est, *lst}
    assert not er_cli.check("derrien", *MISSED_BY_H)


def test_table_1s_intervals_are_too_few_for_the_adjustment_rule():
    def allowed_by_table(state, a, start):
        est, lst, duration, demand, capacity = state
        t1, t2, least = oracle.energy_table(est, lst, duration, demand)
        least[a] = demand[a] * oracle.inside(start, duration[a], t1, t2)
        over = least.sum(axis=0) > capacity * (t2 - t1)
        listed = {(begin, end) for holds, begin, end in table_1(est, lst, duration) if holds}
        return not listed & set(zip(t1[over].tolist(), t2[over].tolist(), strict=True))

    state = ([4, 5], [6, 13], [4, 3], [4, 4], 6)
    assert oracle.shave(state, oracle.energy_allows)[0] == [4, 8]
    assert oracle.shave(state, allowed_by_table)[0][1] < 8


def test_interval_counts_match_sets_built_from_the_text():
    rng = random.Random(9)
    for _ in range(100):
        est, lst, duration, _ = oracle.random_activities(rng)
        ect, lct = ([t + p for t, p in zip(times, duration, strict=True)] for times in (est, lst))
        o1, o2, sums = {*est, *lst, *ect}, {*lct, *lst, *ect}, {a + b for a, b in zip(est, lct, strict=True)}
        baptiste = {
            *itertools.product(o1, o2),
            *((t, s - t) for t in o1 for s in sums),
            *((s - t, t) for t in o2 for s in sums),
        }
        table = list(table_1(est, lst, duration))
        sets = (baptiste, {row[1:] for row in table}, {row[1:] for row in table if row[0]})
        assert count_state(est, lst, duration) == (1, *(sum(t1 < t2 for t1, t2 in found) for found in sets))


def test_the_intervals_command():
    cli("generate", "random", "--activities", 12, "--count", 3)
    output = cli("intervals", "data/random12", "--samples", 4, "--format", "csv").stdout
    (row,) = csv.DictReader(output.splitlines())
    baptiste, eight, table, ratio = (
        float(row[c]) for c in ("Baptiste", "eight forms", "Table 1", "Baptiste / Table 1")
    )
    assert (row["set"], row["instances"], row["states"]) == ("random12", "3", "12") and baptiste > eight > table
    assert ratio == pytest.approx(baptiste / table, rel=0.02)
