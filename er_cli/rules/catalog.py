"""The built-in rules. To add one, write its file and add its line here.

This module loads no compiler, so `--help` and the config reader can ask it.
"""

from typing import Literal, NamedTuple


class BuiltIn(NamedTuple):
    """The rule's code is listed by `VARIANTS`, in the module of its name. See `resource/offer.py`.

    A checker must fail exactly when some interval is overloaded. A filter tightens bounds as well, and
    the search repeats it until nothing moves, unless it `settles`: reaches that fixpoint in one call.
    A rule that only fails, but by another test than the checkers', counts as a filter: it has a tree of its own.
    """

    name: str
    kind: Literal["checker", "filter", "model"]
    summary: str
    needs: str | None = None
    settles: bool = False
    explain: str = ""  # "naive", where a solver's name asks for that

    @property
    def label(self) -> str:
        """Its spelling in a solver's name."""
        return f"{self.name}(explain={self.explain})" if self.explain else self.name


# Filters run in this order, the cheapest first.
_RULES = (
    BuiltIn("tt", "filter", "time-table: compulsory parts, both bounds", settles=True),
    BuiltIn("overload", "filter", "the overload check; it moves no bound", needs="tt", settles=True),
    BuiltIn("tt-disjunctive", "filter", "pairs that cannot overlap above the time-table", needs="tt"),
    BuiltIn("edge-finding", "filter", "edge finding, with the overload check", needs="tt"),
    BuiltIn("ttef", "filter", "Vilím's time-table edge finding", needs="tt"),
    BuiltIn("ttef-adjust", "filter", "ttef without its overload failure", needs="tt"),
    BuiltIn("extended-edge-finding", "filter", "edge finding with the extended rule", needs="tt"),
    BuiltIn("knapsack", "filter", "overload with a knapsack at each time; it moves no bound", needs="tt", settles=True),
    BuiltIn("not-first-not-last", "filter", "Nuijten's not-first and not-last rules", needs="tt"),
    BuiltIn("fast-energetic", "filter", "the fixpoint of energetic, many times faster"),
    BuiltIn("energetic", "filter", "the paper's bound adjustment rule"),
    BuiltIn("timeline", "checker", "the fastest energetic check: it builds on its last calls"),
    BuiltIn("dominance", "checker", "Algorithm 1 without its needless sweeps"),
    BuiltIn("ouellet-quimper", "checker", "Ouellet and Quimper's O(n log² n) checker"),
    BuiltIn("derrien", "checker", "the paper's Algorithm 1"),
    BuiltIn("baptiste", "checker", "Baptiste et al.'s O(n²) sweep"),
    BuiltIn("table1", "checker", "the intervals of the paper's Table 1, corrected"),
    BuiltIn("schwindt", "checker", "Table 1's eight forms with no conditions"),
    BuiltIn("cubic", "checker", "Baptiste et al.'s 15 intervals a pair, each summed"),
)
RULES = {rule.name: rule for rule in _RULES}

# No rules themselves, but parts of a solver: they give the rules more resources to work on.
DFF = BuiltIn("dff", "model", "redundant resources, from dual feasible functions")
LP = BuiltIn("lp", "model", "the redundant resource with the most energy, from a linear program")
PARTS = RULES | {DFF.name: DFF, LP.name: LP}
