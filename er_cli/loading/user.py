"""Words for an exception that came out of a search."""

from er_cli.loading.blame import describe_raised
from er_cli.loading.spec import Solver


def describe_failure(solver: Solver, error: Exception) -> str:
    return f"{solver.name} {describe_raised(solver.files, error)}"
