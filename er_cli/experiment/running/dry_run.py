"""Says what a run would do, how long that is likely to take, and how long at worst."""

import math
from collections import defaultdict

from er_cli.errors import log, plural
from er_cli.experiment.plan import Plan
from er_cli.experiment.running.estimate import Estimator
from er_cli.experiment.running.missing import missing_work
from er_cli.experiment.running.passes import Pass
from er_cli.experiment.running.runner import SET_ASIDE, Request, results_set_aside
from er_cli.processes.cores import usable_cores
from er_cli.store.checks import stale_code
from er_cli.store.folder import Folder


def describe(plan: Plan, folder: Folder, request: Request, slurm: bool) -> str:
    runs = plan.share(request.shard)
    work = missing_work(plan, runs, folder, request.redo)
    if warning := stale_code(work.kept):
        log.warning(warning)
    settings = plan.config.slurm
    cores = (request.jobs or 1) * min(settings.shards, settings.at_once) if slurm else request.jobs or usable_cores()
    estimator = Estimator(work.earlier)
    sets: dict[tuple[str, str], list[Pass]] = defaultdict(list)
    for task in work.passes:
        sets[task.run.planned.experiment, task.run.planned.set].append(task)

    lines = [line for passes in sets.values() for line in _of_a_set(passes, estimator)]
    lines.append(f"{plural(work.runs, 'run')} to go in {folder.path}; {len(runs) - work.runs:,} already done.")
    if work.outdated:
        lines.append(f"That includes {plural(len(work.outdated), 'run')} of other code or of another kind of machine.")
    if request.redo == "all":
        lines += [f"--restart would delete {plural(len(work.earlier), 'result')}."] if work.earlier else []
    elif count := results_set_aside(plan, folder):
        lines.append(f"{plural(count, 'earlier result')} {SET_ASIDE} would move to {folder.superseded}.")
    return "\n".join(lines + (_of_all(work.passes, estimator, cores) if work.turns else []))


def _of_a_set(passes: list[Pass], estimator: Estimator) -> list[str]:
    planned = [task.run.planned for task in passes]
    first = planned[0]
    summary = f"{plural(len({run.run_id for run in planned}), 'run')} on "
    summary += plural(len({run.member.name for run in planned}), "instance")
    if (likely := estimator.total(passes)) is not None:
        summary += f", about {_span(likely)}"
    if (worst := sum(map(_worst, passes))) < math.inf:
        summary += f", worst case {_span(worst)}"
    details = [", ".join(sorted({run.solver for run in planned}))]
    if searches := sorted({run.search for run in planned} - {""}):
        details.append(", ".join([*searches, f"replaying {first.replay}"] if first.replay else searches))
    limits = [f"{first.limits.nodes:,} nodes"] if first.limits.nodes else []
    limits += [f"{first.limits.time:g} s"] if first.limits.time else []
    details.append(f"limit {' or '.join(limits) or 'none'}")
    return [f"{first.experiment} / {first.set}: {summary}", f"  {'; '.join(details)}"]


def _of_all(passes: list[Pass], estimator: Estimator, cores: int) -> list[str]:
    lines = []
    worst = list(map(_worst, passes))
    if sum(worst) < math.inf:
        wall = max(sum(worst) / cores, *(seconds / task.threads for seconds, task in zip(worst, passes, strict=True)))
        lines.append(
            f"Worst case, if no run finishes before its time limit: {_span(sum(worst))} of CPU time, "
            f"about {_span(wall)} on {plural(cores, 'job')}."
        )
        if any(task.run.planned.limits.nodes for task in passes):
            lines.append("That counts time limits only. Node limits may stop the runs far sooner.")
    else:
        lines.append("There is no worst case, as some runs have no time limit.")
    if (likely := estimator.total(passes)) is None:
        lines.append("For an estimate, first run a sample of every set, as with --budget 5m, and then ask again.")
    else:
        lines.append(
            f"Estimate, from the folder's rows: {_span(likely)} of CPU time, "
            f"about {_span(likely / cores)} on {plural(cores, 'job')}."
        )
    untimed = {
        "root bounds": any(task.kind == "root bound" for task in passes),
        "recording the tree for each replay": any(task.run.planned.replay for task in passes),
        "writing certificates": any(task.run.wants.certificates for task in passes),
    }
    if any(untimed.values()) and (likely is not None or sum(worst) < math.inf):
        lines.append(f"That leaves out what is not timed: {', '.join(filter(untimed.get, untimed))}.")
    return lines


def _worst(task: Pass) -> float:
    return 0 if task.kind == "root bound" else task.threads * (task.run.planned.limits.time or math.inf)


def _span(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.3g} s"
