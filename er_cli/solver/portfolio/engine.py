"""Gives the workers their turns. It knows of each only what that declares.

A turn is a count of work, not a time, so on one thread a run repeats exactly wherever the slices end. With more
threads, each takes the idle worker that is most due.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from er_cli.instances.model import heads_and_tails
from er_cli.instances.schedule import oversized_job
from er_cli.jit.waiting import cpu_now, wall_now
from er_cli.solver.engine import Engine, Options, Proof
from er_cli.solver.model.problem import Model
from er_cli.solver.portfolio import plain, tuning
from er_cli.solver.portfolio.crew import crew_for
from er_cli.solver.portfolio.shared import Shared
from er_cli.solver.portfolio.worker import Worker


@dataclass(eq=False)
class Account:
    """The scheduler's books on a worker."""

    worker: Worker
    due: float = 0  # its work so far, each turn's divided by its share then. The least goes next
    began: int = 0  # the worker's work when its turn began, and when it is to end
    ends: int = 0
    nanoseconds: int = 0
    schedules: int = 0  # how often it has improved the makespan, and the lower bound
    bounds: int = 0


class Portfolio(Engine):
    def __init__(self, model: Model, options: Options) -> None:
        crew = crew_for(options)
        self.shared = Shared(model, options, [worker.kind for worker in crew])
        self.progress = self.shared.progress
        self.accounts = [Account(worker(self.shared, crew[:place].count(worker))) for place, worker in enumerate(crew)]
        self.tallies = [account.worker.tally for account in self.accounts]
        self._turns: list[Account | None] = [None] * options.threads  # whose turn each thread is in
        self._lock = threading.Lock()
        if not all(self.shared.affords(worker.kind) for worker in crew) and not oversized_job(model.instance):
            self._begin_plainly(model)

    @property
    def branches(self) -> int:
        return sum(account.worker.work for account in self.accounts)

    def explore(self, node_limit: int, budget_ns: int) -> None:
        """Its CPU time is that of the busiest thread."""
        began = wall_now()
        threads = len(self._turns)
        if threads == 1:
            cpu = self._take_turns(0, node_limit, budget_ns)
        else:
            with ThreadPoolExecutor(threads) as pool:
                cpu = max(pool.map(lambda thread: self._take_turns(thread, node_limit, budget_ns), range(threads)))
        self.progress.watch.cpu += cpu
        self.progress.watch.wall += wall_now() - began

    def take_schedules(self) -> list[list[int]]:
        found = self.shared.unchecked
        self.shared.unchecked = []
        return found

    def has_spent(self, node_limit: int) -> bool:
        return self.progress.nodes >= node_limit and all(turn.worker.may_stop for turn in self._turns if turn)

    def bounds(self) -> tuple[list[int], list[int]]:
        """Until a worker searches a tree, they are those of the precedences."""
        for account in self.accounts:
            if bounds := account.worker.bounds():
                return bounds
        heads, tails = heads_and_tails(self.shared.model.instance)
        return heads, [self.shared.makespan - tail for tail in tails]

    def lower_deadline(self, deadline: int, guide: Sequence[int]) -> None:
        self.shared.best = guide
        self.shared.makespan = deadline + 1
        self.shared.unchecked.clear()  # a plain schedule is no shorter than any other
        self.progress.solutions = 0

    def proof(self) -> Proof:
        return self.shared.proof

    def more_stats(self) -> dict[str, Any]:
        workers: dict[str, dict[str, float]] = {}
        for account in self.accounts:
            figures = workers.setdefault(account.worker.kind.name, {"seconds": 0.0, "schedules": 0, "bounds": 0})
            figures["seconds"] += account.nanoseconds / 1e9
            figures["schedules"] += account.schedules
            figures["bounds"] += account.bounds
        return {"workers": workers}

    def _begin_plainly(self, model: Model) -> None:
        """The model is so large that workers have to wait. However short the run is, it then has both bounds."""
        self.shared.offer_schedule(plain.one_after_another(model.instance))
        self.shared.offer_bound(*plain.path_bound(model.instance))
        self.shared.offer_bound(*plain.energy_bound(model))
        self._publish()

    def _take_turns(self, thread: int, node_limit: int, budget_ns: int) -> int:
        """Returns the thread's CPU time."""
        progress = self.progress
        ends = wall_now() + budget_ns
        began = last = cpu_now()
        while not (progress.finished or self.has_spent(node_limit) or progress.trace_is_full):
            account = self._turns[thread] or self._begin_turn(thread)
            if not account:
                break
            worker = account.worker
            nodes = -((progress.nodes - node_limit) // len(self._turns))  # this thread's part of those that are left
            is_over = worker.explore(account.ends, nodes, ends - wall_now()) or worker.work >= account.ends
            with self._lock:
                self._collect(account, is_over)
                if is_over:
                    self._end_turn(thread, account)
            now = cpu_now()
            account.nanoseconds += now - last
            last = now
            if wall_now() >= ends:
                break
        return cpu_now() - began

    def _candidates(self) -> list[Account]:
        """The workers that want time. If all of those stand by, it is the one that is the quickest to set up."""
        willing = [account for account in self.accounts if account.worker.share()]
        eager = [account for account in willing if not account.worker.stands_by]
        return eager or sorted(willing, key=lambda account: account.worker.kind.setting_up)[:1]

    def _begin_turn(self, thread: int) -> Account | None:
        shared = self.shared
        with self._lock:
            idle = [account for account in self._candidates() if account not in self._turns]
            if not idle:
                return None
            account = min(idle, key=lambda account: account.due)
            self._turns[thread] = account
        account.worker.catch_up()
        length = min(max(shared.work // tuning.TURNS_IN_A_RUN, tuning.SHORTEST_TURN), tuning.LONGEST_TURN)
        account.began = account.worker.work
        account.ends = account.began + (length if shared.work else tuning.FIRST_TURN * shared.jobs + 1)
        return account

    def _collect(self, account: Account, is_over: bool) -> None:
        solutions = self.progress.solutions
        account.worker.report(is_over)
        account.schedules += self.progress.solutions - solutions
        account.bounds += self.shared.lower_bound > self.progress.lower_bound
        self._publish()

    def _publish(self) -> None:
        self.progress.lower_bound = self.shared.lower_bound
        self.progress.finished = self.shared.gap <= 0

    def _end_turn(self, thread: int, account: Account) -> None:
        worker = account.worker
        work = worker.work - account.began
        self.shared.end_turn(worker.kind, work)
        account.due += work / (worker.share() or 1)
        self._turns[thread] = None
        if not any(candidate.worker.kind.searches_a_tree for candidate in self._candidates()):
            self.progress.nodes += 1  # the turn counts as one, so that a node limit ends any run
