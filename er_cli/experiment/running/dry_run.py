"""Says what a run would do, and for how long at worst."""

import math
from collections import defaultdict

from er_cli.errors import InputError, plural
from er_cli.experiment.plan import Plan, Shard
from er_cli.experiment.running.runner import Redo, count_runs, finished_rows, missing_work
from er_cli.experiment.running.tasks import Measure
from er_cli.processes.cores import usable_cores
from er_cli.store.folder import Folder


def describe(plan: Plan, folder: Folder, jobs: int | None, shard: Shard | None, redo: Redo, slurm: bool) -> str:
    runs = plan.share(shard)
    tasks = missing_work(plan, runs, folder, {} if redo == "all" else finished_rows(folder), redo)
    settings = plan.config.slurm
    workers = (jobs or 1) * min(settings.shards, settings.at_once) if slurm else jobs or usable_cores()
    groups: dict[tuple[str, str], list[Measure]] = defaultdict(list)
    for task in tasks:
        groups[task.run.experiment, task.run.set].append(task)

    lines = []
    for (experiment, label), group in groups.items():
        first = group[0].run
        limits = [
            f"{first.node_limit:,} nodes" if first.node_limit else "",
            f"{first.time_limit:g} s" if first.time_limit else "",
        ]
        solvers = ", ".join(sorted({task.run.solver.name for task in group}))
        searches = ", ".join(sorted({task.run.search for task in group}))
        searches += f", replaying {first.baseline.name}" if first.baseline else ""
        worst = f", worst case {_span(_worst(group))}" if _worst(group) < math.inf else ""
        lines += [
            f"{experiment} / {label}: {plural(count_runs(group), 'run')} on "
            f"{plural(len({task.run.instance.name for task in group}), 'instance')}{worst}",
            f"  {solvers}; {searches}; limit {' or '.join(filter(None, limits)) or 'none'}",
        ]
    left = count_runs(tasks)
    lines.append(f"{plural(left, 'run')} to go in {folder.path}; {len(runs) - left:,} already done.")
    lines += _deleted(folder) if redo == "all" else _set_aside(plan, folder)
    total, longest = _worst(tasks), max((_worst([task]) for task in tasks), default=0)
    if total == math.inf:
        endless = any(not (task.run.time_limit or task.run.node_limit) for task in tasks)
        reason = "have no limit at all" if endless else "stop at a node limit and have no time limit"
        lines.append(f"The time cannot be estimated, as some runs {reason}.")
    elif tasks:
        wall = _span(max(total / workers, longest))
        lines.append(f"Worst case: {_span(total)} of CPU time, about {wall} on {plural(workers, 'job')}.")
        if any(task.run.node_limit for task in tasks):
            lines.append("That counts time limits only. Node limits may stop the runs far sooner.")
        if any(task.run.baseline or task.kind == "root bound" for task in tasks):
            lines.append("It leaves out what is not timed: root bounds, and recording the tree for each replay.")
        if any(task.run.wants_certificate for task in tasks):
            lines.append("It leaves out writing certificates, each of which repeats part of its search.")
    return "\n".join(lines)


def _deleted(folder: Folder) -> list[str]:
    try:
        count = len(finished_rows(folder))
    except InputError:  # --restart is also the way out of a damaged folder
        return []
    return [f"--restart would delete {plural(count, 'result')}."] if count else []


def _set_aside(plan: Plan, folder: Folder) -> list[str]:
    planned = {run.run_id for run in plan.runs}
    if count := sum(row.status != "error" and row.run_id not in planned for row in folder.rows().current):
        return [f"{plural(count, 'earlier result')} no longer in the config would move to {folder.superseded}."]
    return []


def _worst(tasks: list[Measure]) -> float:
    return sum(task.run.time_limit or math.inf for task in tasks if task.kind != "root bound")


def _span(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.3g} s"
