"""The exact energetic check, built on what its last calls found.

A search changes little between calls, so most are settled by the first step here that applies:

    1. the last proof of a pass still holds
    2. the compulsory profile is over the capacity
    3. a greedy schedule exists, which is a new proof
    4. on a short horizon, the energy can be poured into time slots (`resource/pouring.py`), or it cannot
    5. where bounds are creeping a unit at a time, `dominance` passes them further ahead
    6. `dominance` decides

Each proof is checked against the present bounds, so the verdict is exact whatever came before.
"""

from er_cli.jit.compiler import inline, kernel, routine
from er_cli.jit.lanes import LANES, copy, greatest, lanes, lowest, put, where
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Shape, Variant
from er_cli.resource.pouring import Pouring, pour
from er_cli.resource.profile import update
from er_cli.resource.slots import Slots, slots_pay
from er_cli.resource.steps import Steps
from er_cli.rules import dominance

LAST_PROOF, PROFILE, GREEDY, POUR, LOOK_AHEAD, SWEEPS = (1 << step for step in range(6))
EVERY_STEP = 2 * SWEEPS - 1

_MOST_CREDIT, _GREEDY_PAUSE, _EFFORT, _LONGEST_STRIDE = 3, 24, 16, 2**30


class Memory(Struct):
    proved: int  # no interval is overloaded while all est <= safe_est and all lst >= safe_lst
    safe_est: Int32s
    safe_lst: Int32s
    ahead_est: Int32s
    ahead_lst: Int32s
    stride: int  # how far to look ahead
    credit: int  # of the greedy schedule. While it is negative, that step pauses
    sweeps: dominance.Sweeps


class OnSteps(Memory):
    profile: Steps
    used: Steps

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.size, sweeps=dominance.Sweeps(shape), profile=Steps(shape), used=Steps(shape))

    @inline
    def try_pouring(self, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int) -> bool:
        return False


class OnSlots(Memory):
    profile: Slots
    used: Slots
    pouring: Pouring

    def __init__(self, shape: Shape) -> None:
        parts = {"profile": Slots(shape), "used": Slots(shape), "pouring": Pouring(shape)}
        super().__init__(shape.size, sweeps=dominance.Sweeps(shape), **parts)

    @inline
    def try_pouring(self, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int) -> bool:
        """Whether it was worth it. If so, `proved` is the verdict."""
        n, end, pieces = len(est), 0, 0
        for a in range(n):
            end = max(end, lst[a] + duration[a])
            pieces += min(duration[a], lst[a] - est[a])
        if pieces + end // 8 > 24 * n + 64:
            return False
        load, safe_est, safe_lst = self.profile.load, self.safe_est, self.safe_lst
        self.proved = pour(self.pouring, load, est, lst, duration, demand, capacity, safe_est, safe_lst)
        return True


@inline
def within_proof(line: Memory, est: Int32s, lst: Int32s, margin: int) -> bool:
    outside = 0
    for a in range(0, len(est), LANES):
        outside |= lanes(est, a) - margin > lanes(line.safe_est, a)
        outside |= lanes(lst, a) + margin < lanes(line.safe_lst, a)
    return bool(line.proved and not outside)


@routine
def prove_by_sweeps(line: Memory, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int) -> bool:
    if not dominance.rule(est, lst, duration, demand, capacity, line.sweeps):
        return False
    copy(line.safe_est, est)
    copy(line.safe_lst, lst)
    line.proved = True
    return True


@inline
def look_ahead(line: Memory, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int) -> bool:
    """The bounds that have just left the proof will go on moving. Tighter bounds that pass prove these too."""
    stride = line.stride + 2
    for a in range(0, len(est), LANES):
        first, last = lanes(est, a), lanes(lst, a)
        first = first + where(first > lanes(line.safe_est, a), min(last - first, stride), 0)
        put(line.ahead_est, a, first)
        put(line.ahead_lst, a, last - where(last < lanes(line.safe_lst, a), min(last - first, stride), 0))
    passes = prove_by_sweeps(line, line.ahead_est, line.ahead_lst, duration, demand, capacity)
    line.stride = min(2 * stride, _LONGEST_STRIDE) if passes else stride // 4
    return passes


@inline
def schedule_greedily(
    line: OnSlots | OnSteps, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int
) -> bool:
    """Narrow domains first, each as late as it fits, so that the proof survives the commonest step: a rise of an est.

    It gives up after a number of moves that keeps it linear.
    """
    used, moves, horizon = line.used, _EFFORT * len(est), 0
    for block in range(0, len(est), LANES):
        horizon = max(horizon, greatest(lanes(lst, block) + lanes(duration, block)))
    used.copy_loads(line.profile, horizon)
    copy(line.safe_est, lst)
    for wide in range(2):
        for block in range(0, len(est), LANES):
            width = lanes(lst, block) - lanes(est, block)
            narrow = width - lanes(duration, block) < lanes(duration, block)
            waiting = (width > 0) & (~narrow if wide else narrow)
            while waiting:
                a = block + lowest(waiting)
                waiting &= waiting - 1
                room, ect, end = capacity - demand[a], est[a] + duration[a], lst[a] + duration[a]
                if lst[a] < ect:
                    used.lift(lst[a], ect, demand[a])
                while True:
                    before = used.first_block(room, end - duration[a], end)[0]
                    if before == end:
                        break
                    end, moves = before, moves - 1
                    if end < ect or moves < 0:
                        return False
                used.lay(end - duration[a], end, demand[a])
                line.safe_est[a] = end - duration[a]
    copy(line.safe_lst, line.safe_est)
    return True


@inline
def decide(
    est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, line: OnSlots | OnSteps, steps: int
) -> tuple[bool, int]:
    """The verdict, and the step that gave it. The benchmarks leave `steps` out, to see what each is worth."""
    if steps & LAST_PROOF and within_proof(line, est, lst, 0):
        return True, LAST_PROOF
    if not update(line.profile, est, lst, duration, demand, capacity):
        return False, PROFILE
    if line.credit < 0:
        line.credit += 1
    elif steps & GREEDY:
        line.proved = schedule_greedily(line, est, lst, duration, demand, capacity)
        if line.proved:
            line.credit = min(line.credit + 1, _MOST_CREDIT)
            return True, GREEDY
        line.credit -= 1 if line.credit else _GREEDY_PAUSE
    if steps & POUR and line.try_pouring(est, lst, duration, demand, capacity):
        return bool(line.proved), POUR
    creeping = steps & LOOK_AHEAD != 0 and within_proof(line, est, lst, 1)
    if creeping and look_ahead(line, est, lst, duration, demand, capacity):
        return True, LOOK_AHEAD
    return prove_by_sweeps(line, est, lst, duration, demand, capacity), SWEEPS


@kernel
def rule(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, line: OnSlots | OnSteps) -> bool:
    return decide(est, lst, duration, demand, capacity, line, EVERY_STEP)[0]


VARIANTS = (Variant(rule, OnSlots, slots_pay), Variant(rule, OnSteps))
