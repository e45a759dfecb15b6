"""Runs precedences and rules to their common fixpoint, on only what has changed."""

from typing import Any

from er_cli.rules.compiler import Ints, inline
from er_cli.solver.native import call_rule, ints_at
from er_cli.solver.state import Model, Work

FAILED = -1  # in place of a set of resource bits
EVERY_RESOURCE = 2**63 - 1


@inline
def enqueue(work: Work, job: int, waiting: int) -> int:
    """Note that the job's bounds moved. Returns how many jobs now wait."""
    work.queue[waiting] = job
    waiting += 1 - work.queued[job]
    work.queued[job] = 1
    return waiting


@inline
def follow_precedences(model: Model, work: Work, est: Any, lst: Any, waiting: int) -> int:
    """Empty the queue. Returns the resources of the jobs that it moved, or FAILED."""
    touched = 0
    while waiting > 0:
        waiting -= 1
        job = work.queue[waiting]
        work.queued[job] = 0
        if touched == FAILED or est[job] > lst[job]:
            touched = FAILED
            continue
        ect = est[job] + model.duration[job]
        for arc in range(model.first_successor[job], model.first_successor[job + 1]):
            other = model.successor[arc]
            if est[other] < ect:
                est[other] = ect
                touched |= model.uses[other]
                waiting = enqueue(work, other, waiting)
        for arc in range(model.first_predecessor[job], model.first_predecessor[job + 1]):
            other = model.predecessor[arc]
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
def run_rule(call: Any, jobs: Ints, columns: Ints, est: Any, lst: Any) -> bool:
    """Give the rule its own copy of the bounds of the resource's activities."""
    rule_est, rule_lst, duration, demand = columns[0], columns[1], columns[2], columns[3]
    for a in range(len(jobs)):
        job = max(jobs[a], 0)
        rule_est[a], rule_lst[a] = est[job], lst[job]
    if call.takes_scratch:
        scratch = ints_at(call.scratch, (call.rows, call.width))
        return bool(call_rule(call.rule, (rule_est, rule_lst, duration, demand, call.capacity, scratch)))
    return bool(call_rule(call.rule, (rule_est, rule_lst, duration, demand, call.capacity)))


@inline
def propagate(model: Model, work: Work, est: Any, lst: Any, changed_job: int, touched: int) -> bool:
    """Reach the fixpoint after a change to one job (or none, if negative) and to the `touched` resources.

    The first rule with a stale resource always runs next, so the cheap filters settle before a dear one
    starts, and a checker sees each resource once. It ends because bounds only tighten.
    """
    rules, resources = model.calls.shape
    stale = work.stale
    waiting = 0
    if changed_job >= 0:
        waiting = enqueue(work, changed_job, 0)
        touched |= model.uses[changed_job]
    for turn in range(rules):
        stale[turn] = 0
    turn, settled_turn, settled = 0, 0, 0
    while True:
        moved = follow_precedences(model, work, est, lst, waiting)
        if moved == FAILED:
            return False
        if touched | moved:
            for turn in range(rules):
                stale[turn] |= moved | (touched & ~settled if turn == settled_turn else touched)
            turn = 0
        while turn < rules and not stale[turn]:
            turn += 1
        if turn == rules:
            return True

        first = 0
        while not stale[turn] >> first & 1:
            first += 1
        bit = 1 << first
        stale[turn] = stale[turn] & ~bit if first < resources else 0
        touched, waiting, settled_turn, settled = 0, 0, turn, 0
        for resource in range(first, resources, 63):
            call = model.calls[turn, resource]
            jobs = ints_at(call.jobs, (call.size,))
            columns = ints_at(call.columns, (4, call.size))
            passes = run_rule(call, jobs, columns, est, lst)
            if passes and call.filters:
                settled = bit if call.settles and resources <= 63 else 0
                for a in range(len(jobs)):
                    job = jobs[a]
                    if (columns[0, a] > est[job]) | (columns[1, a] < lst[job]):
                        new_est, new_lst = max(columns[0, a], est[job]), min(columns[1, a], lst[job])
                        if new_est > new_lst:
                            passes = False
                            break
                        est[job], lst[job] = new_est, new_lst
                        touched |= model.uses[job]
                        waiting = enqueue(work, job, waiting)
            if not passes:
                for position in range(waiting):
                    work.queued[work.queue[position]] = 0
                return False
