"""Which figures a results folder has, and their captions."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from er_cli.report.analysis.captions import label, left_out_note, setting_notes, title
from er_cli.report.analysis.imported import imported_notes, with_imported
from er_cli.report.analysis.pruning import baseline, same_work
from er_cli.report.analysis.results import Block, Results, Sample
from er_cli.report.analysis.spelling import find_solver
from er_cli.report.analysis.tables import reference_solver, table_kinds
from er_cli.report.figures import curves, points
from er_cli.report.figures.style import Looks, looks
from er_cli.store.manifest import ExperimentRecord

Pair = tuple[str, str]

_MOST_PANELS = 6  # rows of a table in one figure
_TABLES = {  # the subject of each kind's table
    "per-node": "µs per node",
    "scatter": "ratios of time per node",
    **dict.fromkeys(("cactus", "profile"), "optima proved"),
    **dict.fromkeys(("nodes-scatter", "nodes-profile"), "ratios of nodes"),
    **dict.fromkeys(("time-scatter", "time-profile"), "ratios of total time"),
}
_READINGS = {
    "scatter": "The line marks equal times.",
    "profile": "The share of instances proved within a factor of the fastest solver's time.",
    "nodes-scatter": "Each point is an instance. Below the line, the solver on the vertical axis has fewer nodes.",
    "time-scatter": "Each point is an instance. Below the line, the solver on the vertical axis is faster.",
    "nodes-profile": "The share of instances within a factor of the fewest nodes; higher is better.",
    "time-profile": "The share of instances within a factor of the least time; higher is better.",
}


class Chart(NamedTuple):
    name: str  # for its file
    title: str
    reading: str  # what the title leaves unsaid
    limits: str
    figure: Figure
    table: str  # the title of the one that it belongs to


def charts(results: Results, solvers: list[str], scatter: Pair | None = None) -> Iterator[Chart]:
    """`solvers` are those of the whole report."""
    for experiment, every_block in results.experiments():
        stem = re.sub(r"[^\w-]+", "_", experiment.name)[:60]
        partial = " Partial results." if sum(len(block.rows) for block in every_block) < experiment.runs else ""
        measured = [block for block in every_block if block.measured]
        styles = _looks(with_imported(every_block)[0], solvers)
        across, up = (find_solver(name, experiment) or "" for name in scatter or ("", ""))
        for page, first in enumerate(range(0, len(measured), _MOST_PANELS), 1):
            blocks = measured[first : first + _MOST_PANELS]
            limits = " ".join(setting_notes(experiment, (block.set for block in blocks))) + partial
            for kind, subject, figure, samples in _drawn(results, blocks, styles, (across, up) if scatter else None):
                if figure:
                    name = f"{stem}-{kind}" + (f"-{page}" if page > 1 else "")
                    note = f"{limits} {left_out_note(samples)}" if any(s.left_out for s in samples) else limits
                    note = " ".join([note, *(imported_notes(experiment) if kind in ("cactus", "profile") else ())])
                    table = title(experiment, _TABLES.get(kind, subject))
                    yield Chart(name, title(experiment, subject), _READINGS.get(kind, ""), note, figure, table)


def _looks(experiment: ExperimentRecord, solvers: list[str]) -> Looks:
    """A solver looks the same throughout a report, unless that makes two of one figure look alike."""
    found = looks([*solvers, *experiment.solvers])
    if len({found[solver].color for solver in experiment.solvers}) < len(experiment.solvers):
        found = looks(experiment.solvers)
    return {solver: found[solver]._replace(gid=label(experiment, solver)) for solver in experiment.solvers}


def _drawn(
    results: Results, blocks: list[Block], styles: Looks, scatter: Pair | None
) -> Iterator[tuple[str, str, Figure | None, list[Sample]]]:
    """The kind, the subject, the figure if there is anything to draw, and the instances that it covers."""
    experiment, whole = blocks[0].experiment, [block.whole for block in blocks]
    kinds, solvers = table_kinds(experiment), experiment.solvers
    if "per-node" in kinds:
        yield "per-node", "µs per node by set", points.per_node(blocks, styles), whole
    if "per-node" in kinds or (scatter and "nodes" not in kinds):
        reference = reference_solver(experiment)
        pair = scatter or (reference, next((solver for solver in solvers if solver != reference), ""))
        yield "scatter", "µs per node on each instance", points.per_node_scatter(blocks, styles, *pair), whole
    if "proved" in kinds:
        joined = [block for block in with_imported(blocks)[1] if block.measured]
        covered = [block.whole for block in joined]
        yield "cactus", "optima proved over time", curves.cactus(joined, styles), covered
        yield "profile", "performance profile", curves.proof_profile(joined, styles), covered
    if "nodes" in kinds and any(samples := [same_work(block) for block in blocks]):
        across, *others = scatter or dict.fromkeys([baseline(experiment), *solvers])
        drawn = list(filter(None, samples))
        for column, word in (("nodes", "nodes"), ("seconds", "time")):
            cloud = points.scatter(drawn, column, styles, across, others)
            yield f"{word}-scatter", f"{word} on each instance", cloud, samples
            yield f"{word}-profile", f"performance profile of {word}", curves.profile(drawn, column, styles), samples
    yield "node-times", "the distribution of traced branch times", curves.node_times(results, blocks, styles), []
