"""Finds a solver among those of some results, however it is spelled. A user's file need not be there any more."""

import os
import re

from er_cli.store.manifest import ExperimentRecord


def find_solver(text: str, experiment: ExperimentRecord) -> str | None:
    """By its label, else by its name, else by its label in another letter case."""
    labels = experiment.labels.items()
    matches = [
        *(solver for solver, label in labels if label == text),
        *(solver for solver in experiment.solvers if _parts(solver) == _parts(text)),
        *(solver for solver, label in labels if label.casefold() == text.strip().casefold()),
    ]
    return matches[0] if matches else None


def _parts(solver: str) -> tuple[set[str], list[str]]:
    """Built-in parts count in any order and letter case. Users' rules run in the order written."""
    parts = [re.sub(r"\s*\((.*)\)$", _in_order, part.strip()) for part in solver.split("+")]
    return {p.lower() for p in parts if ":" not in p}, [os.path.normpath(p) for p in parts if ":" in p]


def _in_order(parameters: re.Match[str]) -> str:
    return f"({','.join(sorted(parameters[1].replace(' ', '').split(',')))})"
