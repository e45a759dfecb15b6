"""The work that is sent to a worker. The solver is imported there, never in the main process."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from er_cli.experiment.plan import Run
from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver
from er_cli.solver.digest import code_digest
from er_cli.solver.result import Result

_GRACE_SECONDS = 10  # past a time limit, for a slow last node

Heartbeat = Callable[[], None]
Trace = list[tuple[int, str, int]]
Measured = tuple[Result, str]  # with the digest of the code


@dataclass(frozen=True)
class Compile:
    """Finds a rule that does not compile before any run starts, and fills the cache for the other workers."""

    pairs: tuple[tuple[Solver, str], ...]  # of a solver and a search
    patience: float = 600

    def __call__(self, heartbeat: Heartbeat) -> None:
        from er_cli.solver.search import Search

        for solver, search in self.pairs:
            for durations in ((1, 2), (1, 10**6)):  # a rule may have other code for a long horizon
                Search(Instance(durations, ((1,), (1,)), (1,), ((), ())), solver, search)
            heartbeat()


@dataclass(frozen=True)
class Measure:
    """A run's timed pass, or its trace. They are apart, since reading the clock at every branch slows the search."""

    run: Run
    traced: bool
    hang_limit: float

    @property
    def patience(self) -> float:
        """Seconds without a finished branch after which the worker counts as hung."""
        return min(self.hang_limit, (self.run.time_limit or self.hang_limit) + _GRACE_SECONDS)

    def __call__(self, heartbeat: Heartbeat) -> Measured | Trace:
        from er_cli.solver.search import Search

        run = self.run
        code = code_digest(run.solver.name, run.search)  # of the sources as they are when this worker loads them
        search = Search(run.instance, run.solver, run.search, trace=run.trace_nodes if self.traced else 0)
        heartbeat()
        result = search.run(run.time_limit, run.node_limit, heartbeat)
        return search.trace() if self.traced else (replace(result, starts=None), code)
