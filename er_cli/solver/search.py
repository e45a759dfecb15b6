"""Runs a compiled search in slices, and checks every schedule that it finds. `request.py` checks the arguments."""

import math
import mmap
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from er_cli.errors import RuleError, RunError, log, out_of_memory
from er_cli.instances.model import Instance
from er_cli.instances.schedule import makespan, oversized_job, violation
from er_cli.jit.waiting import cpu_now, wall_now
from er_cli.loading.spec import Solver
from er_cli.solver.build import build
from er_cli.solver.catalog import PAPER_SEARCH, SearchSpec, parse_search_spec
from er_cli.solver.course import Course, Slice
from er_cli.solver.engine import NO_LIMIT, Engine, Options, Windows, blaming
from er_cli.solver.model.tally import cut_short, figures
from er_cli.solver.result import ALL_REJECTED, Result, Status, Step, Stop, Trace

_SLICE_SECONDS = 0.1  # Python answers signals between slices
_RESERVE = mmap.mmap(-1, 2**26)  # never touched. Given back when memory runs out, it lets the result be written


class Search:
    """One search of one instance. `run` may be called again with wider limits, to carry on."""

    def __init__(
        self,
        instance: Instance,
        solver: Solver,
        search: SearchSpec | str = PAPER_SEARCH,
        *,
        trace: int = 0,
        bounds: Windows | None = None,
        baseline: Solver | None = None,
        threads: int = 1,
        seed: int = 1,
        stats: bool = False,
        start_from: Sequence[int] | None = None,
    ) -> None:
        """With `trace`, it records that many branches and stops. `bounds` are for `propagate_root`.

        With a `baseline`, the solver replays that solver's tree. `start_from` is a schedule that has been checked.
        """
        spec = parse_search_spec(search) if isinstance(search, str) else search
        self._instance = instance
        self._solver = solver
        self._kind = spec.kind
        self._options = Options(spec.settings, trace, threads, seed, stats, bounds, spec.own_branching)
        self._best = start_from
        self._on_schedule: Callable[[list[int]], object] = lambda starts: None
        self._out_of_memory = False
        self._setup_seconds = 0.0
        self.engine = self._set_up(baseline)
        self._course = Course(self._unit)
        self._course.add(self._standing())

    def _set_up(self, baseline: Solver | None) -> Engine:
        """The time that this takes is a part of the search's if building the model is. A baseline's never counts."""
        instance, kind = self._instance, self._kind
        new_engine = resolve_name(kind.engine)
        cpu_began = cpu_now()
        self._began = wall_now()
        model = build(instance, self._solver, in_divisor=kind.in_divisor, defer=kind.finishes_model)
        engine: Engine = new_engine(model, self._options)
        self._progress = engine.progress
        self._unit = model.unit
        if self._best is not None:
            guide = [start // model.unit for start in self._best]
            engine.lower_deadline((makespan(instance, self._best) - 1) // model.unit, guide)
        if model.took_search:
            self._charge(cpu_began, self._began)
        else:
            self._setup_seconds = (cpu_now() - cpu_began) / 1e9
        if not baseline:
            return engine
        from er_cli.solver.depth_first.replay import Replay

        leader = new_engine(build(instance, baseline), self._options.unobserved())
        return Replay(engine, leader)  # type: ignore[arg-type]

    def run(
        self,
        time_limit: float | None = None,
        node_limit: int | None = None,
        after_slice: Callable[[], object] = lambda: None,
        wall_limit: float | None = None,
    ) -> Result:
        """`after_slice` stops it by returning True. The wall limit counts from when the search was set up."""
        if reason := oversized_job(self._instance):
            return Result("infeasible", None, 1, 1, 0, seconds=0, starts=None, reason=reason, wall_seconds=0)
        self._check_schedules()  # setting up may have found one, and have used up the limit
        self._course.add(self._standing())
        progress = self._progress
        nodes = min(node_limit or NO_LIMIT, NO_LIMIT)
        stopped_by: Stop | None = None
        while not progress.finished and not stopped_by:
            cpu_left = (time_limit or math.inf) - progress.watch.cpu / 1e9
            wall_left = (wall_limit or math.inf) - (wall_now() - self._began) / 1e9
            if self._out_of_memory:
                stopped_by = "memory"
            elif self.engine.has_spent(nodes) or progress.trace_is_full:
                stopped_by = "nodes"
            elif min(cpu_left, wall_left) <= 0:
                stopped_by = "time"
            else:
                self._run_slice(nodes, min(cpu_left, wall_left, _SLICE_SECONDS))
                answer = after_slice()
                if isinstance(answer, bool | np.bool_) and answer:
                    stopped_by = "interrupt"
        return self.result(stopped_by)

    def propagate_root(self) -> bool:
        self._explore(1, 0)
        if self._out_of_memory:
            raise MemoryError
        return not self._progress.fails

    def bounds(self) -> tuple[list[int], list[int]]:
        """est and lst at the node where the search stands."""
        est, lst = ([self._unit * bound for bound in bounds] for bounds in self.engine.bounds())
        return est, lst

    def trace(self) -> Trace:
        """The branches so far. The columns are views of the search's own memory."""
        progress = self._progress
        count = progress.traced
        return Trace(progress.depth[:count], progress.outcome[:count], progress.nanoseconds[:count])

    def _run_slice(self, node_limit: int, seconds: float) -> None:
        watch = self._progress.watch
        seconds_before = self._whole_seconds()
        wall_before = watch.wall
        called = time.monotonic_ns()
        self._explore(node_limit, seconds)
        self._check_schedules()
        began = max(called, watch.began)  # compiled code notes when it began, which in a replay is much later
        during = Slice(began, watch.wall - wall_before, seconds_before, self._whole_seconds())
        self._course.extend(self._progress.stamps.take(), during, self._standing())

    def _explore(self, node_limit: int, seconds: float) -> None:
        cpu_began = cpu_now()
        wall_began = wall_now()
        try:
            with blaming(self._solver):
                self.engine.explore(node_limit, int(seconds * 1e9))
        except MemoryError:  # the engine cannot carry on, but what it has found holds
            self._out_of_memory = True
            _RESERVE.close()
            self._charge(cpu_began, wall_began)  # it had no chance to stop its watch
            log.warning(f"the search ran {out_of_memory()}, and stopped with what it had.")

    def _charge(self, cpu_began: int, wall_began: int) -> None:
        """Add the time since then to that of the search."""
        self._progress.watch.cpu += cpu_now() - cpu_began
        self._progress.watch.wall += wall_now() - wall_began

    def _check_schedules(self) -> None:
        for found in self.engine.take_schedules():
            starts = [self._unit * start for start in found]
            if problem := violation(self._instance, starts):
                raise RuleError(f"{self._solver.name} accepted an invalid schedule: {problem}")
            self._best = starts
            self._on_schedule(starts)

    def _whole_seconds(self) -> float:
        """The clock of the course."""
        watch = self._progress.watch
        return self._setup_seconds + (watch.wall if self._options.threads > 1 else watch.cpu) / 1e9

    def _standing(self) -> Step:
        """Both bounds as they are now."""
        best = None if self._best is None else makespan(self._instance, self._best)
        proved = self._unit * self._progress.lower_bound or None
        return Step(self._whole_seconds(), best, best if self._progress.finished else proved)

    def result(self, stopped_by: Stop | None = None) -> Result:
        progress = self._progress
        standing = self._standing()
        status: Status
        if self._best is None:
            status = "infeasible" if progress.finished else "unknown"
        else:
            status = "optimal" if progress.finished else "feasible"
        return Result(
            status=status,
            makespan=standing.makespan,
            nodes=max(progress.nodes, 1),  # the root counts even where it fails
            fails=progress.fails,
            solutions=progress.solutions,
            seconds=progress.watch.cpu / 1e9,
            starts=None if self._best is None else list(self._best),
            stopped_by=None if progress.finished else stopped_by,
            reason=ALL_REJECTED if status == "infeasible" else None,
            lower_bound=standing.lower_bound,
            wall_seconds=progress.watch.wall / 1e9,
            stats=self._figures() if self._options.stats else None,
            setup_seconds=self._setup_seconds,
            course=tuple(self._course.steps),
            cut_short=cut_short(self.engine.tallies, self._rule_labels()),
        )

    def _rule_labels(self) -> list[str]:
        return [rule.label for rule in self._solver.propagators]

    def _figures(self) -> dict[str, Any]:
        """Rules are timed by the wall clock, on every thread. `clock_seconds` is the whole of which they are parts."""
        progress = self._progress
        whole = {"conflicts": progress.fails, "clock_seconds": self._options.threads * progress.watch.wall / 1e9}
        return whole | figures(self.engine.tallies, self._rule_labels(), self._kind.learns) | self.engine.more_stats()

    def write_certificate(self, path: Path, heartbeat: Callable[[], object] = lambda: None) -> None:
        """Certify the result so far. The file is whole or absent. Raises RunError if there is nothing to write."""
        self._write_certificate(path, self.result(), heartbeat)

    def certify(
        self, path: Path, length: int | None, lower_bound: int | None, seconds: float, heartbeat: Callable[[], object]
    ) -> None:
        """Search until it has an earlier run's makespan and lower bound, and certify those, even if it finds better.

        The certificate holds the first schedule of at most that `length`. Raises RunError if `seconds` are not enough.
        """
        starts: list[int] | None = None

        def keep_first(found: list[int]) -> None:
            nonlocal starts
            if starts is None and length is not None and makespan(self._instance, found) <= length:
                starts = found

        def has_both() -> bool:
            heartbeat()
            has_bound = (self._standing().lower_bound or 0) >= (lower_bound or 0)
            return has_bound and (length is None or starts is not None)

        self._on_schedule = keep_first
        result = self.run(seconds, after_slice=has_both)
        if not has_both():
            raise RunError(f"{path} was not written: in {seconds:g} s, the search did not reach those bounds again")
        self._write_certificate(path, replace(result, starts=starts, lower_bound=lower_bound), heartbeat)

    def _write_certificate(self, path: Path, result: Result, heartbeat: Callable[[], object]) -> None:
        from er_cli.solver.certificate import write_certificate

        proof = partial(self.engine.proof(), ((result.lower_bound or 0) - 1) // self._unit)
        write_certificate(path, self._instance, result, proof, heartbeat)
