"""Sets up a learning search, steers it, and repeats it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from er_cli.instances.model import Instance, heads_and_tails
from er_cli.jit.compiler import entry_point
from er_cli.loading.spec import Solver
from er_cli.resource.offer import Shape
from er_cli.resource.steps import Steps
from er_cli.rules.catalog import RULES
from er_cli.rules.dominance import Sweeps
from er_cli.solver.engine import NO_LIMIT, Engine, Progress
from er_cli.solver.learning.analysis import UNHELD
from er_cli.solver.learning.arcs import Arcs, exclusive_pairs
from er_cli.solver.learning.branching import Branching
from er_cli.solver.learning.log import Log
from er_cli.solver.learning.loop import BRANCH, START, explore
from er_cli.solver.learning.nogoods import Nogoods
from er_cli.solver.learning.state import Cumulative, Draft, Learner, Reason
from er_cli.solver.learning.trail import Trail
from er_cli.solver.problem import Usage, new_call, new_resource, resource_bits, usages
from er_cli.solver.schedules.serial import Serial

# Of the trail. It costs memory only as far as it is used. A dive among n jobs that exclude each other takes n²/2.
_LEAST_ENTRIES, _MOST_ENTRIES = 2**22, 2**27
_PATIENCE = 2**14  # changes
_SLICE_NS = 10**8


def in_units(instance: Instance) -> tuple[Instance, int]:
    """Some optimal schedule starts each job at a sum of durations, so time can be counted in their divisor."""
    unit = math.gcd(*instance.durations) or 1
    return replace(instance, durations=tuple(p // unit for p in instance.durations)) if unit > 1 else instance, unit


class Learning(Engine):
    """Times are the instance's own in every method. Only `state` and `progress.lower_bound` count in the unit."""

    def __init__(
        self,
        instance: Instance,
        solver: Solver,
        trace: int,
        log: int = 0,
        checked: bool = False,
        used: list[Usage] | None = None,
        proof: int = 0,
    ) -> None:
        """`log` makes room for that many numbers of explanations and nogoods. `checked` checks every index.

        `used` are the solver's resources, where they are known already. `proof` makes room for that many numbers
        in the log from which a certificate is written.
        """
        self.instance, self.solver = instance, solver
        self.used = used = usages(instance, solver) if used is None else used
        self._steers: list[tuple[int, Callable[[Learning], None]]] = []  # what it was told, and at what work
        self._proved_at = 0  # the work by which it had its lower bound
        instance, unit = in_units(instance)
        jobs, horizon = len(instance.durations), instance.horizon
        heads, tails = heads_and_tails(instance)
        pairs = exclusive_pairs(instance)
        # Each lst starts too high by one, so that the first deadline wakes everything.
        low = [value for head, tail in zip(heads, tails, strict=True) for value in (head, tail - horizon - 1)]
        low += [0, -1] * len(pairs)
        entries = min(_LEAST_ENTRIES + 8 * jobs * jobs, _MOST_ENTRIES)

        resources = [(new_resource(u, instance.durations), Shape(len(u.jobs), horizon, stepwise=True)) for u in used]
        rules = [rule for rule in solver.propagators if rule != RULES["tt"]]
        self.progress = Progress(jobs, trace, unit)
        self.progress.lower_bound = max(tails, default=0)
        self.state = Learner(
            trail=Trail(low, entries),
            arcs=Arcs(instance, pairs),
            nogoods=Nogoods(len(low)),
            branching=Branching(jobs, len(pairs)),
            reason=Reason(jobs + 1, atoms=len(low) + 2, log=log),
            draft=Draft(len(low) + 2, needed=entries, marked=entries, level_mark=entries, held=[UNHELD] * len(low)),
            log=Log(proof),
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
            wakes=[-1] * len(solver.propagators),
            patience=_PATIENCE,
            work_limit=NO_LIMIT,
            deadline=horizon,
        )
        self.state.serial.start[:] = [-tail for tail in tails]  # the first schedule takes the longest tail first
        self._explore = entry_point(explore, Learner, "the learning search", checked)

    def explore(self, node_limit: int, budget_ns: int) -> None:
        """It also stops once `state.work` has reached `state.work_limit`."""
        progress, state, bound = self.progress, self.state, self.progress.lower_bound
        self._explore(state, node_limit, budget_ns)
        if progress.finished:
            progress.lower_bound = max(progress.lower_bound, state.deadline + 1)
        if progress.lower_bound > bound:
            self._proved_at = state.work

    def has_spent(self, node_limit: int) -> bool:
        return self.progress.nodes >= node_limit and self.state.phase == BRANCH

    def lower_deadline(self, deadline: int, guide: Sequence[int] | None = None) -> None:
        """From now on, look only for schedules that end by the deadline, and branch toward the `guide`."""
        state, unit = self.state, self.progress.unit
        self._steers.append((state.work, lambda twin: twin.lower_deadline(deadline, guide)))
        if deadline // unit < state.deadline:
            state.deadline, state.overtaken = deadline // unit, True
        if guide is not None:
            state.branching.best[:] = [start // unit for start in guide]
            if state.phase == START:
                state.serial.start = state.branching.best

    def focus(self, wakes: Sequence[int]) -> None:
        """From now on, run each of the solver's rules only on a bit set of the resources."""
        self._steers.append((self.state.work, lambda twin: twin.focus(wakes)))
        self.state.wakes[:] = wakes

    def prover(self) -> "Learning":
        """The search that proved the lower bound."""
        return self

    def again(self, **options: Any) -> Iterator["Learning"]:
        """A twin, built with these options, which takes the same steps until it has the same lower bound.

        It is yielded at the start and after each slice. It ends with `finished`, or else with a lower bound that
        the critical path or a probe gave: `lower_deadline` to just below that, and the root fails.
        """
        twin = Learning(self.instance, self.solver, 0, used=self.used, **options)
        yield twin
        steers = [(work, steer) for work, steer in self._steers if work < self._proved_at]
        for work, steer in [*steers, (self._proved_at, lambda twin: None)]:
            twin.state.work_limit = work
            while twin.state.work < work and not twin.progress.finished:
                twin.explore(NO_LIMIT, _SLICE_NS)
                twin.progress.take_schedules()
                yield twin
            steer(twin)
        twin.state.work_limit = NO_LIMIT

    def bounds(self) -> tuple[list[int], list[int]]:
        trail = self.state.trail
        low = [self.progress.unit * value for value in trail.told[: 2 * self.progress.jobs].tolist()]
        return low[::2], [-value for value in low[1::2]]
