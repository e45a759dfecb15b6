"""A stretch of one search's branches, in order, for another search to follow.

A left branch opens a level and a right branch stays on its node's, so a branch's subtree ends at the next
branch on a lower level.
"""

import numpy as np

from er_cli.jit.compiler import inline
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.engine import FAIL, NODE, SCHEDULES_KEPT, SOLUTION

_NOTHING_REFUTED = 2**31 - 1  # in place of a level


class Tape(Struct):
    job: Int32s
    start: Int32s  # the job's est before the branch
    split: Int32s  # the left branch says that it starts from `start` to then, and the right branch that it starts later
    right: Int32s
    level: Int32s
    outcome: Int32s
    after: Int32s  # the place that follows the branch's subtree
    found: Int32s  # how many of the schedules come before the branch
    schedules: Int32s  # one after another
    at: int  # the place to write or to read next
    end: int  # a search returns when it is there
    refuted: int  # the level on which the follower failed, if its last branch did

    def __init__(self, length: int = 0, jobs: int = 0) -> None:
        """A search that has no use for a tape gets an empty one, whose end it never reaches."""
        super().__init__(length + 1, schedules=SCHEDULES_KEPT * jobs, end=0 if length else -1, refuted=_NOTHING_REFUTED)

    def wipe(self) -> None:
        self.at = 0
        self.end = len(self.job) - 1

    def rewind(self, schedules: list[list[int]]) -> None:
        """Turn from writing to reading. Skips are worked out here, so that they cost the follower no time."""
        self.end = end = self.at
        level = self.level[:end].astype(np.int64)
        keys = np.sort(level * end + np.arange(end))  # by level, then by place
        later = keys[np.searchsorted(keys, keys - end)]  # the next branch one level down, if there is one
        self.after[keys % end] = np.where(later // end < keys // end, later % end, end)
        self.found[1 : end + 1] = np.cumsum(self.outcome[:end] == SOLUTION)
        self.schedules[: sum(map(len, schedules))] = np.ravel(schedules)
        self.at = int(np.argmax(np.append(level < self.refuted, True)))

    @inline
    def write(self, job: int, start: int, split: int, right: int, level: int, outcome: int) -> None:
        at = self.at
        self.job[at] = job
        self.start[at] = start
        self.split[at] = split
        self.right[at] = right
        self.level[at] = level
        self.outcome[at] = outcome
        self.at += 1

    @inline
    def impose(self, est: Int32s, lst: Int32s) -> bool:
        """Take the decision at hand. Returns whether it is news: a stronger solver may have known it."""
        at = self.at
        job = self.job[at]
        first = self.split[at] + 1 if self.right[at] else self.start[at]
        last = lst[job] if self.right[at] else self.split[at]
        is_news = first > est[job] or last < lst[job]
        est[job] = max(est[job], first)
        lst[job] = min(lst[job], last)
        return bool(is_news)

    @inline
    def advance(self, passes: bool, est: Int32s, lst: Int32s) -> int:
        """Move past the branch at hand, and past its subtree if it failed. Returns the follower's outcome.

        Some filters are not monotone, so more rules can leave wider bounds. Hence the follower may pass where the
        tape has a failure, and is handed each schedule in `est`.
        """
        at = self.at
        is_schedule = self.outcome[at] == SOLUTION
        if is_schedule:
            schedule = self.schedules[self.found[at] * len(est) :]
            for job in range(len(est)):
                passes &= est[job] <= schedule[job] <= lst[job]
                est[job] = schedule[job]
        if not passes:
            self.at = self.after[at]
            self.refuted = self.level[at]
            return FAIL
        self.at = at + 1
        self.refuted = _NOTHING_REFUTED
        return SOLUTION if is_schedule else NODE
