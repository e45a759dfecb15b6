"""The bounds of `solve --best` on hard instances, beside other solvers' published runs.

`hard_sets` is a folder with open_psplib.csv and cv_cpo.csv. docs/benchmarks.md says what they hold.
"""

import csv
import math
import sys
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

from benchmarks import sets
from benchmarks.peers import best, ours
from benchmarks.speed import race
from er_cli import Instance, audit, read_instance, solve
from er_cli.instances.psplib import fetch_command, installed_files
from er_cli.loading.spec import parse_solver
from er_cli.report.document import Table, figure
from er_cli.report.figures import style
from er_cli.solver.catalog import BEST_SEARCH, BEST_SOLVER, LEARNING
from er_cli.solver.search import Search

_PUBLISHED = {
    "optalcp": "OptalCP, 4 workers, 600 s",
    "cpo": "CP Optimizer, 4 workers, 600 s",
    "cpsat": "CP-SAT, 8 workers, 900 s",
}
_CAVEAT = "The published runs were made on other machines, with the versions of their day."


class Case(NamedTuple):
    instance: Instance
    row: dict[str, str]

    def known(self, run: str = "") -> tuple[int, int]:
        return int(self.row[f"{run}_lb" if run else "lb"]), int(self.row[f"{run}_ub" if run else "ub"])


class Course(NamedTuple):
    points: list[tuple[float, int, int]]  # seconds, lower bound and makespan, after each slice
    beats: bool  # the table, and the checker has confirmed that

    def at(self, seconds: float) -> tuple[int, int]:
        """The last slice of a run ends a moment past its limit."""
        return [self.points[0], *(point for point in self.points if point[0] <= seconds + 0.01)][-1][1:]


def cases(listing: Path, step: int, default_set: str = "") -> list[Case]:
    """Every `step`-th row. Nothing, and a line that says why, where the listing or a set is absent."""
    if not listing.exists():
        print(f"Skipped, as there is no {listing}")
        return []
    rows = list(csv.DictReader(listing.read_text().splitlines()))[::step]
    files: dict[str, Path] = {}
    for name in {row.get("set", default_set) for row in rows}:
        if not installed_files(name):
            print(f"Skipped, as {name} is not installed ({fetch_command(name)})")
            return []
        files |= {path.stem: path for path in installed_files(name)}
    return [Case(read_instance(files[row["instance"]]), row) for row in rows]


def follow(case: Case, seconds: float, threads: int = 1, audits: bool = False) -> Course:
    """The limit is CPU time on one thread, and wall time on more. A run's steps do not depend on its limit."""
    instance, (lb, ub), points = case.instance, case.known(), []
    search = Search(instance, parse_solver(BEST_SOLVER), BEST_SEARCH, threads=threads)

    def note() -> None:
        now = search.result()
        points.append((now.seconds if threads == 1 else now.wall_seconds or 0, now.lower_bound or 0, now.makespan or 0))

    search.run(seconds if threads == 1 else None, None, note, None if threads == 1 else seconds)
    _, lower, makespan = points[-1]
    if lower > ub or makespan < lb:
        sys.exit(f"{instance.name}: {lower} to {makespan} contradicts the known bounds, {lb} to {ub}")
    if beats := audits and (lower > lb or makespan < ub):
        names = range(1, len(instance.durations) + 1)
        project = audit.Project(instance.durations, instance.demands, instance.capacities, instance.successors, names)
        with tempfile.TemporaryDirectory() as folder:
            search.write_certificate(path := Path(folder, "certificate.gz"))
            if audit.check_certificate(project, str(path))[:2] != (makespan, lower):
                sys.exit(f"{instance.name}: the certificate does not hold {lower} to {makespan}")
    return Course(points, beats)


def follow_all(sample: list[Case], seconds: float, audits: bool = False) -> list[Course]:
    """Two runs at a time, each a process of its own with one thread."""
    solve(sets.hard_project(), best=True, node_limit=1)  # compiles
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(follow, sample, repeat(seconds), repeat(1), repeat(audits)))


def distances(sample: Sequence[Case], bounds: Iterable[tuple[int, int]]) -> tuple[float, float]:
    """The mean shares by which lower bounds lie below the best known, and makespans above."""
    pairs = [(case.known(), found) for case, found in zip(sample, bounds, strict=True)]
    return mean(1 - found[0] / known[0] for known, found in pairs), mean(f[1] / k[1] - 1 for k, f in pairs)


def _distance_table(sample: list[Case], runs: dict[str, list[tuple[int, int]]]) -> Table:
    rows = [[name, *(f"{share:.2%}" for share in distances(sample, bounds))] for name, bounds in runs.items()]
    title = f"Mean distance from the best known bounds, on {len(sample)} open instances of PSPLIB"
    return Table(title, ["run", "lower bound", "makespan"], 1, rows)


def open_instances(hard_sets: Path, figures: Path, seconds: int) -> list[Table]:
    sample = cases(hard_sets / "open_psplib.csv", 8)
    return present(sample, follow_all(sample, seconds, audits=True), figures, seconds) if sample else []


def present(sample: list[Case], courses: list[Course], figures: Path, seconds: int) -> list[Table]:
    limits = [*(limit for limit in (1, 10) if limit < seconds), seconds]
    runs = {f"er-bench, 1 thread, {limit} s": [course.at(limit) for course in courses] for limit in limits}
    published = {name: [case.known(run) for case in sample] for run, name in _PUBLISHED.items()}
    means = _distance_table(sample, runs | published)
    means.notes = [_CAVEAT]
    better = Table("Bounds that beat the table, each audited", ["instance", "table", f"er-bench, {seconds} s"], 1)
    for case, course in zip(sample, courses, strict=True):
        if course.beats:
            better.rows.append(
                [case.instance.name, *("{} to {}".format(*b) for b in (case.known(), course.at(seconds)))]
            )

    picture, panels = style.panels(2, 3.2)
    times = np.geomspace(0.2, seconds, 80)
    curves = 100 * np.array([distances(sample, (course.at(time) for course in courses)) for time in times])
    own, *others = style.looks(["er-bench, 1 thread", *published]).items()
    for side, title in enumerate(("lower bound: % below the best known", "makespan: % above the best known")):
        panels[side].plot(times, curves[:, side], color=own[1].color, linewidth=2, gid=own[0])
        for (name, look), dashes in zip(others, ("--", ":", "-."), strict=True):
            level = 100 * distances(sample, published[name])[side]
            panels[side].plot(times[[0, -1]], [level] * 2, color=look.color, linestyle=dashes, gid=name)
        panels[side].set(xscale="log", xlabel="seconds", title=title, ylim=(0, math.ceil(panels[side].get_ylim()[1])))
        style.plain_log_ticks(panels[side].xaxis)
    style.add_legend(picture)
    (figures / "bounds-over-time.png").write_bytes(style.image(picture, "png"))
    return [means, better]


def two_threads(hard_sets: Path) -> list[Table]:
    if not (sample := cases(hard_sets / "open_psplib.csv", 8)):
        return []
    bounds = [follow(case, 5, threads=2).points[-1][1:] for case in sample]
    return [_distance_table(sample, {"er-bench, 2 threads, 5 s of wall time": bounds})]


def cv(hard_sets: Path) -> list[Table]:
    if not (sample := cases(hard_sets / "cv_cpo.csv", 10, "cv")):
        return []
    runs = {"er-bench, 1 thread, 10 s": [course.at(10) for course in follow_all(sample, 10)]}
    runs[_PUBLISHED["cpo"]] = [case.known() for case in sample]
    table = Table(f"{len(sample)} instances of CV", ["run", "proved", "mean gap"], 1, notes=[_CAVEAT])
    for name, bounds in runs.items():
        proved, gap = sum(lb == ub for lb, ub in bounds), mean(1 - lb / ub for lb, ub in bounds)
        table.rows.append([name, str(proved), f"{gap:.2%}"])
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
