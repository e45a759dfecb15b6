"""Puts a report together from results folders, in the format asked for."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from er_cli.errors import InputError, log, unknown
from er_cli.report.analysis.captions import PAPER_TITLES, label
from er_cli.report.analysis.comparison import compare
from er_cli.report.analysis.folders import find_folders, is_published
from er_cli.report.analysis.imported import imported_name
from er_cli.report.analysis.results import Results
from er_cli.report.analysis.spelling import find_solver
from er_cli.report.analysis.tables import summarise, table_kinds
from er_cli.report.document import Section
from er_cli.report.formats import terminal, text_formats
from er_cli.store.checks import stale_code
from er_cli.store.manifest import ExperimentRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from er_cli.report.figures.catalog import Chart


def render_sections(sections: list[Section], file_format: str, colour: bool = False) -> str:
    if file_format == "table":
        return terminal.render(sections, colour)
    return {"markdown": text_formats.markdown, "csv": text_formats.csv, "latex": text_formats.latex}[file_format](
        sections
    )


def _open(path: Path | None) -> list[Results]:
    """In a collection of folders, those with the paper's tables come first."""
    found = map(Results, find_folders(path))
    return sorted(found, key=lambda results: PAPER_TITLES.keys().isdisjoint(map(str.lower, _names(results))))


def _names(results: Results) -> set[str]:
    return {experiment.name for experiment in results.manifest.experiments}


class Report:
    """The tables of one path (the latest results, if none), or the changes from the first path to each other."""

    def __init__(
        self, paths: Sequence[Path], scatter: tuple[str, str] | None = None, baseline: str | None = None
    ) -> None:
        named: Sequence[Path | None] = paths or [None]
        first, *later = map(_open, named)
        self._scatter = scatter
        if baseline and later:
            raise InputError("--baseline goes with one folder, since two are compared solver by solver")
        if baseline:
            _choose_baseline(baseline, [experiment for results in first for experiment in results.manifest.experiments])
        if later:
            self._parts = [(compare(old, new), new) for group in later for old, new in _paired(first, group)]
        else:
            self._parts = [(summarise(results), results) for results in first]
        self._parts[0][0].warnings += _code_warnings([first, *later])
        experiments = [experiment for _, results in self._parts for experiment in results.manifest.experiments]
        self._solvers = [solver for experiment in experiments for solver in experiment.solvers]
        for name in scatter or ():
            _check_known("--scatter", name, experiments)
        if scatter and not any(all(find_solver(name, experiment) for name in scatter) for experiment in experiments):
            log.warning(f"--scatter: no experiment has both {scatter[0]} and {scatter[1]}, so there is no such plot.")
        self._compares = bool(later)

    @property
    def has_problems(self) -> bool:
        return any(section.problems for section, _ in self._parts)

    def render(self, file_format: str, colour: bool = False) -> str:
        if file_format != "html":
            return render_sections([section for section, _ in self._parts], file_format, colour)
        from er_cli.report.formats import page

        return page.render(
            [(section, [] if self._compares else self._charts(results)) for section, results in self._parts]
        )

    def tables_as_csv(self) -> dict[str, str]:
        """Each table as a CSV of its own, by file name."""
        return text_formats.csv_files(section for section, _ in self._parts)

    def figures(self, file_format: str) -> dict[str, bytes]:
        """By file name. A file has no caption, so each states its limits itself."""
        from er_cli.report.figures.style import add_note, images

        figures: dict[str, Figure] = {}
        for chart in (chart for _, results in self._parts for chart in self._charts(results)):
            add_note(chart.figure, chart.limits)
            name = f"{chart.name}.{file_format}"
            figures[f"{chart.name}-{len(figures)}.{file_format}" if name in figures else name] = chart.figure
        return dict(zip(figures, images(list(figures.values()), file_format)[0], strict=True))

    def _charts(self, results: Results) -> "list[Chart]":
        from er_cli.report.figures.catalog import charts  # matplotlib is slow to import

        return list(charts(results, self._solvers, self._scatter))


def _check_known(option: str, name: str, experiments: list[ExperimentRecord]) -> None:
    if not any(find_solver(name, experiment) for experiment in experiments):
        known = dict.fromkeys(label(e, solver) for e in experiments for solver in e.solvers)
        raise InputError(f"{option}: {unknown('solver', name, known)}")


def _choose_baseline(name: str, experiments: list[ExperimentRecord]) -> None:
    if not any(name in experiment.imported for experiment in experiments):
        _check_known("--baseline", name, experiments)
    for experiment in experiments:
        experiment.baseline = imported_name(name) if name in experiment.imported else find_solver(name, experiment)
        if not experiment.baseline:
            log.warning(f"--baseline: {experiment.name} has no solver {name}, so it keeps its own baseline.")
        elif name in experiment.imported and (own := table_kinds(experiment) - {"proved", "rules"}):
            log.warning(
                f"--baseline: {name} is imported, so only 'time to prove' can compare with it. "
                f"These tables of {experiment.name} keep their own baseline: {', '.join(sorted(own))}."
            )


def _code_warnings(groups: list[list[Results]]) -> list[str]:
    """At most one for each path, however many folders it holds."""
    warnings = []
    for place, group in enumerate(groups):
        if warning := stale_code(row for results in group for row in results.finished):
            if all(is_published(results.folder) for results in group):
                warning = "some published runs were measured with earlier code, so their times may differ today."
            warnings.append(f"{'B' if place else 'A'}: {warning}" if len(groups) > 1 else warning)
    return warnings


def _paired(olds: list[Results], news: list[Results]) -> list[tuple[Results, Results]]:
    """Between collections of folders, such as the published one, those that share an experiment's name."""
    return [(old, new) for old in olds for new in news if _names(old) & _names(new)] or [(olds[0], news[0])]
