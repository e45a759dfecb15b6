"""A solver follows a baseline's search tree (Van Cauwelaert, Lombardi and Schaus 2015).

The solver takes the baseline's decisions, and skips the subtree of each branch that it refutes. It must meet
every schedule of the baseline, so its deadlines are the baseline's too. The two take turns on one tape: memory
is bounded, and the baseline's time is on a clock of its own.
"""

from er_cli.errors import RuleError, UnsoundError
from er_cli.instances.schedule import makespan, violation
from er_cli.solver.depth_first.branching import REPLAY
from er_cli.solver.depth_first.engine import DepthFirst
from er_cli.solver.depth_first.tape import Tape
from er_cli.solver.engine import NO_LIMIT, Engine, blaming

TAPE_LENGTH = 2**16


class Replay(Engine):
    """The node limit is the baseline's. The counts, the time and the trace are the solver's."""

    def __init__(self, follower: DepthFirst, leader: DepthFirst) -> None:
        self._instance = leader.model.instance
        self._solver = follower.model.solver
        self._baseline = leader.model.solver
        self._follower = follower
        self._leader = leader
        self._tape = Tape(TAPE_LENGTH, leader.progress.jobs)
        self.progress = follower.progress
        self.tallies = follower.tallies
        leader.tree.tape = follower.tree.tape = self._tape
        leader.tree.records = True
        follower.tree.branching = REPLAY
        self._schedules: list[list[int]] = []  # those on the tape

    @property
    def branches(self) -> int:
        return self._leader.branches + self._follower.branches

    def explore(self, node_limit: int, budget_ns: int) -> None:
        tape = self._tape
        passed = tape.found[tape.at]
        if tape.at == tape.end:
            self._record(node_limit, budget_ns)
            passed = 0
        if tape.at < tape.end:
            self._follower.explore(NO_LIMIT, budget_ns)
        self._check_none_missed(self._schedules[passed : tape.found[tape.at]])
        self.progress.finished = tape.at == tape.end and self._leader.progress.finished

    def has_spent(self, node_limit: int) -> bool:
        return self._tape.at == self._tape.end and self._leader.has_spent(node_limit)

    def bounds(self) -> tuple[list[int], list[int]]:
        return self._follower.bounds()

    def _record(self, node_limit: int, budget_ns: int) -> None:
        self._tape.wipe()
        with blaming(self._baseline):
            self._leader.explore(node_limit, budget_ns)
        self._schedules = self._leader.progress.take_schedules()
        self._tape.rewind(self._schedules)
        for starts in self._schedules:
            if problem := violation(self._instance, starts):
                raise RuleError(f"{self._baseline.name} accepted an invalid schedule: {problem}")

    def _check_none_missed(self, due: list[list[int]]) -> None:
        if self.progress.unchecked < len(due):
            met = self.progress.take_schedules()
            missed = next(starts for starts in due if starts not in met)
            raise UnsoundError(
                f"{self._solver.name} is unsound: it missed a schedule of makespan {makespan(self._instance, missed)} "
                f"that {self._baseline.name} found, with the starts {missed}"
            )
