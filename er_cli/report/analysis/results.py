"""A results folder, read once and sorted into its experiments."""

from statistics import mode

from er_cli.errors import log, plural
from er_cli.report.analysis.experiment import PAPER_TITLES, Experiment, compares_searches
from er_cli.report.analysis.folders import infer_manifest
from er_cli.report.analysis.imported import contradicted
from er_cli.report.analysis.known import Known
from er_cli.store.checks import grouped
from er_cli.store.folder import Folder
from er_cli.store.manifest import Environment, ExperimentRecord, Manifest
from er_cli.store.rows import Row

# A run's two clocks may differ by either without a warning.
_PAUSE_SHARE = 0.2
_PAUSE_SECONDS = 0.25


class Results:
    """`feature` splits each set. The paper's experiments come first, and the others keep their order."""

    def __init__(self, folder: Folder, feature: str | None = None) -> None:
        self.folder = folder
        found = folder.rows()
        self.manifest = folder.stored_manifest() or infer_manifest(found.current)
        self.rows, strays = _planned_and_not(found.current, self.manifest)
        self.witnesses = found.others
        self.finished = [row for row in self.rows if row.status != "error"]
        if strays:
            log.warning(
                f"{folder.runs}: skipping {plural(len(strays), 'row')} not in the plan, such as {strays[0].label}. "
                "A spreadsheet may have changed a label or a limit; running the config again restores them."
            )
        known = Known(self.rows, self.witnesses)
        by_name = grouped(self.rows, lambda row: row.experiment)
        self.experiments = [
            Experiment(record, by_name.get(record.name, []), known, self.manifest, compares_searches(record), feature)
            for record in sorted(self.manifest.experiments, key=_place)
        ]
        self.false_imports: dict[Row, str] = {}
        for record in self.manifest.experiments:
            if record.imported:
                ours = [row for row in self.finished if row.experiment == record.name]
                self.false_imports |= contradicted(record, ours, known)
        known.refuted.update(self.false_imports)

    @property
    def planned(self) -> int:
        return sum(record.runs for record in self.manifest.experiments)

    @property
    def environments(self) -> list[Environment]:
        """Those that measured a run."""
        used = sorted({row.environment for row in self.finished})
        return [self.manifest.environments[key] for key in used if key in self.manifest.environments]

    def timing_warnings(self) -> list[str]:
        """Several threads are timed by the wall alone."""
        paused = {row: pause for row in self.finished if row.threads == 1 and (pause := _pause(row))}
        if not paused:
            return []
        worst = max(paused, key=paused.__getitem__)
        return [
            f"wall time and CPU time differ by over {_PAUSE_SHARE:.0%} in {plural(len(paused), 'run')}, most in "
            f"{worst.label}: {worst.wall_seconds:.2f} s against {worst.seconds:.2f} s. The machine was paused or busy, "
            "or a rule waited. The tables use CPU time, which a busy machine can also inflate."
        ]


def _place(record: ExperimentRecord) -> int:
    papers = list(PAPER_TITLES)
    name = record.name.lower()
    return papers.index(name) if name in papers else len(papers)


def _pause(row: Row) -> float:
    """The seconds between a run's two clocks, or 0 if they are close."""
    if row.wall_seconds is None or row.seconds is None:
        return 0
    difference = abs(row.wall_seconds - row.seconds)
    return difference if difference > max(_PAUSE_SHARE * row.seconds, _PAUSE_SECONDS) else 0


def _planned_and_not(rows: list[Row], manifest: Manifest) -> tuple[list[Row], list[Row]]:
    """An instance's name belongs to its most common content."""
    planned = {
        (experiment.name, record.label, solver, search): record
        for experiment in manifest.experiments
        for record in experiment.sets
        for solver in experiment.solvers
        for search in experiment.searches_of(solver)
    }
    by_name = grouped((row for row in rows if row.content), lambda row: (row.experiment, row.set, row.instance))
    contents = {name: mode(row.content for row in same) for name, same in by_name.items()}

    def fits(row: Row) -> bool:
        record = planned.get((row.experiment, row.set, row.solver, row.search))
        return (
            record is not None
            and row.time_limit in (None, record.time_limit)
            and row.node_limit in (None, record.node_limit)
            and row.content in ("", contents.get((row.experiment, row.set, row.instance)))
        )

    sifted = grouped(rows, fits)
    return sifted.get(True, []), sifted.get(False, [])
