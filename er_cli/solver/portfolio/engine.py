"""Gives the workers their turns, and passes on what they find.

A turn is a count of work, not a time, so on one thread a run repeats exactly wherever the slices end. With more
threads, each takes the idle worker that is most due.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from er_cli.instances.model import Instance
from er_cli.instances.schedule import makespan
from er_cli.jit.waiting import cpu_now, wall_now
from er_cli.loading.loader import load
from er_cli.loading.spec import Solver
from er_cli.resource.offer import Shape
from er_cli.rules.catalog import LP
from er_cli.solver.engine import Engine, Progress
from er_cli.solver.learning.engine import Learning
from er_cli.solver.portfolio.workers import Climb, Descend, Evolve, Prover, Shared, Worker
from er_cli.solver.problem import usages
from er_cli.solver.redundant import lp
from er_cli.solver.schedules.evolve import breeding_code

_SHORTEST_TURN, _LONGEST_TURN = 500_000, 4_000_000
_FIRST_LP_STEPS = 2_000_000
_FIRST_TURN = 16_000  # for each job. It is long enough that an easy instance needs no other worker


class Portfolio(Engine):
    def __init__(self, instance: Instance, solver: Solver, trace: int, threads: int, seed: int) -> None:
        without_lp = replace(solver, rules=tuple(rule for rule in solver.rules if rule != LP))
        self._shared = shared = Shared(instance, solver, usages(instance, without_lp), trace)
        self._lp = lp.BestResource(instance, shared.used) if LP in solver.rules else None
        self.progress = Progress(len(instance.durations), trace)
        self._found: list[list[int]] = []
        self._descend = Descend(shared)
        self._workers: list[Worker] = [self._descend, Evolve(shared, seed), Climb(shared, 1)]
        for extra in range(1, threads - 1):
            self._workers.append(Evolve(shared, seed + (extra << 20)) if extra % 2 else Climb(shared, 1 + extra // 2))
        self._turns: list[Worker | None] = [None] * threads  # whose turn each thread is in
        self._lock = threading.Lock()
        breeding_code(instance)  # all that it may need is compiled before any clock runs
        for rule in set(shared.climbing.rules) - set(shared.descending.rules):
            load(rule, Shape(1, instance.horizon, stepwise=True))
        if self._lp:
            lp.program_code()

    def explore(self, node_limit: int, budget_ns: int) -> None:
        """Its CPU time is that of the busiest thread."""
        began, threads = wall_now(), len(self._turns)
        if threads == 1:
            cpu = self._take_turns(0, node_limit, budget_ns)
        else:
            with ThreadPoolExecutor(threads) as pool:
                cpu = max(pool.map(lambda thread: self._take_turns(thread, node_limit, budget_ns), range(threads)))
        self.progress.watch.cpu += cpu
        self.progress.watch.wall += wall_now() - began

    def take_schedules(self) -> list[list[int]]:
        found, self._found = self._found, []
        return found

    def has_spent(self, node_limit: int) -> bool:
        """Like `learning`, it first finishes what costs no node, such as the first schedule and lower bound."""
        searches = (worker.search for worker in self._turns if isinstance(worker, Prover))
        return self.progress.nodes >= node_limit and all(search.has_spent(0) for search in searches)

    def lower_deadline(self, deadline: int, guide: Sequence[int]) -> None:
        self._shared.best, self._shared.makespan = guide, deadline + 1

    def prover(self) -> Learning:
        return self._shared.prover

    def bounds(self) -> tuple[list[int], list[int]]:
        return self._descend.search.bounds()

    def _take_turns(self, thread: int, node_limit: int, budget_ns: int) -> int:
        progress, began, ends = self.progress, cpu_now(), wall_now() + budget_ns
        while not (progress.finished or self.has_spent(node_limit) or 0 < len(progress.depth) == progress.traced):
            if not (worker := self._turns[thread] or self._begin_turn(thread)):
                break
            own = worker.progress
            before = own.nodes, own.fails
            worker.explore(-((progress.nodes - node_limit) // len(self._turns)), ends - wall_now())
            with self._lock:
                progress.nodes += own.nodes - before[0]
                progress.fails += own.fails - before[1]
                self._collect(worker)
                if own.finished or worker.work >= worker.turn_ends:
                    self._end_turn(thread, worker)
            if wall_now() >= ends:
                break
        return cpu_now() - began

    def _begin_turn(self, thread: int) -> Worker | None:
        shared = self._shared
        with self._lock:
            idle = [worker for worker in self._workers if worker not in self._turns and worker.share()]
            if not (ready := [worker for worker in idle if shared.best or worker is self._descend]):
                return None
            worker = self._turns[thread] = min(ready, key=lambda worker: worker.due)
            if shared.tightest is None and shared.work and self._descend.search.has_spent(0):  # the root's bound is in
                shared.rank_resources()
            if self._lp and shared.work:  # it gets about a twentieth of the time
                for usage in self._lp.advance(_FIRST_LP_STEPS + shared.work // 2):
                    shared.add(usage)
        worker.catch_up()
        length = min(max(shared.work // 16, _SHORTEST_TURN), _LONGEST_TURN) // worker.cost
        first = _FIRST_TURN * len(shared.instance.durations) + 1
        worker.turn_began, worker.turn_ends = worker.work, worker.work + (length if shared.work else first)
        return worker

    def _end_turn(self, thread: int, worker: Worker) -> None:
        work = (worker.work - worker.turn_began) * worker.cost
        self._shared.work += work
        worker.due += work / (worker.share() or 1)
        self._turns[thread] = None

    def _collect(self, worker: Worker) -> None:
        shared, progress, own = self._shared, self.progress, worker.progress
        for starts in own.take_schedules():
            if (length := makespan(shared.instance, starts)) < shared.makespan:
                shared.best, shared.makespan = starts, length
                self._found.append(starts)
                progress.solutions += 1
        if isinstance(worker, Prover):
            if own.lower_bound * shared.unit > shared.lower_bound:
                shared.prover, shared.lower_bound = worker.search, own.lower_bound * shared.unit
            count, own.traced = min(own.traced, len(progress.depth) - progress.traced), 0
            for column in ("depth", "outcome", "nanoseconds") if count else ():
                getattr(progress, column)[progress.traced :][:count] = getattr(own, column)[:count]
            progress.traced += count
        progress.lower_bound, progress.finished = shared.lower_bound, shared.gap <= 0
