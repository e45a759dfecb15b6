"""Draws claims out of a learning search: sets of atoms that no schedule within the deadline can satisfy.

Left to itself the search soon has a deadline that no schedule meets, where any such claim is true. So `wander` holds
the deadline still, and takes random decisions in its place. `Witnesses`, which judges the claims, shares no code with
the engine.
"""

from typing import NamedTuple

import numpy as np

from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.spans import Int64s
from er_cli.jit.structs import Struct
from er_cli.loading.spec import parse_solver
from er_cli.solver.build import build
from er_cli.solver.catalog import parse_search_spec
from er_cli.solver.engine import Options
from er_cli.solver.learning import log, loop, trail
from er_cli.solver.learning.analysis import open_conflict
from er_cli.solver.learning.engine import Learning
from er_cli.solver.learning.explanations import explain, explain_failure
from er_cli.solver.learning.propagation import propagate
from er_cli.solver.learning.state import FIXPOINT, Learner

CONFLICT, LEARNT = -1, -2  # in place of a cause


def learning(instance, solver, search="learning", **options):
    settings = parse_search_spec(search).settings
    return Learning(build(instance, parse_solver(solver), in_divisor=True), Options(settings), **options)


class Claim(NamedTuple):
    kind: int
    deadline: int
    atoms: list  # of (variable, sign, least): sign * variable >= least


class Interview(Struct):
    learner: Learner
    answers: Int64s  # for each: its kind, its size and its atoms
    size: int


@inline
def write(interview, kind, atoms, last, count):
    answers = interview.answers[interview.size :]
    answers[0], answers[1], answers[2 + len(atoms)] = kind, len(atoms) + count, last
    for k in range(len(atoms)):
        answers[2 + k] = atoms[k]
    interview.size += 2 + len(atoms) + count


@kernel
def ask(interview, random, unused):
    """Propagate in the search's place, and ask why of each change, for some value that it reached, and of a failure."""
    learner, history = interview.learner, interview.learner.trail
    first, learner.effort = history.head, 0
    ending = propagate(learner)
    for entry in range(first, min(history.size, first + 200)):
        bound, old = history.bound[entry], history.old[entry]
        if history.cause[entry] != trail.DECISION:
            value = history.value_before(bound, entry + 1)
            value -= (random + entry) % 2 * (random % (value - old))
            write(interview, history.cause[entry], explain(learner, entry, value), trail.atom(bound ^ 1, 1 - value), 1)
    if ending > FIXPOINT:
        write(interview, CONFLICT, explain_failure(learner, ending), 0, 0)
        learner.progress.finished = not open_conflict(learner, ending)


def step(engine, interview, rng):
    """One step of the search, and its claims. Its nogoods are read from the log of a certificate."""
    state, found = engine.state, []
    deadline, interview.size = state.deadline, 0
    if state.phase == loop.BRANCH and state.trail.depth and not state.draft.waiting:
        entry_point(ask, Interview, "a test")(interview, rng.randrange(2**30), 0)
    numbers = interview.answers[: interview.size].tolist()
    while numbers:
        found.append((numbers[0], numbers[2 : 2 + numbers[1]]))
        numbers = numbers[2 + numbers[1] :]
    state.log.size = state.log.atom_count = 0
    engine.explore(2**62, 0)
    if state.log.size and (last := state.log.record(state.log.size - 1))[0] == log.LEARNT:
        found.append((LEARNT, state.log.atoms[: state.log.atom_count][-last[5] :].tolist()))
    return [
        Claim(kind, deadline, [(x % 2**32 // 2, 1 - 2 * (x % 2), x // 2**32) for x in atoms]) for kind, atoms in found
    ]


def watch(instance, solver, steps, rng):
    """A search left to itself, and its claims."""
    engine, claims = learning(instance, solver, logs=True), []
    interview = Interview(learner=engine.state, answers=2**17)
    while not (engine.progress.finished or engine.has_spent(steps)):
        claims += step(engine, interview, rng)
        engine.take_schedules()
    return engine, claims


def wander(instance, solver, deadline, steps, rng, search="learning"):
    engine, claims = learning(instance, solver, search, logs=True), []
    state, history, interview = engine.state, engine.state.trail, Interview(learner=engine.state, answers=2**17)
    assert engine.model.unit == 1
    state.deadline, state.phase, engine.progress.solutions = deadline, loop.TIGHTEN, 1
    engine.progress.lower_bound = 0
    for _ in range(steps):
        fails = engine.progress.fails
        claims += step(engine, interview, rng)
        assert not engine.progress.finished, "it refuted a deadline that a schedule meets"
        if state.phase == loop.BUILD:
            engine.progress.take_schedules()
            history.backjump(0)
            state.deadline, state.phase = deadline, loop.BRANCH
        elif state.phase == loop.BRANCH and history.depth and engine.progress.fails == fails:
            history.backjump(history.depth - 1)
            low = history.low.tolist()
            bound = rng.choice([bound for bound, value in enumerate(low) if value < -low[bound ^ 1]])
            decide(history, bound, rng.randint(low[bound] + 1, -low[bound ^ 1]))
    return engine, claims


class Witnesses:
    def __init__(self, instance, schedules, engine):
        starts = np.array(schedules, np.int64)
        self.makespans = (starts + instance.durations).max(axis=1)
        orders = [starts[:, i] < starts[:, j] for i, j in engine.state.pairs.reshape(-1, 2)]
        self.values = np.array([*starts.T, *orders])

    def refute(self, claim):
        allowed = self.makespans <= claim.deadline
        for variable, sign, least in claim.atoms:
            allowed &= sign * self.values[variable] >= least
        return allowed.any()


def decide(history, bound, value):
    history.open_level()
    history.push(bound, value, trail.DECISION, 0, 0)
