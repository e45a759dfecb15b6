"""Puts a report together from results folders, in the format asked for."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from pathlib import Path

from er_cli.errors import InputError, log, unknown
from er_cli.report.analysis.experiment import PAPER_TITLES, Experiment
from er_cli.report.analysis.folders import find_folders, is_published
from er_cli.report.analysis.imported import imported_name
from er_cli.report.analysis.results import Results
from er_cli.report.analysis.spelling import find_solver
from er_cli.report.document import Chart, Section
from er_cli.report.formats import csv_text, latex, markdown, terminal
from er_cli.report.tables.comparison import compare
from er_cli.report.tables.summary import keep_to_the_paper, say_once, summarise
from er_cli.store.checks import stale_code
from er_cli.store.folder import Folder


def render_sections(sections: list[Section], file_format: str, colour: bool = False) -> str:
    if file_format == "table":
        return terminal.render(sections, colour)
    if file_format == "html":
        from er_cli.report.formats import page  # matplotlib is slow to import

        return page.render(sections)
    return {"markdown": markdown.render, "csv": csv_text.render, "latex": latex.render}[file_format](sections)


class Report:
    """The tables of one path (the latest results, if none), or the changes from the first path to each other.

    `by` is the feature that splits each set. With `brief`, the paper's experiments show only the paper's tables.
    """

    def __init__(
        self,
        paths: Sequence[Path | Folder],
        scatter: tuple[str, str] | None = None,
        baseline: str | None = None,
        by: str | None = None,
        brief: bool = False,
    ) -> None:
        named: Sequence[Path | Folder | None] = paths or [None]
        first, *later = (_open(path, by) for path in named)
        if baseline and later:
            raise InputError("--baseline goes with one folder, since two are compared solver by solver")
        pairs = [pair for group in later for pair in _paired(first, group)]
        self._results = [new for _, new in pairs] or first
        self._scatter = scatter
        self._is_brief = brief
        self._compares = bool(pairs)
        experiments = [experiment for results in self._results for experiment in results.experiments]
        self._solvers = [solver for experiment in experiments for solver in experiment.solvers]
        if baseline:
            _choose_baseline(baseline, experiments)
        if scatter:
            _check_scatter(scatter, experiments)
        self._sections = [compare(old, new) for old, new in pairs] or [summarise(results) for results in first]
        self._sections[0].warnings += _code_warnings([first, *later])

    @property
    def has_problems(self) -> bool:
        return any(section.problems for section in self._sections)

    def render(self, file_format: str, colour: bool = False) -> str:
        sections = deepcopy(self._sections)
        if self._is_brief:
            for section in sections:
                keep_to_the_paper(section)
        say_once(sections)
        if file_format == "html" and not self._compares:
            for section, results in zip(sections, self._results, strict=True):
                for part, experiment in zip(section.parts, results.experiments, strict=True):
                    part.charts = self._charts_of(experiment, results)
        return render_sections(sections, file_format, colour)

    def tables_as_csv(self) -> dict[str, str]:
        """Each table as a CSV of its own, by file name."""
        return csv_text.files(self._sections)

    def charts(self) -> Iterator[Chart]:
        for results in self._results:
            for experiment in results.experiments:
                yield from self._charts_of(experiment, results)

    def figures(self, file_format: str) -> dict[str, bytes]:
        """By file name. A file has no caption, so each states its conditions itself."""
        from er_cli.report.figures.style import add_note, images

        files: dict[str, Chart] = {}
        for chart in self.charts():
            add_note(chart.figure, chart.conditions)
            name = f"{chart.name}.{file_format}"
            if name in files:
                name = f"{chart.name}-{len(files)}.{file_format}"
            files[name] = chart
        saved = images([chart.figure for chart in files.values()], file_format)
        return dict(zip(files, saved, strict=True))

    def _charts_of(self, experiment: Experiment, results: Results) -> list[Chart]:
        from er_cli.report.figures.catalog import charts  # matplotlib is slow to import

        return list(charts(experiment, results.folder.path, self._solvers, self._scatter))


def _open(path: Path | Folder | None, feature: str | None) -> list[Results]:
    """In a collection of folders, those with the paper's tables come first."""
    folders = [path] if isinstance(path, Folder) else find_folders(path)
    found = [Results(folder, feature) for folder in folders]
    return sorted(found, key=lambda results: PAPER_TITLES.keys().isdisjoint(map(str.lower, _names(results))))


def _names(results: Results) -> set[str]:
    return {experiment.name for experiment in results.experiments}


def _check_known(option: str, name: str, experiments: list[Experiment]) -> None:
    if not any(find_solver(name, experiment) for experiment in experiments):
        known = dict.fromkeys(experiment.label(solver) for experiment in experiments for solver in experiment.solvers)
        raise InputError(f"{option}: {unknown('solver', name, known)}")


def _check_scatter(names: tuple[str, str], experiments: list[Experiment]) -> None:
    for name in names:
        _check_known("--scatter", name, experiments)
    if not any(all(find_solver(name, experiment) for name in names) for experiment in experiments):
        log.warning(f"--scatter: no experiment has both {names[0]} and {names[1]}, so there is no such plot.")


def _choose_baseline(name: str, experiments: list[Experiment]) -> None:
    if not any(name in experiment.record.imported for experiment in experiments):
        _check_known("--baseline", name, experiments)
    for experiment in experiments:
        is_imported = name in experiment.record.imported
        experiment.chosen_baseline = imported_name(name) if is_imported else find_solver(name, experiment)
        with_ratios = sorted({"per-node", "nodes", "root", "conflicts"}.intersection(experiment.kinds))
        if not experiment.chosen_baseline:
            log.warning(f"--baseline: {experiment.name} has no solver {name}, so it keeps its own baseline.")
        elif is_imported and with_ratios:
            log.warning(
                f"--baseline: {name} is imported, so only 'time to prove' can compare with it. "
                f"These tables of {experiment.name} keep their own baseline: {', '.join(with_ratios)}."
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
