"""A results folder, with repeats reduced to one measurement for each instance and solver."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from statistics import mode

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from er_cli.errors import log, plural
from er_cli.report.analysis.folders import infer_manifest
from er_cli.store.checks import false_claims, grouped
from er_cli.store.folder import Folder
from er_cli.store.manifest import ExperimentRecord, Manifest, SetRecord
from er_cli.store.rows import Row, original_instance
from er_cli.store.stats import Stats, stats_of

UNSTABLE_SPREAD = 0.2  # (slowest - fastest) / median, over the repeats of one run
_PAUSE_SHARE, _PAUSE_SECONDS = 0.2, 0.25  # a run's two clocks may differ by either without a warning
_FACTS = {  # columns of `Block.measured`, and how repeats are reduced to one
    "cut": "any",  # by the clock
    "refuted": "any",
    "root": "median",
    "best": "first",  # the best known makespan
    "closed": "first",  # it is known to be optimal
    "fails": "median",
    "original": "first",  # the instance's name before it was shuffled
    "copy": "first",  # which shuffle of it this is
}


@dataclass
class Block:
    """One set under one search: a row of a table."""

    experiment: ExperimentRecord
    set: SetRecord
    search: str
    rows: list[Row]  # with no errors among them
    refuted: Collection[Row]  # their proofs do not count
    best: Mapping[Hashable, int]  # the best known makespans
    best_bounds: Mapping[Hashable, int]  # the best known lower bounds
    failed: frozenset[str]  # the instances with an error

    @property
    def label(self) -> str:
        return self.set.label if len(self.experiment.searches) == 1 else f"{self.set.label}, {self.search}"

    @cached_property
    def solvers(self) -> list[str]:
        """Those that have any result."""
        present = {row.solver for row in self.rows}
        return [solver for solver in self.experiment.solvers if solver in present]

    @cached_property
    def measured(self) -> dict[str, pd.DataFrame]:
        """For each solver, the medians over repeats, on the instances that all of the solvers ran."""
        if not self.rows:
            return {}
        runs = pd.DataFrame(
            [(r.solver, r.instance, r.seconds, r.nodes, *self._outcome(r), *self._facts(r)) for r in self.rows],
            columns=["solver", "instance", "seconds", "nodes", "proved", "stopped", "excess", "gap", *_FACTS],
        )
        runs = runs.astype(dict.fromkeys(("seconds", "nodes", "fails"), float))  # an imported run may lack these
        runs["us_per_node"] = 1e6 * runs["seconds"] / runs["nodes"]
        medians = runs.groupby(["solver", "instance"]).agg(
            seconds=("seconds", "median"),
            nodes=("nodes", "median"),
            proved=("proved", "mean"),
            stopped=("stopped", "mean"),
            excess=("excess", "median"),
            gap=("gap", "median"),
            limited=("stopped", "any"),
            **{name: (name, how) for name, how in _FACTS.items()},
            us_per_node=("us_per_node", "median"),
            fastest=("us_per_node", "min"),
            slowest=("us_per_node", "max"),
        )
        medians["proved"] = medians["proved"] > 0.5
        medians["stopped"] = medians["stopped"] >= 0.5
        medians["spread"] = (medians["slowest"] - medians["fastest"]) / medians["us_per_node"]
        tables = {solver: pd.DataFrame(medians.loc[solver]) for solver in self.solvers}
        common = sorted(set.intersection(*(set(table.index) for table in tables.values())))
        return {solver: table.loc[common] for solver, table in tables.items()} if common else {}

    @cached_property
    def stats(self) -> dict[tuple[str, str], Stats]:
        """By solver and instance."""
        return {(row.solver, row.instance): stats for row in self.rows if (stats := stats_of(row))}

    def known_bounds(self, row: Row) -> tuple[float, float]:
        """On the optimum of the row's instance."""
        upper = self.best.get(_instance(row), math.inf)
        is_infeasible = row.status == "infeasible" and row not in self.refuted
        return math.inf if is_infeasible else self.best_bounds.get(_instance(row), 0), upper

    def _facts(self, row: Row) -> tuple[object, ...]:
        root = math.nan if row.root_bound is None else row.root_bound
        best, original = self.best.get(_instance(row), math.nan), original_instance(row)
        closed, refuted = best == self.best_bounds.get(_instance(row), 0), bool(self.refuted) and row in self.refuted
        return row.cut_by_clock, refuted, root, best, closed, row.fails, original, row.instance.removeprefix(original)

    def _outcome(self, row: Row) -> tuple[bool, bool, float, float]:
        """Proved, stopped, excess and gap. The last two are infinite for want of a schedule or of a bound."""
        stopped = row.status in ("feasible", "unknown")
        if row.makespan is None:
            return False, stopped, math.inf, math.inf
        if row.status == "optimal" and not (self.refuted and row in self.refuted):
            return True, False, 0.0, 0.0
        best = self.best.get(_instance(row), row.makespan)
        bounds = [bound for bound in (row.lower_bound, row.lb) if bound is not None and bound <= best]  # else false
        gap = (row.makespan - max(bounds)) / max(row.makespan, 1) if bounds else math.inf
        return False, stopped, (row.makespan - best) / max(best, 1), gap

    @property
    def covered(self) -> int:
        return min(map(len, self.measured.values()), default=0)

    @property
    def whole(self) -> "Sample":
        errors = len(self.failed.difference(*(runs.index for runs in self.measured.values())))
        reasons = {"a run ended in an error": errors, "a run is missing": self.set.instances - self.covered - errors}
        return Sample(self, self.measured, {reason: count for reason, count in reasons.items() if count > 0})


@dataclass
class Sample:
    """The instances of a block that a table uses, the same for every solver, and why it lacks the others."""

    block: Block
    runs: dict[str, pd.DataFrame]
    left_out: dict[str, int]

    def __len__(self) -> int:
        return min(map(len, self.runs.values()), default=0)

    def without(self, reason: str, unfit: Callable[[pd.DataFrame], ArrayLike]) -> "Sample":
        """Drops the instances where any solver's run is unfit."""
        dropped = np.any([np.asarray(unfit(runs), bool) for runs in self.runs.values()], axis=0)
        if not dropped.any():
            return self
        kept = {solver: runs[~dropped] for solver, runs in self.runs.items()}
        return Sample(self.block, kept, self.left_out | {reason: int(dropped.sum())})


def us_per_node(measured: pd.DataFrame) -> float:
    """A set's total seconds over its total nodes."""
    return float(1e6 * measured["seconds"].sum() / measured["nodes"].sum())


class Results:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        found = folder.rows()
        self.manifest = folder.stored_manifest() or infer_manifest(found.current)
        self.rows, strays = _sift(found.current, self.manifest)
        self.witnesses = found.others  # superseded schedules are as good as ever
        if strays:
            log.warning(
                f"{folder.runs}: skipping {plural(len(strays), 'row')} not in the plan, such as {strays[0].label}. "
                "A spreadsheet may have changed a label or a limit; running the config again restores them."
            )
        self.finished = [row for row in self.rows if row.status != "error"]
        refuted = false_claims(self.rows, self.witnesses)
        best = _best_makespans([*self.rows, *self.witnesses])
        bounds = _best_bounds((row for row in self.finished if not (refuted and row in refuted)), best)
        for copies in grouped(self.finished, lambda row: (row.experiment, row.set, original_instance(row))).values():
            keys = set(map(_instance, copies))  # what is known of one shuffled copy holds for all
            for known, tightest in ((best, min), (bounds, max)):
                if values := [known[key] for key in keys if key in known]:
                    known.update(dict.fromkeys(keys, tightest(values)))
        by_block = grouped(self.rows, lambda row: (row.experiment, row.set, row.search))
        self.blocks = []
        for experiment in self.manifest.experiments:
            for record, search in product(experiment.sets, experiment.searches):
                rows = by_block.get((experiment.name, record.label, search), [])
                sound = [row for row in rows if row.status != "error"]
                failed = frozenset(row.instance for row in rows if row.status == "error")
                self.blocks.append(Block(experiment, record, search, sound, refuted, best, bounds, failed))

    def experiments(self) -> Iterator[tuple[ExperimentRecord, list[Block]]]:
        for experiment in self.manifest.experiments:
            yield experiment, [block for block in self.blocks if block.experiment is experiment]

    def timing_warnings(self) -> list[str]:
        return [warning] if (warning := _pauses(self.finished)) else []


def _pauses(rows: list[Row]) -> str | None:
    apart = [
        (difference, row)
        for row in rows
        if row.wall_seconds is not None and row.seconds is not None
        if (difference := abs(row.wall_seconds - row.seconds)) > max(_PAUSE_SHARE * row.seconds, _PAUSE_SECONDS)
    ]
    if not apart:
        return None
    _, worst = max(apart, key=lambda pair: pair[0])
    return (
        f"wall time and CPU time differ by over {_PAUSE_SHARE:.0%} in {plural(len(apart), 'run')}, most in "
        f"{worst.label}: {worst.wall_seconds:.2f} s against {worst.seconds:.2f} s. The machine was paused or busy, "
        "or a rule waited. The tables use CPU time, which a busy machine can also inflate."
    )


def _instance(row: Row) -> Hashable:
    return row.content or (row.set, row.instance)


def _best_makespans(rows: Iterable[Row]) -> dict[Hashable, int]:
    best: dict[Hashable, int] = {}
    for row in rows:
        key = _instance(row)
        for makespan in (row.makespan, row.ub):
            if makespan is not None and makespan < best.get(key, math.inf):
                best[key] = makespan
    return best


def _best_bounds(rows: Iterable[Row], makespans: Mapping[Hashable, int]) -> dict[Hashable, int]:
    """A bound above a known makespan is false, and does not count."""
    best: dict[Hashable, int] = {}
    for row in rows:
        key = _instance(row)
        proved = row.makespan if row.status == "optimal" else None
        for bound in (row.lb, row.lower_bound, row.root_bound, proved):
            if bound is not None and best.get(key, 0) < bound <= makespans.get(key, math.inf):
                best[key] = bound
    return best


def _sift(rows: list[Row], manifest: Manifest) -> tuple[list[Row], list[Row]]:
    """The rows that fit the plan, and those that do not. An instance's name belongs to its most common content."""
    planned = {
        (experiment.name, record.label, solver, search): record
        for experiment in manifest.experiments
        for record, solver, search in product(experiment.sets, experiment.solvers, experiment.searches)
    }
    by_name = grouped((row for row in rows if row.content), lambda row: (row.experiment, row.set, row.instance))
    contents = {name: mode(row.content for row in same) for name, same in by_name.items()}

    def fits(row: Row) -> bool:
        return (
            (record := planned.get((row.experiment, row.set, row.solver, row.search))) is not None
            and row.time_limit in (None, record.time_limit)
            and row.node_limit in (None, record.node_limit)
            and row.content in ("", contents.get((row.experiment, row.set, row.instance)))
        )

    sifted = grouped(rows, fits)
    return sifted.get(True, []), sifted.get(False, [])
