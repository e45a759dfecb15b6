"""Sets up a learning search, steers it, and repeats it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from er_cli.instances.model import heads_and_tails
from er_cli.jit.compiler import entry_point
from er_cli.resource.offer import Shape
from er_cli.resource.steps import Steps
from er_cli.rules.catalog import RULES
from er_cli.rules.dominance import Sweeps
from er_cli.solver.engine import NO_LIMIT, Engine, Options, Progress
from er_cli.solver.learning.analysis import UNHELD
from er_cli.solver.learning.arcs import Arcs, exclusive_pairs
from er_cli.solver.learning.branching import Branching
from er_cli.solver.learning.log import Log
from er_cli.solver.learning.loop import BRANCH, START, TIGHTEN, explore
from er_cli.solver.learning.nogoods import Nogoods
from er_cli.solver.learning.state import Cumulative, Draft, Learner, Moves, Reason
from er_cli.solver.learning.trail import Trail
from er_cli.solver.model.own_branching import blaming_branching, new_own_branching
from er_cli.solver.model.problem import Model
from er_cli.solver.model.propagators import NO_PROPAGATOR, new_propagators
from er_cli.solver.model.resources import Resource, first_resources, new_resources, resource_bits
from er_cli.solver.model.tally import Tally
from er_cli.solver.schedules.serial import Serial

# The trail may grow to the least, and 8 n² more: a dive among n jobs that exclude each other takes n²/2.
_LEAST_ENTRIES, _MOST_ENTRIES = 2**22, 2**27
_PATIENCE = 2**14  # changes
_SLICE_WORK = 2**21  # of a repeat. Slices that followed the clock would make its log end at different places


class Steering(NamedTuple):
    """What a search can be told while it runs."""

    deadline: int | None = None  # look only for schedules that end by then
    guide: Sequence[int] | None = None  # a schedule to branch toward
    wakes: Sequence[int] | None = None  # for each rule, the bit set of the resources on which it runs


def _new_cumulative(on: Resource, horizon: int, needs_sweeps: bool) -> Cumulative:
    """The sweeps take 500 bytes for each activity, and serve only proofs and the reasons of rules other than `tt`."""
    shape = Shape(len(on.job), horizon)
    return Cumulative(resource=on, profile=Steps(shape), sweeps=Sweeps(shape if needs_sweeps else Shape(0, 0)))


class Steered(Engine):
    """Others may read its `state`, but only its methods write there. So `again` knows all that it was told."""

    def __init__(self, model: Model, options: Options, tally: Tally | None = None, logs: bool = False) -> None:
        """With the setting `checked`, it checks every index."""
        self.model = model
        self.tallies = [tally or Tally(options.stats)]
        self._options = options
        self._steerings: list[tuple[int, Steering]] = []  # each with the work at which it came
        self._proved_at = 0  # the work by which it had its lower bound
        instance, settings = model.instance, options.settings
        rules = len(model.solver.propagators)
        jobs = len(instance.durations)
        horizon = instance.horizon
        heads, tails = heads_and_tails(instance)
        pairs = exclusive_pairs(instance) if settings.get("pairs", True) else []
        # Each lst starts too high by one, so that the first deadline wakes everything.
        low = [value for head, tail in zip(heads, tails, strict=True) for value in (head, tail - horizon - 1)]
        low += [0, -1] * len(pairs)

        resources = new_resources(model)
        needs_sweeps = logs or any(rule != RULES["tt"] for rule in model.solver.propagators)
        self.progress = Progress(jobs, options.trace)
        self.progress.lower_bound = max(tails, default=0)
        self.state = Learner(
            trail=Trail(low, min(_LEAST_ENTRIES + 8 * jobs * jobs, _MOST_ENTRIES)),
            arcs=Arcs(instance, pairs),
            nogoods=Nogoods(len(low)),
            branching=Branching(jobs, len(pairs), settings.get("branching") == "static"),
            own=new_own_branching(options.own_branching, instance, tails),
            reason=Reason(jobs + 1, atoms=len(low) + 2),
            moves=Moves(),
            draft=Draft(len(low) + 2, held=[UNHELD] * len(low)),
            log=Log(on=logs),
            serial=Serial(instance),
            progress=self.progress,
            lessons=self.tallies[0].lessons,
            duration=instance.durations,
            tail=tails,
            pairs=[job for pair in pairs for job in pair],
            uses=[bits for bits in resource_bits(model) for _ in range(2)] + [0, 0] * len(pairs),
            cumulatives=[_new_cumulative(on, horizon, needs_sweeps) for on in resources],
            every_resource=first_resources(len(resources)),
            propagators=new_propagators(model, resources, horizon, self.tallies[0], stepwise=True, own=RULES["tt"]),
            stale=rules,
            wakes=[-1] * rules,
            next_propagator=NO_PROPAGATOR,
            patience=_PATIENCE,
            deadline=horizon,
            restart_at=0 if settings.get("restarts", True) else NO_LIMIT,
        )
        self.state.serial.start[:] = [-tail for tail in tails]  # the first schedule takes the longest tail first
        self._explore = entry_point(explore, Learner, "the learning search", settings.get("checked", False))

    @property
    def branches(self) -> int:
        """A learning search cuts short a filter that creeps, so it is never stuck while its work rises."""
        return self.state.work

    def explore(self, node_limit: int, budget_ns: int, work_limit: int = NO_LIMIT, known_bound: int = 0) -> None:
        """It also stops at that much work, or at a schedule as short as a bound that another search has proved."""
        progress, state = self.progress, self.state
        bound_before = progress.lower_bound
        state.work_limit = work_limit
        state.known_bound = known_bound
        with blaming_branching(self._options.own_branching, state.own):
            self._explore(state, node_limit, budget_ns)
        if progress.finished:
            progress.lower_bound = max(progress.lower_bound, state.deadline + 1)
        if progress.lower_bound > bound_before:
            self._proved_at = state.work

    def has_spent(self, node_limit: int) -> bool:
        return self.progress.nodes >= node_limit and self.state.phase == BRANCH

    def bounds(self) -> tuple[list[int], list[int]]:
        low = self.state.trail.propagated[: 2 * self.progress.jobs]
        return low[::2].tolist(), (-low[1::2]).tolist()

    def lower_deadline(self, deadline: int, guide: Sequence[int]) -> None:
        self.steer(Steering(deadline, guide))

    def steer(self, steering: Steering) -> None:
        state = self.state
        deadline, guide, wakes = steering
        self._steerings.append((state.work, steering))
        if deadline is not None and deadline < state.deadline:
            state.deadline = deadline
            state.deadline_is_new = True
        if guide is not None:
            state.branching.best[:] = guide
            if state.phase == START:
                state.serial.start[:] = guide
        if wakes is not None:
            state.wakes[:] = wakes

    def again(self) -> Iterator["Steered"]:
        """Run a twin with a log, which takes the same steps until it has the same lower bound.

        It is yielded at the start and after each slice. It ends with `finished`, or else with a lower bound that
        the critical path or a probe gave: `refute_at_root` then shows that.
        """
        twin = Steered(self.model, self._options.unobserved(), logs=True)
        yield twin
        steerings = [(work, steering) for work, steering in self._steerings if work < self._proved_at]
        for work, steering in [*steerings, (self._proved_at, Steering())]:
            yield from twin._slices(work)
            twin.steer(steering)

    def refute_at_root(self, deadline: int) -> Iterator["Steered"]:
        """A probe has refuted the deadline and left no trace. The root does the same, in slices."""
        self.steer(Steering(deadline))
        self.progress.finished = False
        self.progress.lower_bound = 0
        self.state.phase = TIGHTEN
        yield from self._slices(NO_LIMIT)

    def _slices(self, work: int) -> Iterator["Steered"]:
        while self.state.work < work and not self.progress.finished:
            self.explore(NO_LIMIT, NO_LIMIT, min(work, self.state.work + _SLICE_WORK))
            self.progress.take_schedules()
            yield self
