import base64
import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from er_cli.instances.reader import read_instance
from er_cli.report.figures.schedule_plot import schedule_figure
from er_cli.report.figures.style import looks
from tests.conftest import cli, write
from tests.report.made_up import folder, row

RARE = "\U00018b00"  # of the Khitan small script


def test_letters_that_no_font_has_stay_text_in_the_page_and_get_a_warning_in_a_file():
    path = folder([row(solver, "a", 1, set=RARE) for solver in ("derrien", "cubic")], tables=["per-node"])
    page = cli("report", path, "--format", "html")
    first = re.search('base64,([^"]+)', page.stdout)[1]
    assert RARE in base64.b64decode(first).decode() and not page.stderr
    assert cli("report", path, "--figures", "out").stderr.count("no font has some letters") == 1


@pytest.mark.parametrize(("count", "step"), [(120, 1), (301, 2)])
def test_a_large_schedule_has_job_numbers(count, step):
    instance = read_instance(write("x.rcp", f"{count} 1\n1\n" + "1 1 0\n" * count))
    numbers = schedule_figure(instance, list(range(count))[::-1], "").axes[0].texts
    assert {text.get_text(): text.xy[0] for text in numbers} == {str(count - n): n + 1 for n in range(0, count, step)}


def test_colours_stand_out_from_white_paper_and_from_each_other():
    chosen = looks(["tt", "tt+ttef-adjust", "tt+ttef", "tt+derrien", "tt+timeline", "derrien", "cubic", *"abcde"])
    colours = [np.array(to_rgb(look.color)) for look in chosen.values()]
    assert all(colour @ (0.299, 0.587, 0.114) < 0.6 for colour in colours)
    assert all(np.linalg.norm(one - other) > 0.25 for one, other in combinations(colours, 2))
    assert len({(look.color, look.marker) for look in looks(map(str, range(40))).values()}) == 40


def test_the_papers_solvers_keep_their_look_whatever_stands_beside_them():
    assert looks(["a", "b", "cubic"])["cubic"] == looks(["cubic"])["cubic"]


def test_another_solver_keeps_its_look_throughout_a_report():
    report = ["derrien", "cubic", "a", "b", "tt"]
    assert looks(["derrien", "cubic", "a", "b"], report)["b"] == looks(["tt", "b"], report)["b"]
