"""Finds a solver among those of some results, however it is spelled. A user's file need not be there any more."""

import os
from collections.abc import Iterable


def find_solver(text: str, solvers: Iterable[str]) -> str | None:
    return next((solver for solver in solvers if _parts(solver) == _parts(text)), None)


def _parts(solver: str) -> tuple[set[str], list[str]]:
    """Built-in parts count in any order and letter case. Users' rules run in the order written."""
    parts = [part.strip() for part in solver.split("+")]
    return {p.lower() for p in parts if ":" not in p}, [os.path.normpath(p) for p in parts if ":" in p]
