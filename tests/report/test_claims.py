"""The paper's claims under its tables, and the notes that say how a table's runs were made."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from er_cli.report.build import Report
from er_cli.solver.digest import code_digest
from tests.conftest import cli
from tests.report.made_up import cells, folder, row, run, table


def checkers(gain, instances=12, noise=0.01, cubic=3):
    draws = np.random.default_rng(0)
    factors = {"derrien": 1 - gain, "baptiste": 1, "cubic": cubic}
    return [row(s, f"i{n}", factors[s] * draws.lognormal(0, noise)) for s in factors for n in range(instances)]


def optima(counts):
    stop = {"status": "feasible", "stopped_by": "nodes", "nodes": 68260, "node_limit": 68260}
    ends = {True: {"node_limit": 68260}, False: stop}
    return [row(s, f"i{n}", 1, experiment="table3", **ends[n < counts[s]]) for s in counts for n in range(20)]


def claims(rows):
    return re.findall("^(?:Claim|Work): (.*)", cli("report", folder(rows, paper_set="Random20")).stdout, re.M)


@pytest.mark.parametrize(
    ("rows", "order", "gain"),
    [
        (checkers(0.25), "Holds on S.", r"Holds on S \(2.%, interval 2. to 2.%\)"),
        (checkers(0.1), "Holds on S.", r"Fails on S \(1?.%, interval"),
        (checkers(0.25, cubic=0.9), "Fails on S.", "Holds"),
        (checkers(0.1, noise=0.6), "Unclear on S.", "Unclear"),
        (checkers(-0.06, instances=4), "Unclear on S.", r"Unclear on S \(-.%, but on only 4 instances\)"),
    ],
)
def test_the_verdicts_under_table_2(rows, order, gain):
    _, on_nodes, on_order, on_gain = claims(rows)
    assert "Holds: identical" in on_nodes and on_order.endswith(order) and re.search(gain, on_gain)


@pytest.mark.parametrize(
    ("checker", "others", "verdict"), [(15, 1, "Holds: 15 against 1 and 1"), (3, 1, "Unclear"), (1, 15, "Fails")]
)
def test_the_work_and_the_verdict_under_table_3(checker, others, verdict):
    work, lead = claims(optima({"tt": others, "tt+ttef-adjust": others, "tt+ttef": 19, "tt+derrien": checker}))
    assert "6.8 million nodes" in work and "68,260, or 1% of that" in work and verdict in lead
    assert ["paper", "100", "6", "7", "", "72"] in cells()


def test_run_ends_on_the_papers_two_tables_and_the_folder_gets_them_all():
    report = Report([folder(checkers(0.25) + optima({"tt": 5, "tt+derrien": 15}), paper_set="Random20")], brief=True)
    output = report.render("table")
    assert re.findall("^Table .: (.*), first-fail", output, re.M) == ["µs per node", "optima proved"]
    assert output.splitlines()[-1].startswith("Claim: tt+derrien proves more")
    names = ["table2-per-node", "table2-per-node-ratios", "table3-proved", "table3-time-to-prove", "table3-stopped"]
    assert list(report.tables_as_csv()) == [f"{name}.csv" for name in names]


def test_no_note_is_said_twice_but_each_latex_caption_stands_alone():
    path = folder(checkers(0.25), tables=["per-node", "proved", "nodes", "conflicts"], labels={"cubic": "C"})
    notes = Counter(line[0] for line in cells(path) if len(line) == 1 and line[0])
    assert max(notes.values()) == 1
    captions = re.findall(r"\\caption\{(.*)\}\\label", cli("report", path, "--format", "latex").stdout)
    assert len(captions) == 7 and all("The search is first-fail. Limits on each run" in text for text in captions)


def test_tables_of_experiments_with_awkward_names_get_safe_and_different_files():
    names = ["../a b", "a/b", "A/B", "é" * 300]
    files = Report([folder([run("tt", "a", experiment=name) for name in names], tables=["per-node"])]).tables_as_csv()
    assert len(set(map(str.casefold, files))) == 4
    assert all(re.fullmatch(r"\w[\w-]*\.csv", name) and len(name.encode()) < 255 for name in files)


def test_an_instance_of_mixed_code_is_left_out_and_the_table_says_so():
    rows = [run(s, name, code=code_digest(s, "first-fail")) for s in ("tt", "tt+ttef") for name in "ab"]
    rows[0] = replace(rows[0], seconds=50, code="c0123456789ab", environment="e2")
    path = folder(rows, tables=["per-node"])
    assert table(path, "per-node").values.tolist() == [["S", "1 of 2", 1000, 1000]]
    assert re.search("left out because different versions of the code.*1 of 2 in S", cli("report", path).stdout)


def test_times_from_two_machines_are_not_divided_but_nodes_are():
    rows = [run(s, name, code=code_digest(s, "first-fail")) for s in ("tt", "tt+ttef") for name in "ab"]
    path = folder([replace(rows[0], seconds=5, environment="e2"), *rows[1:]], tables=["nodes"])
    assert table(path, "time")[["instances", "ratio"]].values.tolist() == [[1, 1]]
    assert table(path, "nodes")["instances"].tolist() == [2]


@pytest.mark.parametrize(
    ("solver", "others", "said"),
    [
        ("tt+mine.py:push", {}, ["were checked"]),
        ("tt+mine.py:push(checked=no)", {}, ["were not checked"]),
        ("tt+mine.py:push", {"setup_seconds": None}, ["were not checked"]),
        ("tt", {"search": "mine.py:pick"}, ["were checked"]),
        ("mine.py:solve", {"search": ""}, []),
    ],
)
def test_a_table_of_times_says_whether_indices_were_checked(solver, others, said):
    output = cli("report", folder([run(solver, "a", **others)], tables=["per-node"])).stdout
    assert re.findall("Indices (were.*checked) in", output) == said
