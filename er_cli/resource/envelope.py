"""When a set of activities would be done, if each could take any share of a resource from its est on.

Between each est and the next lies a bucket, which holds `rate` for each unit of its length. An activity's energy
goes into the bucket that begins at its est, and what does not fit runs on into the later ones. A union-find
steps over the full buckets, so n activities cost nearly O(n). It follows the "time line" of Fahimi, Ouellet and
Quimper (Constraints, 2018).

    est:   a         b     c
           |#########|##...|####.........
                        ^ the level of a, which has run over into b's bucket

A level is a time multiplied by the rate. Each is `rate * est_O + e_O` for a set O of the activities added so far,
and the highest level so far is the greatest such value: the set's energy envelope.
"""

from er_cli.jit.compiler import inline
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Shape
from er_cli.resource.order import mirror, resort

_BOTTOMLESS = 2**62


class Envelope(Struct):
    """For one direction of time. The durations' sum is limited, so any sum of energies fits 64 bits."""

    ect: Int64s
    lct: Int64s
    energy: Int64s
    by_est: Int32s
    by_lct: Int32s
    bucket: Int32s  # of each activity
    since: Int64s  # the time at which each bucket begins
    level: Int64s
    brim: Int64s  # the level at which it is full
    onward: Int32s  # the bucket itself, or a later one if it is full
    last: int

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.size)

    @inline
    def sort(self, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s) -> None:
        for a in range(len(est)):
            self.ect[a], self.lct[a] = est[a] + duration[a], lst[a] + duration[a]
            self.energy[a] = duration[a] * demand[a]
        resort(self.by_est, est)
        resort(self.by_lct, self.lct)
        last, since = -1, -_BOTTOMLESS
        for a in self.by_est:
            last, since = last + (est[a] > since), est[a]
            self.bucket[a], self.since[last] = last, since
        self.last = last

    @inline
    def empty(self, rate: int) -> None:
        for k in range(self.last + 1):
            self.level[k], self.onward[k] = rate * self.since[k], k
        for k in range(self.last):
            self.brim[k] = self.level[k + 1]
        self.brim[self.last] = _BOTTOMLESS

    @inline
    def add(self, a: int) -> int:
        """Returns the level at which the activity's energy ends."""
        onward, k, left = self.onward, self.bucket[a], self.energy[a]
        while True:
            while onward[k] != k:
                onward[k] = onward[onward[k]]
                k = onward[k]
            level = self.level[k] + left
            if level <= self.brim[k]:
                self.level[k] = level
                return int(level)
            left, onward[k] = level - self.brim[k], k + 1
            k += 1


class Slacks(Envelope):
    """The overload check run backward in time, which tells a rule where it has nothing to find."""

    least: Int64s  # for each activity a: the least `C * (lct_O - est_a) - e_O` of a set O with est_O >= est_a

    @inline
    def measure(self, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int) -> None:
        mirror(est, lst, duration)
        self.sort(est, lst, duration, demand)
        mirror(est, lst, duration)
        self.empty(capacity)
        envelope = -_BOTTOMLESS
        for a in self.by_lct:
            envelope = max(envelope, self.add(a))
            self.least[a] = capacity * self.lct[a] - envelope
        for k in range(len(est) - 1, 0, -1):
            a, b = self.by_lct[k - 1], self.by_lct[k]
            self.least[a] = self.least[b if est[a] == est[b] else a]
