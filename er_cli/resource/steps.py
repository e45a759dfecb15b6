"""A profile as steps, at a cost that ignores the horizon."""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import INT32_MAX, LANES, copy, highest, lanes, lowest, members, put, where
from er_cli.jit.spans import Int32s
from er_cli.resource.offer import Shape
from er_cli.resource.profile import Profile, jump_to_fit


class Steps(Profile):
    """The load is `load[s]` on [time[s], time[s + 1]).

    Each end of each part has an entry of its own, so the same parts cover the whole of a step, and a time may
    repeat. The first time is -INT32_MAX, and those after the `last` step are INT32_MAX.
    """

    time: Int32s
    load: Int32s
    last: int

    def __init__(self, shape: Shape) -> None:
        room = 2 * shape.size + 3 * LANES
        super().__init__(shape.size, time=[-INT32_MAX] + [INT32_MAX] * room, load=room)

    @inline
    def step_at(self, time: int) -> int:
        low, count = 0, self.last
        while count > 2 * LANES:
            half = count >> 1
            low += half if self.time[low + half] <= time else 0
            count -= half
        return low + members(lanes(self.time, low + 1) <= time) + members(lanes(self.time, low + 1 + LANES) <= time)

    @inline
    def _cut(self, at: int) -> None:
        time, load, s = self.time, self.load, self.last & -LANES
        self.last += 1
        while True:
            before, here = lanes(time, s), lanes(time, s + 1)
            put(load, s + 1, where(here > at, lanes(load, s), lanes(load, s + 1)))
            put(time, s + 1, max(before, min(here, at)))
            if before <= at:
                return
            s -= LANES

    @inline
    def _join(self, at: int, step: int) -> None:
        time, load = self.time, self.load
        for s in range(step, self.last + 1, LANES):
            kept = lanes(time, s) < at
            put(load, s, where(kept, lanes(load, s), lanes(load, s + 1)))
            put(time, s, where(kept, lanes(time, s), lanes(time, s + 1)))
        self.last -= 1

    @inline
    def _add(self, start: int, end: int, amount: int, s: int) -> None:
        while self.time[s] < end:
            inside = (lanes(self.time, s) >= start) & (lanes(self.time, s) < end)
            put(self.load, s, lanes(self.load, s) + where(inside, amount, 0))
            s += LANES

    @inline
    def lay(self, start: int, end: int, amount: int) -> None:
        step = self.step_at(start - 1) & -LANES
        self._cut(start)
        self._cut(end)
        self._add(start, end, amount, step + 1)

    @inline
    def lift(self, start: int, end: int, amount: int) -> None:
        step = self.step_at(start - 1) & -LANES
        self._add(start, end, -amount, step + 1)
        self._join(end, step + 1)
        self._join(start, step + 1)

    @inline
    def first_block(self, room: int, start: int, end: int) -> tuple[int, int]:
        """The first step that meets [start, end) with a load above `room`, or else (end, end)."""
        s = self.step_at(start)
        while start < end and self.time[s] < end:
            blocked = (lanes(self.load, s) > room) & (lanes(self.time, s) < end)
            if blocked:
                return self.time[s + lowest(blocked)], self.time[s + lowest(blocked) + 1]
            s += LANES
        return end, end

    @inline
    def last_block(self, room: int, start: int, end: int) -> tuple[int, int]:
        """The last such step, or else (start, start)."""
        s, found = self.step_at(start), -1
        while start < end and self.time[s] < end:
            blocked = (lanes(self.load, s) > room) & (lanes(self.time, s) < end)
            found = s + highest(blocked) if blocked else found
            s += LANES
        return (start, start) if found < 0 else (self.time[found], self.time[found + 1])

    earliest_fit = jump_to_fit

    @inline
    def copy_loads(self, other: Profile, until: int) -> None:
        used = max(self.last, other.last) + 1
        copy(self.time, other.time[:used])
        copy(self.load, other.load[:used])
        self.last = other.last

    @inline
    def clear(self) -> None:
        for s in range(1, self.last + 1):
            self.time[s], self.load[s] = INT32_MAX, 0
        self.last = 0
