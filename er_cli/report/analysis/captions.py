"""The words around a table or a figure: its title, its limits and what it leaves out."""

from collections import defaultdict
from collections.abc import Iterable

from er_cli.report.analysis.results import Sample
from er_cli.store.manifest import ExperimentRecord, SetRecord

PAPER_TITLES = {"table2": "Table 2", "table3": "Table 3"}  # by the name of an experiment


def label(experiment: ExperimentRecord, solver: str) -> str:
    return experiment.labels.get(solver, solver)


def label_notes(experiment: ExperimentRecord) -> list[str]:
    meanings = [f"{label} is {solver}" for solver, label in experiment.labels.items()]
    return [f"Solvers: {'; '.join(meanings)}."] if meanings else []


def title(experiment: ExperimentRecord, subject: str) -> str:
    name = PAPER_TITLES.get(experiment.name.lower(), experiment.name)
    return f"{name}: {subject}" + (f", {experiment.searches[0]} search" if len(experiment.searches) == 1 else "")


def limits(record: SetRecord) -> str:
    parts = [f"{record.node_limit} nodes"] if record.node_limit else []
    return " or ".join(parts + ([f"{record.time_limit:g} s"] if record.time_limit else [])) or "none"


def limits_note(sets: Iterable[SetRecord]) -> str:
    labels = defaultdict(list)
    for record in sets:
        labels[limits(record)].append(record.label)
    parts = (limit if len(labels) == 1 else f"{limit} ({', '.join(names)})" for limit, names in labels.items())
    return f"Limits on each run: {'; '.join(parts)}."


def setting_notes(experiment: ExperimentRecord, sets: Iterable[SetRecord]) -> list[str]:
    """How the runs on these sets were made."""
    records = list({record.label: record for record in sets}.values())
    notes = [limits_note(records)]
    if experiment.replay:
        notes.append(f"Every solver follows the search tree of {label(experiment, experiment.replay)}.")
    if shuffled := [f"{record.shuffles} in {record.label}" for record in records if record.shuffles]:
        notes.append(f"Every shuffled copy counts as an instance. Copies of each original: {'; '.join(shuffled)}.")
    return notes


def left_out_note(samples: Iterable[Sample]) -> str:
    counts, absent = defaultdict(list), defaultdict(list)
    for sample in samples:
        block = sample.block
        for solver in block.experiment.solvers:
            if block.solvers and solver not in block.solvers:
                absent[label(block.experiment, solver)].append(block.label)
        for reason, count in sample.left_out.items():
            counts[reason].append(f"{count} of {sample.block.set.instances} in {sample.block.label}")
    sentences = [f"Instances left out because {reason}: {'; '.join(places)}." for reason, places in counts.items()]
    sentences += [f"{name} is left out of {'; '.join(sets)}, where it has no result." for name, sets in absent.items()]
    return " ".join(sentences) or "No instance is left out."
