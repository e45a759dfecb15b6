"""The depth-first branch and bound, as one compiled loop that can stop and carry on.

A left branch copies the bounds to the next level. A right branch is a node's last, so it changes that
node's level in place. Backtracking is then a step down, with nothing to undo.
"""

from er_cli.jit import clock
from er_cli.jit.compiler import inline, kernel, routine
from er_cli.jit.lanes import copy
from er_cli.jit.spans import Int32s
from er_cli.solver.depth_first.branching import ALL_FIXED, DEAD_END, OWN, REPLAY, choose, refute
from er_cli.solver.depth_first.propagation import (
    FAILED,
    PAUSED,
    SETTLED,
    apply_deadline,
    enqueue,
    propagate,
)
from er_cli.solver.depth_first.state import ROOT, Levels, Tree
from er_cli.solver.engine import FAIL, NODE, SCHEDULES_KEPT, SOLUTION


@routine
def record_schedule(tree: Tree, est: Int32s) -> None:
    makespan = 0
    for job in range(len(est)):
        makespan = max(makespan, est[job] + tree.network.duration[job])
    tree.progress.stamp_makespan(makespan)
    schedule = tree.progress.next_schedule()
    for job in range(len(est)):
        schedule[job] = est[job]
    tree.deadline = makespan - 1


@inline
def open_level(levels: Levels, job: int) -> None:
    top = levels.top
    copy(levels.whole(top + 1), levels.whole(top))
    levels.job[top] = job
    levels.deadline[top + 1] = levels.deadline[top]
    levels.depth[top + 1] = levels.depth[top]
    levels.top = top + 1


@inline
def take_branch(tree: Tree) -> int:
    """Apply the pending branch and the deadline. Returns the resources that they touched, or FAILED."""
    network, levels, tape = tree.network, tree.levels, tree.tape
    if tree.branching == REPLAY:
        tree.job = tape.job[tape.at]
        tree.right = tape.right[tape.at]
        levels.top = max(tape.level[tape.at] - 1 + tree.right, 0)
    job = tree.job
    parent = levels.top
    if job != ROOT and not tree.right:
        open_level(levels, job)
    top = levels.top
    est, lst = levels.bounds()
    moved = job != ROOT
    if job != ROOT:
        levels.depth[top] += 1
        tree.start = est[job]
        tree.split = levels.split[parent] if tree.branching == OWN else est[job]
        if tree.branching == REPLAY:
            moved = tape.impose(est, lst)
        elif tree.right:
            refute(tree, est, lst, job)
        else:
            lst[job] = tree.split
        if est[job] > lst[job]:
            return FAILED
    touched = 0
    if levels.deadline[top] != tree.deadline:
        levels.deadline[top] = tree.deadline
        touched = network.every_resource
        if not apply_deadline(network, est, lst, tree.deadline):
            return FAILED
    for rule in range(len(tree.queue.stale)):
        tree.queue.stale[rule] = 0
    return touched | enqueue(network, tree.queue, job) if moved else touched


@inline
def choose_next(tree: Tree, passes: bool, est: Int32s, lst: Int32s) -> int:
    """Set the pending branch. Returns the outcome of the one that was taken."""
    levels, job, top = tree.levels, tree.job, tree.levels.top
    chosen = choose(tree, est, lst) if passes else DEAD_END
    outcome = FAIL if chosen == DEAD_END else SOLUTION if chosen == ALL_FIXED else NODE
    if tree.records:
        tree.tape.write(job, tree.start, tree.split, tree.right, top, outcome)
    if outcome == FAIL and job != ROOT:
        tree.last_conflict[job] = tree.progress.fails + 1
        if tree.branching == OWN:
            tree.own.failures[job] += 1
    tree.right = outcome != NODE
    tree.job = chosen
    if tree.right and top == 0:
        tree.progress.finished = True
    elif tree.right:
        levels.top = top - 1
        tree.job = levels.job[top - 1]
    return outcome


@kernel
def explore(tree: Tree, node_limit: int, budget_ns: int) -> None:
    progress, watch, tape = tree.progress, tree.progress.watch, tree.tape
    clock.start(watch, 64)
    watch.last -= tree.paused_ns  # so that a trace has the whole branch's time
    tree.paused_ns = 0
    while not progress.finished and progress.nodes < node_limit and progress.unchecked < SCHEDULES_KEPT:
        touched = 0 if tree.paused else take_branch(tree)
        est, lst = tree.levels.bounds()
        state = propagate(tree.network, tree.queue, est, lst, touched)
        tree.paused = state == PAUSED
        if tree.paused:
            if clock.wall_ns() - watch.began < budget_ns:
                continue
            tree.paused_ns = clock.lap(watch)
            break
        depth = tree.levels.depth[tree.levels.top]
        passes = state == SETTLED
        outcome = tape.advance(passes, est, lst) if tree.branching == REPLAY else choose_next(tree, passes, est, lst)
        if outcome == SOLUTION:
            record_schedule(tree, est)
        if progress.count(depth, outcome, budget_ns) or tape.at == tape.end or tree.levels.is_full():
            break
    clock.stop(watch)
