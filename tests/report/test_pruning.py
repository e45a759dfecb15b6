"""The tables of nodes, total time and root bounds, with labels and shuffles."""

import io
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from er_cli.report.build import Report
from er_cli.store.rows import shuffle_name
from tests.conftest import cli, refusal
from tests.report.made_up import PAIR, cells, folder, row

EF = "tt+mine.py:edge_find"
STOPPED = {"status": "feasible", "stopped_by": "nodes"}


def run(solver, instance, seconds, nodes, **others):
    return row(solver, instance, seconds, nodes, **{"experiment": "e", "replay": "tt", "root_bound": 5} | others)


REPLAY = [
    *(run("tt", "a", 1, 100), run(EF, "a", 3, 100)),
    *(run("tt", "b", 3, 5000, **STOPPED), run(EF, "b", 2, 1430, **STOPPED)),
]


def table(path, subject, status=0):
    """A table of the CSV, by solver, and its notes."""
    loaded = pd.read_csv(io.StringIO(cli("report", path, "--format", "csv", status=status).stdout), dtype=str)
    found = loaded[loaded["table"].fillna("").str.contains(subject)]
    return found.set_index("solver"), found["notes"].iloc[0]


def test_a_replay_compares_every_instance_solved_or_not():
    lines = cells(folder(REPLAY, labels={EF: "EF"}))
    nodes = lines.index(["S", "2", "0.300"])  # 1530 / 5100
    assert lines[nodes + 1 : nodes + 3] == [["95% interval", "", "0.286–1.00"], ["fewer on", "", "1"]]
    assert lines[lines.index(["S", "2", "1.25"]) + 1] == ["95% interval", "", "0.667–3.00"]  # b alone, and a alone
    assert ["Mean nodes of tt: 2550 on S."] in lines and not any("left out" in line[0] for line in lines)


def test_each_instance_left_out_is_counted_once_with_its_reason():
    cut = [run("tt", "c", 1, 900, **STOPPED), run(EF, "c", 9, 7, status="feasible", stopped_by="time")]
    failed = [run("tt", "d", 1, 900), run(EF, "d", 1, 9, status="error", makespan=None, message="unsound")]
    found, notes = table(folder([*REPLAY, *cut, *failed, run("tt", "e", 1, 9)]), "ratios of nodes", status=1)
    assert found.loc[EF, ["instances", "ratio"]].tolist() == ["2", "0.300"]
    reasons = re.findall(r"left out because (.*?): 1 of 5 in S\.", notes)
    assert reasons == ["a run ended in an error", "a run is missing", "the time limit cut a replay short"]


def test_without_a_replay_only_finished_searches_are_compared():
    free = [replace(r, replay="") for r in REPLAY]
    found, notes = table(folder(free, tables=["nodes"]), "ratios of total time")
    assert found.loc[EF, ["instances", "ratio"]].tolist() == ["1", "3.00"]
    notes = table("results/c", "ratios of nodes")[1]
    assert "because a limit stopped a solver: 1 of 2 in S." in notes and "With 'replay'" in notes
    assert "replay" not in table(folder([replace(r, search="learning") for r in free], tables=["nodes"]), "nodes")[1]
    assert ["S", "0", "–"] in cells(folder(free[2:], tables=["nodes"]))


def test_the_baseline_need_not_come_first():
    assert ["S", "2", "0.300"] in cells(folder(REPLAY[::-1]))


def test_another_baseline():
    path = folder(REPLAY, labels={EF: "EF"})
    lines = cells(path, "--baseline", "ef")
    assert ["S", "2", "3.33"] in lines and ["S", "2", "0.800"] in lines and ["Mean nodes of EF: 765 on S."] in lines
    pair = cells(folder(PAIR, "pair", tables=["per-node", "proved"]), "--baseline", "baptiste")
    assert ["set", "instances", "derrien / baptiste"] in pair and ["S: time ratio", "2", "0.750", "1"] in pair
    assert "choose from tt, EF" in refusal("report", path, "--baseline", "nothing")
    assert "one folder" in refusal("report", path, path, "--baseline", "EF")


def test_it_warns_when_the_replayed_solver_is_not_the_baseline():
    others = [replace(r, solver="tt+ttef") if r.solver == "tt" else r for r in REPLAY]
    assert "so the tables compare with tt+ttef" in cli("report", folder(others)).stdout
    assert "Warning: e replays" not in cli("report", folder(REPLAY, "listed")).stdout


def test_a_solver_with_only_errors_is_said_to_be_left_out():
    made = [replace(r, status="error", makespan=None, message="unsound") if r.solver == EF else r for r in REPLAY]
    assert "EF is left out of S, where it has no result." in table(folder(made, labels={EF: "EF"}), "root", 1)[1]


def test_a_replay_claims_no_optima_of_its_own():
    path = folder(REPLAY, tables=["proved"])
    for output in (cli("report", path).stdout, cli("report", path, path).stdout):
        assert not re.search("optima proved|time to prove|stopped runs", output)
    assert not {"e-cactus", "e-profile"} & {chart.name for chart in Report([path]).charts()}
    assert "'replay' differs" in cli("report", path, folder([replace(r, replay="") for r in REPLAY], "free")).stdout


def test_runs_csv_alone_gives_the_same_figures():
    path = folder(REPLAY)
    (path / "manifest.json").unlink()
    assert ["S", "2", "0.300"] in cells(path)


def test_root_bounds_stand_against_the_baselines_and_the_best_makespan():
    open_ = {"makespan": 50, **STOPPED}
    made = [
        *(run("tt", "a", 1, 9, root_bound=6, makespan=10), run(EF, "a", 1, 9, root_bound=10, makespan=10)),
        *(run("tt", "b", 1, 9, root_bound=30, lb=40, **open_), run(EF, "b", 1, 9, root_bound=30, lb=40, **open_)),
        *(run("tt", "c", 1, 9, root_bound=20, **open_), run(EF, "c", 1, 9, root_bound=19, **open_)),
        *(run("tt", "d", 1, 9), run(EF, "d", 1, 9, root_bound=None)),
    ]
    found, notes = table(folder(made), "at the root")
    figures = found[["instances", "mean bound", "higher on", "lower on", "% below best", "at best on"]].astype(float)
    assert figures.loc["tt"].tolist() == pytest.approx([3, 56 / 3, 0, 0, (40 + 40 + 60) / 3, 0], abs=0.005)
    assert figures.loc[EF].tolist() == pytest.approx([3, 59 / 3, 1, 1, (0 + 40 + 62) / 3, 1], abs=0.005)
    assert "optimum on 1 of 3 in S" in notes and "no root bound: 1 of 4 in S" in notes


def test_copies_of_an_instance_do_not_narrow_the_interval():
    counts = np.random.default_rng(2).integers(100, 5000, (60, 2)).tolist()
    once = [run(s, f"i{n}", 1, pair[k]) for n, pair in enumerate(counts) for k, s in enumerate(("tt", EF))]
    copies = [run(r.solver, shuffle_name(r.instance, copy), 1, r.nodes) for r in once for copy in range(1, 5)]
    alone, copied = (table(folder(made), "ratios of nodes")[0].loc[EF] for made in (once, copies))
    assert alone["95% interval"] == copied["95% interval"] and copied["instances"] == "240"
    base, other = np.transpose(counts)
    ratio = other.sum() / base.sum()
    error = 1.96 * np.std(other - ratio * base) / base.mean() / 60**0.5  # the delta method
    ends = [float(end) for end in copied["95% interval"].split(" to ")]
    assert ends == pytest.approx([ratio - error, ratio + error], abs=error / 4)


def test_the_spread_over_shuffles_is_that_of_one_copy_of_each_instance():
    nodes = {("a", 1): 10, ("b", 1): 30, ("a", 2): 90, ("b", 2): 50, ("a", 3): 20, ("b", 3): 80}
    made = [run(s, shuffle_name(*k), 1, n if s == EF else 100) for k, n in nodes.items() for s in ("tt", EF)]
    assert ["over shuffles", "", "0.200–0.700"] in cells(folder(made))
    free = [replace(r, replay="", **(STOPPED if 40 < r.nodes < 100 else {})) for r in made]
    assert ["over shuffles", "2", "2 to 2", "0 to 2"] in cells(folder(free))


def test_a_bound_of_one_copy_is_known_for_all():
    made = [run("tt", shuffle_name("a", 1), 1, 9, makespan=10), run("tt", shuffle_name("a", 2), 1, 9, **STOPPED)]
    found, notes = table(folder([made[0], replace(made[1], makespan=12)]), "at the root")
    assert found.loc["tt", "% below best"] == "50.00" and "proved optimum on" not in notes


@pytest.mark.parametrize(
    "file_format", ["table", "markdown", "csv", "latex", pytest.param("html", marks=pytest.mark.sweep)]
)
def test_labels_replace_names_in_every_format(file_format):
    free = [replace(r, experiment="free", replay="", run_id=r.run_id[:-4] + "0000") for r in REPLAY]
    output = cli("report", folder(REPLAY + free, labels={EF: "EF", "tt": "Base"}), "--format", file_format).stdout
    assert output.count("mine.py") == output.count("EF is tt+mine.py") == 2 and "search tree of Base" in output
    assert all(text in output for text in ("EF / Base", "0.300", "1.25", "5.00"))


def test_a_label_may_be_the_name_of_a_column():
    path = folder(PAIR, labels={"derrien": "set", "baptiste": "notes"})
    first = pd.read_csv(io.StringIO(cli("report", path, "--format", "csv").stdout)).dropna(subset="table").iloc[0]
    assert first[["set", "set (solver)", "notes (solver)"]].tolist() == ["S", 3, 4]


def test_the_figures_plot_the_runs():
    report = Report([folder(REPLAY, labels={EF: "_EF $x"})])
    drawn = {chart.name: chart.figure for chart in report.charts()}
    assert set(drawn) == {f"e-{measure}-{kind}" for measure in ("nodes", "time") for kind in ("scatter", "profile")}
    (panel,) = drawn["e-nodes-scatter"].axes
    assert panel.lines[0].get_xydata().tolist() == [[100, 100], [5000, 1430]] and panel.get_ylabel() == "_EF $x, nodes"
    profile = drawn["e-time-profile"]
    assert [text.get_text() for text in profile.legends[0].get_texts()] == ["tt", "_EF $x"]
    for line, worst in zip(profile.axes[0].lines, (1.5, 3), strict=True):
        factors, shares = line.get_data()
        assert shares.tolist() == np.where(factors < worst, 50, 100).tolist()


def test_the_scatter_takes_labels():
    path = folder(REPLAY, labels={EF: "EF"})
    for pair in (("EF", "tt"), ("ef", "TT"), (EF, "tt")):
        report = Report([path], pair)
        assert next(report.charts()).figure.axes[0].get_xlabel() == "EF, nodes"
    assert "choose from tt, EF" in refusal("report", path, "--scatter", "nothing", "tt")


def many_solvers(count, sets):
    solvers = ["tt", *(f"tt+mine.py:rule_{n}" for n in range(1, count))]
    made = [
        run(solver, name, 1 + n / 7, 5000 - size * n, set=f"Set {number}")
        for n, solver in enumerate(solvers)
        for name, size in (("a", 99), ("b", 200))
        for number in range(sets)
    ]
    return folder(made, labels={solver: rf"{n} & 5% \x_{{" for n, solver in enumerate(solvers)})


@pytest.mark.sweep
def test_a_wide_table_is_split_and_loses_no_figure():
    path = many_solvers(20, 1)
    page = cli("report", path, "--format", "html").stdout
    order = re.findall(r"<h4 [^>]*>(?:e: (\w+ of \w+)|Figure. e: (\w+ \w+))", page)
    assert ["".join(item) for item in order] == [
        *("ratios of nodes", "nodes on", "performance profile", "ratios of total", "time on", "performance profile")
    ]
    assert page.count("<table>") > page.count(">e: ratios") // 2
    assert all(f"<td>{1 - 299 * n / 10000:.3f}</td>" in page for n in range(1, 20))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(("solvers", "sets"), [(8, 2), pytest.param(20, 25, marks=pytest.mark.sweep)])
def test_latex_fits_the_page(solvers, sets):
    cli("report", many_solvers(solvers, sets), "--output", "report.tex")
    compiled = subprocess.run(["pdflatex", "-interaction=nonstopmode", "report.tex"], capture_output=True)
    log = Path("report.log").read_text(errors="replace")
    assert compiled.returncode == 0 and not re.search("Overfull|Float too large", log), log[-1500:]
    labels = re.findall(r"\\label\{(.*?)\}", Path("report.tex").read_text())
    assert len(set(labels)) == len(labels) >= 3


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_table_in_a_paper_has_a_number_to_refer_to():
    whole = cli("report", folder(REPLAY), "--format", "latex").stdout
    lifted = re.search(r"\\begin\{table\}.*?\\end\{table\}", whole, re.S)[0]
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    Path("paper.tex").write_text(start + lifted + r"\end{document}")
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True, check=True)
    assert re.search(r"newlabel\{tab:e-ratios-of-nodes[\w-]*\}\{\{1\}", Path("paper.aux").read_text())
