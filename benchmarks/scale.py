"""Each checker's cost for one check, from 10 to 3,200 activities, all on the same recorded states."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.rows import Figures, kept
from er_cli import Instance, read_instance, solve
from er_cli.instances.generate import random_instance, stretched
from er_cli.jit.clock import wall_ns
from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.loading.spec import parse_solver
from er_cli.report.document import MISSING, Table, figure
from er_cli.report.figures import style
from er_cli.resource.offer import Shape, Variant
from er_cli.rules import dominance, timeline
from er_cli.rules.catalog import RULES
from er_cli.solver.build import build
from er_cli.solver.depth_first.engine import DepthFirst
from er_cli.solver.engine import Options
from er_cli.solver.model.problem import Usage
from er_cli.solver.model.propagators import Propagator, new_propagator
from er_cli.solver.model.resources import new_resource

SIZES = (10, 30, 100, 400, 800, 1600, 3200)
_CHECKERS = [name for name, rule in RULES.items() if rule.kind == "checker"]
_CUBIC, _MOST_FOR_CUBIC = ("table1", "schwindt", "cubic"), 100
_DEPTHS, _DEADLINES = 8, 6
_VERDICTS = ("failing", "passing")


class _Recording(Struct):
    """For each verdict and each eighth of the activities fixed, a ring of calls, each with the call before it."""

    sweeps: dominance.Sweeps
    before: Int32s  # est, then lst
    states: Int32s
    calls: Int64s  # by ring
    ring: int  # its length

    @inline
    def pair(self, number: int) -> Int32s:
        return self.states[2 * len(self.before) * number :][: 2 * len(self.before)]


@kernel
def _record(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, tape: _Recording) -> bool:
    n = len(est)
    fixed = 0
    passes = dominance.rule(est, lst, duration, demand, capacity, tape.sweeps)
    for a in range(n):
        fixed += est[a] == lst[a]
    ring = passes * _DEPTHS + fixed * _DEPTHS // (n + 1)
    pair = tape.pair(ring * tape.ring + tape.calls[ring] % tape.ring)
    tape.calls[ring] += tape.before[n] + tape.before[2 * n - 1] > 0  # not the first call, which follows none
    for a in range(n):
        pair[a] = tape.before[a]
        pair[n + a] = tape.before[n + a]
        pair[2 * n + a] = tape.before[a] = est[a]
        pair[3 * n + a] = tape.before[n + a] = lst[a]
    return passes


class _Replay(Struct):
    propagator: Propagator
    states: Int32s
    passed: int
    nanoseconds: int


@kernel
def _replay(replay: _Replay, pairs: int, unused: int) -> None:
    """Only the second call of a pair is timed. The first leaves the sort orders and proofs that a search would."""
    resource = replay.propagator.resource
    n = len(resource.est)
    for number in range(2 * pairs):
        state = replay.states[2 * n * number :]
        for a in range(n):
            resource.est[a] = state[a]
            resource.lst[a] = state[n + a]
        began = wall_ns()
        passes = replay.propagator.accepts()
        replay.nanoseconds += (wall_ns() - began) * (number % 2)
        replay.passed += passes * (number % 2)


def _states(instance: Instance) -> dict[str, Any]:
    size = len(instance.durations)
    ring = max(1, 1600 // size // (1 + size // 400))
    sweeps = dominance.Sweeps(Shape(size, instance.horizon))
    tape = _Recording(sweeps=sweeps, before=2 * size, states=8 * size * _DEPTHS * ring, calls=2 * _DEPTHS, ring=ring)
    first = solve(instance, "tt", "set-times", node_limit=size + 1).makespan or instance.horizon
    energy = sum(p * h for p, (h,) in zip(instance.durations, instance.demands, strict=True)) // instance.capacities[0]
    with patch.object(timeline, "VARIANTS", [Variant(_record, lambda shape: tape)]):
        for step in range(_DEADLINES + 1):  # the tighter the deadline, the higher in the tree a search meets failures
            search = DepthFirst(build(instance, parse_solver("tt+timeline")), Options({"branching": "set-times"}))
            search.tree.deadline = energy + 1 + (first - energy) * step // _DEADLINES
            tape.before[:] = 0
            search.explore(size + 200_000 // size, 10**12)
    rings = tape.states.reshape(2 * _DEPTHS, ring, 4 * size)
    filled = [states[:count] for states, count in zip(rings, tape.calls, strict=True)]
    return {verdict: np.concatenate(filled[k * _DEPTHS :][:_DEPTHS]) for k, verdict in enumerate(_VERDICTS)}


def _costs(instance: Instance) -> Figures:
    """Gives the µs of a check, by verdict and checker."""
    size = len(instance.durations)
    costs = {}
    usage = Usage(list(range(size)), [demand for (demand,) in instance.demands], instance.capacities[0])
    for verdict, states in _states(instance).items():
        costs[f"{verdict} states"] = float(len(states))
        for name in (name for name in _CHECKERS if len(states) and (size <= _MOST_FOR_CUBIC or name not in _CUBIC)):
            propagator = new_propagator(
                RULES[name], new_resource(usage, instance.durations), Shape(size, instance.horizon)
            )
            replay = _Replay(propagator=propagator, states=states.ravel())
            entry_point(_replay, _Replay, "the replay")(replay, len(states), 0)
            assert replay.passed == len(states) * (verdict == "passing"), f"{name} disagrees"
            costs[f"{verdict} {name}"] = replay.nanoseconds / 1e3 / len(states)
            if name == "ouellet-quimper":
                costs[f"{verdict} its slacks a check"] = propagator.scratch.evaluations / 2 / len(states)
    return costs


def _long_instance(size: int, folder: Path) -> Instance:
    """Takes the first tasks of the smallest file that has enough."""
    for whole in map(read_instance, sorted(folder.glob("*.dzn"))):
        if len(whole.durations) >= size:
            return Instance(whole.durations[:size], whole.demands[:size], whole.capacities, ((),) * size)
    print(f"{folder} has no .dzn file of {size} tasks, so a generated instance stands in (--one-resource FOLDER)")
    whole = stretched(random_instance(size, 1, 1), 1000)
    return Instance(whole.durations[1:-1], whole.demands[1:-1], whole.capacities, ((),) * size)


def checkers(folder: Path, figures: Path) -> list[Table]:
    long = [_long_instance(size, folder) for size in SIZES]
    short = [replace(i, durations=tuple(-(-10 * p // max(i.durations)) for p in i.durations)) for i in long]
    measured = {
        kind: [kept(partial(_costs, instance), kind, len(instance.durations)) for instance in instances]
        for kind, instances in {"short durations": short, "long durations": long}.items()
    }
    picture, panels = style.panels(4)
    tables = []
    cases = [(kind, verdict) for verdict in reversed(_VERDICTS) for kind in measured]
    for panel, (kind, verdict) in zip(panels, cases, strict=True):
        table = Table(f"µs a check, by the number of activities: {kind}, {verdict}", ["checker", *map(str, SIZES)], 1)
        for name in (*_CHECKERS, "its slacks a check", "states"):
            costs = [column.get(f"{verdict} {name}") for column in measured[kind]]
            shown = figure if name in _CHECKERS else "{:.0f}".format
            table.rows.append([name, *(MISSING if cost is None else shown(cost) for cost in costs)])
            if name in _CHECKERS and name not in _CUBIC[:2]:
                panel.plot(SIZES, np.array(costs, float), **style.looks([name])[name]._replace(gid=name)._asdict())
        table.rows.insert(_CHECKERS.index("ouellet-quimper") + 1, table.rows.pop(-2))
        tables.append(table)
        panel.set(xscale="log", yscale="log", title=f"{kind}, {verdict} states", xlabel="activities", ylabel="µs")
        style.plain_log_ticks(panel.xaxis)
        style.plain_log_ticks(panel.yaxis)
    style.add_legend(picture)
    (figures / "cost-by-size.png").write_bytes(style.image(picture, "png"))
    return tables
