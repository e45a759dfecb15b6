"""The statistics of a run. Rules are counted and timed only if it asks for that."""

from collections.abc import Sequence
from typing import Any

from er_cli.jit.clock import wall_ns
from er_cli.jit.compiler import inline
from er_cli.jit.structs import Struct


class Counters(Struct):
    """Of one rule, on all resources."""

    on: int
    calls: int
    moves: int  # of one bound, in calls that did not fail
    failures: int
    explanations: int
    nanoseconds: int  # in calls and in explanations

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
    """Of learning."""

    restarts: int
    nogoods: int
    atoms: int  # in all the nogoods
    levels: int

    @inline
    def count_nogood(self, atoms: int, levels: int) -> None:
        self.nogoods, self.atoms, self.levels = self.nogoods + 1, self.atoms + atoms, self.levels + levels


class Tally:
    """Searches may share one, if they never run at the same time."""

    def __init__(self, on: bool = False) -> None:
        self._on, self.lessons = on, Lessons()
        self._rules: dict[str, Counters] = {}

    def of(self, rule: str) -> Counters:
        if rule not in self._rules:
            self._rules[rule] = Counters(on=self._on)
        return self._rules[rule]


def figures(tallies: Sequence[Tally], rules: Sequence[str], learns: bool) -> dict[str, Any]:
    """Their sums, under the names that users see."""

    def of_rule(rule: str) -> dict[str, float]:
        names = ("calls", "moves", "failures", "explanations", "nanoseconds")
        *counts, nanoseconds = (sum(getattr(tally.of(rule), name) for tally in tallies) for name in names)
        return dict(zip(names, counts, strict=False)) | {"seconds": nanoseconds / 1e9}

    restarts, nogoods, atoms, levels = (
        sum(getattr(tally.lessons, name) for tally in tallies) for name in ("restarts", "nogoods", "atoms", "levels")
    )
    return {
        "restarts": restarts if learns else None,
        "nogood_length": atoms / nogoods if nogoods else None,
        "lbd": levels / nogoods if nogoods else None,
        "rules": {rule: of_rule(rule) for rule in rules},
    }
