"""Sets up a learning search."""

import math
from dataclasses import replace

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.jit.compiler import entry_point
from er_cli.loading.spec import Solver
from er_cli.resource.offer import Shape
from er_cli.resource.steps import Steps
from er_cli.rules.catalog import RULES
from er_cli.rules.dominance import Sweeps
from er_cli.solver.engine import Progress
from er_cli.solver.learning.analysis import UNHELD
from er_cli.solver.learning.arcs import Arcs, exclusive_pairs
from er_cli.solver.learning.branching import Branching
from er_cli.solver.learning.loop import BRANCH, explore
from er_cli.solver.learning.nogoods import Nogoods
from er_cli.solver.learning.serial import Serial
from er_cli.solver.learning.state import Cumulative, Draft, Learner, Reason
from er_cli.solver.learning.trail import Trail
from er_cli.solver.problem import new_call, new_resource, resource_bits, usages

# Of the trail. It costs memory only as far as it is used. A dive among n jobs that exclude each other takes n²/2.
_LEAST_ENTRIES, _MOST_ENTRIES = 2**22, 2**27


class Learning:
    def __init__(self, instance: Instance, solver: Solver, trace: int, log: int = 0, checked: bool = False) -> None:
        """`log` makes room for that many numbers of explanations and nogoods. `checked` checks every index."""
        # Some optimal schedule starts each job at a sum of durations, so time can be counted in their divisor.
        unit = math.gcd(*instance.durations) or 1
        if unit > 1:
            instance = replace(instance, durations=tuple(duration // unit for duration in instance.durations))
        jobs, horizon = len(instance.durations), instance.horizon
        heads, tails = heads_and_tails(instance)
        pairs, used = exclusive_pairs(instance), usages(instance, solver)
        # Each lst starts too high by one, so that the first deadline wakes everything.
        low = [value for head, tail in zip(heads, tails, strict=True) for value in (head, tail - horizon - 1)]
        low += [0, -1] * len(pairs)
        entries = min(_LEAST_ENTRIES + 8 * jobs * jobs, _MOST_ENTRIES)

        resources = [(new_resource(u, instance.durations), Shape(len(u.jobs), horizon, stepwise=True)) for u in used]
        rules = [rule for rule in solver.propagators if rule != RULES["tt"]]
        self.progress = Progress(jobs, trace, unit)
        self.state = Learner(
            trail=Trail(low, entries),
            arcs=Arcs(instance, pairs),
            nogoods=Nogoods(len(low)),
            branching=Branching(jobs, len(pairs)),
            reason=Reason(jobs + 1, atoms=len(low) + 2, log=log),
            draft=Draft(len(low) + 2, needed=entries, marked=entries, level_mark=entries, held=[UNHELD] * len(low)),
            serial=Serial(instance),
            progress=self.progress,
            duration=instance.durations,
            tail=tails,
            pairs=[job for pair in pairs for job in pair],
            uses=[bits for bits in resource_bits(used, jobs) for _ in range(2)] + [0, 0] * len(pairs),
            cumulatives=[
                Cumulative(resource=on, profile=Steps(shape), sweeps=Sweeps(shape)) for on, shape in resources
            ],
            has_timetable=RULES["tt"] in solver.rules,
            calls=[new_call(rule, *resource) for rule in rules for resource in resources],
            stale=len(solver.propagators),
            deadline=horizon,
        )
        self._explore = entry_point(explore, Learner, "the learning search", checked)

    def explore(self, node_limit: int, budget_ns: int) -> None:
        self._explore(self.state, node_limit, budget_ns)

    def has_spent(self, node_limit: int) -> bool:
        return self.progress.nodes >= node_limit and self.state.phase == BRANCH

    def bounds(self) -> tuple[list[int], list[int]]:
        trail = self.state.trail
        low = [self.progress.unit * value for value in trail.told[: 2 * self.progress.jobs].tolist()]
        return low[::2], [-value for value in low[1::2]]
