"""The compulsory profile: how much of the resource is taken, wherever the activities start.

An activity's compulsory part is [lst, ect), where that is not empty. The profile is kept from call to call, and
only the parts that differ are laid again, so the settled start of a schedule costs nothing and backtracking
needs no undo. A part that would exceed the capacity is not laid, so loads fit 32 bits.

`slots.py` and `steps.py` hold the loads in two ways, behind the same methods.
"""

from typing import Any

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import INT32_MAX, LANES, lanes, lowest, put, where
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct


class Profile(Struct):
    part_start: Int32s  # as laid. Both are 0 where there is none
    part_end: Int32s
    overload: int  # a time at which the last `update` failed
    # At these bounds, every activity fitted outside its own part, until the profile grew in [grew_from, grew_until).
    fitted_est: Int32s
    fitted_lst: Int32s
    grew_from: int
    grew_until: int

    def __init__(self, size: int, **loads: Any) -> None:
        super().__init__(size, grew_until=INT32_MAX, **loads)


@inline
def _differing_parts(profile: Any, est: Int32s, lst: Int32s, duration: Int32s, block: int) -> int:
    start, end = lanes(lst, block), lanes(est, block) + lanes(duration, block)
    has_part = start < end
    other_start = where(has_part, start, 0) != lanes(profile.part_start, block)
    return int(other_start | (where(has_part, end, 0) != lanes(profile.part_end, block)))


@inline
def update(profile: Any, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int) -> bool:
    """Bring the profile up to date. False if it would exceed the capacity."""
    part_start, part_end = profile.part_start, profile.part_end
    for block in range(0, len(est), LANES):
        stale = _differing_parts(profile, est, lst, duration, block)
        lifted = stale & (lanes(part_start, block) < lanes(part_end, block))
        while lifted:
            a = block + lowest(lifted)
            lifted &= lifted - 1
            profile.lift(part_start[a], part_end[a], demand[a])
        put(part_start, block, where(stale, 0, lanes(part_start, block)))
        put(part_end, block, where(stale, 0, lanes(part_end, block)))
    for block in range(0, len(est), LANES):
        missing = _differing_parts(profile, est, lst, duration, block)
        while missing:
            a = block + lowest(missing)
            missing &= missing - 1
            start, end = lst[a], est[a] + duration[a]
            blocked_until = profile.last_block(capacity - demand[a], start, end)[1]
            if blocked_until > start:
                profile.overload = min(blocked_until, end) - 1
                return False
            profile.lay(start, end, demand[a])
            part_start[a], part_end[a] = start, end
            profile.grew_from, profile.grew_until = min(profile.grew_from, start), max(profile.grew_until, end)
    return True


@inline
def jump_to_fit(profile: Any, room: int, start: int, duration: int, until: int) -> int:
    """The first start from `start` on that covers no load above `room`, looking only before `until`."""
    while True:
        after = profile.last_block(room, start, min(start + duration, until))[1]
        if after <= start:
            return start
        start = after


@inline
def latest_fit(profile: Any, room: int, start: int, duration: int, since: int) -> int:
    """The last start up to `start` that covers no load above `room`, looking only from `since` on."""
    while True:
        before = profile.first_block(room, max(start, since), start + duration)[0]
        if before >= start + duration:
            return start
        start = before - duration


@inline
def may_not_fit(profile: Any, est: Int32s, lst: Int32s, duration: Int32s, block: int) -> tuple[int, int]:
    """The unfixed activities of a block that may no longer fit at their est, and those at their lst."""
    first, last, length = lanes(est, block), lanes(lst, block), lanes(duration, block)
    was_first, was_last = lanes(profile.fitted_est, block), lanes(profile.fitted_lst, block)
    since, until = profile.grew_from, profile.grew_until
    early = (first != was_first) | (last > was_last) | (first < until) & (first + length > since)
    late = (last != was_last) | (first < was_first) | (last < until) & (last + length > since)
    return early & (first < last), late & (first < last)


@inline
def all_fit(profile: Any, est: Int32s, lst: Int32s) -> None:
    """Note that they do."""
    for block in range(0, len(est), LANES):
        put(profile.fitted_est, block, lanes(est, block))
        put(profile.fitted_lst, block, lanes(lst, block))
    profile.grew_from, profile.grew_until = INT32_MAX, -INT32_MAX
