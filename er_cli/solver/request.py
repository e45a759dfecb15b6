"""What a user asks of `solve`, in Python or on the command line. It is checked here, once.

No measurement depends on this file, so the digest of a run's code leaves it out. It loads no compiler until a search
is set up.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

from er_cli.errors import InputError, log
from er_cli.instances.model import Instance
from er_cli.instances.schedule import checked_start
from er_cli.loading.spec import Solver, parse_solver
from er_cli.solver.catalog import (
    BEST_SEARCH,
    BEST_SOLVER,
    DEFAULT_SEARCH,
    DEFAULT_SOLVER,
    MOST_THREADS,
    SearchSpec,
    parse_search_spec,
    searches_that,
)
from er_cli.solver.result import Result

if TYPE_CHECKING:
    from er_cli.solver.search import Search

_DEFAULT_SEED = 1


@dataclass(frozen=True)
class Limits:
    """None stands for no limit."""

    time_limit: float | None = None
    node_limit: int | None = None
    wall_limit: float | None = None

    def __post_init__(self) -> None:
        for name, limit in (("time_limit", self.time_limit), ("wall_limit", self.wall_limit)):
            if limit is not None and not (isinstance(limit, Real) and limit > 0):
                raise InputError(f"{name} must be a positive number of seconds, not {limit!r}")
        if self.node_limit is not None and not (isinstance(self.node_limit, Integral) and self.node_limit > 0):
            raise InputError(f"node_limit must be a positive whole number, not {self.node_limit!r}")

    def run(self, search: "Search", after_slice: Callable[[], object]) -> Result:
        return search.run(self.time_limit, self.node_limit, after_slice, self.wall_limit)


@dataclass(frozen=True)
class Method:
    """How to search. `chosen_method` makes one from a user's words."""

    solver: Solver
    search: SearchSpec
    threads: int
    seed: int

    @property
    def name(self) -> str:
        return f"{self.solver.name}, {self.search.name}"

    def set_up(self, instance: Instance, start_from: Sequence[int] | None, stats: bool) -> "Search":
        from er_cli.solver.search import Search

        return Search(
            instance, self.solver, self.search, threads=self.threads, seed=self.seed, stats=stats, start_from=start_from
        )


def chosen_method(solver: str | None, search: str | None, best: bool, threads: int, seed: int | None) -> Method:
    """None stands for what the user left out. Raises InputError for what the search cannot use."""
    if best and (solver is not None or search is not None):
        raise InputError("'best' chooses the solver and the search, so it cannot go with either")
    if solver is None:
        solver = BEST_SOLVER if best else DEFAULT_SOLVER
    if search is None:
        search = BEST_SEARCH if best else DEFAULT_SEARCH
    rules = parse_solver(solver)
    spec = parse_search_spec(search)
    if not spec.kind.learns and any(rule.explain for rule in rules.rules):
        log.warning(f"{spec.name} does not learn, so explain= has no effect. Try the search learning.")
    return Method(rules, spec, _checked_threads(threads, spec), _checked_seed(seed, spec))


def _checked_threads(threads: object, search: SearchSpec) -> int:
    if not (isinstance(threads, Integral) and 1 <= int(threads) <= MOST_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {MOST_THREADS}, not {threads!r}")
    if int(threads) > 1 and not search.kind.parallel:
        raise InputError(f"{search.name} runs on one thread. For more, {_ask_for('parallel')}")
    return int(threads)


def _checked_seed(seed: object, search: SearchSpec) -> int:
    if seed is None:
        return _DEFAULT_SEED
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    if not search.kind.draws:
        raise InputError(f"{search.name} takes no seed. Leave the seed out, or {_ask_for('draws')}")
    return int(seed)


def _ask_for(ability: str) -> str:
    return f"ask for 'best' or for the search {searches_that(ability)}"


def solve(
    instance: Instance,
    solver: str | None = None,
    search: str | None = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    *,
    best: bool = False,
    threads: int = 1,
    seed: int | None = None,
    wall_limit: float | None = None,
    start_from: Sequence[int] | None = None,
    on_progress: Callable[[Result], object] | None = None,
    stats: bool = False,
) -> Result:
    """Minimise the makespan. With no limit it runs until it has a proof.

    The solver is `tt+timeline` and the search `conflict-ordering`, unless they are given or `best` picks the strongest.
    `time_limit` is in CPU seconds for each thread, and `wall_limit` in seconds on the clock, less any compiling. Only a
    search that makes random choices takes a `seed`, which is 1 by default. `start_from` is a schedule to improve on.
    `on_progress` gets the result so far about ten times a second, and stops the search by returning True. `stats` fills
    the result's `stats`.

    Raises InputError for a bad argument. Raises RuleError if a rule raises or accepts an invalid schedule, and if a
    branching raises or splits nothing.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance; read a file with er_cli.read_instance(path)")
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"on_progress must be a function that takes a Result, not {on_progress!r}")
    limits = Limits(time_limit, node_limit, wall_limit)
    method = chosen_method(solver, search, best, threads, seed)
    start = None if start_from is None else checked_start(instance, start_from)
    running = method.set_up(instance, start, bool(stats))
    return limits.run(running, lambda: on_progress and on_progress(running.result()))
