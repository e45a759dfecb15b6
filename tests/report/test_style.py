import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from er_cli.instances.reader import read_instance
from er_cli.report.figures.schedule_plot import schedule_figure
from er_cli.report.figures.style import image, looks
from tests.conftest import cli, write
from tests.report.made_up import folder, row

RARE = "\U00018b00"  # of the Khitan small script


@pytest.fixture
def installed(monkeypatch):
    """The system's font files. matplotlib's list, made earlier, has only its own."""
    files, manager = [], font_manager.fontManager
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(manager, "ttflist", [entry for entry in manager.ttflist if "mpl-data" in entry.fname])
    return files


def font_with(letter, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((300, 700)), pen.lineTo((600, 0)), pen.closePath()
    glyphs = dict.fromkeys([".notdef", "letter"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(letter): "letter"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (600, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangle", "styleName": "Regular", "psName": "Triangle"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def test_a_label_is_drawn_in_a_font_installed_since_the_list_was_made(installed, tmp_path, caplog):
    installed += [font_with(RARE, tmp_path / "triangle.ttf"), str(write("broken.ttf", "no font"))]
    figure = schedule_figure(read_instance(write("x.rcp", "1 1\n1\n5 1 0\n")), [0], f"x {RARE}")
    assert b"Triangle" in image(figure, "svg") and not caplog.records
    with warnings.catch_warnings(action="error"):  # matplotlib warns of a letter that it lacks
        figure.savefig("again.png")


def test_the_report_says_once_that_no_font_has_a_letter(installed):
    result = cli("report", folder([row(s, "a", 1, set=RARE) for s in ("derrien", "cubic")]), "--format", "html")
    assert all(text.count("no installed font has the letters") == 1 for text in (result.stdout, result.stderr))
    assert RARE in result.stderr


@pytest.mark.parametrize(("count", "step"), [(120, 1), (301, 2)])
def test_a_large_schedule_has_job_numbers(count, step):
    instance = read_instance(write("x.rcp", f"{count} 1\n1\n" + "1 1 0\n" * count))
    numbers = schedule_figure(instance, list(range(count))[::-1], "").axes[0].texts
    assert {text.get_text(): text.xy[0] for text in numbers} == {str(count - n): n + 1 for n in range(0, count, step)}


def test_the_usual_solvers_and_four_more_differ_in_colour_and_marker():
    checkers = ["derrien", "baptiste", "cubic", "timeline", "dominance", "ouellet-quimper"]
    solvers = ["tt", *(f"tt+{part}" for part in ("ttef", "derrien", "timeline", "energetic", "timeline+dff"))]
    chosen = looks([*checkers, *solvers, "tt+fast-energetic", *"abcd"]).values()
    assert len({look.color for look in chosen}) == len({look.marker for look in chosen}) == 17
