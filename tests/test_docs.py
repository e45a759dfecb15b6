"""Runs the examples of each page, in order, in an empty folder.

A block with a title is appended to that file, and a `python` block without one is executed. In a `console`
block each `$` line is run, and the lines under it must be in its output. `sh` and `text` blocks are not run.
"""

import re
import shlex

import pytest

from er_cli import read_instance, write_instance
from er_cli.commands import main
from er_cli.experiment.config import keys as config
from er_cli.instances.generate import project_instance
from er_cli.store.rows import COLUMNS
from tests.conftest import ROOT, finish, start, write

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


WITH_EXAMPLES = [page for page in PAGES if "```console" in page.read_text("utf-8")]


@pytest.mark.sweep
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page):
    for language, title, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            with open(title, "a", encoding="utf-8") as file:
                file.write(body + "\n\n")
        elif language == "python":
            exec(body, {})
        elif language == "console":
            for example in re.split(r"^\$ ", body, flags=re.M)[1:]:
                command, *expected = example.splitlines()
                program, *arguments = shlex.split(command, comments=True)
                assert program == "er-bench"
                output, _ = finish(start(*arguments), status=int("# exit status 1" in command))
                assert set(filter(None, expected)) <= set(output.splitlines()), output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings], anchor


def test_the_manual_names_every_command_key_and_column():
    sections = (config.Config, config.Experiment, config.InstanceSet, config.RandomSource, config.ProjectSource)
    keys = [key for section in (*sections, config.Slurm) for key in section.model_fields]
    for names, manual in (
        (main.commands, text("commands.md").replace("`er-bench ", "`")),
        (keys, text("config.md") + text("clusters.md")),
        (COLUMNS, text("results.md")),
    ):
        assert [name for name in names if f"`{name}" not in manual] == []


def test_the_plain_converter_agrees_with_the_reader(monkeypatch, capsys):
    project = project_instance(30, 1, 1)
    write_instance(project, "p.sm")
    (script,) = (body for _, title, body in BLOCK.findall(text("certificates.md")) if title == "convert.py")
    monkeypatch.setattr("sys.argv", ["convert.py", "p.sm"])
    exec(script, {})
    assert read_instance(write("p.rcp", capsys.readouterr().out)) == project
