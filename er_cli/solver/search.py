"""Runs the compiled search in slices, and checks every schedule that it finds."""

import math
from collections.abc import Callable, Sequence
from numbers import Integral, Real

import numba

from er_cli.errors import InputError, RuleError
from er_cli.instances.model import Instance
from er_cli.jit.compiler import compile_for
from er_cli.loading.spec import Solver, parse_solver
from er_cli.loading.user import describe_failure
from er_cli.rules.catalog import RULES
from er_cli.solver.catalog import DEFAULT_SEARCH, DEFAULT_SOLVER, PAPER_SEARCH, parse_search
from er_cli.solver.depth_first.branching import POSTPONE, branching_for
from er_cli.solver.depth_first.state import EST, LST, POSTPONED_AT, SCHEDULES_KEPT, Problem, new_work
from er_cli.solver.depth_first.tree import OUTCOMES, ROOT, explore
from er_cli.solver.result import ALL_REJECTED, Result, Status, Stop
from er_cli.solver.schedule import makespan, oversized_job, violation

_SLICE_SECONDS = 0.1  # Python answers signals between slices
_NO_LIMIT = 2**62


class Search:
    """One search of one instance. `run` may be called again with wider limits, to carry on."""

    def __init__(
        self,
        instance: Instance,
        solver: Solver,
        search: str = PAPER_SEARCH,
        *,
        trace: int = 0,
        bounds: tuple[Sequence[int], Sequence[int]] | None = None,
    ) -> None:
        """With `trace`, it records that many branches and stops. `bounds` replace the root's est and lst."""
        self._instance, self._solver = instance, solver
        self._branching = branching_for(search, RULES["tt"] in solver.rules)
        self._best: list[int] | None = None
        horizon = makespan(instance, bounds[1]) if bounds else instance.horizon
        self._problem = Problem(instance, solver, horizon)
        jobs, postpones = len(instance.durations), self._branching == POSTPONE
        self._work = new_work(jobs, len(solver.rules), 2 + postpones, 1 if bounds else jobs + 1, trace)
        root = self._work.levels[0]
        root[EST], root[LST] = bounds or (self._problem.heads, horizon)
        root[POSTPONED_AT:] = -1
        self._work.choices[0]["deadline"] = -1  # none yet, so the root propagates everything
        self._progress = self._work.progress[0]
        self._progress["job"], self._progress["deadline"] = ROOT, horizon
        if not explore.overloads:  # type: ignore[attr-defined]
            arguments = (self._problem.model, self._work, 0, 0, 0)
            compile_for(explore, tuple(map(numba.typeof, arguments)), "the search")

    def run(
        self,
        time_limit: float | None = None,
        node_limit: int | None = None,
        after_slice: Callable[[], object] = lambda: None,
    ) -> Result:
        if reason := oversized_job(self._instance):
            return Result("infeasible", None, nodes=1, fails=1, solutions=0, seconds=0, starts=None, reason=reason)
        progress = self._progress
        nodes, seconds = min(node_limit or _NO_LIMIT, _NO_LIMIT), time_limit or math.inf
        stopped_by: Stop | None = None
        while progress["level"] >= 0 and not stopped_by:
            left = seconds - progress["nanoseconds"] / 1e9
            if progress["nodes"] >= nodes or 0 < len(self._work.trace) == progress["traced"]:
                stopped_by = "nodes"
            elif left <= 0:
                stopped_by = "time"
            else:
                self._explore(nodes, min(left, _SLICE_SECONDS))
                self._check_schedules()
                after_slice()
        return self.result(stopped_by)

    def propagate_root(self) -> bool:
        self._explore(1, 0)
        return not self._progress["fails"]

    def bounds(self) -> tuple[list[int], list[int]]:
        """est and lst at the node where the search stands."""
        level = self._work.levels[max(self._progress["level"], 0)]
        return level[EST].tolist(), level[LST].tolist()

    def trace(self) -> list[tuple[int, str, int]]:
        """Depth, outcome and nanoseconds of each branch so far. The root has depth 0."""
        branches = self._work.trace[: self._progress["traced"]].tolist()
        return [(depth, OUTCOMES[outcome], nanoseconds) for depth, outcome, nanoseconds in branches]

    def _explore(self, node_limit: int, seconds: float) -> None:
        try:
            explore(self._problem.model, self._work, self._branching, node_limit, int(seconds * 1e9))
        except Exception as error:
            raise RuleError(describe_failure(self._solver, error)) from error

    def _check_schedules(self) -> None:
        for number in range(self._progress["checked"], self._progress["solutions"]):
            self._best = starts = self._work.schedules[number % SCHEDULES_KEPT].tolist()
            if problem := violation(self._instance, starts):
                raise RuleError(f"{self._solver.name} accepted an invalid schedule: {problem}")
        self._progress["checked"] = self._progress["solutions"]

    def result(self, stopped_by: Stop | None) -> Result:
        progress, starts = self._progress, self._best
        status: Status
        if starts is None:
            status = "unknown" if stopped_by else "infeasible"
        else:
            status = "feasible" if stopped_by else "optimal"
        return Result(
            status=status,
            makespan=None if starts is None else makespan(self._instance, starts),
            nodes=max(int(progress["nodes"]), 1),  # the root counts even where it fails
            fails=int(progress["fails"]),
            solutions=int(progress["solutions"]),
            seconds=int(progress["nanoseconds"]) / 1e9,
            starts=starts,
            stopped_by=stopped_by,
            reason=ALL_REJECTED if status == "infeasible" else None,
            lower_bound=makespan(self._instance, starts) if starts is not None and not stopped_by else None,
            wall_seconds=int(progress["nanoseconds"]) / 1e9,
        )


def solve(
    instance: Instance,
    solver: str = DEFAULT_SOLVER,
    search: str = DEFAULT_SEARCH,
    time_limit: float | None = None,
    node_limit: int | None = None,
) -> Result:
    """Minimise the makespan. `time_limit` is in seconds; with no limit it runs until it has a proof.

    Raises InputError for a bad name or limit, and RuleError if a rule raises or accepts an invalid schedule.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance; read a file with er_cli.read_instance(path)")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if node_limit is not None and not (isinstance(node_limit, Integral) and node_limit > 0):
        raise InputError(f"node_limit must be a positive whole number, not {node_limit!r}")
    return Search(instance, parse_solver(solver), parse_search(search)).run(time_limit, node_limit)
