"""The energetic check in about horizon + sum of durations steps.

Cut each activity into p pieces of energy h. With f = min(p, lst - est), its free pieces have the nested
windows [est + k, lct - k) for k < f, and its compulsory pieces sit on [lst, ect):

    est         lst   ect         lct
     [-----------------------------)    k = 0
       [-------------------------)      k = 1
                 [=====)                compulsory

MI(a, t1, t2) counts the windows inside [t1, t2) (Ouellet and Quimper, CPAIOR 2018). So by Hall's theorem
no interval is overloaded exactly when all pieces can pour their energy into their windows with no slot
above the capacity. `pour` decides that. Where it would cost more than Algorithm 1, that runs in its place.

Most calls never pour, because a cheaper proof settles them. Each proof is checked against the present
bounds, so the verdict is exact whatever came before.
"""

from typing import NamedTuple

from er_cli.jit.compiler import Ints, inline, kernel
from er_cli.jit.lanes import LANES, first_lanes, greater, index, lowest
from er_cli.jit.signature import SCRATCH_ROWS
from er_cli.resource.energy import overloaded
from er_cli.resource.events import NEVER
from er_cli.resource.slots import SLOT_ROWS, add_load, latest_fit, slots_in, update_slots
from er_cli.rules import derrien

rule = derrien.rule  # on a long horizon

_PASSED, _OVERLOAD_T1, _OVERLOAD_T2, _GREEDY_CREDIT = range(4)  # the entries of `notes`
_MOST_CREDIT, _GREEDY_PAUSE, _EFFORT = 3, 24, 8


def slots_pay(size: int, horizon: int) -> bool:
    return horizon <= min(size * size + 32 * size + 256, 2**18)


class Timeline(NamedTuple):
    """Slot t, the time [t - 1, t), is named by its end, so that slot 0 can stand for "none"."""

    safe_est: Ints  # the last proof of a pass holds for all est <= safe_est and lst >= safe_lst
    safe_lst: Ints
    notes: Ints
    room: Ints
    open_slot: Ints  # union-find: leads from a slot to the latest one, up to it, that has room
    first_joining: Ints  # buckets, as linked lists of activity + 1: whose innermost window starts here
    next_joining: Ints
    pouring: Ints


@inline
def pour(line: Timeline, load: Ints, est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int) -> bool:
    """Earliest deadline first, with time reversed: pieces by decreasing left end, each as late as it fits.

    Pouring late leaves a proof that survives the search's commonest step, a rise of some est.
    """
    room, open_slot, pouring = line.room, line.open_slot, line.pouring
    begin, end, left = NEVER, 0, 0
    for block in range(0, len(est), LANES):
        unfixed = greater(lst, est, block) & first_lanes(len(est) - block)
        while unfixed:
            a = index(block + lowest(unfixed))
            unfixed &= unfixed - 1
            innermost = index(min(est[a] + duration[a], lst[a]))
            line.next_joining[a], line.first_joining[innermost] = line.first_joining[innermost], a + 1
            begin, end, left = min(begin, est[a]), max(end, lst[a] + duration[a]), max(left, innermost)
    for t in range(index(begin), end):
        room[t + 1] = capacity - load[t]
    for t in range(index(begin), end + 1):
        open_slot[t] = t
    for a in range(len(est)):  # any further, and the activity would be cut into other pieces
        line.safe_est[a], line.safe_lst[a] = max(est[a], lst[a] - duration[a]), lst[a]

    count = 0
    while left > begin:  # `left` is the first slot of this round's windows
        joining, line.first_joining[left] = line.first_joining[left], 0
        while joining:
            pouring[index(count)], joining = joining - 1, line.next_joining[index(joining - 1)]
            count += 1
        kept = 0
        for position in range(count):
            a = index(pouring[position])
            k = left - 1 - est[a]
            right = lst[a] + duration[a] - k
            t, energy = index(right), demand[a]
            while True:
                while open_slot[t] != t:
                    open_slot[t] = open_slot[index(open_slot[t])]
                    t = index(open_slot[t])
                if t < left:
                    note_overload(line, begin, left, right, end)
                    return False
                if room[t] > energy:
                    room[t] -= energy
                    break
                energy -= room[t]
                open_slot[t] = t - 1
                if energy == 0:
                    break
            line.safe_est[a] = min(line.safe_est[a], t - 1 - k)
            pouring[index(kept)] = a
            kept += k > 0
        count = kept
        left -= 1
    return True


@inline
def note_overload(line: Timeline, begin: int, left: int, right: int, end: int) -> None:
    """Remember the run of full slots around the piece that did not fit, and empty the buckets."""
    while right < end and line.open_slot[right + 1] != right + 1:
        right += 1
    line.notes[_OVERLOAD_T1], line.notes[_OVERLOAD_T2] = left - 1, right
    for t in range(index(begin), left):
        line.first_joining[t] = 0


@inline
def schedule_greedily(
    line: Timeline, load: Ints, est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, end: int, effort: int
) -> bool:
    """Try for a whole schedule, which proves a pass: narrow domains first, each as late as it fits.

    It gives up once the activities have moved `effort` time units in all, which keeps it linear.
    """
    used = line.room
    for t in range(end):
        used[t] = load[t]
    for a in range(len(est)):
        line.safe_est[a] = line.safe_lst[a] = lst[a]
    for wide in range(2):
        for block in range(0, len(est), LANES):
            unfixed = greater(lst, est, block) & first_lanes(len(est) - block)
            while unfixed:
                a = index(block + lowest(unfixed))
                unfixed &= unfixed - 1
                if (lst[a] - est[a] >= 2 * duration[a]) == wide:
                    add_load(used, lst[a], est[a] + duration[a], -demand[a])
                    start = latest_fit(used, capacity - demand[a], lst[a], duration[a], est[a])
                    effort -= lst[a] - start
                    if start < est[a] or effort < 0:
                        return False
                    add_load(used, start, start + duration[a], demand[a])
                    line.safe_est[a] = line.safe_lst[a] = start
    return True


@kernel
def rule_on_slots(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    n, rows = len(est), scratch[SLOT_ROWS:]
    line = Timeline(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])
    slots, notes = slots_in(scratch), line.notes

    unsafe = 0
    for block in range(0, n, LANES):
        unsafe |= (greater(est, line.safe_est, block) | greater(line.safe_lst, lst, block)) & first_lanes(n - block)
    if notes[_PASSED] and not unsafe:
        return True
    if not update_slots(slots, est, lst, duration, demand, capacity):
        return False
    if overloaded(est, lst, duration, demand, capacity, notes[_OVERLOAD_T1], notes[_OVERLOAD_T2]):
        return False

    end, pieces = 0, 0
    for a in range(n):
        end = max(end, lst[a] + duration[a])
        pieces += min(duration[a], lst[a] - est[a])
    if notes[_GREEDY_CREDIT] < 0:  # it has been failing here, so it pauses
        notes[_GREEDY_CREDIT] += 1
    else:
        notes[_PASSED] = schedule_greedily(
            line, slots.load, est, lst, duration, demand, capacity, end, _EFFORT * (pieces + end)
        )
        if notes[_PASSED]:
            notes[_GREEDY_CREDIT] = min(notes[_GREEDY_CREDIT] + 1, _MOST_CREDIT)
            return True
        notes[_GREEDY_CREDIT] -= 1 if notes[_GREEDY_CREDIT] else _GREEDY_PAUSE
    if pieces + end // 8 > n * n // 2 + 64:
        return derrien.rule(est, lst, duration, demand, capacity, scratch[SCRATCH_ROWS:])
    notes[_PASSED] = pour(line, slots.load, est, lst, duration, demand, capacity)
    return bool(notes[_PASSED])
