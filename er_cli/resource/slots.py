"""A profile with one load a time unit: the quickest where the horizon is short."""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import LANES, copy, first_lanes, highest, lanes, lowest, put, where
from er_cli.jit.spans import Int32s
from er_cli.resource.offer import Shape
from er_cli.resource.profile import Profile, jump_to_fit


def slots_pay(shape: Shape) -> bool:
    return shape.horizon <= 32 * shape.size + 256


class Slots(Profile):
    load: Int32s

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.size, load=shape.horizon + 1 + LANES)

    @inline
    def lay(self, start: int, end: int, amount: int) -> None:
        while start < end:
            put(self.load, start, lanes(self.load, start) + where(first_lanes(end - start), amount, 0))
            start += LANES

    @inline
    def lift(self, start: int, end: int, amount: int) -> None:
        self.lay(start, end, -amount)

    @inline
    def first_block(self, room: int, start: int, end: int) -> tuple[int, int]:
        """The first slot in [start, end) with a load above `room`, as an interval, or else (end, end)."""
        while start < end:
            blocked = (lanes(self.load, start) > room) & first_lanes(end - start)
            if blocked:
                return start + lowest(blocked), start + lowest(blocked) + 1
            start += LANES
        return end, end

    @inline
    def last_block(self, room: int, start: int, end: int) -> tuple[int, int]:
        """The last such slot, or else (start, start)."""
        while start < end:
            since = max(start, end - LANES)
            blocked = (lanes(self.load, since) > room) & first_lanes(end - since)
            if blocked:
                return since + highest(blocked), since + highest(blocked) + 1
            end = since
        return start, start

    @inline
    def earliest_fit(self, room: int, start: int, duration: int, until: int) -> int:
        """As `jump_to_fit`. A short activity tries a block of starts at once, with no branch to mispredict."""
        while duration <= LANES:
            blocked = (lanes(self.load, start) > room) | (lanes(self.load, start + LANES) > room) << LANES
            ruled_out, covered = blocked & (1 << min(until - start, 2 * LANES)) - 1, 1
            if not ruled_out & (1 << duration) - 1:
                return start
            for _ in range(4):  # doubling, until each slot rules out all the starts that would cover it
                step = min(covered, duration - covered)
                ruled_out, covered = ruled_out | ruled_out >> step, covered + step
            shift = lowest(~ruled_out)
            start += shift
            if shift <= LANES:
                return start
        return jump_to_fit(self, room, start, duration, until)

    @inline
    def copy_loads(self, other: Profile, until: int) -> None:
        copy(self.load, other.load[:until])
