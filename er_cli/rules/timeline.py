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

from er_cli.rules import derrien
from er_cli.rules.compiler import Ints, inline, kernel
from er_cli.rules.events import NEVER, ROWS
from er_cli.rules.order import resort
from er_cli.rules.profile import SLOT_ROWS, slots_in, update_slots

rule = derrien.rule


def slots_pay(size: int, horizon: int) -> bool:
    return horizon <= min(size * size + 32 * size + 256, 2**20)


@kernel
def rule_on_slots(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    n = len(est)
    slots = slots_in(scratch)
    if not update_slots(slots, est, lst, duration, demand, capacity):
        return False
    rows = scratch[SLOT_ROWS:]
    safe_est, safe_lst, room, skip, first_at, after, active = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6]
    valid = rows[7]
    outside = 0
    for a in range(n):
        outside += (est[a] > safe_est[a]) | (lst[a] < safe_lst[a])
    if outside == 0 and valid[0]:
        return True
    valid[0] = 0
    begin, end, top = NEVER, 0, 0
    for a in range(n):
        free = est[a] < lst[a]
        begin = min(begin, est[a] if free else NEVER)
        end = max(end, lst[a] + duration[a] if free else 0)
        top = max(top, min(est[a] + duration[a], lst[a]) if free else 0)
        safe_est[a], safe_lst[a] = max(est[a], lst[a] - duration[a]), lst[a]
    # slot t is stored at t + 1
    begin = max(begin, 0)
    for t in range(begin, end):
        room[t + 1] = capacity - slots.load[t]
        skip[t + 1] = t + 1
        first_at[t + 1] = -1
    if begin < end:
        skip[begin] = begin
    for a in range(n):
        if est[a] < lst[a]:
            t = min(est[a] + duration[a], lst[a])
            after[a] = first_at[t]
            first_at[t] = a
    count = 0
    for left in range(top, begin, -1):
        a = first_at[left]
        while a >= 0:
            active[count] = a
            count += 1
            a = after[a]
        kept = 0
        for position in range(count):
            a = active[position]
            k = left - 1 - est[a]
            t, energy = lst[a] + duration[a] - k, demand[a]
            while True:
                while skip[t] != t:
                    skip[t] = skip[skip[t]]
                    t = skip[t]
                if t < left:
                    return False
                if room[t] > energy:
                    room[t] -= energy
                    break
                energy -= room[t]
                skip[t] = t - 1
                if energy == 0:
                    break
            safe_est[a] = min(safe_est[a], t - 1 - k)
            active[kept] = a
            kept += k > 0
        count = kept
    valid[0] = 1
    return True
