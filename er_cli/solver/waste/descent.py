"""One depth-first walk: does any schedule get through a stretch of time within the limits on its waste?"""

from er_cli.jit import clock
from er_cli.jit.compiler import kernel
from er_cli.jit.structs import Struct
from er_cli.solver.waste.memory import Memory
from er_cli.solver.waste.walk import (
    ARRIVED,
    EXHAUSTED,
    MEMORY,
    ONWARD,
    THROUGH,
    Walk,
    enter,
    find_ready,
    stand_at_start,
    step,
)

_STEPS_A_READING = 2**14  # of the clock


class Descent(Struct):
    walk: Walk
    memory: Memory


@kernel
def descend(descent: Descent, step_limit: int, budget_ns: int) -> int:
    """THROUGH, EXHAUSTED, or ONWARD if it is to be called again. A walk of no steps begins afresh."""
    walk = descent.walk
    memory = descent.memory
    due = clock.wall_ns() + budget_ns
    outcome = ONWARD if walk.steps else ARRIVED
    pause = min(step_limit, walk.steps + _STEPS_A_READING)
    if walk.steps == 0:
        memory.clear()
        stand_at_start(walk)
    while True:
        if outcome == ARRIVED:
            enter(walk)
        if walk.steps >= pause:
            if walk.steps >= step_limit or clock.wall_ns() >= due:
                return ONWARD
            pause = min(step_limit, walk.steps + _STEPS_A_READING)
        outcome = step(walk)
        if outcome == ARRIVED:
            if walk.rules & MEMORY and memory.dominates(walk):
                outcome = ONWARD
            else:
                find_ready(walk)
        elif outcome == THROUGH or (outcome == EXHAUSTED and walk.depth < 0):
            return outcome
        elif outcome == EXHAUSTED and walk.job[walk.depth] >= 0:  # else the state before it will stand for it
            memory.remember(walk)
