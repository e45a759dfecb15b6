"""Which atom to decide next: the one with the most activity, toward the best schedule so far.

An atom gains activity when it takes part in a conflict. Each job's window is cut into a fixed number of buckets,
which remember their last such atom, so memory ignores the horizon; where that is short, each time has its own.
"""

import numpy as np

from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, first_lanes, lanes, lowest
from er_cli.jit.spans import Floats, Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.learning.trail import Trail, atom, negation, variable_of
from er_cli.solver.model.own_branching import OwnBranching

ALL_FIXED = -1  # in place of an atom

_BUCKETS, _DECAY, _HUGE = 64, 0.93, 1e100


@inline
def starts_by(job: int, time: int) -> int:
    return atom(2 * job + 1, -time)


@routine
def ask_user(own: OwnBranching, trail: Trail) -> int:
    """The left branch of the user's answer. The nogoods take the place of the right branch."""
    is_open = False
    for job in range(own.jobs):
        own.est[job] = trail.low[2 * job]
        own.lst[job] = -trail.low[2 * job + 1]
        is_open |= (own.est[job] < own.lst[job]) & (own.duration[job] > 0)
    if not is_open:
        return ALL_FIXED
    own.ask()
    return starts_by(own.job, own.time)


class Branching(Struct):
    """The buckets of the jobs come first, then one for each order variable."""

    activity: Floats
    rank: Int32s  # the leading bits of the activity, which order it as well and can be compared in blocks
    point: Int32s  # the atom is `variable >= point`
    static: int  # it ignores activity, and starts the first unfixed job at its est
    gain: float
    fitted: int
    origin: Int32s  # by job: the time at which its first bucket starts
    shift: Int32s  # a bucket spans 2 ** shift
    top: Int32s  # the greatest rank of its buckets
    best: Int32s  # its start in the best schedule

    def __init__(self, jobs: int, orders: int, static: bool) -> None:
        buckets = dict.fromkeys(("activity", "rank", "point"), jobs * _BUCKETS + orders)
        super().__init__(jobs, gain=1.0, static=static, **buckets)

    @inline
    def fit_windows(self, trail: Trail) -> None:
        """Cut each job's window into buckets. That is done before the first conflict, once there is a deadline."""
        self.fitted = True
        for job in range(len(self.origin)):
            self.origin[job] = trail.low[2 * job]
            while (-trail.low[2 * job + 1] - self.origin[job]) >> self.shift[job] >= _BUCKETS:
                self.shift[job] += 1

    @inline
    def _bucket(self, job: int, time: int) -> int:
        return int(job * _BUCKETS + ((time - self.origin[job]) >> self.shift[job]))

    @inline
    def _set(self, bucket: int, activity: float) -> None:
        self.activity[bucket] = activity
        self.rank[bucket] = np.float64(activity).view(np.int64) >> 32

    @inline
    def bump(self, bound: int, value: int) -> None:
        variable = variable_of(bound)
        jobs = len(self.origin)
        point = 1 - value if bound & 1 else value
        bucket = self._bucket(variable, point) if variable < jobs else jobs * (_BUCKETS - 1) + variable
        self.point[bucket] = point
        self._set(bucket, self.activity[bucket] + self.gain)
        if variable < jobs:
            self.top[variable] = max(self.top[variable], self.rank[bucket])

    @inline
    def decay(self) -> None:
        self.gain /= _DECAY
        if self.gain > _HUGE:
            self.gain /= _HUGE
            for job in range(len(self.top)):
                self.top[job] = 0
            for bucket in range(len(self.activity)):
                if self.rank[bucket]:
                    self._set(bucket, max(self.activity[bucket] / _HUGE, 1 / _HUGE))
                    if bucket < len(self.top) * _BUCKETS:
                        self.top[bucket // _BUCKETS] = max(self.top[bucket // _BUCKETS], self.rank[bucket])

    @inline
    def _most_active_order(self, trail: Trail) -> tuple[int, int]:
        first = len(self.origin) * _BUCKETS
        chosen = -1
        most = 0
        for block in range(first, len(self.rank), LANES):
            better = lanes(self.rank, block) > most
            while better:
                bucket = block + lowest(better)
                better &= better - 1
                bound = 2 * (len(self.origin) + bucket - first)
                if trail.low[bound] + trail.low[bound + 1] < 0 and self.rank[bucket] > most:
                    chosen = bucket - first
                    most = self.rank[bucket]
        return chosen, most

    @routine
    def choose(self, trail: Trail, duration: Int32s, pairs: Int32s) -> int:
        """Where nothing open has activity, the job of least est starts there."""
        if self.static:
            for job in range(len(duration)):
                if trail.low[2 * job] < -trail.low[2 * job + 1] and duration[job] > 0:
                    return starts_by(job, trail.low[2 * job])
            return ALL_FIXED
        order, most = self._most_active_order(trail)
        chosen = -1
        point = 0
        earliest = -1
        least = 2**62
        for job in range(len(duration)):
            est, lst = trail.low[2 * job], -trail.low[2 * job + 1]
            key = est << 31 | lst if (est < lst) & (duration[job] > 0) else least
            earliest = job if key < least else earliest
            least = min(key, least)
            if (est < lst) & (self.top[job] > most):
                end = self._bucket(job, lst) + 1
                for block in range(self._bucket(job, est + 1), end, LANES):
                    inside = (lanes(self.point, block) > est) & (lanes(self.point, block) <= lst)
                    better = inside & (lanes(self.rank, block) > most) & first_lanes(end - block)
                    while better:
                        bucket = block + lowest(better)
                        chosen = job
                        point = self.point[bucket]
                        most = self.rank[bucket]
                        better &= lanes(self.rank, block) > most
        if earliest < 0:
            return ALL_FIXED
        if chosen >= 0:
            fact = atom(2 * chosen, point)
            return fact if self.best[chosen] >= point else negation(fact)
        if order >= 0:
            fact = atom(2 * (len(duration) + order), 1)
            return fact if self.best[pairs[2 * order]] < self.best[pairs[2 * order + 1]] else negation(fact)
        return starts_by(earliest, trail.low[2 * earliest])
