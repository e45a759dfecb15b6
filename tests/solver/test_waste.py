"""The walks, the solver's and the auditor's, each held against enumeration."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from er_cli import Instance, audit, solve, write_instance
from er_cli.commands import audit_walk
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.schedule import makespan, violation
from er_cli.loading.spec import parse_solver
from er_cli.solver.build import build
from er_cli.solver.waste import bound, sweeps, walk
from er_cli.solver.waste.descent import Descent
from er_cli.solver.waste.ledger import Ledger
from er_cli.solver.waste.memory import Memory
from er_cli.solver.waste.network import Network, Outline
from tests import oracle
from tests.certificates.made import project_of
from tests.conftest import cli, write
from tests.solver.test_learning import at_the_limits, shuffled, with_extremes

FREE = 2**30


def model_of(instance, solver="tt+dff"):
    return build(instance, parse_solver(solver))


def tiny(rng):
    size, resources = rng.randint(4, 7), rng.randint(1, 3)
    durations = [1, *(rng.choice([0, 1, 1, 2, 2, 3, 4]) for _ in range(size - 1))]
    demands = [[2] * resources, *([rng.choice([0, 1, 2, 2, 3, 4]) for _ in range(resources)] for _ in durations[1:])]
    successors = [[b for b in range(a + 1, size) if rng.random() < 0.2] for a in range(size)]
    return shuffled(Instance(durations, demands, [rng.randint(4, 6) for _ in range(resources)], successors), rng)


@pytest.fixture(scope="module")
def wastes():
    """Instances with a deadline, and the least waste of any schedule, by direction, resource and stretch."""
    rng, cases = random.Random(1), []
    while len(cases) < 80:
        instance = tiny(rng)
        deadline = solve(instance, "tt", "set-times").makespan + rng.randint(0, 1)
        if deadline <= 9:
            starts, p, least = oracle.all_schedules(instance, deadline), np.array(instance.durations), {}
            for backward, (r, capacity), stretch in product(
                (0, 1), enumerate(instance.capacities), range(1, deadline + 1)
            ):
                done = (stretch - (deadline - p - starts if backward else starts)).clip(0, p)
                least[backward, r, stretch] = capacity * stretch - int((done @ np.array(instance.demands)[:, r]).max())
            cases.append((instance, deadline, least))
    return cases


def descent_of(outline, backward, rules, words):
    descent = Descent(walk=walk.Walk(Network(outline, backward)), memory=Memory(most=words))
    descent.walk.rules = rules
    return descent


def gets_through(descent, deadline, stretch, lane=0, limit=FREE):
    descent.walk.deadline, descent.walk.stretch, descent.walk.steps = deadline, stretch, 0
    descent.walk.loose[:] = FREE
    descent.walk.loose[lane] = limit
    return bound.descending_code()(descent, 2**60, 10**12) == walk.THROUGH


@pytest.mark.parametrize("rules", range(walk.EVERY_RULE + 1))
def test_no_choice_of_rules_proves_more_waste_than_some_schedule_has(rules, wastes):
    exact = 0
    for instance, deadline, least in wastes:
        outline = Outline(model_of(instance, "tt"), deadline)
        descents = [descent_of(outline, backward, rules, 16 if rules % 3 else 2**12) for backward in (0, 1)]
        for (backward, r, stretch), waste in least.items():
            lane = outline.resources.index(r)
            assert gets_through(descents[backward], deadline, stretch, lane, waste), (instance, backward, r, stretch)
            exact += waste and not gets_through(descents[backward], deadline, stretch, lane, waste - 1)
    assert exact > 500 if rules & walk.WASTE else exact == 0


def test_the_auditor_accepts_just_the_wastes_that_the_solver_proves(wastes):
    """Theirs is the same question, whatever rules each prunes by. So it never accepts more than a schedule has."""
    accepted = 0
    for instance, deadline, least in wastes:
        outline = Outline(model_of(instance, "tt"), deadline)
        descents = [descent_of(outline, backward, walk.EVERY_RULE, 2**12) for backward in (0, 1)]
        for (backward, r, stretch), waste in least.items():
            proof, side = audit.Proof(project_of(instance), deadline + 1, audit.walk), ("start", "finish")[backward]
            with pytest.raises(audit.Invalid, match="may be wasted"):
                proof.take(f"{side} {r + 1} {stretch} {waste + 1}")
            if not gets_through(descents[backward], deadline, stretch, outline.resources.index(r), waste - 1):
                proof.take(f"{side} {r + 1} {stretch} {waste}")
                assert not proof.refuted
                accepted += waste > 0
    assert accepted > 500


@pytest.fixture(scope="module")
def optima():
    """Too large to enumerate, so by a search that shares nothing with the walks. Here states do come back."""
    rng = random.Random(2)
    instances = [project_instance(13, 4, n, resource_strength=0.25, resource_factor=0.75) for n in range(24)]
    instances += [random_instance(9, 4, n) for n in range(16)]
    instances = [(shuffled, with_extremes)[n % 2](instance, rng) for n, instance in enumerate(instances)]
    instances += [
        replace(i, durations=[p and 1000 * p + rng.randrange(1000) for p in i.durations]) for i in instances[::4]
    ]
    many = [[rng.choice((0, 0, 0, 1, 2)) for _ in range(40)] for _ in range(9)]
    instances.append(Instance([rng.randint(1, 5) for _ in many], many, [4] * 40, [[]] * 9))
    return [(instance, solve(instance, "tt+timeline", "learning").makespan) for instance in instances]


@pytest.mark.parametrize("words", [16, 2**16], ids=["forgetful", "roomy"])
@pytest.mark.parametrize("left_out", [0, walk.BARS, walk.GAPS, walk.MEMORY])
def test_a_whole_walk_gets_through_just_at_the_optimum(optima, left_out, words):
    for (instance, optimum), backward in product(optima, (0, 1)):
        outline = Outline(model_of(instance), optimum)
        descent = descent_of(outline, backward, walk.EVERY_RULE & ~left_out, words)
        assert gets_through(descent, optimum, optimum), instance
        ends = dict(zip(descent.walk.network.job.tolist(), descent.walk.end.tolist(), strict=True))
        starts = outline.schedule(ends, backward)
        assert (violation(instance, starts), makespan(instance, starts)) == (None, optimum)
        assert optimum == outline.tails[0].max() or not gets_through(descent, optimum - 1, optimum - 1), instance


@pytest.mark.sweep
def test_the_auditor_refutes_just_the_deadlines_below_the_optimum(optima, monkeypatch):
    for number, (instance, optimum) in enumerate(optima[:40:2]):
        monkeypatch.setattr(audit, "MOST_REMEMBERED", 40 if number % 3 == 0 else 2**25)
        for side, deadline in product(("start", "finish"), (optimum - 1, optimum)):
            proof = audit.Proof(project_of(instance), deadline + 1, audit.walk)
            line = f"{side} 1 {proof.deadline} {proof.slack(1) + 1}"
            if deadline == optimum:
                with pytest.raises(audit.Invalid, match="may be wasted"):
                    proof.take(line)
            elif not proof.refuted:
                proof.take(line)
                assert proof.refuted


def test_the_two_ends_alone_find_and_prove_the_optimum(optima, monkeypatch):
    monkeypatch.setattr(bound, "FIRST_BUDGET", 30)
    kinds = set()
    for instance, optimum in optima[:40]:
        ledger = Ledger(model_of(instance), instance.horizon + 1)
        ends = [bound.End(ledger, backward, 2**16) for backward in (0, 1)]
        while ends[0].lower_bound < ends[0].makespan:
            for end, other in (ends, ends[::-1]):
                before = end.proved
                end.explore(end.steps + 2000, 10**9)
                other.learn(end.lower_bound, end.makespan)
                if end.proved > before and end.proved >= optimum - 1:
                    proof = audit.Proof(project_of(instance), end.proved, audit.walk)
                    for line in b"".join(end.proof(end.proved - 1, None)).decode().splitlines():
                        kinds.add(line.split()[0])
                        proof.refuted or proof.take(line)
                    assert proof.refuted, instance
        (starts, *_) = ends[0].found + ends[1].found
        assert (violation(instance, starts), makespan(instance, starts), ends[0].lower_bound) == (
            None,
            optimum,
            optimum,
        )
    assert kinds == {"resource", "sum", "start", "finish"}


def test_the_beam_alone_makes_valid_schedules_that_reach_the_optimum(optima):
    rng, reached, improved = random.Random(3), 0, 0
    huge = [at_the_limits(instance, rng) for instance, _ in optima[:6]]
    for instance, optimum in optima + [(each, solve(each, "tt", "learning").makespan) for each in huge]:
        first = solve(instance, "tt", "set-times", node_limit=len(instance.durations) + 1)
        beam = sweeps.Sweeper(Outline(model_of(instance), first.makespan), 1, 2**20)
        beam.offer(first.starts)
        while beam.steps < 150_000:
            beam.explore(2**60, 10**9)
        assert beam.found and not any(violation(instance, starts) for starts in beam.found), instance
        reached, improved = reached + (beam.makespan == optimum), improved + (beam.makespan < first.makespan)
        assert beam.makespan >= optimum
    assert reached >= len(optima) and improved > 20


@pytest.mark.sweep
def test_the_command_compiles_the_auditors_walk_and_refuses_what_was_changed(monkeypatch):
    monkeypatch.setattr(audit_walk, "_PLAIN_PAUSES", 1)
    instance = project_instance(30, 1, 1, resource_strength=0.15, resource_factor=1)
    first = solve(instance, "tt+timeline", "learning", node_limit=1)
    ledger = Ledger(model_of(instance, "tt"), first.makespan)
    ends = [bound.End(ledger, backward, 2**24) for backward in (0, 1)]
    while ends[0].lower_bound < ends[0].makespan:
        for end, other in (ends, ends[::-1]):
            end.explore(end.steps + 100_000, 10**9)
            other.learn(end.lower_bound, end.makespan)
    best = max(ends, key=lambda end: end.proved)
    proof = b"".join(best.proof(best.proved - 1, None)).decode()
    write_instance(instance, "x.sm")
    write_instance(replace(instance, capacities=[capacity + 1 for capacity in instance.capacities]), "other.sm")
    write("x.cert", f"er-bench certificate 2\nbound {best.proved}\n{proof}end\n")
    write("false.cert", f"er-bench certificate 2\nbound {best.proved + 1}\n{proof}end\n")
    compiled = audit_walk._compiled.cache_info()
    assert f"no schedule is shorter than {best.proved}" in cli("audit", "x.sm", "x.cert").stdout
    assert audit_walk._compiled.cache_info() != compiled
    cli("audit", "x.sm", "false.cert", status=1)
    cli("audit", "other.sm", "x.cert", status=1)


@pytest.mark.sweep
def test_compiled_the_auditors_walk_gives_the_same_answers(optima, monkeypatch):
    monkeypatch.setattr(audit_walk, "_PLAIN_PAUSES", 0)
    for (instance, optimum), side in product(optima, ("start", "finish")):
        proofs = [audit.Proof(project_of(instance), bound, audit_walk.Walker()) for bound in (optimum, optimum + 1)]
        lines = [f"{side} 1 {proof.deadline} {proof.slack(1) + 1}" for proof in proofs]
        proofs[0].refuted or proofs[0].take(lines[0])
        with pytest.raises(audit.Invalid, match="may be wasted"):
            proofs[1].take(lines[1])


@pytest.mark.sweep
def test_they_serve_hundreds_of_jobs():
    instance = project_instance(450, 1, 1, resource_strength=0.1, resource_factor=1)
    first = solve(instance, "tt+timeline", "learning", node_limit=1)
    ledger = Ledger(model_of(instance), first.makespan)
    ends, beam = [bound.End(ledger, backward, 2**20) for backward in (0, 1)], sweeps.Sweeper(ledger.outline, 1, 2**24)
    beam.offer(first.starts)
    for worker in (*ends, beam):
        while worker.steps < 5_000_000:
            worker.explore(5_000_000, 10**9)
    assert first.lower_bound < max(end.lower_bound for end in ends) <= beam.makespan < first.makespan
    assert not any(violation(instance, starts) for starts in beam.found)
