import csv
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from er_cli.report.build import Report
from tests.conftest import cli, refusal, rows, write
from tests.report.made_up import PAIR, folder, row

LABELS = [
    "<script>alert(1)</script>",
    "[bold]x[/red] :smile:",
    r"a|b *c* _d_ `e` [f](g) \input{h} $\i 5% & #1 ~^",
    "=1+1;=2",
    "@x",
    "'-3",
    "_été 調度 ą",
]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links, self.ids = [], [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def awkward():
    made = [
        replace(r, experiment=LABELS[2], set=label, run_id=f"r{n:08}{m:08}")
        for n, label in enumerate(LABELS)
        for m, r in enumerate(PAIR)
    ]
    return folder([replace(r, solver="_$x^{.py:<b>") if r.solver == "baptiste" else r for r in made])


@pytest.mark.parametrize("file_format", ["table", "markdown", "csv", "latex", "html"])
def test_every_format_has_the_same_figures(file_format):
    output = cli("report", folder(PAIR), "--format", file_format).stdout
    assert all(text in output for text in ("3.00", "4.00", "5000 nodes")) and re.search("1.27( to |–|--)2.00", output)


def test_labels_stay_text_in_the_terminal(awkward):
    output = cli("report", awkward).stdout
    assert all(label in output for label in LABELS)


@pytest.mark.sweep
def test_labels_stay_text_in_a_page_that_loads_nothing(awkward):
    page = Page(cli("report", awkward, "--format", "html").stdout)
    assert set(LABELS) <= set(page.texts) and not {"script", "b"} & set(page.tags)
    assert page.tags.count("img") == 8 and all(link.startswith(("data:", "#")) for link in page.links)


def test_the_contents_lead_to_every_section_table_and_figure():
    folder(PAIR, "all/one"), folder(PAIR, "all/two")
    text = cli("report", "all", "--format", "html").stdout
    page = Page(text)
    assert [link[1:] for link in page.links if link.startswith("#")] == page.ids
    assert len(set(page.ids)) == sum(map(page.tags.count, ("h2", "h3", "table", "figure"))) == 12
    target, title = re.search('href="#([^"]+)">(Table 2: ratios[^<]+)', text).groups()
    assert f'<h4 id="{target}">{title}<' in text


def test_labels_stay_text_in_markdown(awkward):
    page = Page(MarkdownIt().enable("table").render(cli("report", awkward, "--format", "markdown").stdout))
    assert set(LABELS) <= set(page.texts) and not {"script", "em", "a", "code", "b"} & set(page.tags)


def test_the_csv_loads_as_one_table():
    cli("report", folder(PAIR, paper_set="Random20"), "--output", "report.csv")
    tables = pd.read_csv("report.csv").groupby("table")
    times = tables.get_group("Table 2: µs per node, first-fail search")
    assert times[["set", "derrien", "baptiste"]].values.tolist() == [["S", 3, 4], ["S (paper)", 43.95, 56.24]]
    assert times["notes"].iloc[0].startswith("Limits on each run: 5000 nodes.")
    assert tables.get_group("Table 2: ratios of time per node, first-fail search")["ratio"].tolist() == [1.33]


def test_no_cell_is_a_formula(awkward):
    in_runs = [cell for line in rows() for cell in line.values()]
    report = csv.reader(cli("report", awkward, "--format", "csv").stdout.splitlines())
    for found in (in_runs, [cell for line in report for cell in line]):
        assert "'=1+1;=2" in found and not any(re.match(r"\s*[=+\-@]", cell) for cell in found)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_whatever_the_labels(awkward):
    cli("report", awkward, "--output", "report.tex")
    assert r"\toprule" in Path("report.tex").read_text() and r"\input{" not in Path("report.tex").read_text()
    compiled = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"], capture_output=True
    )
    assert compiled.returncode == 0, compiled.stdout[-1500:]


@pytest.mark.parametrize(("file_format", "magic"), [("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_figures_as_files(file_format, magic):
    path = folder([replace(r, experiment="../e", trace="traces/r1.csv") for r in PAIR])
    write(path / "traces/r1.csv", "depth,outcome,nanoseconds\n0,node,900\n1,fail,0\n")
    cli("report", path, "--figures", "out", "--figure-format", file_format, "--scatter", "baptiste", "derrien")
    kinds = ("per-node", "scatter", "cactus", "profile", "node-times")
    assert {file.name for file in Path("out").iterdir()} == {f"e-{kind}.{file_format}" for kind in kinds}
    assert all(file.read_bytes().startswith(magic) for file in Path("out").iterdir())


def test_a_dash_is_standard_output():
    assert cli("report", folder(PAIR), "--output", "-").stdout == cli("report").stdout != ""
    assert not Path("-").exists()


def test_the_scatter_takes_any_spelling_in_every_experiment():
    spelled = {"table2": ("tt+derrien", "tt+My.py:f"), "TABLE2": ("derrien+tt", "My.py:f+tt")}
    path = folder([row(solver, "a", 1, experiment=name) for name in spelled for solver in ("cubic", *spelled[name])])
    drawn = Report([path], (" Derrien + TT", "./My.py:f + Tt")).figures("svg")
    for name, solvers in spelled.items():
        assert all(f"{solver}, µs per node" in drawn[f"{name}-scatter.svg"].decode() for solver in solvers)
    assert "unknown solver" in refusal("report", "--scatter", "cubic", "tt+my.py:f")


def test_bad_options():
    path = folder(PAIR)
    assert "would overwrite results" in refusal("report", "--output", path / "runs.csv")
    assert "did you mean 'derrien'" in refusal("report", "--scatter", "derien", "baptiste")
    assert "use --figures" in refusal("report", "--output", "r.pdf")
    assert refusal("report", "nowhere").strip().endswith("not a results folder, as it does not exist")
    assert "did you mean 'results/c'" in refusal("report", "c") and "'results/c'" in refusal("report", "c.yaml")


def test_saved_figures_show_every_row_and_state_their_limits():
    made = [row(solver, "a", 0.001, set=f"Set{number}") for number in range(8) for solver in ("derrien", "baptiste")]
    cli("report", folder(made[:-1]), "--figures", "out", "--figure-format", "svg")
    drawn = [path.read_text() for path in Path("out").glob("table2-per-node*")]
    assert all(f"Set{number}" in "".join(drawn) for number in range(8))
    assert all("5000 nodes. Partial results." in text for text in drawn)


def test_instances_that_a_spreadsheet_gave_one_name_are_not_mixed():
    made = [row("derrien", name, 0.001, content=f"i{number:012}") for number, name in enumerate(("1.1", "1.10"))]
    report = cli("report", folder([replace(r, instance="1.1") for r in made]))
    assert "skipping 1 row not in the plan, such as table2 / S / 1.1" in report.stderr
