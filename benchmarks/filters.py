"""What each filter's fixpoint costs on the states of real searches, and what filters save where a deadline is tight."""

import math
from collections import Counter
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks import sets
from benchmarks.rows import Figures, kept
from er_cli import Instance, read_instance
from er_cli.experiment.config.sources import sampled
from er_cli.fixpoint.tap import search_states
from er_cli.fixpoint.timed import timed_fixpoints
from er_cli.instances.model import heads_and_tails
from er_cli.instances.psplib import installed_files
from er_cli.loading.spec import parse_solver
from er_cli.report.document import Table, figure
from er_cli.rules.catalog import RULES
from er_cli.solver.build import build
from er_cli.solver.engine import NO_LIMIT, Options
from er_cli.solver.learning.engine import Learning
from er_cli.solver.learning.steered import Steering
from er_cli.solver.model.problem import Model

_FILTERS = [name for name, rule in RULES.items() if rule.kind == "filter" and name != "ttef-adjust"]
_SEARCHES = ("first-fail", "set-times", "conflict-ordering")
_RECORDED = "tt+timeline"
_STATES = 1000  # of each search of each instance

_MODEL = "tt+dff+lp"
_REFUTERS = ("tt+timeline", "tt+ttef", "tt+energetic", "tt+fast-energetic")
_CHOSEN = {"j609_5": 78, "j909_6": 111, "j12019_4": 101, "j12047_1": 122}  # deadlines. They are examples, not a sample
_EASY = 100  # conflicts


class Attempt(NamedTuple):
    refuted: bool
    scheduled: bool
    conflicts: int
    ms: float


def _cost(instance: Instance) -> Figures:
    """Counts the states, and each filter's nanoseconds. They take turns, so that a busy moment slows all alike."""
    totals: Counter[str] = Counter()
    for search in _SEARCHES:
        group = search_states(instance, parse_solver(_RECORDED), search, _STATES, list)
        totals["states"] += sum(len(series.bounds) for series in group)
        for name in _FILTERS:
            totals[name] += timed_fixpoints(parse_solver(name if name == "tt" else f"tt+{name}"), group, list)[1]
    return totals


def _costs(instances: list[Instance]) -> Counter[str]:
    return sum((Counter(kept(partial(_cost, each), sets.name_of(each))) for each in instances), Counter())


def fixpoints(count: int = 30) -> list[Table]:
    """Times the filters on at most `count` instances of each set."""
    random20 = sets.Plan("Random20", sets.random20(count))
    j30 = sets.Plan(*sets.projects(30, count))
    plans = [random20, j30, sets.Plan(*sets.projects(120, count))]
    plans += [plan for name in ("pack", "bl", "pack_d") for plan in sets.public(name)]
    plans += [random20.stretched(), j30.stretched()]
    costs = {label: _costs(sampled(instances, count, seed=1)) for label, instances, _ in plans}
    each = Table(f"µs for a fixpoint with tt, on the states of {_RECORDED}", ["filter", *costs], 1)
    each.rows = [[name, *(figure(cost[name] / 1e3 / cost["states"]) for cost in costs.values())] for name in _FILTERS]
    fast = Table("fast-energetic", ["set", "states", "its time over ttef's", "energetic's time over its"], 1)
    for label, cost in costs.items():
        ratios = cost["fast-energetic"] / cost["ttef"], cost["energetic"] / cost["fast-energetic"]
        fast.rows.append([label, f"{cost['states']:,}", *map(figure, ratios)])
    return [each, fast]


def _attempts(model: Model, deadline: int, seconds: float) -> list[Attempt]:
    """Lets each of `_REFUTERS` try the deadline. An attempt ends at its proof, at a schedule, or at the limit."""

    def attempt(name: str) -> Figures:
        engine = Learning(model._replace(solver=parse_solver(name)), Options())
        engine.steer(Steering(deadline))
        run = engine.progress
        while not (run.finished or run.solutions or run.watch.cpu > seconds * 1e9):
            engine.explore(NO_LIMIT, 10**7)
        return Attempt(run.finished > run.solutions, run.solutions > 0, run.fails, run.watch.cpu / 1e6)._asdict()

    labels = model.instance.name, f"deadline {deadline}", f"{seconds} s"
    return [Attempt(**kept(partial(attempt, name), *labels, name)) for name in _REFUTERS]


def _chosen(seconds: float) -> Table:
    table = Table("Conflicts, and ms, to refute a chosen deadline", ["instance", "deadline", *_REFUTERS], 1)
    files = {path.stem: path for name in ("j60", "j90", "j120") for path in installed_files(name)}
    for name, deadline in _CHOSEN.items():
        if name not in files:
            print(f"{name}: skipped, as its set is not installed")
            continue
        attempts = _attempts(build(read_instance(files[name]), parse_solver(_MODEL)), deadline, seconds)
        cells = [f"{'' if run.refuted else 'over '}{run.conflicts:,}; {figure(run.ms)}" for run in attempts]
        table.rows.append([name, str(deadline), *cells])
    return table


def _first_hard_deadline(instance: Instance, seconds: float) -> list[Attempt] | None:
    """Gives the attempts at the first deadline from the energy bound on that is not easy for all solvers.

    It gives None if the critical path is past that bound, or if a solver finds a schedule.
    """
    model = build(instance, parse_solver(_MODEL))
    deadline = math.ceil(max(usage.energy_bound(instance.durations) for usage in model.resources))
    while deadline >= max(heads_and_tails(instance)[1]):
        attempts = _attempts(model, deadline, seconds)
        if any(run.scheduled for run in attempts):
            break
        if any(run.conflicts > _EASY for run in attempts):
            return attempts
        deadline += 1
    return None


def _sample(label: str, instances: list[Instance], seconds: float) -> Table:
    rows = list(filter(None, (_first_hard_deadline(instance, seconds) for instance in instances)))
    common = [row for row in rows if all(run.refuted for run in row)]
    title = f"The first hard deadline above the energy bound, on {len(rows)} of {len(instances)} instances of {label}"
    table = Table(title, ["solver", f"refuted in {seconds} s", "conflicts", "ms"], 1)
    table.notes.append(f"Conflicts and times are geometric means over the {len(common)} that all refute.")
    for k, name in enumerate(_REFUTERS if common else ()):
        means = geometric_mean(row[k].conflicts for row in common), geometric_mean(row[k].ms for row in common)
        table.rows.append([name, str(sum(row[k].refuted for row in rows)), *map(figure, means)])
    return table


def deadlines(count: int = 60) -> list[Table]:
    """Runs `learning`, on the resources of `dff` and `lp` too. The time to find those is left out."""
    return [_chosen(5), *(_sample(*sets.projects(size, count), 1) for size in (60, 120))]
