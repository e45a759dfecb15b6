"""The bounds of `solve --best` on hard instances, beside other solvers' published runs.

`hard_sets` is a folder with open_psplib.csv and cv_cpo.csv. docs/benchmarks.md says what they hold.
"""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks import sets
from benchmarks.courses import VARIANTS, Case, Course, follow_all
from benchmarks.peers import best, ours
from benchmarks.speed import race
from er_cli import read_instance
from er_cli.instances.psplib import fetch_command, installed_files
from er_cli.report.document import Table, figure
from er_cli.report.figures import style
from er_cli.solver.catalog import LEARNING

_PUBLISHED = {
    "optalcp": "OptalCP, 4 workers, 600 s",
    "cpo": "CP Optimizer, 4 workers, 600 s",
    "cpsat": "CP-SAT, 8 workers, 900 s",
}
_CAVEAT = "The published runs were made on other machines, with the versions of their day."


def cases(listing: Path, step: int, default_set: str = "", first: int = 0) -> list[Case]:
    """Every `step`-th row. Nothing, and a line that says why, where the listing or a set is absent."""
    if not listing.exists():
        print(f"Skipped, as there is no {listing}")
        return []
    rows = list(csv.DictReader(listing.read_text().splitlines()))[first::step]
    files: dict[str, Path] = {}
    for name in {row.get("set", default_set) for row in rows}:
        if not installed_files(name):
            print(f"Skipped, as {name} is not installed ({fetch_command(name)})")
            return []
        files |= {path.stem: path for path in installed_files(name)}
    return [Case(read_instance(files[row["instance"]]), row) for row in rows]


def distances(sample: Sequence[Case], bounds: Iterable[tuple[int, int]]) -> tuple[float, float]:
    """The mean shares by which lower bounds and makespans lie above the best known."""
    pairs = [(case.known(), found) for case, found in zip(sample, bounds, strict=True)]
    return mean(found[0] / known[0] - 1 for known, found in pairs), mean(f[1] / k[1] - 1 for k, f in pairs)


def _distance_table(sample: list[Case], runs: dict[str, list[tuple[int, int]]]) -> Table:
    title = f"Mean distance from the best known bounds, on {len(sample)} open instances of PSPLIB"
    table = Table(title, ["run", "lower bound", "makespan", "better lower bounds", "better makespans"], 1)
    for name, bounds in runs.items():
        pairs = [(case.known(), found) for case, found in zip(sample, bounds, strict=True)]
        better = sum(f[0] > k[0] for k, f in pairs), sum(f[1] < k[1] for k, f in pairs)
        table.rows.append([name, *(f"{share:+.2%}" for share in distances(sample, bounds)), *map(str, better)])
    return table


def open_instances(hard_sets: Path, rows: Path, figures: Path, seconds: int) -> list[Table]:
    if not (sample := cases(hard_sets / "open_psplib.csv", 8)):
        return []
    return present(sample, follow_all(sample, seconds, rows / "open.csv", audits=True), figures, seconds)


def present(sample: list[Case], courses: list[Course], figures: Path, seconds: int) -> list[Table]:
    limits = [*(limit for limit in (1, 10) if limit < seconds), seconds]
    runs = {f"er-bench, 1 thread, {limit} s": [course.at(limit) for course in courses] for limit in limits}
    published = {name: [case.known(run) for case in sample] for run, name in _PUBLISHED.items()}
    means = _distance_table(sample, runs | published)
    audits = [course.audit_seconds for course in courses if course.audit_seconds]
    means.notes = [
        _CAVEAT,
        f"{len(audits)} runs beat the table. The longest audit took {max(audits, default=0):.1f} s.",
    ]

    picture, panels = style.panels(2, 3.2)
    times = np.geomspace(0.2, seconds, 80)
    curves = 100 * np.array([distances(sample, (course.at(time) for course in courses)) for time in times])
    own, *others = style.looks(["er-bench, 1 thread", *published]).items()
    for side, title in enumerate(("lower bound: % from the best known", "makespan: % from the best known")):
        panels[side].plot(times, curves[:, side], color=own[1].color, linewidth=2, gid=own[0])
        for (name, look), dashes in zip(others, ("--", ":", "-."), strict=True):
            level = 100 * distances(sample, published[name])[side]
            panels[side].plot(times[[0, -1]], [level] * 2, color=look.color, linestyle=dashes, gid=name)
        panels[side].axhline(0, color="black", linewidth=0.8)
        panels[side].set(xscale="log", xlabel="seconds", title=title)
        style.plain_log_ticks(panels[side].xaxis)
    style.add_legend(picture)
    (figures / "bounds-over-time.png").write_bytes(style.image(picture, "png"))
    return [means]


def two_threads(hard_sets: Path, rows: Path) -> list[Table]:
    if not (sample := cases(hard_sets / "open_psplib.csv", 8)):
        return []
    bounds = [course.at(math.inf) for course in follow_all(sample, 5, rows / "threads.csv", threads=2)]
    return [_distance_table(sample, {"er-bench, 2 threads, 5 s of wall time": bounds})]


def cv(hard_sets: Path, rows: Path) -> list[Table]:
    if not (sample := cases(hard_sets / "cv_cpo.csv", 10, "cv")):
        return []
    runs = {"er-bench, 1 thread, 10 s": [course.at(10) for course in follow_all(sample, 10, rows / "cv.csv")]}
    runs[_PUBLISHED["cpo"]] = [case.known() for case in sample]
    table = Table(f"{len(sample)} instances of CV", ["run", "proved", "mean gap"], 1, notes=[_CAVEAT])
    for name, bounds in runs.items():
        proved, gap = sum(lb == ub for lb, ub in bounds), mean(1 - lb / ub for lb, ub in bounds)
        table.rows.append([name, str(proved), f"{gap:.2%}"])
    return [table]


def workers(hard_sets: Path, rows: Path) -> list[Table]:
    """What is lost without each part of the portfolio. The open instances and those of CV are not the benchmark's."""
    hard, small = cases(hard_sets / "open_psplib.csv", 16, first=4), cases(hard_sets / "cv_cpo.csv", 20, "cv", first=5)
    plans = [*sets.public("j60", endings=("_1", "_2")), *sets.public("pack_d")]
    if not (hard and small):
        return []
    counted = {"CV, 2 s": (small, 2)} | {
        f"{plan.label}, 1 s": ([Case(i, {}) for i in plan.instances], 1) for plan in plans
    }
    columns = [f"{label}, of {len(sample)}" for label, (sample, _) in counted.items()]
    table = Table("Without each part", ["without", "lower bound", "makespan", *columns], 1)
    table.notes = [f"Mean distances from the best known on {len(hard)} open instances in 4 s, and then optima proved."]
    for variant in VARIANTS:
        courses = follow_all(hard, 4, rows / "workers.csv", variant)
        table.rows.append([variant, *(f"{share:+.2%}" for share in distances(hard, (c.at(4) for c in courses)))])
        for sample, limit in counted.values():
            bounds = (course.at(limit) for course in follow_all(sample, limit, rows / "workers.csv", variant))
            table.rows[-1].append(str(sum(lb == ub for lb, ub in bounds)))
    return [table]


def beside_learning() -> list[Table]:
    """What the portfolio's other workers cost where `learning` is enough. Times are for the whole call."""
    runners = {"--best": best(), LEARNING: ours("tt+timeline+dff", LEARNING)}
    table = Table("Optima proved in 1 s", ["set", "instances", *runners, "time ratio where both prove"], 1)
    for name, endings in {"j30": ("",), "j60": ("_1", "_2"), "j120": ("_1",), "bl": ("",)}.items():
        for label, instances, _ in sets.public(name, endings=endings):
            outcomes = race(runners, instances, 1, None).values()
            both = [(one.whole, other.whole) for one, other in zip(*outcomes, strict=True) if one.proved & other.proved]
            first, second = map(sum, zip(*both, strict=True))
            counts = (str(sum(run.proved for run in runs)) for runs in outcomes)
            table.rows.append([label, str(len(instances)), *counts, figure(first / second)])
    return [table]
