"""`fast-energetic` on any horizon: the sweeps of `energetic`, but fewer and shorter.

Fix a suspect at one of its bounds, and take the shortest of the intervals with the least slack. If that is negative,
some piece's window starts at its t1, and the activities laid at est overload the slot t1. No other t1 gets a sweep.
A sweep ends where G shows that the slack will never again be less than what a suspect can add.
"""

from typing import Any

from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import INT32_MAX, LANES, dot, lanes, least, lowest, products_above, put, where
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.adjustment import Adjustments
from er_cli.resource.energy import energy
from er_cli.resource.events import NEVER, Events
from er_cli.resource.offer import Shape
from er_cli.resource.steps import Steps

_BATCH = 32  # tight intervals that are screened as one. More make the screen cheaper, and coarser
_ENOUGH = 16  # adjustments an activity, after which a call ends. More make calls fewer, and longer


class SlackSweeps(Struct):
    """For one direction of time."""

    mirrored: int
    events: Events
    begin: int  # the free parts, laid at est, lie within [begin, end)
    end: int
    fall: Int64s  # by event: the greatest G - M since the event before it
    suspect: Int32s  # f for a suspect, and else 0
    most: int  # the greatest h * f of a suspect
    tallest: int  # the greatest h of a suspect
    t2: Int64s  # a batch of tight intervals
    slack: Int64s

    def __init__(self, shape: Shape) -> None:
        super().__init__(_BATCH, events=Events(shape.size), fall=3 * shape.size, suspect=shape.size)


class OnEvents(Adjustments):
    directions: list[SlackSweeps]
    profile: Steps

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape, SlackSweeps, profile=Steps(shape))


@inline
def suspect_all_in(
    est: Int32s, lst: Int32s, p: Int32s, h: Int32s, on: SlackSweeps, since: int, until: int, room: int
) -> None:
    for a in range(0, len(est), LANES):
        first = lanes(est, a)
        f = min(lanes(p, a), lanes(lst, a) - first)
        crowded = (first < until) & (first + f > since) & (lanes(h, a) > room)
        put(on.suspect, a, where(crowded, f, lanes(on.suspect, a)))


@routine
def survey(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: SlackSweeps) -> None:
    """Finds the suspects, walking back in time. Where G > M, no room is left."""
    events = on.events
    begin, end = INT32_MAX, -INT32_MAX
    tallest = 0
    for a in range(len(est)):
        on.suspect[a] = 0
        unfixed = est[a] < lst[a]
        tallest = max(tallest, h[a] * unfixed)
        begin = min(begin, est[a] if unfixed else INT32_MAX)
        end = max(end, min(est[a] + p[a], lst[a]) if unfixed else -INT32_MAX)
    on.begin, on.end = begin, end
    events.sort_times(est, lst, p)
    room = C
    fall = full_until = 0
    for e in range(len(events.time) - 1, -1, -1):
        until, _, is_ect = events.describe(e, est, lst, p, h)
        if until <= begin:
            events.first = e + 1
            break
        since = max(events.key[events.by_time[e - 1]], begin) if e else begin
        room -= 0 if is_ect else events.change[e]
        before = max(fall - room * (until - since), 0)
        on.fall[e] = max(before, fall)
        full_until = full_until if fall else until
        if before and since == begin:
            suspect_all_in(est, lst, p, h, on, since, full_until, 0)
        if fall and not before:
            suspect_all_in(est, lst, p, h, on, until + -fall // room, full_until, 0)
        if room < tallest and since < min(until, end) and not before:
            suspect_all_in(est, lst, p, h, on, since, until, room)
        fall = before
    most = tallest = 0
    for a in range(len(est)):
        most = max(most, h[a] * on.suspect[a])
        tallest = max(tallest, h[a] * (on.suspect[a] > 0))
    on.most, on.tallest = most, tallest


@inline
def judge_start(
    est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, other: SlackSweeps, t1: int
) -> tuple[bool, int]:
    """Whether t1 needs a sweep, and the next t1 at which an MI bends: an est, or the lst of a compulsory part.

    A suspect that is fixed at its lst has such a part, and adds to the load.
    """
    in_free_part = 0
    load = other.tallest
    following = where(0, 0, INT32_MAX)
    for a in range(0, len(est), LANES):
        first, last = lanes(est, a), lanes(lst, a)
        ect = first + lanes(p, a)
        running = (first <= t1) & (ect > t1)
        has_part = (last < ect) | (lanes(other.suspect, a) > 0)
        in_free_part |= running & (last > t1)
        load += dot(lanes(h, a), where(running, 1, 0))
        following = min(following, where(first > t1, first, where(has_part & (last > t1), last, INT32_MAX)))
    return in_free_part != 0 and load > C, least(following)


@inline
def most_added(bounds: tuple[Any, ...], t1: int, soonest: int, latest: int) -> Any:
    """The pieces that a block of suspects may add to [t1, t2) at est or at lst, for any t2 in a range."""
    est, lct, early, late = bounds
    at_est = max(min(early, min(latest - est, lct - soonest)), 0) - max(t1 - est, 0)
    at_lst = max(min(late, min(lct - t1, t1 - est)), 0) - max(lct - latest, 0)
    return max(at_est, at_lst)


@inline
def adjust_batch(
    est: Int32s,
    lst: Int32s,
    p: Int32s,
    h: Int32s,
    on: SlackSweeps,
    other: SlackSweeps,
    found: OnEvents,
    t1: int,
    count: int,
) -> None:
    """A block of activities meets the intervals one by one only if it fails against the worst of them all."""
    worst = NEVER
    tallest_clear = INT32_MAX  # an activity no taller than that could run throughout each of them
    for k in range(count):
        worst = min(worst, on.slack[k])
        tallest_clear = min(tallest_clear, on.slack[k] // (on.t2[k] - t1) if count == _BATCH else 0)
    for block in range(0, len(est), LANES):
        height = lanes(h, block)
        lct = lanes(lst, block) + lanes(p, block)
        bounds = lanes(est, block), lct, lanes(on.suspect, block), lanes(other.suspect, block)
        if products_above(height, most_added(bounds, t1, on.t2[0], on.t2[count - 1]), worst) & (height > tallest_clear):
            for k in range(count):
                short = products_above(height, most_added(bounds, t1, on.t2[k], on.t2[k]), on.slack[k])
                while short:
                    found.adjust(est, lst, p, h, block + lowest(short), t1, on.t2[k], on.slack[k])
                    short &= short - 1


@inline
def find_on_events(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, on: SlackSweeps, found: OnEvents) -> bool:
    """Each direction moves both bounds, as in `energetic`. The mirror image's suspects are those for lst."""
    other = found.directions[1 - on.mirrored]
    events = on.events
    found.mirrored = on.mirrored
    most = max(on.most, other.most)
    tallest = max(on.tallest, other.tallest)
    if found.made or not most:  # after a move, the survey is out of date
        return True
    events.sort_sums(est, lst, p)
    following = on.begin
    while following < on.end and found.made <= _ENOUGH * len(est):
        t1 = following
        needed, following = judge_start(est, lst, p, h, C, other, t1)
        if not needed:
            continue
        slope = C - energy(est, lst, p, h, t1, t1 + 1)
        slack = count = 0
        previous = t1
        place = events.begin_at(t1, est, lst, p, h)
        while events.remain(place):
            fall = on.fall[place.fixed]
            t2, change, place = events.take_change(place)
            slack += slope * (t2 - previous)
            if slack < 0:
                return found.fail(t1, t2)
            if slack - fall >= most:
                break
            on.t2[count], on.slack[count] = t2, slack
            count += (slack < most) & (t2 > previous) & (slack < tallest * (t2 - t1))
            if count == _BATCH:
                adjust_batch(est, lst, p, h, on, other, found, t1, count)
                count = 0
            slope += change
            previous = t2
        if count:
            adjust_batch(est, lst, p, h, on, other, found, t1, count)
    return True
