"""Holds results against each other, against known bounds and against today's code."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from er_cli.errors import plural
from er_cli.loading.spec import family
from er_cli.solver.catalog import BEST_SOLVER, kind_of
from er_cli.solver.digest import code_digest
from er_cli.solver.result import ALL_REJECTED
from er_cli.store.manifest import Manifest
from er_cli.store.rows import BEST, Row, original_instance

K = TypeVar("K", bound=Hashable)


def grouped(rows: Iterable[Row], key: Callable[[Row], K]) -> dict[K, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def _instance(row: Row) -> Hashable:
    return row.content or (row.set, row.instance)


def _original(row: Row) -> Hashable:
    """The same for the shuffled copies of an instance, which have one optimum."""
    name = original_instance(row)
    return _instance(row) if name == row.instance else (row.experiment, row.set, name)


def false_claims(rows: Iterable[Row], witnesses: Iterable[Row] = ()) -> dict[Row, str]:
    """Every makespan, of the rows or of the witnesses, belongs to a checked schedule, and so can refute a claim."""
    rows = list(rows)
    by_content = {key: _best(same) for key, same in grouped((*rows, *witnesses), _instance).items()}
    by_original = {
        key: _best(by_content[_instance(row)] for row in same) for key, same in grouped(rows, _original).items()
    }
    return {row: problem for row in rows if (problem := _contradiction(row, by_original[_original(row)]))}


def _best(rows: Iterable[Row | None]) -> Row | None:
    schedules = (row for row in rows if row and row.makespan is not None)
    return min(schedules, key=lambda row: row.makespan or 0, default=None)


def _contradiction(row: Row, best: Row | None) -> str | None:
    if row.makespan is not None and row.lb is not None and row.makespan < row.lb:
        return f"a valid schedule of makespan {row.makespan} contradicts the lower bound {row.lb} in the bounds file"
    if row.status == "infeasible":
        claim, bound = "infeasibility", math.inf
    elif row.status == "optimal" and (row.lower_bound or 0) <= (row.makespan or 0):
        claim, bound = f"optimality at {row.makespan}", row.makespan or 0
    else:
        claim, bound = f"the lower bound {row.lower_bound}", row.lower_bound or 0
    if (row.root_bound or 0) > bound:
        claim, bound = f"the root bound {row.root_bound}", row.root_bound or 0
    if best and (best.makespan or 0) < bound:
        return f"false claim of {claim}: {best.solver} found a schedule of makespan {best.makespan}"
    if row.ub is not None and row.ub < bound:
        return f"false claim of {claim}: the bounds file has the upper bound {row.ub}"
    return f"false claim of {claim}: {ALL_REJECTED}" if row.message == ALL_REJECTED else None


def comparable_trees(rows: Iterable[Row], kin: Callable[[str], str] = family) -> list[list[Row]]:
    """Groups of runs that must have searched the same tree. Runs cut by the clock are left out."""

    def tree_of(row: Row) -> Hashable:
        solver = kin(row.solver) if kind_of(row.search).repeats_trees else row.solver
        return _instance(row), solver, row.search, row.seed, row.node_limit, kin(row.replay)

    groups = grouped(filter(_repeats_exactly, rows), tree_of)
    return [same for group in groups.values() for same in _by_code(group) if len(same) > 1]


def _repeats_exactly(row: Row) -> bool:
    """A peer, or a search that this release does not know, promises nothing. Nor do threads that race."""
    try:
        kind = kind_of(row.search)
    except KeyError:
        return False
    return row.status != "error" and not row.cut_by_clock and not (kind.parallel and row.threads > 1)


def _by_code(rows: list[Row]) -> Iterator[list[Row]]:
    """Those that one version of the code measured, as far as can be told: two solvers never share a digest.

    Today's code is known by its digests. Older code is known by its environment, unless a solver has two there.
    """
    for same in grouped(rows, lambda row: row.environment if is_stale(row) else None).values():
        is_one_version = len({(row.solver, row.code) for row in same}) == len({row.solver for row in same})
        yield from [same] if is_one_version else grouped(same, lambda row: row.code).values()


def is_one_code(rows: Iterable[Row], manifest: Manifest) -> bool:
    """Whether one version of the built-in code would have measured all of these. A peer runs none of that code.

    Each solver has a digest of its own. So the version is today's, or one whose digests an environment lists. Up to
    format 4 there is no such list, and the rows must be of one release.
    """
    ours = [row for row in rows if row.search and row.status != "error"]
    if not any(map(is_stale, ours)):
        return True
    codes = {row.code for row in ours}
    if len(codes) > len({(row.solver, row.search) for row in ours}):
        return False
    if any(codes.issubset(environment.codes) for environment in manifest.environments.values()):
        return True
    used = [manifest.environments.get(key) for key in {row.environment for row in ours}]
    is_listed = any(environment and environment.codes for environment in used)
    return not is_listed and len({environment and environment.er_bench for environment in used}) == 1


def describe_tree(row: Row) -> str:
    return f"nodes {row.nodes}, fails {row.fails}, solutions {row.solutions}, makespan {row.makespan}"


def problems(rows: list[Row], witnesses: Iterable[Row] = ()) -> list[str]:
    """All that makes the exit status 1."""
    claims = [f"{row.label}: {problem}" for row, problem in false_claims(rows, witnesses).items()]
    trees = [
        f"{row.label}: node counts differ: {describe_tree(row)}, but {first.solver} has {describe_tree(first)}"
        for first, *others in comparable_trees(rows)
        for row in others
        if row.tree != first.tree
    ]
    errors = [f"{row.label}: error: {row.message}" for row in rows if row.status == "error"]
    return list(dict.fromkeys(claims + trees + errors))


def code_of(solver: str, search: str) -> str:
    """The digest of the built-in code that measures a row with these names today. A peer has none."""
    if not search:
        return ""
    return code_digest(BEST_SOLVER if solver.partition("(")[0] == BEST else solver, search)


def is_stale(row: Row) -> bool:
    return row.code != code_of(row.solver, row.search)


def stale_code(rows: Iterable[Row]) -> str | None:
    """The warning for rows that other code than today's measured, if any. Format 1 has no digest to tell."""
    solvers = [row.solver for row in rows if row.code and is_stale(row)]
    if not solvers:
        return None
    return (
        f"The code of {', '.join(sorted(set(solvers)))} has changed since it measured {plural(len(solvers), 'run')}. "
        "To measure just those again, add --rerun-stale to 'er-bench run'; the old rows move to superseded.csv."
    )
