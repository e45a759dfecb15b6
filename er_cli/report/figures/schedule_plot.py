"""One schedule as a figure: the jobs, and under them each resource's load."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from er_cli.instances.model import Instance
from er_cli.instances.schedule import load_steps, makespan

_MOST_NUMBERS = 300  # of more jobs, only every so many get their number
_MOST_RESOURCES = 20


def schedule_figure(instance: Instance, starts: list[int], title: str) -> Figure:
    jobs = sorted((job for job, duration in enumerate(instance.durations) if duration), key=starts.__getitem__)
    capacities = instance.capacities[:_MOST_RESOURCES]
    heights = [1 + 0.1 * min(len(jobs), _MOST_NUMBERS), *[0.9] * len(capacities)]
    figure = Figure(figsize=(8.6, sum(heights) + 0.7), layout="constrained")
    top, *below = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]

    durations = [instance.durations[job] for job in jobs]
    top.barh(range(len(jobs)), durations, left=[starts[job] for job in jobs], height=0.75, color="#3d4f63")
    for row in range(0, len(jobs), 1 + max(len(jobs) - 1, 0) // _MOST_NUMBERS):
        number = str(instance.number(jobs[row]))
        end = (starts[jobs[row]] + durations[row], row)
        top.annotate(number, end, xytext=(2, 0), textcoords="offset points", va="center_baseline", size=7)
    top.set(yticks=[], ylabel="jobs, by start")
    top.tick_params(labelbottom=True)
    top.set(ylim=(max(len(jobs), 1), -1), xlim=(0, max(makespan(instance, starts), 1)))
    top.set_title(title, loc="left")
    for resource, (panel, capacity) in enumerate(zip(below, capacities, strict=True)):
        steps = load_steps(instance, starts, resource)
        panel.fill_between([time for time, _ in steps], [load for _, load in steps], step="post", color="#b4c2d0")
        panel.axhline(capacity, color="black", ls="--", lw=0.8)
        panel.set(ylabel=f"R{resource + 1}", yticks=[0, capacity], ylim=(0, 1.15 * max(capacity, 1)))
    for panel in (top, *below):
        panel.grid(axis="x")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.axes[-1].set_xlabel("time (dashed: the capacity)" if below else "time")
    return figure
