"""The energetic check in about horizon + sum of durations steps.

Cut each activity into p pieces of energy h. With f = min(p, lst - est), its free pieces have the nested
windows [est + k, lct - k) for k < f, and its compulsory pieces sit on [lst, ect):

    est         lst   ect         lct
     [-----------------------------)    k = 0
       [-------------------------)      k = 1
                 [=====)                compulsory

MI(a, t1, t2) counts the windows inside [t1, t2) (Ouellet and Quimper, CPAIOR 2018). So by Hall's theorem
no interval is overloaded exactly when all pieces can pour their energy into their windows with no slot
above the capacity.
"""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import INT32_MAX, LANES, lanes, lowest, put
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Shape


class Pouring(Struct):
    """Slot t, the time [t - 1, t), is named by its end, so that slot 0 can stand for "none"."""

    room: Int32s
    open_slot: Int32s  # union-find: leads from a slot to the latest one, up to it, that has room
    first_joining: Int32s  # buckets, as linked lists of activity + 1: whose innermost window starts here
    next_joining: Int32s
    active: Int32s

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.horizon + 2, next_joining=shape.size, active=shape.size)


@inline
def pour(
    slots: Pouring,
    load: Int32s,
    est: Int32s,
    lst: Int32s,
    duration: Int32s,
    demand: Int32s,
    capacity: int,
    safe_est: Int32s,
    safe_lst: Int32s,
) -> bool:
    """Earliest deadline first, with time reversed: pieces by decreasing left end, each as late as it fits.

    `load` is the compulsory profile. A pass holds for all est <= safe_est and lst >= safe_lst. Pouring late
    makes that survive the search's commonest step, a rise of some est.
    """
    room, open_slot, active = slots.room, slots.open_slot, slots.active
    begin, end, left = INT32_MAX, 0, 0
    for block in range(0, len(est), LANES):
        put(safe_lst, block, lanes(lst, block))  # any further, and an activity would be cut into other pieces
        put(safe_est, block, max(lanes(est, block), lanes(lst, block) - lanes(duration, block)))
        unfixed = lanes(lst, block) > lanes(est, block)
        while unfixed:
            a = block + lowest(unfixed)
            unfixed &= unfixed - 1
            innermost = min(est[a] + duration[a], lst[a])
            slots.next_joining[a] = slots.first_joining[innermost]
            slots.first_joining[innermost] = a + 1
            begin = min(begin, est[a])
            end = max(end, lst[a] + duration[a])
            left = max(left, innermost)
    for t in range(begin, end, LANES):
        put(room, t + 1, capacity - lanes(load, t))
    for t in range(begin, end + 1):
        open_slot[t] = t

    count = 0
    while left > begin:  # `left` is the first slot of this round's windows
        joining = slots.first_joining[left]
        slots.first_joining[left] = 0
        while joining:
            active[count] = joining - 1
            joining = slots.next_joining[joining - 1]
            count += 1
        kept = 0
        for a in active[:count]:
            k = left - 1 - est[a]
            t = lst[a] + duration[a] - k
            energy = demand[a]
            while True:
                while open_slot[t] != t:
                    open_slot[t] = open_slot[open_slot[t]]
                    t = open_slot[t]
                if t < left:
                    for bucket in range(begin, left):
                        slots.first_joining[bucket] = 0
                    return False
                if room[t] > energy:
                    room[t] -= energy
                    break
                energy -= room[t]
                open_slot[t] = t - 1
                if energy == 0:
                    break
            safe_est[a] = min(safe_est[a], t - 1 - k)
            active[kept] = a
            kept += k > 0
        count = kept
        left -= 1
    return True
