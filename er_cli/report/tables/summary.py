"""The report of one results folder: its warnings, and then each experiment's findings and tables."""

from collections.abc import Callable

from er_cli.errors import plural
from er_cli.report.analysis.experiment import PAPER_TITLES, Experiment
from er_cli.report.analysis.folders import is_published
from er_cli.report.analysis.results import Results
from er_cli.report.document import Section, Table
from er_cli.report.tables.bounds import bounds_tables
from er_cli.report.tables.findings import findings
from er_cli.report.tables.memory import memory_tables
from er_cli.report.tables.outcomes import outcome_tables
from er_cli.report.tables.pairs import pair_tables
from er_cli.report.tables.per_node import per_node_tables, unstable_timings
from er_cli.report.tables.pruning import ratio_tables, root_tables
from er_cli.report.tables.records import better_bounds
from er_cli.report.tables.statistics import capped_notes, conflict_tables, rule_tables
from er_cli.report.tables.trees import checker_notes, user_checker_notes
from er_cli.store import checks
from er_cli.store.folder import file_name
from er_cli.store.manifest import TableKind
from er_cli.store.rows import NO_CERTIFICATE

# In the order of the report: what makes each kind's tables, and what they need to have any row.
_TABLES: dict[TableKind, tuple[Callable[[Experiment], list[Table]], str]] = {
    "per-node": (per_node_tables, "a solver that counts its nodes"),
    "proved": (outcome_tables, "a result"),
    "bounds": (bounds_tables, "a schedule, and an instance that every solver ran"),
    "nodes": (ratio_tables, "two solvers"),
    "root": (root_tables, "runs with a root bound"),
    "conflicts": (conflict_tables, "a solver that counts its conflicts"),
    "rules": (rule_tables, "runs with 'stats: true'"),
    "memory": (memory_tables, "runs with a peak, which those of earlier releases lack"),
    "pairs": (pair_tables, "two solvers that differ on some instance"),
}


def summarise(results: Results) -> Section:
    folder = results.folder
    section = Section(f"{'Published results' if is_published(folder) else 'Results'}: {folder.path.resolve().name}")
    if is_published(folder):
        section.notes.append("These come with er-bench; they were not measured on this machine.")
    environments = results.environments
    section.notes += dict.fromkeys(
        f"{used.platform}, {plural(used.jobs, 'job')}, {used.date}." for used in environments
    )
    if len({used.platform for used in environments}) > 1:
        section.warnings.append("these tables mix timings from different CPUs or versions, listed above.")
    if len(results.finished) < results.planned:
        section.warnings.append(f"partial results: {len(results.finished)} of {results.planned} runs have a result.")
    section.warnings += results.timing_warnings()
    for row in results.finished:
        if row.message.startswith(NO_CERTIFICATE) or row.stopped_by == "crash":
            section.warnings.append(f"{row.label}: {row.message}")
    section.problems = checks.problems(results.rows, results.witnesses)
    section.problems += dict.fromkeys(
        f"{row.experiment} / {row.set} / {row.instance} / {row.solver}: {problem}"
        for row, problem in results.false_imports.items()
    )
    section.parts = [_part(experiment) for experiment in results.experiments]
    return section


def _part(experiment: Experiment) -> Section:
    part = Section(experiment.title, name=file_name(experiment.name), findings=findings(experiment))
    part.warnings = _config_warnings(experiment)
    for kind, (make, need) in _TABLES.items():
        if kind in experiment.kinds:
            tables = make(experiment)
            part.tables += [table for table in tables if table.rows]
            if experiment.rows and not any(table.rows for table in tables):
                reasons = [note for table in tables[:1] for note in table.notes if "left out" in note]
                part.warnings.append(
                    " ".join([f"{experiment.name} has no table '{kind}', which needs {need}.", *reasons])
                )
            else:
                part.warnings += _emptied(experiment, tables)
    part.tables += [table for table in (*better_bounds(experiment), *unstable_timings(experiment)) if table.rows]
    if part.tables:
        first = part.tables[0]
        if not (first.name == "per-node" and first.claims):  # one of the claims says the same
            first.notes += checker_notes(experiment)
        first.notes += user_checker_notes(experiment) + capped_notes(experiment)
    return part


def _emptied(experiment: Experiment, tables: list[Table]) -> list[str]:
    """For a table that lacks all its instances, the reasons that the others of its kind do not give."""
    said = {note for table in tables if table.rows for note in table.notes}
    return [
        f"{experiment.name} has no table '{table.name}'. {note}"
        for table in tables
        for note in table.notes
        if said and not table.rows and "left out" in note and note not in said
    ]


def _config_warnings(experiment: Experiment) -> list[str]:
    record = experiment.record
    warnings = []
    if record.imported and not {"proved", "bounds"}.intersection(experiment.kinds):
        warnings.append(f"{record.name} has no table of optima proved or of bounds to show imported results in.")
    if record.replay and record.replay not in record.solvers and not experiment.chosen_baseline:
        baseline = experiment.label(experiment.baseline(experiment.solvers))
        warnings.append(
            f"{record.name} replays {record.replay}, which is not among its solvers, so the tables compare "
            f"with {baseline}. To compare with {record.replay}, add it to them."
        )
    return warnings


def say_once(sections: list[Section]) -> None:
    """Keeps each note under the first table of an experiment that has it, and each legend under the first of all."""
    explained: set[str] = set()
    for part in (part for section in sections for part in section.parts):
        noted: set[str] = set()
        for table in part.tables:
            table.notes = _unsaid(table.notes, noted)
            table.legend = _unsaid(table.legend, explained)


def _unsaid(texts: list[str], said: set[str]) -> list[str]:
    new = [text for text in dict.fromkeys(texts) if text not in said]
    said.update(new)
    return new


def keep_to_the_paper(section: Section) -> None:
    """In the experiments named after the paper's tables, drops what only adds to those."""
    side_tables = ("per-node-ratios", "time-to-prove", "stopped", "better-bounds", "unstable")
    dropped = 0
    for part in section.parts:
        if part.title in PAPER_TITLES.values():
            kept = [table for table in part.tables if table.name not in side_tables]
            dropped += len(part.tables) - len(kept)
            part.tables = kept
            part.findings = part.findings[:1]
    if dropped:
        section.notes.append(f"'er-bench report' prints {plural(dropped, 'more table')}.")
