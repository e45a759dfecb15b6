"""Bounds, and the history of their changes.

Variable v has two bounds: 2v is the least value of v, and 2v + 1 the least value of -v. So every fact is an
atom `bound >= value`, each step is written once for both directions, and no Boolean stands for a time point.
The variables are the jobs' starts, then the orders of `arcs.py`.
"""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import GrowingInt32s, Int32s
from er_cli.jit.structs import Struct, reserve

# Why a bound changed. `source` and `hint` say more: see `explanations.py`.
DECISION, PRECEDENCE, ORDER, NO_ORDER, NOGOOD, TIMETABLE, FILTER = range(7)
AT_ROOT = -1  # in place of an entry
_SPARE = 4  # entries, for the changes that are made before a full trail is noticed


@inline
def atom(bound: int, value: int) -> int:
    return value << 32 | bound


@inline
def bound_of(fact: int) -> int:
    return fact & 0xFFFFFFFF


@inline
def value_of(fact: int) -> int:
    return fact >> 32


@inline
def negation(fact: int) -> int:
    return atom(bound_of(fact) ^ 1, 1 - value_of(fact))


@inline
def variable_of(bound: int) -> int:
    return bound >> 1


class Trail(Struct):
    low: Int32s  # by bound: its value
    root: Int32s  # its value at level 0
    latest: Int32s  # its last entry
    propagated: Int32s  # the value up to which its consequences have been drawn
    # An entry for each change.
    bound: GrowingInt32s
    old: GrowingInt32s
    previous: GrowingInt32s  # the entry before it on the same bound
    level: GrowingInt32s
    cause: GrowingInt32s
    source: GrowingInt32s
    hint: GrowingInt32s
    size: int
    most: int  # entries
    head: int  # the first entry whose consequences may not have been drawn
    level_start: GrowingInt32s  # the size at which each level was left for the next
    depth: int

    def __init__(self, low: list[int], entries: int) -> None:
        bounds = {"low": low, "root": low, "propagated": low, "latest": [AT_ROOT] * len(low)}
        super().__init__(most=entries, **bounds)
        reserve(self, min(entries, 4 * len(low) + 2 * _SPARE))

    @inline
    def holds(self, fact: int) -> bool:
        return bool(self.low[bound_of(fact)] >= value_of(fact))

    @inline
    def refutes(self, fact: int) -> bool:
        return bool(self.low[bound_of(fact) ^ 1] + value_of(fact) > 0)

    @inline
    def push(self, bound: int, value: int, cause: int, source: int, hint: int) -> bool:
        """Raise a bound. False if that empties the domain or fills the trail, and then it is the last entry."""
        entry = self.size
        most = -self.low[bound ^ 1]
        self.bound[entry] = bound
        self.old[entry] = self.low[bound]
        self.previous[entry] = self.latest[bound]
        self.level[entry] = self.depth
        self.cause[entry] = cause
        self.source[entry] = source
        self.hint[entry] = hint
        self.low[bound] = min(value, most + 1)
        self.latest[bound] = entry
        self.size = entry + 1
        return bool((value <= most) & (self.size + _SPARE < len(self.bound) or self._grows()))

    @routine
    def _grows(self) -> bool:
        if len(self.bound) < self.most:
            reserve(self, min(2 * len(self.bound), self.most))
        return not self.is_full()

    @inline
    def is_full(self) -> bool:
        return self.size + _SPARE >= self.most

    @inline
    def entry_of(self, bound: int, value: int) -> int:
        """The change at which an atom that holds became true."""
        if value <= self.root[bound]:
            return AT_ROOT
        entry: int = self.latest[bound]
        while self.old[entry] >= value:
            entry = self.previous[entry]
        return entry

    @inline
    def value_before(self, bound: int, limit: int) -> int:
        """The value that the bound had when the trail had `limit` entries."""
        value = self.low[bound]
        entry = self.latest[bound]
        while entry >= limit:
            value = self.old[entry]
            entry = self.previous[entry]
        return int(value)

    @inline
    def last_decided(self) -> int:
        """The bound that the decision of the present level raised."""
        return int(self.bound[self.level_start[self.depth - 1]])

    @inline
    def open_level(self) -> None:
        self.level_start[self.depth] = self.size
        self.depth += 1

    @inline
    def backjump(self, level: int) -> None:
        if level < self.depth:
            for entry in range(self.size - 1, self.level_start[level] - 1, -1):
                bound = self.bound[entry]
                self.low[bound] = self.propagated[bound] = self.old[entry]
                self.latest[bound] = self.previous[entry]
            self.head = self.size = self.level_start[level]
            self.depth = level

    @inline
    def forget_root(self) -> None:
        """What holds at level 0 needs no history."""
        for bound in self.bound[: self.size]:
            self.root[bound] = self.low[bound]
            self.latest[bound] = AT_ROOT
        self.head = self.size = 0

    @inline
    def make_room_at_root(self) -> None:
        """Keeps one entry for each bound whose consequences are still due."""
        self.forget_root()
        for bound in range(len(self.low)):
            self.bound[self.size] = bound
            self.size += self.propagated[bound] < self.low[bound]
