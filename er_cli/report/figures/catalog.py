"""Which figures an experiment has, and their captions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from matplotlib.figure import Figure

from er_cli.report.analysis import selections
from er_cli.report.analysis.duels import contests
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.measures import measures_of
from er_cli.report.analysis.samples import Sample
from er_cli.report.analysis.spelling import find_solver
from er_cli.report.document import Chart
from er_cli.report.figures import curves, points
from er_cli.report.figures.bounds import bounds_over_time
from er_cli.report.figures.style import Looks, looks
from er_cli.report.figures.sweeps import sweep_plot
from er_cli.report.tables.bounds import lacking_notes, reference_note
from er_cli.report.tables.captions import conditions, left_out_notes, title
from er_cli.report.tables.per_node import reference_solver
from er_cli.store.folder import file_name
from er_cli.store.manifest import Sweep

Pair = tuple[str, str]


class _Kind(NamedTuple):
    name: str
    subject: str
    table: str  # the name of the one that it belongs to
    samples: list[Sample]
    draw: Callable[[list[Sample]], Figure | None]  # some of the samples
    reading: str = ""
    most_sets: int = 6  # in one figure
    timed: bool = True


def charts(experiment: Experiment, folder: Path, in_report: list[str], scatter: Pair | None) -> Iterator[Chart]:
    """`in_report` has the solvers of all experiments."""
    for kind in _kinds(experiment, folder, _looks(experiment, in_report), scatter):
        filled = [sample for sample in kind.samples if sample]
        for page, first in enumerate(range(0, len(filled), kind.most_sets), 1):
            samples = filled[first : first + kind.most_sets]
            figure = kind.draw(samples)
            if not figure:
                continue
            notes = conditions(experiment, samples, kind.timed)
            if experiment.is_partial:
                notes.append("Partial results.")
            notes += left_out_notes(experiment, samples)
            name = f"{file_name(experiment.name)}-{kind.name}" + (f"-{page}" if page > 1 else "")
            yield Chart(name, title(experiment, kind.subject), kind.reading, " ".join(notes), figure, kind.table)


def _looks(experiment: Experiment, in_report: Sequence[str] = ()) -> Looks:
    found = looks([*experiment.solvers, *experiment.imports], in_report)
    return {solver: look._replace(gid=experiment.label(solver)) for solver, look in found.items()}


def _kinds(experiment: Experiment, folder: Path, styles: Looks, scatter: Pair | None) -> Iterator[_Kind]:
    if scatter:
        scatter = (find_solver(scatter[0], experiment) or "", find_solver(scatter[1], experiment) or "")
    if "per-node" in experiment.kinds or (scatter and "nodes" not in experiment.kinds):
        yield from _of_time_per_node(experiment, styles, scatter)
    if "proved" in experiment.kinds:
        yield from _of_proofs(experiment, styles)
    if "bounds" in experiment.kinds:
        yield _of_bounds(experiment, styles)
    if "nodes" in experiment.kinds:
        yield from _of_work(experiment, "nodes", styles, scatter)
        yield from _of_work(experiment, "seconds", styles, scatter)
    for number, sweep in enumerate(experiment.record.sweeps, 1):
        yield from _of_sweep(experiment, sweep, number)
    if any(row.trace for row in experiment.rows):
        yield _Kind(
            "node-times",
            "the distribution of traced branch times",
            "per-node",
            experiment.samples("nodes", timed=True),
            lambda samples: curves.node_times(folder, samples, styles),
        )


def _of_time_per_node(experiment: Experiment, styles: Looks, scatter: Pair | None) -> Iterator[_Kind]:
    samples = selections.with_nodes(experiment)
    if not any(samples):
        return
    if "per-node" in experiment.kinds:
        yield _Kind("per-node", "µs per node by set", "per-node", samples, lambda some: points.per_node(some, styles))
    solvers = samples[0].solvers
    reference = reference_solver(experiment, solvers)
    pair = scatter or (reference, next((solver for solver in solvers if solver != reference), ""))
    yield _Kind(
        "scatter",
        "µs per node on each instance",
        "per-node-ratios",
        samples,
        lambda some: points.per_node_scatter(some, styles, *pair),
        "The line marks equal times.",
    )


def _of_proofs(experiment: Experiment, styles: Looks) -> Iterator[_Kind]:
    samples = experiment.samples(timed=True, imports=True)
    if not any(sample.where_any("proved") for sample in samples) and "bounds" in experiment.kinds:
        return
    yield _Kind("cactus", "optima proved over time", "proved", samples, lambda some: curves.cactus(some, styles))
    yield _Kind(
        "profile",
        "performance profile",
        "proved",
        samples,
        lambda some: curves.proof_profile(some, styles),
        "The share of instances proved within a factor of the fastest solver's time.",
    )


def _of_bounds(experiment: Experiment, styles: Looks) -> _Kind:
    samples = selections.with_bounds(experiment, imports=True)
    reading = ["Means over the instances. A curve starts when its solver has that bound on all of them."]
    if experiment.imports:
        reading.append("A level line is a final value, whenever it was found.")
    return _Kind(
        "bounds",
        "both bounds over time",
        "bounds",
        samples,
        lambda some: bounds_over_time(some, styles),
        " ".join([*reading, reference_note(samples), *lacking_notes(samples)]),
        most_sets=3,
    )


def _of_work(
    experiment: Experiment, column: Literal["nodes", "seconds"], styles: Looks, scatter: Pair | None
) -> Iterator[_Kind]:
    samples = selections.same_work(experiment, column)
    if not any(samples):
        return
    solvers = samples[0].solvers
    across, *others = scatter or dict.fromkeys([experiment.baseline(solvers), *solvers])
    word, least = ("nodes", "fewest") if column == "nodes" else ("time", "least")
    yield _Kind(
        f"{word}-scatter",
        f"{word} on each instance",
        word,
        samples,
        lambda some: points.scatter(some, column, styles, across, others),
        "Each point is an instance. Below the line, the solver on the vertical axis is better.",
        timed=column == "seconds",
    )
    yield _Kind(
        f"{word}-profile",
        f"performance profile of {word}",
        word,
        samples,
        lambda some: curves.profile(some, column, styles),
        f"The share of instances within a factor of the {least} {word}; higher is better.",
        timed=column == "seconds",
    )


def _of_sweep(experiment: Experiment, sweep: Sweep, number: int) -> Iterator[_Kind]:
    """One for each parameter that varies."""
    view = replace(experiment, of_searches=sweep.of == "searches")
    measures = [contest.measure for contest in contests(view)[0]] or list(measures_of(view))[:1]
    cells = [[(measure, sample) for sample in measure.samples(view)] for measure in measures]
    rows = {row[0][1].label: list(row) for row in zip(*cells, strict=True)}
    for parameter in next(iter(sweep.members.values()), {}):

        def draw(samples: list[Sample], parameter: str = parameter) -> Figure:
            return sweep_plot(sweep, parameter, [rows[sample.label] for sample in samples], _looks(view))

        name = f"sweep-{file_name(parameter)}" + (f"-of-{number}" if number > 1 else "")
        samples = [row[0][1] for row in rows.values()]
        yield _Kind(name, f"{sweep.name}, by {parameter}", "", samples, draw, most_sets=3)
