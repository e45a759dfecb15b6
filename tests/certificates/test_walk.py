"""The auditor's walk, against every partial schedule. `tests/solver/test_waste.py` holds it against the solver's."""

import itertools
import random
from collections import Counter

import pytest

from er_cli import audit
from er_cli.commands import audit_walk


def random_question(rng):
    jobs, resources, stretch = rng.randint(0, 5), rng.randint(1, 2), rng.randint(1, 4)
    p = [rng.randint(1, 3) for _ in range(jobs)]
    arcs = [pair for pair in itertools.combinations(range(jobs), 2) if rng.random() < 0.2]
    tail = list(p)
    for i, j in reversed(arcs):
        tail[i] = max(tail[i], p[i] + tail[j])
    deadline = max([stretch, *tail]) + rng.randint(0, 2)
    limit = [rng.randint(0, 2 * stretch) for _ in range(resources)]
    return audit.Question(
        stretch=stretch,
        p=p,
        lst=[deadline - length for length in tail],
        arcs=arcs,
        h=[[rng.randint(0, 3) for _ in range(resources)] for _ in p],
        capacity=[rng.randint(3, 4) for _ in range(resources)],
        early=[0] * resources,
        early_limit=limit,
        late_limit=limit,
    )


def gets_through(question, starts):
    """By the definition in docs/certificate-format.md. A start at the end of the stretch stands for none."""
    stretch, p = question.stretch, question.p
    if any(start > lst for start, lst in zip(starts, question.lst, strict=True)):
        return False
    if any(starts[j] < min(starts[i] + p[i], stretch) for i, j in question.arcs):
        return False
    for r, capacity in enumerate(question.capacity):
        loads = [sum(question.h[j][r] for j, s in enumerate(starts) if s <= t < s + p[j]) for t in range(stretch)]
        if max(loads) > capacity or capacity * stretch - sum(loads) > question.late_limit[r]:
            return False
    return True


@pytest.mark.parametrize("count", [300, pytest.param(5000, marks=pytest.mark.sweep)])
def test_it_gets_through_just_if_a_partial_schedule_does(count):
    rng, answers = random.Random(count), Counter()
    for _ in range(count):
        question = random_question(rng)
        choices = itertools.product(range(question.stretch + 1), repeat=len(question.p))
        expected = any(gets_through(question, starts) for starts in choices)
        plain = list(audit.walk(question))
        assert plain[-1][1] == expected, question
        assert list(audit_walk._compiled()(audit_walk._in_arrays(question))) == plain, question
        answers[expected] += 1
    assert min(answers[True], answers[False]) > count // 5
