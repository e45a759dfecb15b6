"""One schedule, drawn in the terminal."""

import math
from itertools import pairwise

from er_cli.instances.model import Instance
from er_cli.instances.schedule import load_steps, makespan

_LEVELS = " ▁▂▃▄▅▆▇█"


def gantt(instance: Instance, starts: list[int], width: int) -> list[str]:
    """A bar for each job that takes time, then each resource's peak load in every column."""
    end = makespan(instance, starts)
    if not end:
        return []
    digits = max(len(str(end)), 5)
    margin = max(5, *(len(str(instance.number(job))) for job in range(len(starts))))
    room = max(width - 2 * digits - margin - 7, 10)
    columns = end * min(room // end, 3) if end <= room else room

    def cells(since: int, until: int) -> range:
        first = since * columns // end
        return range(first, max(first + 1, until * columns // end))

    def line(label: object, since: object, until: object, picture: str) -> str:
        return f"{label:>{margin}} {since:>{digits}} {until:>{digits}}  {picture}"

    lines = [line("job", "start", "end", f"0{end:>{columns - 1}}")]
    for start, job in sorted((start, job) for job, start in enumerate(starts) if instance.durations[job]):
        finish = start + instance.durations[job]
        bar = cells(start, finish)
        picture = ("·" * bar.start + "█" * len(bar)).ljust(columns, "·")
        lines.append(line(instance.number(job), start, finish, picture))
    lines.append(line("load", "peak", "of", ""))
    for resource, capacity in enumerate(instance.capacities):
        peaks = [0] * columns
        for (since, load), (until, _) in pairwise(load_steps(instance, starts, resource)):
            for column in cells(since, until):
                peaks[column] = max(peaks[column], load)
        picture = "".join(_LEVELS[math.ceil(8 * peak / max(capacity, 1))] for peak in peaks)
        lines.append(line(f"R{resource + 1}", max(peaks), capacity, picture))
    return [text.rstrip() for text in lines]
