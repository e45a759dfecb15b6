"""Whether solvers that must search one tree did, and whether a user's rule searches a built-in checker's."""

from er_cli.errors import plural
from er_cli.loading.spec import family
from er_cli.report.analysis.experiment import Experiment, followers
from er_cli.store.checks import comparable_trees
from er_cli.store.rows import Row


def checker_trees(rows: list[Row]) -> tuple[int, int]:
    """How many comparisons there are between solvers that differ only in their checker, and how many fail."""
    return _counted(comparable_trees(rows))


def _counted(groups: list[list[Row]]) -> tuple[int, int]:
    between_solvers = [group for group in groups if len({row.solver for row in group}) > 1]
    return len(between_solvers), sum(len({row.tree for row in group}) > 1 for group in between_solvers)


def checker_notes(experiment: Experiment) -> list[str]:
    solvers = followers(experiment.record)
    if len(set(map(family, solvers))) == len(solvers):
        return []
    compared, differing = checker_trees(experiment.rows)
    if not compared:
        return []
    verdict = f"DIFFER in {differing} of" if differing else "identical in all"
    return [f"Node counts of the checkers: {verdict} {plural(compared, 'comparison')}."]


def user_checker_notes(experiment: Experiment) -> list[str]:
    solvers = followers(experiment.record)
    notes = []
    for mine in (solver for solver in solvers if ".py:" in solver.lower()):
        as_checker = family("+".join("derrien" if ":" in part else part for part in mine.split("+")))
        twin = next((solver for solver in solvers if family(solver) == as_checker), None)
        rows = [row for row in experiment.rows if twin and row.solver in (mine, twin)]
        compared, differing = _counted(comparable_trees(rows, kin=lambda _: ""))
        if twin and compared:
            notes.append(
                f"{experiment.label(mine)} has the node counts of {experiment.label(twin)} "
                f"in {compared - differing} of {plural(compared, 'comparison')}."
            )
    return notes
