"""Time-table edge finding (Vilím, CPAIOR 2011), in both directions.

An activity is its compulsory part plus a free part of length min(p, lst - est). Each window
[est_a, lct_b) of two unfixed activities holds the profile's energy there, and the free energy of the
activities wholly inside it. What is left is the window's reserve. A negative reserve fails, and an
activity that would need more than the reserve at its est is pushed right.

Vilím adjusts only the activity that needs the most of each window, for O(n²) a call. Here, a window
whose reserve is below the largest free energy tries every activity, whatever its position. The fixpoint
is then the rule's own, at O(n) more for each such window.

It does not see what `tt` sees, and needs it. A call does not reach the fixpoint; the search repeats it.
"""

from er_cli.jit.compiler import Ints, inline, kernel
from er_cli.resource.energy import overlap
from er_cli.resource.events import ROWS
from er_cli.resource.order import mirror, resort
from er_cli.resource.steps import STEP_ROWS, Steps, build_steps, step_at


@inline
def energy_before(steps: Steps, totals: Ints, time: int) -> int:
    step = step_at(steps, time)
    return int(totals[step] + steps.load[step] * (time - steps.time[step]))


@inline
def push_right(
    est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints, overload_fails: bool
) -> bool:
    steps = build_steps(est, lst, duration, demand, scratch)
    rows = scratch[STEP_ROWS:]
    by_est, unfixed, totals, free_energy = rows[0][: len(est)], rows[1], rows[2], rows[3]
    before_est, new_est = rows[4], rows[5]

    totals[0] = 0
    for step in range(len(steps.time) - 2):
        totals[step + 1] = totals[step] + steps.load[step] * (steps.time[step + 1] - steps.time[step])
    resort(by_est, est)
    count, most_free = 0, 0
    for a in by_est:
        if est[a] < lst[a]:
            unfixed[count], new_est[a] = a, est[a]
            count += 1
            free_energy[a] = demand[a] * min(duration[a], lst[a] - est[a])
            most_free = max(most_free, free_energy[a])
            before_est[a] = energy_before(steps, totals, est[a])
    unfixed = unfixed[:count]

    previous = -1
    for b in unfixed:
        t2 = lst[b] + duration[b]
        if previous >= 0 and t2 == lst[previous] + duration[previous]:
            continue
        previous = b
        before_t2, inside = energy_before(steps, totals, t2), 0
        for position in range(count - 1, -1, -1):
            a = unfixed[position]
            t1 = est[a]
            if lst[a] + duration[a] <= t2:
                inside += free_energy[a]
            if t1 >= t2 or (position > 0 and est[unfixed[position - 1]] == t1):
                continue
            reserve = capacity * (t2 - t1) - inside - (before_t2 - before_est[a])
            if reserve < 0 and overload_fails:
                return False
            if reserve >= most_free:
                continue
            for i in unfixed:
                if est[i] < t1 or lst[i] + duration[i] > t2:
                    compulsory = overlap(lst[i], est[i] + duration[i], t1, t2)
                    needed = demand[i] * (overlap(est[i], est[i] + duration[i], t1, t2) - compulsory)
                    if needed > max(reserve, 0):
                        new_est[i] = max(new_est[i], t2 - compulsory - reserve // demand[i])

    for a in unfixed:
        est[a] = new_est[a]
        if est[a] > lst[a]:
            return False
    return True


@inline
def edge_finding(
    est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints, overload_fails: bool
) -> bool:
    for direction in range(2):
        if not push_right(est, lst, duration, demand, capacity, scratch[direction * ROWS :], overload_fails):
            return False
        mirror(est, lst, duration)
    return True


@kernel
def rule(est: Ints, lst: Ints, duration: Ints, demand: Ints, capacity: int, scratch: Ints) -> bool:
    return edge_finding(est, lst, duration, demand, capacity, scratch, overload_fails=True)
