"""The figures that Derrien and Petit print, for the first-fail search in Choco 3 on a 2.9 GHz Core i7."""

from collections.abc import Mapping

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.samples import Sample
from er_cli.solver.catalog import PAPER_SEARCH

TABLE_2 = {
    "Random10": {"derrien": 16.47, "baptiste": 24.97, "cubic": 29.31},
    "Random20": {"derrien": 43.95, "baptiste": 56.24, "cubic": 78.74},
    "j30": {"derrien": 450.67, "baptiste": 618.77, "cubic": 1268.92},
    "j120": {"derrien": 1339.24, "baptiste": 1683.26, "cubic": 11288.54},
}
TABLE_3 = {"Random20": {"tt": 6, "tt+ttef-adjust": 7, "tt+derrien": 72}}
TABLE_3_SECONDS = 300
TABLE_3_NODES = TABLE_3_SECONDS / (1e-6 * TABLE_2["Random20"]["derrien"])

ROW = "  paper"
TABLE_2_NOTE = "paper: Derrien and Petit's figures, from Choco 3 on a 2.9 GHz Core i7. Compare ratios, not times."
TABLE_3_NOTE = "paper: Derrien and Petit's counts, of 100 instances of their own, at an unstated capacity."
TTEF_NOTE = "Their TTEF probably lacked the test for overload, as ttef-adjust does; ttef is the complete rule."


def counterparts(table: Mapping[str, Mapping[str, float]], experiment: Experiment, sample: Sample) -> dict[str, str]:
    """For each of the paper's columns, the solver that stands for it here, if the set and the search are its own."""
    if experiment.feature:
        return {}
    found = {}
    for solver, rows in sample.block.rows.items():
        for name in table.get(sample.block.set.paper_set or "", ()):
            if rows[0].search == PAPER_SEARCH and set(rows[0].solver.split("+")) == set(name.split("+")):
                found[name] = solver
    return found


def printed(table: Mapping[str, Mapping[str, float]], experiment: Experiment, sample: Sample) -> dict[str, float]:
    """By solver."""
    figures = table.get(sample.block.set.paper_set or "", {})
    return {solver: figures[name] for name, solver in counterparts(table, experiment, sample).items()}
