"""A user's branching by name, `mine.py:pick(k=3)`, and the words for its faults. Nothing here loads Numba."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from er_cli.loading.blame import describe_raised
from er_cli.loading.execution import Program
from er_cli.loading.function import UserFunction
from er_cli.loading.named import NamedFunction

ROLES = ("est", "lst", "duration", "demand", "capacity", "tail", "failures", "scratch")
WRONG_RESULT = "must return a job on every path, or else a pair of a job and a time on every path"
_MOST_SHOWN = 130  # jobs, which is all of j120


class NodeState(NamedTuple):
    """What a branching was given."""

    est: Sequence[int]
    lst: Sequence[int]
    duration: Sequence[int]

    def __str__(self) -> str:
        lists = ", ".join(f"{name} = {_shortened(values)}" for name, values in self._asdict().items())
        return f"The state was {lists}"


def _shortened(values: Sequence[int]) -> str:
    shown = ", ".join(map(str, values[:_MOST_SHOWN]))
    return f"[{shown}]" if len(values) <= _MOST_SHOWN else f"[{shown}, ...]"


@dataclass(frozen=True)
class UserBranching(NamedFunction):
    def find(self, program: Program) -> UserFunction:
        return program.function(self.function).by_name(ROLES).with_values(self.name, dict(self.parameters))

    def describe_exception(self, error: Exception, state: NodeState) -> str:
        return f"the branching {self.label} {describe_raised(self.files, error)}. {state}"

    def describe_bad_answer(self, job: int, time: int, state: NodeState) -> str:
        if not 0 <= job < len(state.est):
            problem = f"job {job}, but the jobs are 0 to {len(state.est) - 1}"
        elif state.duration[job] == 0:
            problem = f"job {job}, whose duration is 0. Such a job needs no branch"
        elif state.est[job] == state.lst[job]:
            problem = f"job {job}, which is already fixed at {state.est[job]}"
        else:
            problem = (
                f"job {job} and the time {time}, which splits nothing. "
                f"The time must be at least the job's est, {state.est[job]}, and below its lst, {state.lst[job]}"
            )
        return f"the branching {self.label} returned {problem}. {state}"
