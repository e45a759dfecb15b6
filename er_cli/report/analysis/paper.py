"""The figures that Derrien and Petit print, for the first-fail search in Choco 3 on a 2.9 GHz Core i7."""

from collections.abc import Mapping

from er_cli.solver.catalog import PAPER_SEARCH

TABLE_2 = {
    "Random10": {"derrien": 16.47, "baptiste": 24.97, "cubic": 29.31},
    "Random20": {"derrien": 43.95, "baptiste": 56.24, "cubic": 78.74},
    "j30": {"derrien": 450.67, "baptiste": 618.77, "cubic": 1268.92},
    "j120": {"derrien": 1339.24, "baptiste": 1683.26, "cubic": 11288.54},
}
TABLE_3 = {"Random20": {"tt": 6, "tt+ttef": 7, "tt+derrien": 72}}

TABLE_2_NOTE = "paper: Derrien and Petit's figures, from Choco 3 on a 2.9 GHz Core i7. Compare ratios, not times."
TABLE_3_NOTE = "paper: Derrien and Petit's counts, of 100 instances of their own in 300 s, at an unstated capacity."


def printed(table: Mapping[str, Mapping[str, float]], paper_set: str | None, search: str, solver: str) -> float | None:
    if search != PAPER_SEARCH:
        return None
    row = table.get(paper_set or "", {})
    return next((value for name, value in row.items() if set(name.split("+")) == set(solver.split("+"))), None)
