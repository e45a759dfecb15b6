"""`fast-energetic` against `energetic`, and its intervals against the definition. `test_filters.py` has the oracle."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import er_cli
from er_cli.fixpoint.timed import Series, timed_fixpoints
from er_cli.instances.generate import project_instance, random_instance
from er_cli.jit.compiler import entry_point, kernel
from er_cli.loading.spec import parse_solver
from er_cli.resource.offer import Shape
from er_cli.rules.catalog import RULES
from er_cli.solver.model.problem import Usage
from er_cli.solver.model.propagators import Propagator, new_propagator
from er_cli.solver.model.resources import new_resource


class Kind(NamedTuple):
    most: int  # activities
    longest: int
    tallest: int = 5
    offset: int = 0  # of every time
    time_unit: int = 1
    resources: int = 30


KINDS = {
    "few": Kind(6, 6, resources=250),
    "many": Kind(40, 10),
    "several blocks long": Kind(8, 40),
    "tall": Kind(20, 10, tallest=10**4),
    "at the table's limit": Kind(12, 10, tallest=10**6),
    "few, on events": Kind(6, 6, offset=10**5, resources=250),
    "many, on events": Kind(100, 10, offset=10**5, resources=5),
    "long": Kind(12, 1000),
    "late and tall": Kind(12, 100, tallest=3 * 10**8, offset=2 * 10**9 - 10**4),
    "as long and tall as can be": Kind(8, 10, tallest=3 * 10**8, time_unit=12 * 10**6),
}


def series_near_a_schedule(rng, kind, count):
    """Windows around a tight schedule. Some hold it and some just miss it, so the states are on the edge."""
    size = rng.integers(2, kind.most + 1)
    duration, demand = rng.integers(1, kind.longest + 1, size), rng.integers(1, kind.tallest + 1, size)
    capacity = int(demand.max() + rng.integers(0, 2 * kind.tallest))
    load, starts = np.zeros(duration.sum() + 1, np.int64), []
    for p, h in zip(duration, demand, strict=True):
        blocked = np.concatenate([[0], np.cumsum(load + h > capacity)])
        starts.append(np.flatnonzero(blocked[p:] == blocked[:-p])[0])
        load[starts[-1] : starts[-1] + p] += h
    end = (starts + duration).max() + rng.integers(0, 2)
    widths = rng.choice([1, 2, kind.longest, 3 * kind.longest, 2 * end], (count, 2, 1))
    wider = rng.integers(0, widths, (count, 2, size)) * (rng.random((count, 1, size)) < rng.random((count, 1, 1)) + 0.3)
    centre = starts + rng.integers(-2, 3, (count, size)) * (rng.random((count, size)) < 1 / size)
    bounds = np.clip(centre[:, None] + wider * [[-1], [1]], 0, end - duration) * kind.time_unit + kind.offset
    horizon = int(end * kind.time_unit + kind.offset)
    return Series(bounds.astype(np.int32), (duration * kind.time_unit).tolist(), demand.tolist(), capacity, horizon)


@pytest.mark.parametrize("states", [100, pytest.param(3000, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("name", KINDS)
def test_it_reaches_the_fixpoint_of_energetic(name, states):
    rng, kind = np.random.default_rng(states), KINDS[name]
    group = [series_near_a_schedule(rng, kind, states) for _ in range(kind.resources)]
    plain, fast = (timed_fixpoints(parse_solver(rule), group, list)[0] for rule in ("energetic", "fast-energetic"))
    moved = failed = 0
    for series, expected, found in zip(group, plain, fast, strict=True):
        differs = (expected.passes != found.passes) | expected.passes & (expected.bounds != found.bounds).any((1, 2))
        assert not differs.any(), series.state(differs.argmax())
        moved += (expected.passes & (expected.bounds != series.bounds).any((1, 2))).sum()
        failed += (~expected.passes).sum()
    assert min(moved, failed) > len(group) * states // 20


@kernel
def call_once(call, unused, also_unused):
    return call.accepts()


def overloaded(est, lst, duration, demand, capacity, t1, t2):
    """The least overlap is at one end of a window."""
    least = (
        min(max(0, min(start + p, t2) - max(start, t1)) for start in ends)
        for *ends, p in zip(est, lst, duration, strict=True)
    )
    return t1 < t2 and sum(h * time for h, time in zip(demand, least, strict=True)) > capacity * (t2 - t1)


@pytest.mark.parametrize("name", KINDS)
def test_each_step_comes_with_an_interval_that_proves_it_from_the_given_bounds(name):
    rng, seen = np.random.default_rng(1), set()
    for series in (series_near_a_schedule(rng, KINDS[name], 40) for _ in range(20)):
        size = len(series.duration)
        resource = new_resource(Usage(list(range(size)), series.demand, series.capacity), series.duration)
        call = new_propagator(RULES["fast-energetic"], resource, Shape(size, series.horizon, stepwise=True))
        for number in range(len(series.bounds)):
            state = series.state(number)
            resource.est, resource.lst = state.est, state.lst
            passes = entry_point(call_once, Propagator, "one call")(call, 0, 0)
            claims = {} if passes else {2 * size: state}
            for a, (est, lst) in enumerate(zip(resource.est.tolist(), resource.lst.tolist(), strict=True)):
                if passes and est != state.est[a]:
                    assert state.est[a] < est <= state.lst[a] + 1
                    claims[2 * a] = state._replace(lst=[*state.lst[:a], est - 1, *state.lst[a + 1 :]])
                if passes and lst != state.lst[a]:
                    assert state.est[a] - 1 <= lst < state.lst[a]
                    claims[2 * a + 1] = state._replace(est=[*state.est[:a], lst + 1, *state.est[a + 1 :]])
            intervals = call.scratch.intervals
            for entry, confined in claims.items():
                t1, t2 = int(intervals.t1[entry]), int(intervals.t2[entry])
                assert overloaded(*confined, t1, t2) and t1 >= 0 and t2 <= series.horizon, (state, entry)
                seen.add("failure" if entry == 2 * size else ("est", "lst")[entry % 2])
    assert seen == {"failure", "est", "lst"}


@pytest.mark.parametrize("search", ["first-fail", "set-times", "conflict-ordering"])
def test_it_has_the_trees_of_energetic(search):
    instances = [random_instance(14, 7, n) for n in range(3)] + [project_instance(18, 7, n) for n in range(3)]
    instances += [replace(i, durations=[1000 * p + job for job, p in enumerate(i.durations)]) for i in instances[::2]]
    for instance in instances:
        plain, fast = (er_cli.solve(instance, rule, search, node_limit=600) for rule in ("energetic", "fast-energetic"))
        assert (plain.nodes, plain.fails, plain.starts) == (fast.nodes, fast.fails, fast.starts)
