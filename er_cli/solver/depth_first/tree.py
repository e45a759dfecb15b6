"""The depth-first branch and bound, as one compiled loop that can stop and carry on.

A left branch copies the bounds to the next level. A right branch is a node's last, so it changes that
node's level in place. Backtracking is then a step down, with nothing to undo.
"""

from er_cli.jit import clock
from er_cli.jit.compiler import inline, kernel
from er_cli.jit.lanes import copy
from er_cli.jit.spans import Small
from er_cli.solver.depth_first.branching import ALL_FIXED, DEAD_END, choose, refute
from er_cli.solver.depth_first.propagation import EVERY_RESOURCE, apply_deadline, enqueue, propagate
from er_cli.solver.depth_first.state import ROOT, Tree
from er_cli.solver.engine import FAIL, NODE, SCHEDULES_KEPT, SOLUTION


@inline
def record_schedule(tree: Tree, est: Small) -> None:
    schedule, makespan = tree.progress.next_schedule(), 0
    for job in range(len(est)):
        schedule[job] = est[job]
        makespan = max(makespan, est[job] + tree.model.duration[job])
    tree.deadline = makespan - 1


@inline
def take_branch(tree: Tree) -> tuple[int, int]:
    """Take the pending branch and choose the next. Returns its depth and outcome."""
    model, levels, job, top = tree.model, tree.levels, tree.job, tree.levels.top
    if job != ROOT and not tree.right:
        copy(levels.whole(top + 1), levels.whole(top))
        levels.job[top] = job
        levels.deadline[top + 1], levels.depth[top + 1] = levels.deadline[top], levels.depth[top]
        levels.top = top = top + 1
    est, lst = levels.bounds()
    if job != ROOT:
        levels.depth[top] += 1
        if tree.right:
            refute(tree, est, lst, job)
        else:
            lst[job] = est[job]

    passes, touched = job == ROOT or est[job] <= lst[job], 0
    if levels.deadline[top] != tree.deadline:
        levels.deadline[top] = tree.deadline
        passes, touched = apply_deadline(model, est, lst, tree.deadline), EVERY_RESOURCE
    if passes:
        touched |= enqueue(model, tree.queue, job) if job != ROOT else 0
        passes = propagate(model, tree.queue, est, lst, touched)
    chosen = choose(tree, est, lst) if passes else DEAD_END

    outcome = FAIL if chosen == DEAD_END else SOLUTION if chosen == ALL_FIXED else NODE
    if outcome == SOLUTION:
        record_schedule(tree, est)
    elif outcome == FAIL and job != ROOT:
        tree.last_conflict[job] = tree.progress.fails + 1
    tree.right, tree.job = outcome != NODE, chosen
    if tree.right and top == 0:
        tree.progress.finished = True
    elif tree.right:
        levels.top, tree.job = top - 1, levels.job[top - 1]
    return levels.depth[top], outcome


@kernel
def explore(tree: Tree, node_limit: int, budget_ns: int) -> None:
    progress = tree.progress
    clock.start(progress.watch, 64)
    while not progress.finished and progress.nodes < node_limit and progress.unchecked < SCHEDULES_KEPT:
        depth, outcome = take_branch(tree)
        if progress.count(depth, outcome, budget_ns):
            break
    clock.stop(progress.watch)
