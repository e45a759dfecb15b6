"""The work that is sent to a worker. The solver is imported there, never in the main process."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from er_cli.experiment.config.lineup import Ours
from er_cli.experiment.plan import Run
from er_cli.files import printable
from er_cli.instances.model import Instance
from er_cli.peers.peer import Peer
from er_cli.processes.memory import forget_peak, peak_mb
from er_cli.processes.pool import Heartbeat
from er_cli.solver.catalog import PAPER_SEARCH, PORTFOLIO, kind_of, parse_search_spec
from er_cli.solver.result import Result, Step
from er_cli.store.checks import code_of
from er_cli.store.folder import CERTIFICATES
from er_cli.store.records import Certified, Counted, Failed, Record, RootBound, Timed, Traced
from er_cli.store.rows import Row
from er_cli.store.stats import Stats
from er_cli.store.traces import write_trace

if TYPE_CHECKING:
    from er_cli.solver.search import Search

Kind = Literal["timed", "root bound", "statistics", "trace", "certificate"]

_GRACE_SECONDS = 10  # past a time limit, for a slow last node
_SLOWER_AGAIN = 10  # a search that is repeated for its certificate may take so many times as long
_LONGEST_MESSAGE = 3_000  # it may show a state or a schedule
_FIGURES = ("status", "makespan", "lower_bound", "nodes", "fails", "solutions", "seconds", "wall_seconds")


@dataclass(frozen=True)
class Compile:
    """Compiles or loads all the code that some passes need.

    Each process does that before its first run. So no run pays for it, and all have the same code in their memory.
    """

    entrants: tuple[Ours, ...]
    patience: float = 600

    @classmethod
    def needed_by(cls, passes: Iterable["Pass"]) -> "Compile":
        return cls(tuple(dict.fromkeys(filter(None, (task.compiled for task in passes)))))

    def __call__(self, heartbeat: Callable[[], object] = lambda: None) -> None:
        for ours in self.entrants:
            from er_cli.solver.search import Search  # a run of peers alone never imports the compiler

            for durations in ((1, 2), (1, 10**6)):  # a rule may have other code for a long horizon
                Search(Instance(durations, ((1,), (1,)), (1,), ((), ())), ours.solver, ours.search)
            heartbeat()


def lacks_certificate(run: Run, row: Row, folder: Path) -> bool:
    return run.wants.certificates and row.is_news and not (row.certificate and (folder / row.certificate).exists())


@dataclass(frozen=True, slots=True)
class Pass:
    """One pass of a run. Reading the clock often would slow the timed pass, so traces and statistics have their own."""

    run: Run
    kind: Kind
    hang_limit: float
    folder: Path = Path()  # of the results
    result: Row | None = None  # that it adds to, unless that is being measured too

    @property
    def threads(self) -> int:
        entrant = self.run.entrant
        is_serial = self.kind == "root bound" or (isinstance(entrant, Ours) and not entrant.search.kind.parallel)
        return 1 if is_serial else self.run.planned.threads

    @property
    def compiled(self) -> Ours | None:
        """The solver and the search whose compiled code it needs."""
        if not isinstance(entrant := self.run.entrant, Ours):
            return None
        return Ours(entrant.solver, parse_search_spec(PAPER_SEARCH)) if self.kind == "root bound" else entrant

    @property
    def patience(self) -> float:
        """Seconds without a heartbeat after which the worker counts as hung."""
        is_partly_untimed = self.kind in ("root bound", "certificate") or self.run.planned.replay
        time_limit = None if is_partly_untimed else self.run.planned.limits.time
        return min(self.hang_limit, (time_limit or self.hang_limit) + _GRACE_SECONDS)

    def __call__(self, heartbeat: Heartbeat) -> list[Record]:
        entrant = self.run.entrant
        if isinstance(entrant, Peer):
            return [self._of_peer(entrant, heartbeat)]
        if self.kind == "timed":
            return self._timed(entrant, heartbeat)
        if self.kind == "certificate" and self.result:
            return [self._certified_afterwards(entrant, self.result, heartbeat)]
        further = {"root bound": self._root_bound, "statistics": self._counted, "trace": self._traced}
        return [further[self.kind](entrant, heartbeat)]

    def failure(self, problem: object) -> Failed:
        figures: dict[str, Any] = dict.fromkeys((*_FIGURES, "us_per_node")) | {"status": "error"}
        return Failed(Row(**self.run.planned.labels(), **figures, message=_one_line(problem)))

    def _addressee(self) -> tuple[str, str]:
        """The id and the code of the timed result that a further pass belongs to."""
        if self.result:
            return self.result.origin or self.result.run_id, self.result.code
        return self.run.run_id, code_of(self.run.planned.solver, self.run.planned.search)

    def _of_peer(self, peer: Peer, heartbeat: Heartbeat) -> Record:
        from er_cli.peers.call import call_peer

        planned = self.run.planned
        answer = call_peer(
            peer,
            self.run.instance,
            time_limit=planned.limits.time,
            node_limit=planned.limits.nodes,
            memory_limit=planned.limits.memory,
            threads=planned.threads,
            seed=planned.seed or 1,
            hang_limit=self.hang_limit,
            heartbeat=heartbeat,
        )
        if answer.status == "error":
            return self.failure(answer.message)
        row = self._row(answer, answer.course, stopped_by=answer.stopped_by, message=_one_line(answer.message))
        return Timed(replace(row, setup_seconds=0, peak_mb=answer.peak_mb))

    def _timed(self, ours: Ours, heartbeat: Heartbeat) -> list[Record]:
        _, code = self._addressee()  # of the sources as they are when this worker loads them
        forget_peak()
        search = self._search(ours)
        result = self._searched(search, heartbeat)
        row = self._row(
            result,
            result.course,
            stopped_by=result.stopped_by or "",
            message=result.reason or "",
            code=code,
            setup_seconds=round(result.setup_seconds, 9),
            peak_mb=peak_mb(),
            cut_short=sum(result.cut_short.values()),
        )
        if not lacks_certificate(self.run, row, self.folder):
            return [Timed(row)]
        heartbeat([Timed(row), self._certificate(row, problem="the worker crashed or hung while it wrote it")])
        return [Timed(row), self._certified(row, lambda path: search.write_certificate(path, heartbeat))]

    def _row(self, outcome: Any, course: tuple[Step, ...], **others: Any) -> Row:
        figures = {name: getattr(outcome, name) for name in _FIGURES}
        us_per_node = round(1e6 * outcome.seconds / outcome.nodes, 4) if outcome.nodes else None
        rounded = tuple(step._replace(seconds=round(step.seconds, 6)) for step in course)
        return Row(**self.run.planned.labels(), **figures, us_per_node=us_per_node, course=rounded, **others)

    def _search(self, ours: Ours, **options: Any) -> "Search":
        from er_cli.solver.search import Search

        options |= {"baseline": ours.baseline, "threads": self.threads, "seed": self.run.planned.seed or 1}
        return Search(self.run.instance, ours.solver, ours.search, **options)

    def _searched(self, search: "Search", heartbeat: Heartbeat) -> Result:
        """Under the run's limits. With several threads in the experiment, its time limit is on the wall clock."""
        limits, engine = self.run.planned.limits, search.engine
        before = None

        def is_out_of_memory() -> bool:
            # A filter may creep within one branch almost without end. Where no time limit stops that, it is a hang.
            nonlocal before
            spent = engine.branches, limits.time and engine.progress.watch.cpu
            if spent != before:
                before = spent
                heartbeat()
            return limits.memory is not None and peak_mb() > limits.memory

        heartbeat()
        cpu_limit, wall_limit = (None, limits.time) if self.run.planned.threads > 1 else (limits.time, None)
        result = search.run(cpu_limit, limits.nodes, is_out_of_memory, wall_limit)
        return replace(result, stopped_by="memory") if result.stopped_by == "interrupt" else result

    def _root_bound(self, ours: Ours, heartbeat: Heartbeat) -> Record:
        from er_cli.solver.depth_first.root_bound import root_bound

        return RootBound(*self._addressee(), root_bound(self.run.instance, ours.solver, heartbeat))

    def _counted(self, ours: Ours, heartbeat: Heartbeat) -> Record:
        forget_peak()
        result = self._searched(self._search(ours, stats=True), heartbeat)
        figures = Stats(seconds=result.seconds, stopped_by=result.stopped_by, **result.stats or {})
        return Counted(*self._addressee(), figures.model_dump_json(exclude_defaults=True))

    def _traced(self, ours: Ours, heartbeat: Heartbeat) -> Record:
        forget_peak()
        search = self._search(ours, trace=self.run.wants.trace_nodes)
        self._searched(search, heartbeat)
        run_id, code = self._addressee()
        path = write_trace(self.folder, self.run.planned, code, self.run.wants.trace_nodes, search.trace(), heartbeat)
        return Traced(run_id, code, path)

    def _certified_afterwards(self, ours: Ours, row: Row, heartbeat: Heartbeat) -> Record:
        """The search is repeated until it has the row's bounds again, and the row stays as it is."""
        heartbeat([self._certificate(row, problem="the worker crashed or hung while it wrote it")])
        search = self._search(ours)
        seconds = _SLOWER_AGAIN * ((row.seconds or 0) + _GRACE_SECONDS)

        def write(path: Path) -> None:
            search.certify(path, row.makespan, row.lower_bound, seconds, heartbeat)
            # A portfolio's proof by waste fits only its own bound. So one that got further certifies all that it has.
            if ours.search.kind == kind_of(PORTFOLIO) and search.result().lower_bound != row.lower_bound:
                search.write_certificate(path, heartbeat)

        return self._certified(row, write)

    def _certified(self, row: Row, write: Callable[[Path], None]) -> Certified:
        """The path holds the bounds, so that measuring again cannot replace the proof of a better result."""
        bounds = f"lb{row.lower_bound or ''}-ub{row.makespan or ''}"
        path = f"{CERTIFICATES}/{row.run_id}-{bounds}/{row.instance}.cert.gz"
        try:
            write(self.folder / path)
        except Exception as error:  # the row is kept, whatever becomes of its certificate
            return self._certificate(row, problem=_one_line(str(error) or type(error).__name__))
        return self._certificate(row, path=path)

    def _certificate(self, row: Row, path: str = "", problem: str = "") -> Certified:
        return Certified(*self._addressee(), row.makespan, row.lower_bound, path, problem)


def _one_line(problem: object) -> str:
    return printable(str(problem))[:_LONGEST_MESSAGE]
