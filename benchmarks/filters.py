"""What one call of each filter costs, all on the same states of real searches."""

from collections import Counter
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

from er_cli.solver.problem import Call, new_call, new_resource, usages, whole_blocks

from benchmarks import sets
from er_cli import Instance
from er_cli.jit.clock import cpu_ns
from er_cli.jit.compiler import entry_point, inline, kernel
from er_cli.jit.lanes import LANES, lanes, put
from er_cli.jit.spans import Small
from er_cli.jit.structs import Struct
from er_cli.loading.spec import parse_solver
from er_cli.report.document import Table, figure
from er_cli.resource.offer import Shape, Variant
from er_cli.rules import dominance, timeline
from er_cli.rules.catalog import RULES
from er_cli.solver.depth_first.engine import DepthFirst

_FILTERS = [name for name, rule in RULES.items() if rule.kind == "filter" and name not in ("tt", "ttef-adjust")]
_YARDSTICKS = ("ttef", "energetic")
_SEARCHES = ("first-fail", "set-times", "conflict-ordering")
_RECORDED = "tt+timeline"
_NODES = 1000
_MOST_STATES = 2 * _NODES  # of one resource in one search


class _Tape(Struct):
    """One resource's states at the fixpoint of `tt`, in the search's order, as rules keep their sort orders."""

    sweeps: dominance.Sweeps
    states: Small
    width: int
    kept: int

    def __init__(self, shape: Shape) -> None:
        width = whole_blocks(shape.size)
        super().__init__(sweeps=dominance.Sweeps(shape), states=2 * width * _MOST_STATES, width=width)

    @inline
    def state(self, number: int) -> tuple[Small, Small]:
        return self.states[2 * number * self.width :], self.states[(2 * number + 1) * self.width :]


@kernel
def _record(est: Small, lst: Small, duration: Small, demand: Small, capacity: int, tape: _Tape) -> bool:
    if tape.kept < _MOST_STATES:
        first, last = tape.state(tape.kept)
        for a in range(len(est)):
            first[a], last[a] = est[a], lst[a]
        tape.kept += 1
    return dominance.rule(est, lst, duration, demand, capacity, tape.sweeps)


class _Replay(Struct):
    call: Call
    tape: _Tape
    nanoseconds: int


@kernel
def _replay(replay: _Replay, unused: int, also_unused: int) -> None:
    resource, began = replay.call.resource, cpu_ns()
    for number in range(replay.tape.kept):
        est, lst = replay.tape.state(number)
        for a in range(0, len(resource.est), LANES):
            put(resource.est, a, lanes(est, a))
            put(resource.lst, a, lanes(lst, a))
        replay.call.passes()
    replay.nanoseconds = cpu_ns() - began


def _tapes(instance: Instance, search: str) -> list[_Tape]:
    """One for each resource."""
    tapes: list[_Tape] = []

    def new_tape(shape: Shape) -> _Tape:
        tapes.append(_Tape(shape))
        return tapes[-1]

    with patch.object(timeline, "VARIANTS", [Variant(_record, new_tape)]):
        engine = DepthFirst(instance, parse_solver(_RECORDED), search, 0)
    while not (engine.progress.finished or engine.has_spent(_NODES)):
        engine.explore(_NODES, 10**12)
        engine.progress.take_schedules()
    return tapes


def _costs(instance: Instance, search: str) -> Iterator[tuple[str, int]]:
    """The number of states, and each filter's nanoseconds on them."""
    for usage, tape in zip(usages(instance, parse_solver(_RECORDED)), _tapes(instance, search), strict=True):
        yield "states", tape.kept
        shape = Shape(len(usage.jobs), instance.horizon)
        for name in _FILTERS:
            replay = _Replay(call=new_call(RULES[name], new_resource(usage, instance.durations), shape), tape=tape)
            entry_point(_replay, _Replay, "the replay")(replay, 0, 0)
            yield name, replay.nanoseconds


def calls(count: int = 30) -> list[Table]:
    """On `count` instances of each set."""
    tables = []
    for label, instances in (sets.projects(30, count), sets.projects(120, count)):
        totals: dict[str, Any] = {search: Counter() for search in (*_SEARCHES, "all")}
        for instance in instances:
            for search in _SEARCHES:
                for name, amount in _costs(instance, search):
                    totals[search][name] += amount
                    totals["all"][name] += amount
        whole = totals["all"]
        title = f"µs a call, by the search that met the states: {whole['states']:,} states of {label}"
        table = Table(title, ["filter", *totals, *(f"all / {other}" for other in _YARDSTICKS)], 1)
        for name in _FILTERS:
            costs = [total[name] / 1e3 / total["states"] for total in totals.values()]
            table.rows.append([name, *map(figure, costs), *(figure(whole[name] / whole[y]) for y in _YARDSTICKS)])
        tables.append(table)
    return tables
