"""What the workers share: the model, the two bounds, and who has lately improved them."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from er_cli.instances.schedule import makespan
from er_cli.solver.engine import Options, Progress, Proof
from er_cli.solver.model.problem import Model, Usage
from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.plain import energy_bound

T = TypeVar("T")


class Aim(Enum):
    LOWER_BOUND = auto()  # the workers of this aim share their time by merit
    MAKESPAN = auto()  # and so do these
    OPTIMALITY = auto()
    MODEL = auto()


class Kind(NamedTuple):
    """What a worker declares about itself. The scheduler and the other workers know no more of it."""

    name: str  # in the statistics, and as the search's parameter that leaves it out
    aim: Aim
    setting_up: int  # the work of that, for each demand of a job on a resource
    searches_a_tree: bool = False  # it has nodes, and can prove any optimum in the end


class Merits:
    """Which of the rivals for one aim has lately gained. Each gain makes the earlier ones count for less."""

    def __init__(self, kinds: Iterable[Kind], aim: Aim, least: float) -> None:
        self.rivals = [kind for kind in dict.fromkeys(kinds) if kind.aim is aim]
        self._merits = dict.fromkeys(self.rivals, tuning.FIRST_MERIT)
        self._least = least

    def credit(self, kind: Kind) -> None:
        """The gain of a worker with another aim does not count."""
        if kind in self._merits:
            self._merits = {rival: tuning.RECALL * merit for rival, merit in self._merits.items()}
            self._merits[kind] += 1 - tuning.RECALL

    def of(self, kind: Kind) -> float:
        return max(self._merits[kind], self._least)


class Shared:
    """Workers read it at any time, and offer what they find only in `report`, which runs under the lock.

    Outside the lock they may set `rise` and pop `newcomers`, each of which is one atomic step.
    """

    def __init__(self, model: Model, options: Options, crew: Sequence[Kind]) -> None:
        self.model = model
        self.options = options
        self.copies = Counter(crew)
        self.jobs = len(model.instance.durations)
        self.progress = Progress(self.jobs, options.trace)
        self.work = 0  # of all finished turns

        self.best: Sequence[int] | None = None
        self.makespan = model.instance.horizon + 1
        self.unchecked: list[list[int]] = []  # each better schedule
        self.newcomers: deque[Sequence[int]] = deque(maxlen=tuning.NEWCOMERS)  # schedules for the population
        self.upper_merits = Merits(crew, Aim.MAKESPAN, tuning.LEAST_UPPER_MERIT)
        self._shortened_at = 0  # the work by which it had the best schedule

        self.lower_bound = 0
        self.proof: Proof = lambda deadline, folder: iter(())
        self.rise = 1  # by how much a climb lately raises the bound at once
        self.least_rise = max(1, tuning.LEAST_RISE * model.instance.horizon / max(self.jobs, 1))
        self.lower_merits = Merits(crew, Aim.LOWER_BOUND, tuning.LEAST_LOWER_MERIT)
        self._uncredited: Counter[Kind] = Counter()  # by how much each has raised the bound since its last credit

        self.tightest: list[int] | None = None  # the resources that are tight, the most first, once that is known
        self._built = model.resources
        self.demands = sum(len(usage.jobs) for usage in model.resources)  # the size of the model
        self._common: dict[object, Any] = {}

    @property
    def gap(self) -> int:
        return self.makespan - self.lower_bound

    def affords(self, kind: Kind) -> bool:
        """Nothing can stop a worker while it sets up. So that has to be brief, or a small part of the run so far."""
        return kind.setting_up * self.demands <= tuning.BRIEF_SETTING_UP + tuning.SETTING_UP_PART * self.work

    def closeness(self, rise: float) -> float:
        """The time that a proof of optimality deserves. It is great where the gap is a few such rises."""
        return tuning.CLOSENESS / max(1, self.gap / rise) ** 2

    @property
    def upper_time(self) -> float:
        """The time that the search for a shorter schedule deserves. It falls while none turns up."""
        patience = tuning.UPPER_PATIENCE * (self._shortened_at + tuning.GRACE) / (self.work + 1)
        return max(1, self.jobs / tuning.UPPER_JOBS) * max(tuning.LEAST_UPPER_TIME, min(1, patience))

    def common(self, kind: Kind, model: Model, new: Callable[[], T]) -> T:
        """One thing for all the copies of a worker on one model. The model is kept, so that no other gets its id."""
        key = kind, id(model)
        kept = self._common.get(key) or self._common.setdefault(key, (new(), model))
        thing: T = kept[0]
        return thing

    def offer_schedule(self, starts: list[int], by: Kind | None = None) -> None:
        length = makespan(self.model.instance, starts)
        if length < self.makespan:
            self.best = starts
            self.makespan = length
            self.unchecked.append(starts)
            self.progress.solutions += 1
            self.progress.stamps.add_now(makespan=length)
            self._shortened_at = self.work
            if by:
                self.upper_merits.credit(by)

    def offer_bound(self, bound: int, proof: Proof, by: Kind | None = None) -> None:
        if bound > self.lower_bound:
            if by:
                self._uncredited[by] += bound - self.lower_bound
            self.lower_bound = bound
            self.proof = proof
            self.progress.stamps.add_now(lower_bound=bound)

    def end_turn(self, kind: Kind, work: int) -> None:
        """A rise is credited only here, since how many reports it is spread over follows the clock."""
        self.work += work
        if self._uncredited[kind] >= self.least_rise:
            self._uncredited[kind] = 0
            self.lower_merits.credit(kind)

    def offer_resources(self, found: Sequence[Usage]) -> None:
        """They replace those that were offered before. The searches must start afresh, so they have to be tight."""
        tight = [usage for usage in found if self._is_tight(usage.energy_bound(self.model.instance.durations))]
        if tight:
            self.model = self.model._replace(resources=[*self._built, *tight])
            self.offer_bound(*energy_bound(self.model))
            self.rank_resources()

    def rank_resources(self) -> None:
        bounds = [usage.energy_bound(self.model.instance.durations) for usage in self.model.resources]
        tight = (index for index, bound in enumerate(bounds) if self._is_tight(bound))
        self.tightest = sorted(tight, key=lambda index: -bounds[index])

    def _is_tight(self, energy_bound: float) -> bool:
        return energy_bound >= tuning.TIGHT * self.lower_bound
