"""Runs precedences and rules to their common fixpoint, on only what has changed."""

from typing import Any

from er_cli.jit.compiler import Ints, inline
from er_cli.jit.lanes import LANES, first_lanes, greater, index, lowest
from er_cli.jit.native import call_rule, ints_at
from er_cli.solver.depth_first.state import (
    COLUMNS,
    DEMAND,
    DURATION,
    GIVEN_EST,
    GIVEN_LST,
    JOB,
    RESOURCE_BITS,
    RULE_EST,
    RULE_LST,
    Model,
    Work,
)

FAILED = -1  # in place of a set of resource bits; `|` keeps it
EVERY_RESOURCE = 2**RESOURCE_BITS - 1


@inline
def enqueue(work: Work, job: int, waiting: int) -> int:
    """Note that the job's bounds moved. Returns how many jobs now wait."""
    work.queue[index(waiting)] = job
    is_new = int(1 - work.queued[job])
    work.queued[job] = 1
    return waiting + is_new


@inline
def follow_precedences(model: Model, work: Work, est: Any, lst: Any, waiting: int, failed: bool) -> int:
    """Empty the queue, even after a failure. Returns the resources of the jobs that it moved, or FAILED."""
    touched = FAILED if failed else 0
    while waiting > 0:
        waiting -= 1
        job = index(work.queue[waiting])
        work.queued[job] = 0
        if touched == FAILED or est[job] > lst[job]:
            touched = FAILED
            continue
        ect = est[job] + model.duration[job]
        for arc in range(model.first_successor[job], model.first_successor[job + 1]):
            other = index(model.successor[index(arc)])
            if est[other] < ect:
                est[other] = ect
                touched |= model.uses[other]
                waiting = enqueue(work, other, waiting)
        for arc in range(model.first_predecessor[job], model.first_predecessor[job + 1]):
            other = index(model.predecessor[index(arc)])
            if lst[other] > lst[job] - model.duration[other]:
                lst[other] = lst[job] - model.duration[other]
                touched |= model.uses[other]
                waiting = enqueue(work, other, waiting)
    return touched


@inline
def apply_deadline(model: Model, est: Any, lst: Any, deadline: int) -> bool:
    """End every job by the deadline. The tails carry it through the precedences in one pass."""
    empty = False
    for job in range(len(est)):
        lst[job] = min(lst[job], deadline - model.tail[job])
        empty |= lst[job] < est[job]
    return not empty


@inline
def run_rule(call: Any, columns: Ints, est: Any, lst: Any) -> bool:
    """Give the rule its own copy of the bounds of the resource's activities."""
    for a in range(call.size):
        job = index(columns[JOB, a])
        columns[RULE_EST, a] = columns[GIVEN_EST, a] = est[job]
        columns[RULE_LST, a] = columns[GIVEN_LST, a] = lst[job]
    state = (columns[RULE_EST], columns[RULE_LST], columns[DURATION], columns[DEMAND], call.capacity)
    if call.takes_scratch:
        return bool(call_rule(call.rule, (*state, ints_at(call.scratch, (call.rows, call.width)))))
    return bool(call_rule(call.rule, state))


@inline
def take_bounds(model: Model, work: Work, columns: Ints, est: Any, lst: Any, waiting: int) -> tuple[int, int]:
    """Copy back what a filter tightened. Returns those jobs' resources, or FAILED, and how many jobs wait."""
    touched, size = 0, columns.shape[1]
    for block in range(0, size, LANES):
        moved = greater(columns[RULE_EST], columns[GIVEN_EST], block)
        moved |= greater(columns[GIVEN_LST], columns[RULE_LST], block)
        moved &= first_lanes(size - block)
        while moved:
            a = index(block + lowest(moved))
            moved &= moved - 1
            job = index(columns[JOB, a])
            new_est, new_lst = max(columns[RULE_EST, a], est[job]), min(columns[RULE_LST, a], lst[job])
            if new_est > new_lst:
                return FAILED, waiting
            est[job], lst[job] = new_est, new_lst
            touched |= model.uses[job]
            waiting = enqueue(work, job, waiting)
    return touched, waiting


@inline
def propagate(model: Model, work: Work, est: Any, lst: Any, changed_job: int, touched: int) -> bool:
    """Reach the fixpoint after a change to one job (or none, if negative) and to the `touched` resources.

    The first rule with a stale resource always runs next, so the cheap filters settle before a dear one
    starts, and a checker sees each resource once. It ends because bounds only tighten.
    """
    rules, resources = model.calls.shape
    stale, waiting = work.stale, 0
    if changed_job >= 0:
        waiting = enqueue(work, changed_job, 0)
        touched |= model.uses[changed_job]
    for turn in range(rules):
        stale[turn] = 0
    turn, settled = 0, 0  # the resource on which the rule of this turn has just reached its own fixpoint
    while True:
        if touched or waiting:
            moved = follow_precedences(model, work, est, lst, waiting, touched == FAILED)
            if moved == FAILED:
                return False
            for other in range(rules):
                stale[other] |= moved | (touched & ~settled if other == turn else touched)
            turn = 0
        while turn < rules and not stale[turn]:
            turn += 1
        if turn == rules:
            return True

        resource = lowest(stale[turn])
        stale[turn] = stale[turn] & stale[turn] - 1 if resource < resources else 0
        touched, waiting, settled = 0, 0, 0
        while resource < resources and touched != FAILED:
            call = model.calls[index(turn), index(resource)]
            columns = ints_at(call.columns, (COLUMNS, call.size))
            if not run_rule(call, columns, est, lst):
                touched = FAILED
            elif call.filters:
                moved, waiting = take_bounds(model, work, columns, est, lst, waiting)
                touched |= moved
                settled = 1 << resource if call.settles and resources <= RESOURCE_BITS else 0
            resource += RESOURCE_BITS
