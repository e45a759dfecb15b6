"""Finds a solver among those of some results, however it is spelled. A user's file need not be there any more."""

import os
import re

from er_cli.report.analysis.experiment import Experiment


def find_solver(text: str, experiment: Experiment) -> str | None:
    """By its label, else by its name, else by its label in another letter case."""
    labels = [(solver, experiment.label(solver)) for solver in experiment.solvers if solver in experiment.record.labels]
    matches = [
        *(solver for solver, label in labels if label == text),
        *(solver for solver in experiment.solvers if _parts(solver) == _parts(text)),
        *(solver for solver, label in labels if label.casefold() == text.strip().casefold()),
    ]
    return matches[0] if matches else None


def _parts(solver: str) -> tuple[set[str], list[str]]:
    """Built-in parts count in any order and letter case. Users' rules run in the order written."""
    parts = [re.sub(r"\s*\((.*)\)$", _in_order, part.strip()) for part in solver.split("+")]
    built_in = {part.lower() for part in parts if ":" not in part}
    return built_in, [os.path.normpath(part) for part in parts if ":" in part]


def _in_order(parameters: re.Match[str]) -> str:
    settings = parameters[1].replace(" ", "").split(",")
    return f"({','.join(sorted(settings))})"
