"""The work that is sent to a worker. The solver is imported there, never in the main process."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from er_cli.experiment.plan import Run
from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver
from er_cli.solver.catalog import PAPER_SEARCH
from er_cli.solver.digest import code_digest
from er_cli.solver.result import Result

if TYPE_CHECKING:
    from er_cli.solver.engine import Engine

_GRACE_SECONDS = 10  # past a time limit, for a slow last node

Heartbeat = Callable[[], None]
Trace = list[tuple[int, str, int]]
Measured = tuple[Result, str]  # with the digest of the code
Outcome = Measured | Trace | int | None  # the last two are root bounds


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
    """One pass of a run. Reading the clock at every branch would slow the timed pass, so a trace has its own."""

    run: Run
    kind: Literal["timed", "trace", "root bound"]
    hang_limit: float

    @property
    def search(self) -> str:
        """The one whose compiled code it needs."""
        return PAPER_SEARCH if self.kind == "root bound" else self.run.search

    @property
    def patience(self) -> float:
        """Seconds without a heartbeat after which the worker counts as hung."""
        is_partly_untimed = self.kind == "root bound" or self.run.baseline
        time_limit = None if is_partly_untimed else self.run.time_limit
        return min(self.hang_limit, (time_limit or self.hang_limit) + _GRACE_SECONDS)

    def __call__(self, heartbeat: Heartbeat) -> Outcome:
        from er_cli.solver.depth_first.root_bound import root_bound
        from er_cli.solver.search import Search

        run = self.run
        if self.kind == "root bound":
            return root_bound(run.instance, run.solver, heartbeat)
        code = code_digest(run.solver.name, run.search)  # of the sources as they are when this worker loads them
        trace = run.trace_nodes if self.kind == "trace" else 0
        search = Search(run.instance, run.solver, run.search, trace=trace, baseline=run.baseline)
        heartbeat()
        result = search.run(run.time_limit, run.node_limit, _nearing_a_limit(search.engine, run, heartbeat))
        return search.trace() if trace else (replace(result, starts=None), code)


def _nearing_a_limit(engine: "Engine", run: Run, heartbeat: Heartbeat) -> Heartbeat:
    """A filter may creep within one branch almost without end. Where no time limit will stop that, it is a hang."""

    before = None

    def beat() -> None:
        nonlocal before
        if (spent := (engine.branches, run.time_limit and engine.progress.watch.cpu)) != before:
            before = spent
            heartbeat()

    return beat
