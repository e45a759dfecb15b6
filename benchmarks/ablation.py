"""What each of `timeline`'s steps settles, and what a node costs without it."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

from benchmarks import sets
from benchmarks.rows import Figures, kept
from er_cli import Instance, solve
from er_cli.jit.compiler import kernel
from er_cli.jit.lanes import lowest
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.report.document import MISSING, Table, figure
from er_cli.resource.offer import Shape, Variant
from er_cli.rules import timeline

_STEPS = {
    "the last proof": timeline.LAST_PROOF,
    "the profile": timeline.PROFILE,
    "a greedy schedule": timeline.GREEDY,
    "pouring": timeline.POUR,
    "looking ahead": timeline.LOOK_AHEAD,
    "dominance": timeline.SWEEPS,
}
_NEEDED = (timeline.PROFILE, timeline.SWEEPS)  # the later steps build on the one, and the other always answers


class _OnSlots(Struct):
    line: timeline.OnSlots
    steps: int
    settled: Int64s  # calls, by step


class _OnSteps(Struct):
    line: timeline.OnSteps
    steps: int
    settled: Int64s


@kernel
def _rule(
    est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, probe: _OnSlots | _OnSteps
) -> bool:
    passes, step = timeline.decide(est, lst, duration, demand, capacity, probe.line, probe.steps)
    probe.settled[lowest(step)] += 1
    return passes


def _measure(instance: Instance, solver: str, search: str, nodes: int, steps: int) -> Figures:
    """Gives the seconds, and the calls that each step settled."""
    probes: list[Struct] = []

    def scratch(layout: type[Struct], variant: Variant) -> Callable[[Shape], Struct]:
        def new(shape: Shape) -> Struct:
            probes.append(layout(len(_STEPS), line=variant.scratch(shape), steps=steps))
            return probes[-1]

        return new

    pairs = zip((_OnSlots, _OnSteps), timeline.VARIANTS, strict=True)
    with patch.object(timeline, "VARIANTS", [Variant(_rule, scratch(*pair), pair[1].pays) for pair in pairs]):
        seconds = solve(instance, solver, search, node_limit=nodes).seconds
    settled = [sum(int(probe.settled[k]) for probe in probes) for k in range(len(_STEPS))]
    return {"seconds": seconds, "settled": settled}


def _column(instances: list[Instance], solver: str, search: str, nodes: int) -> list[str]:
    without = [0, *(step for step in _STEPS.values() if step not in _NEEDED)]
    seconds = dict.fromkeys(without, 0.0)
    settled = Counter[int]()
    for instance in instances:
        for step in without:
            measure = partial(_measure, instance, solver, search, nodes, timeline.EVERY_STEP & ~step)
            run = kept(measure, sets.name_of(instance), solver, search, f"without step {step.bit_length()}")
            seconds[step] += run["seconds"]
            settled.update({1 << k: calls for k, calls in enumerate(run["settled"]) if step == 0})
    return [
        f"{settled[step] / settled.total():.0%}"
        + (f", × {figure(seconds[step] / seconds[0])}" if step in seconds else "")
        if settled[step]
        else MISSING
        for step in _STEPS.values()
    ]


def steps() -> list[Table]:
    plans = [sets.Plan("Random20", sets.random20(30), 10_000), sets.Plan(*sets.projects(30, 24), 5_000)]
    plans += [plan.stretched() for plan in plans] + sets.public("pack_d", 5_000)
    columns = ["solver", "step", *(plan.label for plan in plans)]
    table = Table("timeline's steps: the share of calls that each settles, and the time without it", columns, 2)
    for solver, search, share in (("timeline", "first-fail", 1), ("tt+timeline", "learning", 4)):
        cells = [_column(plan.instances, solver, search, plan.nodes // share) for plan in plans]
        table.rows += [[f"{solver}, {search}", *row] for row in zip(_STEPS, *cells, strict=True)]
    table.notes = [
        sets.limits(plans),
        "A quarter as many nodes under learning. × is the time per node over the whole rule's.",
    ]
    return [table]
