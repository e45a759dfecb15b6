"""The words around a table or a figure: its title, how its runs were made, and what it leaves out."""

from collections import defaultdict
from collections.abc import Iterable

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.imported import imported_name
from er_cli.report.analysis.samples import Sample
from er_cli.report.document import PARTIAL, Table, listed
from er_cli.store.manifest import SetRecord


def new_table(
    experiment: Experiment,
    samples: list[Sample],
    *,
    name: str,
    subject: str,
    caption: str,
    columns: list[str],
    text_columns: int = 2,
    lead: str = "",
    timed: bool = False,
) -> Table:
    """One with no rows yet. `timed` says that its figures depend on the clock."""
    stated = conditions(experiment, samples, timed)
    return Table(
        title=title(experiment, subject) + PARTIAL * experiment.is_partial,
        columns=columns,
        text_columns=text_columns,
        notes=[*stated, *label_notes(experiment), *left_out_notes(experiment, samples)],
        lead=lead,
        name=name,
        caption=" ".join([caption, *_shared_setting(experiment), *stated]),
    )


def title(experiment: Experiment, subject: str) -> str:
    setting, *others = experiment.settings
    if others or not setting:
        return f"{experiment.title}: {subject}"
    shared = f"with {experiment.label(setting)}" if experiment.of_searches else f"{setting} search"
    return f"{experiment.title}: {subject}, {shared}"


def _shared_setting(experiment: Experiment) -> list[str]:
    setting, *others = experiment.settings
    if others or not setting:
        return []
    own = [experiment.label(solver) for solver in experiment.record.own_search]
    exceptions = f", except for {listed(own)}" if own else ""
    return [f"The {'solver' if experiment.of_searches else 'search'} is {experiment.label(setting)}{exceptions}."]


def label_notes(experiment: Experiment) -> list[str]:
    labels = experiment.record.labels.items()
    meanings = [f"{label} is {solver}" for solver, label in labels if label.lower() != solver.lower()]
    return [f"Solvers: {'; '.join(meanings)}."] if meanings else []


def limits(record: SetRecord) -> str:
    parts = []
    if record.node_limit:
        parts.append(f"{record.node_limit} nodes")
    if record.time_limit:
        parts.append(f"{record.time_limit:g} s")
    return " or ".join(parts) or "none"


def limits_note(sets: Iterable[SetRecord]) -> str:
    labels = defaultdict(list)
    for record in sets:
        labels[limits(record)].append(record.label)
    parts = (limit if len(labels) == 1 else f"{limit} ({', '.join(names)})" for limit, names in labels.items())
    return f"Limits on each run: {'; '.join(parts)}."


def conditions(experiment: Experiment, samples: list[Sample], timed: bool) -> list[str]:
    """How these runs were made and counted."""
    record = experiment.record
    sets = list({sample.block.set.label: sample.block.set for sample in samples}.values())
    notes = [limits_note(sets or record.sets)]
    if record.memory_limit:
        notes.append(f"A run may use {record.memory_limit} MB.")
    if record.replay:
        notes.append(f"Every solver follows the search tree of {experiment.label(record.replay)}.")
    if shuffled := [f"{one.shuffles} in {one.label}" for one in sets if one.shuffles]:
        notes.append(f"Every shuffled copy counts as an instance. Copies of each original: {'; '.join(shuffled)}.")
    if record.seeds > 1 and samples:
        notes.append(f"An instance counts with the median of {record.seeds} seeds.")
    if timed:
        notes += _clock_notes(experiment, samples) + _index_notes(experiment, samples)
    for label, imported in record.imported.items():
        if any(imported_name(label) in sample.solvers for sample in samples):
            notes.append(f"{imported_name(label)}: measured elsewhere, and read from {imported.file}.")
    return notes


def _clock_notes(experiment: Experiment, samples: list[Sample]) -> list[str]:
    if not any(sample.whole_clock for sample in samples):
        return []
    threads = experiment.record.threads
    clock = f"wall time on {threads} threads" if threads > 1 else "CPU time"
    late = ", and nothing after the time limit counts" if any(sample.block.set.time_limit for sample in samples) else ""
    return [f"Times are {clock}, for setting up and searching{late}."]


def _index_notes(experiment: Experiment, samples: list[Sample]) -> list[str]:
    """Checks of the indices in a user's rule or branching cost time. Rows with no `setup_seconds` had none."""
    runs = dict.fromkeys(
        (name, row.setup_seconds is not None)
        for sample in samples
        for solver in sample.runs
        for row in sample.rows(solver)
        if row.search  # else it is a peer's
        for name in (row.solver, row.search)
    )
    labels: dict[bool, dict[str, None]] = {True: {}, False: {}}  # by whether they were checked
    for name, could_check in runs:
        for part in name.split("+"):
            if ".py:" in part.lower():
                labels[could_check and "checked=no" not in part][experiment.label(name)] = None
    notes = []
    if labels[True]:
        notes.append(f"Indices were checked in {listed(labels[True])}.")
    if labels[False]:
        notes.append(f"Indices were not checked in {listed(labels[False])}.")
    return notes


def left_out_notes(experiment: Experiment, samples: Iterable[Sample]) -> list[str]:
    counts = defaultdict(list)
    absences = defaultdict(list)
    for sample in samples:
        for solver in sample.solvers:
            if sample.runs and solver not in sample.runs:
                absences[experiment.label(solver)].append(sample.label)
        for reason, count in sample.left_out.items():
            counts[reason].append(f"{count} of {sample.block.instances} in {sample.label}")
    notes = [f"Instances left out because {reason}: {'; '.join(places)}." for reason, places in counts.items()]
    notes += [f"{name} is left out of {'; '.join(sets)}, where it has no result." for name, sets in absences.items()]
    return notes


def coverage(sample: Sample) -> str:
    """The number of instances, for a table that is meant to have them all."""
    planned = sample.block.instances
    return str(planned) if len(sample) == planned else f"{len(sample)} of {planned}"


def bounds_files(sets: Iterable[SetRecord]) -> str:
    """Folders of older formats do not name theirs."""
    return listed(dict.fromkeys(record.bounds or "the set's bounds file" for record in sets))
