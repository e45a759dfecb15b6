"""The work that is sent to a worker. The solver is imported there, never in the main process."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from er_cli.experiment.plan import Pass, Run
from er_cli.files import printable
from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver
from er_cli.processes.pool import Heartbeat
from er_cli.solver.catalog import PAPER_SEARCH
from er_cli.solver.digest import code_digest
from er_cli.solver.result import Result
from er_cli.store.rows import NO_CERTIFICATE, Row
from er_cli.store.stats import Stats

if TYPE_CHECKING:
    from er_cli.solver.engine import Engine
    from er_cli.solver.search import Search

_GRACE_SECONDS = 10  # past a time limit, for a slow last node

FIGURES = ("makespan", "nodes", "fails", "solutions", "seconds", "us_per_node", "lower_bound", "wall_seconds")

Trace = list[tuple[int, str, int]]
Outcome = Row | Trace | dict[str, Any]  # the last holds further columns for the row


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
    """One pass of a run. Reading the clock often would slow the timed pass, so traces and statistics have their own."""

    run: Run
    kind: Pass
    hang_limit: float
    folder: Path = Path()  # of the results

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
            return {"root_bound": root_bound(run.instance, run.solver, heartbeat)}
        code = code_digest(run.solver.name, run.search)  # of the sources as they are when this worker loads them
        trace, stats = run.trace_nodes if self.kind == "trace" else 0, self.kind == "statistics"
        search = Search(run.instance, run.solver, run.search, trace=trace, baseline=run.baseline, stats=stats)
        heartbeat()
        result = search.run(run.time_limit, run.node_limit, _nearing_a_limit(search.engine, run, heartbeat))
        if trace:
            return search.trace()
        if stats:
            figures = Stats(seconds=result.seconds, stopped_by=result.stopped_by, **result.stats or {})
            return {"stats": figures.model_dump_json(exclude_defaults=True)}
        row = _row(run, result, code)
        return self._certified(row, search, heartbeat) if run.lacks_certificate(row) else row

    def _certified(self, row: Row, search: "Search", heartbeat: Heartbeat) -> Row:
        """The row is kept whatever becomes of the certificate."""
        name = self.run.certificate_file(row)
        heartbeat(replace(row, message=f"{NO_CERTIFICATE}: the worker crashed or hung while it wrote it"))
        try:
            search.write_certificate(self.folder / name, heartbeat)
        except Exception as error:
            return replace(row, message=printable(f"{NO_CERTIFICATE}: {str(error) or type(error).__name__}")[:500])
        return replace(row, certificate=name)


def _row(run: Run, result: Result, code: str) -> Row:
    figures: dict[str, Any] = {name: getattr(result, name) for name in FIGURES}
    figures |= {"us_per_node": round(result.us_per_node, 4), "wall_seconds": result.wall_seconds or result.seconds}
    figures |= {"status": result.status, "stopped_by": result.stopped_by or "", "message": result.reason or ""}
    return Row(**run.labels(), **figures, code=code)


def _nearing_a_limit(engine: "Engine", run: Run, heartbeat: Heartbeat) -> Callable[[], None]:
    """A filter may creep within one branch almost without end. Where no time limit will stop that, it is a hang."""
    before = None

    def beat() -> None:
        nonlocal before
        if (spent := (engine.branches, run.time_limit and engine.progress.watch.cpu)) != before:
            before = spent
            heartbeat()

    return beat
