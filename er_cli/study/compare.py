"""Runs two solvers to their fixpoints on the same states, and counts who prunes more."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from er_cli.fixpoint.one_resource import State, fixpoint
from er_cli.fixpoint.tap import search_states
from er_cli.fixpoint.timed import Fixpoints, Series, timed_fixpoints
from er_cli.instances.model import Instance
from er_cli.loading.contract import Windows
from er_cli.loading.spec import Solver
from er_cli.study.shrink import shrink
from er_cli.study.states import edge_states
from er_cli.study.verify import Announce

# Who removes a start that the other keeps, as bits. A failure removes every start.
EQUAL, FIRST, SECOND, BOTH = range(4)
_GROUP = 250  # of verify's states, timed in one go so that the code stays warm


class Example(NamedTuple):
    state: State
    relation: int
    after: tuple[Windows | None, ...]  # for each solver, with a fresh scratch

    @property
    def reproduces(self) -> bool:
        return _relation(self.state, self.after) == self.relation


@dataclass
class Side:
    solver: Solver
    failed: int = 0
    moved: int = 0  # states on which it moved a bound, and passed
    removed: float = 0  # the sum, over states, of the share of the starts that it removed
    removed_where_both_pass: float = 0
    nanoseconds: int = 0
    example: Example | None = None  # the smallest on which it removes a start that the other keeps


@dataclass
class Comparison:
    sides: tuple[Side, Side]
    counts: Counter[int] = field(default_factory=Counter)  # of states, by relation
    both_pass: int = 0


def edge_groups(states: int, seed: int) -> Iterator[list[Series]]:
    """`verify`'s states. Each is a resource of its own."""
    series = (
        Series(np.array([[est, lst]], np.int32), duration, demand, capacity, int(np.add(lst, duration).max()))
        for est, lst, duration, demand, capacity in islice(edge_states(seed), states)
    )
    return iter(lambda: list(islice(series, _GROUP)), [])


def search_groups(
    instances: Iterable[Instance], solver: Solver, search: str, states: int, announce: Announce
) -> Iterator[list[Series]]:
    for instance in instances:
        announce("")
        yield search_states(instance, solver, search, states, partial(announce, f"{solver.name} on {instance.name}"))


def compare(first: Solver, second: Solver, groups: Iterable[list[Series]], announce: Announce) -> Comparison:
    """`announce` is told of each step that a rule is about to take, and of "" before what may need compiling."""
    comparison = Comparison((Side(first), Side(second)))
    smallest: dict[int, State] = {}  # by relation
    for group in groups:
        results = []
        for side in comparison.sides:
            announce("")
            found, nanoseconds = timed_fixpoints(side.solver, group, partial(announce, side.solver.name))
            side.nanoseconds += nanoseconds
            results.append(found)
        for series, *pair in zip(group, *results, strict=True):
            relations = _tally(comparison, series, pair)
            for relation in set(relations.tolist()) - {EQUAL}:
                among = np.flatnonzero(relations == relation)
                state = series.state(int(among[series.bounds[among].sum(axis=(1, 2)).argmin()]))
                smallest[relation] = min(smallest.get(relation, state), state, key=_size)
    announce("")
    examples = {}
    for side, own in zip(comparison.sides, (FIRST, SECOND), strict=True):
        relation = own if own in smallest else BOTH
        if relation in smallest:
            if relation not in examples:
                examples[relation] = _example((first, second), smallest[relation], relation, announce)
            side.example = examples[relation]
    return comparison


def _size(state: State) -> tuple[int, int]:
    return len(state.est), sum(map(sum, state[:4]))


def _relations(first: Fixpoints, second: Fixpoints) -> NDArray[Any]:
    def removes_more(one: Fixpoints, other: Fixpoints) -> Any:
        tighter = (one.bounds[:, 0] > other.bounds[:, 0]) | (one.bounds[:, 1] < other.bounds[:, 1])
        return other.passes & (~one.passes | tighter.any(axis=1))

    return np.asarray(FIRST * removes_more(first, second) + SECOND * removes_more(second, first))


def _relation(state: State, after: Sequence[Windows | None]) -> int:
    return int(_relations(*(Fixpoints(np.array([bool(b)]), np.array([b or state[:2]])) for b in after))[0])


def _starts(bounds: NDArray[np.int32]) -> Any:
    return (bounds[:, 1] - bounds[:, 0] + 1).sum(axis=1, dtype=np.int64)


def _tally(comparison: Comparison, series: Series, pair: Sequence[Fixpoints]) -> NDArray[Any]:
    before = _starts(series.bounds)
    both_pass = pair[0].passes & pair[1].passes
    for side, (passes, bounds) in zip(comparison.sides, pair, strict=True):
        removed = 1 - np.where(passes, _starts(bounds), 0) / before
        side.failed += int((~passes).sum())
        side.moved += int((passes & (removed > 0)).sum())
        side.removed += float(removed.sum())
        side.removed_where_both_pass += float(removed[both_pass].sum())
    relations = _relations(*pair)
    comparison.both_pass += int(both_pass.sum())
    comparison.counts.update(relations.tolist())
    return relations


def _example(solvers: tuple[Solver, Solver], state: State, relation: int, announce: Announce) -> Example:
    def tried(state: State) -> Example:
        return Example(state, relation, tuple(fixpoint(solver, state) for solver in solvers))

    def shows(state: State) -> bool:
        announce(f"{solvers[0].name} or {solvers[1].name} on (est, lst, duration, demand, capacity) = {tuple(state)}")
        return tried(state).reproduces

    example = tried(state)
    return tried(shrink(state, shows)) if example.reproduces else example
