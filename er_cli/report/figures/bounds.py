"""The plot of bounds over time: a row for each set, with the lower bound on the left and the makespan on the right."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from er_cli.report.analysis import courses
from er_cli.report.analysis.ratios import Floats
from er_cli.report.analysis.samples import Sample
from er_cli.report.figures.style import SHORTEST, Looks, add_legend, name_panel, panels, plain_log_ticks

_SPAN = 300  # the last second over the first
_POINTS = 100


def bounds_over_time(samples: list[Sample], looks: Looks) -> Figure:
    figure, axes = panels(2 * len(samples), 3.3)
    for place, sample in enumerate(samples):
        end = max(courses.last_second(sample), SHORTEST)
        times = np.geomspace(end / _SPAN, end, _POINTS)
        left, right = axes[2 * place : 2 * place + 2]
        _draw(left, "lower_bound", sample, times, looks)
        _draw(right, "makespan", sample, times, looks)
    add_legend(figure)
    return figure


def _draw(panel: Axes, side: courses.Side, sample: Sample, times: Floats, looks: Looks) -> None:
    """A solver with no course is a level line at its final value."""
    sample = courses.ending_with(side, sample)
    panel.axhline(0, color="#555555", linewidth=0.8)
    for place, (solver, runs) in enumerate(sample.runs.items() if sample else ()):
        look = looks[solver]
        if courses.has_course(sample, solver):
            curve = 100 * courses.mean_distances(side, sample, solver, times)
            marks = [*range(3 * (place % 6), _POINTS - 10, 20), _POINTS - 1]
            panel.plot(times, curve, linewidth=1.8, markevery=marks, ms=5, **look._asdict())
        else:
            level = 100 * runs[courses.FINAL_DISTANCE[side]].mean()
            panel.plot(times[[0, -1]], [level, level], linewidth=1.2, **look._replace(marker="")._asdict())
    panel.set(xscale="log", xlim=(times[0], 1.08 * times[-1]), xlabel="seconds")
    panel.set_ylabel(f"% from the best known ({'lower' if side == 'makespan' else 'higher'} is better)")
    name_panel(panel, f"{courses.SIDES[side].capitalize()} on {sample.label}", len(sample))
    _crop_first_steps(panel, times[-1] / 10)
    plain_log_ticks(panel.xaxis)


def _crop_first_steps(panel: Axes, since: float) -> None:
    """A very poor first bound would flatten the rest. The axis stays within twice the range of the later ones."""
    points = np.concatenate([np.zeros((0, 2)), *(line.get_xydata() for line in panel.lines[1:])])
    later = [0, *points[(points[:, 0] >= since) & np.isfinite(points[:, 1]), 1]]
    room = 2 * max(max(later) - min(later), 1)
    bottom, top = panel.get_ylim()
    panel.set_ylim(max(bottom, min(later) - room), min(top, max(later) + room))
