"""Pairs the runs of two results folders: one solver, on the instances of one set that both folders have."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from er_cli.report.analysis.breakdown import split_by
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.samples import Block, Sample
from er_cli.store.checks import grouped
from er_cli.store.rows import Row


class Pair(NamedTuple):
    label: str  # of the solver
    sample: Sample  # whose solvers are "A" and "B"
    repeats_trees: bool  # a peer or several threads need not


def paired(old: Experiment, new: Experiment) -> Iterator[Pair]:
    earlier = _by_run(old)
    later = _by_run(new)
    threads = max(old.record.threads, new.record.threads)
    for record in new.record.sets:
        for solver, search in _solvers_and_searches(new):
            former_solver = _counterpart(solver, new, old, old.record.solvers)
            former_search = _counterpart(search, new, old, old.record.searches_of(former_solver))
            before = earlier.get((record.label, former_solver, former_search), [])
            after = later.get((record.label, solver, search), [])
            for part, count, rows in _shared(new, before, after):
                label = record.label + part
                if len(new.record.searches_of(solver)) > 1:
                    label += f", {new.label(search)}"
                block = Block(label, record, count, rows, {}, new.known)
                sample = block.sample(["A", "B"], whole_clock=bool(new.record.peers) or threads > 1)
                yield Pair(new.label(solver), sample, solver not in new.record.peers and threads == 1)


def _solvers_and_searches(experiment: Experiment) -> list[tuple[str, str]]:
    record = experiment.record
    return [(solver, search) for solver in record.solvers for search in record.searches_of(solver)]


def _by_run(experiment: Experiment) -> dict[tuple[str, str, str], list[Row]]:
    finished = (row for row in experiment.rows if row.status != "error")
    return grouped(finished, lambda row: (row.set, row.solver, row.search))


def _counterpart(name: str, new: Experiment, old: Experiment, names: list[str]) -> str:
    """By name, or else by label, or else by the name without its folders, which a reproduction changes."""
    if name in names:
        return name
    by_label = [other for other in names if old.label(other) == new.label(name)]
    by_file = [other for other in names if without_folders(other) == without_folders(name)]
    found = by_label or by_file
    return found[0] if len(found) == 1 else name


def without_folders(name: str) -> str:
    """The name of a solver or a search, with only the last part of each path in it."""
    return re.sub(r"[^+=]*/", "", name)


def _shared(new: Experiment, before: list[Row], after: list[Row]) -> Iterator[tuple[str, int, dict[str, list[Row]]]]:
    """For the set, or each range of a feature: an addition to its label, its instances, and the rows that match."""
    parts = {"": after}
    if new.feature:
        parts = {f", {new.feature} {name}": rows for name, rows in split_by(new.feature, after, new.manifest).items()}
    for part, rows in parts.items():
        contents = {(row.instance, row.content) for row in rows}
        matching = [row for row in before if (row.instance, row.content) in contents]
        names = {row.instance for row in (rows if new.feature else before + rows)}
        yield part, len(names), {"A": matching, "B": rows} if matching else {}
