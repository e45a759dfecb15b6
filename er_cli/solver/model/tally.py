"""The statistics of a run. Rules are counted and timed only if it asks for that."""

from collections.abc import Sequence
from typing import Any

from er_cli.jit.clock import wall_ns
from er_cli.jit.compiler import inline
from er_cli.jit.structs import Struct


class Counters(Struct):
    """What one rule did, on all resources."""

    on: int
    calls: int
    moves: int  # of one bound, in calls that did not fail
    failures: int
    explanations: int
    cut_short: int  # calls whose moves a learning search dropped. These are counted even if it is not `on`
    nanoseconds: int  # on the wall clock, in calls and in explanations

    @inline
    def now(self) -> int:
        return wall_ns() if self.on else 0

    @inline
    def count_call(self, passes: bool, moves: int, began: int) -> None:
        if self.on:
            self.calls += 1
            self.moves += moves if passes else 0
            self.failures += not passes
            self.nanoseconds += wall_ns() - began

    @inline
    def count_explanation(self, began: int) -> None:
        if self.on:
            self.explanations += 1
            self.nanoseconds += wall_ns() - began


class Lessons(Struct):
    """What a learning search has learnt."""

    restarts: int
    nogoods: int
    atoms: int  # in all the nogoods
    levels: int

    @inline
    def count_nogood(self, atoms: int, levels: int) -> None:
        self.nogoods += 1
        self.atoms += atoms
        self.levels += levels


class Tally:
    """Searches may share one, if they never run at the same time."""

    def __init__(self, on: bool = False) -> None:
        self._on = on
        self.lessons = Lessons()
        self._rules: dict[str, Counters] = {}

    def of(self, rule: str) -> Counters:
        """Another thread may ask for a result while a worker sets up its search, so a rule joins in one step."""
        return self._rules.get(rule) or self._rules.setdefault(rule, Counters(on=self._on))


def figures(tallies: Sequence[Tally], rules: Sequence[str], learns: bool) -> dict[str, Any]:
    """The sums over the tallies, under the names that users see."""
    lessons = [tally.lessons for tally in tallies]
    nogoods = _total(lessons, "nogoods")
    return {
        "restarts": _total(lessons, "restarts") if learns else None,
        "nogood_length": _total(lessons, "atoms") / nogoods if nogoods else None,
        "lbd": _total(lessons, "levels") / nogoods if nogoods else None,
        "rules": {rule: _rule_figures([tally.of(rule) for tally in tallies]) for rule in rules},
    }


def cut_short(tallies: Sequence[Tally], rules: Sequence[str]) -> dict[str, int]:
    """The rules whose moves were dropped, each with the number of such calls."""
    counts = {rule: sum(tally.of(rule).cut_short for tally in tallies) for rule in rules}
    return {rule: count for rule, count in counts.items() if count}


def _rule_figures(counters: Sequence[Counters]) -> dict[str, float]:
    counts = {name: _total(counters, name) for name in ("calls", "moves", "failures", "explanations", "cut_short")}
    return {**counts, "seconds": _total(counters, "nanoseconds") / 1e9}


def _total(structs: Sequence[Struct], field: str) -> int:
    return sum(getattr(struct, field) for struct in structs)
