"""The findings and the table of pairs, on planted data."""

import re
from itertools import product

import numpy as np
import pytest
from scipy.stats import binomtest, wilcoxon

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.folders import infer_manifest
from er_cli.report.analysis.known import Known
from er_cli.report.tables.findings import findings
from er_cli.store.rows import shuffle_name
from tests.conftest import cli
from tests.report.made_up import cells, folder, run, table

SOLVERS = ["tt", "tt+ttef", "tt+overload", "tt+knapsack", "tt+energetic"]
CLAIMS_A_LEAD = re.compile("more than chance|does lead")


def found(rows, tables):
    manifest = infer_manifest(rows)
    manifest.experiments[0].tables = tables
    return findings(Experiment(manifest.experiments[0], rows, Known(rows, []), manifest))


def planted(seed, factors, instances=20):
    """Instances of very different sizes, on which each solver's nodes and time scatter around its factor."""
    draws = np.random.default_rng(seed)
    sizes = draws.lognormal(7, 1.5, instances)
    return [
        run(solver, f"i{number}", size * factor * draws.lognormal(0, 0.3) / 1e6, nodes=nodes)
        for solver, factor in zip(SOLVERS, factors, strict=False)
        for number, size in enumerate(sizes)
        for nodes in [1 + int(size * factor * draws.lognormal(0, 0.3))]
    ]


@pytest.mark.parametrize(
    ("solvers", "draws", "most"),
    [(2, 30, 4), *(pytest.param(count, 300, 22, marks=pytest.mark.sweep) for count in (2, 5))],
)
def test_equal_solvers_give_no_finding_in_about_95_of_100_draws(solvers, draws, most):
    reports = (" ".join(found(planted(seed, [1] * solvers), ["nodes"])) for seed in range(draws))
    assert sum(bool(CLAIMS_A_LEAD.search(text)) for text in reports) <= most


def test_a_real_gain_gives_a_finding():
    for seed in range(5):
        nodes, time = found(planted(seed, [1, 1, 0.55], instances=30), ["nodes"])
        assert nodes.startswith("In mean nodes, tt+overload leads") and "tt+overload leads" in time


def test_two_level_leaders_are_still_ahead_of_the_third():
    (nodes, _) = found(planted(1, [5, 1, 1]), ["nodes"])
    assert "no clear leader" in nodes and nodes.endswith("does lead tt.")


def test_a_lead_over_the_runner_up_says_whether_it_holds_against_the_rest():
    rows = [run(solver, f"i{n}", fails=40 + n + extra) for extra, solver in enumerate(SOLVERS[:2]) for n in range(20)]
    worse = [run("tt+overload", f"i{n}", fails=50 + n) for n in range(20)]
    unlucky = [run("tt+overload", f"i{n}", fails=40 + n if n else 900) for n in range(20)]
    assert found(rows + worse, ["conflicts"])[0].endswith("; it leads tt+overload too.")
    (sentence,) = found(rows + unlucky, ["conflicts"])
    assert "tt leads tt+ttef" in sentence and sentence.endswith("; it has no clear lead over tt+overload.")


def test_one_lucky_instance_is_no_finding():
    rows = [run(solver, f"i{number}", fails=40) for solver in SOLVERS[:2] for number in range(9)]
    rows += [run("tt", "lucky", fails=570), run("tt+ttef", "lucky", fails=60)]
    (sentence,) = found(rows, ["conflicts"])
    assert "42.0 against 93.0" in sentence and "1 win, 9 ties and 0 losses, too few instances" in sentence


def test_a_better_total_does_not_hide_that_the_other_wins_nearly_everywhere():
    rows = [
        run(solver, f"i{n}", fails=40 + n + extra) for solver, extra in (("tt", 0), ("tt+ttef", 9)) for n in range(20)
    ]
    rows += [run("tt", "lucky", fails=9000), run("tt+ttef", "lucky", fails=60)]
    assert "1 win, 0 ties and 20 losses favour tt by more than chance" in found(rows, ["conflicts"])[0]


@pytest.mark.parametrize("copy", ["seed", "repeat", "shuffle", "set"])
def test_more_runs_of_an_instance_are_not_more_instances(copy):
    rows = []
    for (solver, fails), name, number in product((("tt", 50), ("tt+ttef", 20)), "abc", range(1, 9)):
        instance = shuffle_name(name, number) if copy == "shuffle" else name
        others = {"shuffle": {}, "set": {"set": f"S{number}", "content": name}}.get(copy, {copy: number})
        rows.append(run(solver, instance, fails=fails, **others))
    assert "3 wins, 0 ties and 0 losses, too few" in found(rows, ["conflicts"])[0]


def test_the_pairs_have_scipys_p_values_with_holms_correction():
    rows = planted(3, [1, 0.8, 0.7])
    pairs = table(folder(rows, tables=["conflicts", "pairs"]), "pairs").sort_values("p")
    fails = {solver: np.array([row.fails for row in rows if row.solver == solver]) for solver in SOLVERS[:3]}
    for line in pairs.itertuples():
        gains = np.log(fails[line.against] / fails[line.solver])
        assert (line.wins, line.ties, line.losses) == (sum(gains > 0), sum(gains == 0), sum(gains < 0))
        assert line.p == pytest.approx(wilcoxon(gains).pvalue, rel=0.01)
    assert pairs["Holm p"].tolist() == pytest.approx(np.maximum.accumulate(pairs["p"] * [3, 2, 1]).tolist(), rel=0.02)


def test_optima_are_compared_by_the_sign_test():
    proves = {"tt": range(3), "tt+ttef": range(3, 14)}
    rows = [run(s, f"i{n}", status="optimal" if n in proves[s] else "feasible") for s in proves for n in range(20)]
    (line,) = table(folder(rows, tables=["pairs"]), "pairs").itertuples()
    assert (line.measure, line.wins, line.ties, line.losses) == ("optima proved", 11, 6, 3)
    assert line.p == pytest.approx(binomtest(11, 14).pvalue, rel=0.01)


def test_under_one_solver_the_searches_are_compared():
    searches = {"first-fail": 900, "mine.py:pick": 300}
    rows = [run("tt", f"i{n}", nodes=nodes + n, search=search) for search, nodes in searches.items() for n in range(9)]
    path = folder(rows, tables=["nodes"])
    assert "In mean nodes, mine.py:pick leads first-fail, 304 against 904" in cli("report", path).stdout
    assert ["S", "9", "0.336"] in cells(path) and ["S", "9", "2.97"] in cells(path, "--baseline", "mine.py:pick")


def test_with_several_of_each_both_the_solvers_and_the_searches_get_a_sentence():
    factors = product((("tt", 2), ("tt+ttef", 1)), (("static", 3), ("learning", 1)), range(1, 12))
    rows = [run(solver, f"i{n}", fails=a * b * n, search=search) for (solver, a), (search, b), n in factors]
    of_solvers, of_searches = found(rows, ["conflicts"])
    assert "tt+ttef leads tt" in of_solvers and "learning leads static" in of_searches and "11 wins" in of_searches
