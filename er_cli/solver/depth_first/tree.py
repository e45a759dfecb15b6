"""The depth-first branch and bound, as one compiled loop that can stop and carry on.

A left branch copies the bounds to the next level. A right branch is a node's last, so it changes that
node's level in place. Backtracking is then a step down, with nothing to undo.
"""

from typing import Any

from er_cli.jit.compiler import inline, kernel
from er_cli.jit.native import now_ns
from er_cli.solver.depth_first.branching import ALL_FIXED, DEAD_END, choose, refute
from er_cli.solver.depth_first.propagation import EVERY_RESOURCE, apply_deadline, propagate
from er_cli.solver.depth_first.state import EST, LST, SCHEDULES_KEPT, Model, Work

ROOT = -1  # in place of the job to branch on
OUTCOMES = ("fail", "node", "solution")
_FAIL, _NODE, _SOLUTION = range(3)

# Reading the clock costs a fifth of a cheap branch, so quick branches share a reading.
_QUICK_NS, _MOST_UNTIMED = 100_000, 64


@inline
def record_schedule(model: Model, work: Work, est: Any) -> None:
    progress = work.progress[0]
    schedule, makespan = work.schedules[progress.solutions % SCHEDULES_KEPT], 0
    for job in range(len(est)):
        schedule[job] = est[job]
        makespan = max(makespan, est[job] + model.duration[job])
    progress.solutions += 1
    progress.deadline = makespan - 1


@inline
def take_branch(model: Model, work: Work, branching: int) -> tuple[int, int]:
    """Take the pending branch and choose the next. Returns its depth and outcome."""
    progress = work.progress[0]
    job, top = progress.job, progress.level
    if job != ROOT and not progress.right:
        parent, child = work.levels[top].flat, work.levels[top + 1].flat
        for index in range(len(parent)):
            child[index] = parent[index]
        work.choices[top].job = job
        work.choices[top + 1] = work.choices[top]
        top += 1
    level, choice = work.levels[top], work.choices[top]
    est, lst = level[EST], level[LST]
    if job != ROOT:
        choice.depth += 1
        if progress.right:
            refute(branching, model.duration, level, job)
        else:
            lst[job] = est[job]

    passes, touched = True, 0
    if choice.deadline != progress.deadline:
        choice.deadline = progress.deadline
        passes, touched = apply_deadline(model, est, lst, progress.deadline), EVERY_RESOURCE
    passes = passes and propagate(model, work, est, lst, job, touched)
    chosen = choose(branching, model.duration, level, work.last_conflict) if passes else DEAD_END

    outcome = _NODE
    if chosen == DEAD_END:
        outcome = _FAIL
        progress.fails += 1
        if job != ROOT:
            work.last_conflict[job] = progress.fails
    else:
        progress.nodes += 1
        if chosen == ALL_FIXED:
            outcome = _SOLUTION
            record_schedule(model, work, est)
    progress.right = outcome != _NODE
    progress.level = top - progress.right
    progress.job = work.choices[top - 1].job if progress.right else chosen
    return choice.depth, outcome


@kernel
def explore(model: Model, work: Work, branching: int, node_limit: int, budget_ns: int) -> None:
    """Search until the tree ends (level -1), a limit is met, or the schedules or the trace are full."""
    progress = work.progress[0]
    tracing = len(work.trace) > 0
    began = last = now_ns()
    stride = untimed = 1
    while progress.level >= 0 and progress.nodes < node_limit:
        depth, outcome = take_branch(model, work, branching)
        if progress.solutions - progress.checked == SCHEDULES_KEPT:
            budget_ns, untimed = 0, 1
        untimed -= 1
        if untimed == 0:
            now = now_ns()
            if tracing:
                branch = work.trace[progress.traced]
                branch.depth, branch.outcome, branch.nanoseconds = depth, outcome, now - last
                progress.traced += 1
                if progress.traced == len(work.trace):
                    break
            else:
                stride = min(2 * stride, _MOST_UNTIMED) if now - last < _QUICK_NS else 1
            if now - began >= budget_ns:
                break
            last, untimed = now, stride
    progress.nanoseconds += now_ns() - began
