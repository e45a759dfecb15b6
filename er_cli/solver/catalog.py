"""The searches by name, and the defaults of `solve`. To add a search, write its engine and add its line here.

This module loads no compiler, and whoever does not use a search does not wait for its import.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from er_cli.errors import InputError, unknown
from er_cli.loading.parameters import Value, checked, spell, split_parameters


class SearchKind(NamedTuple):
    summary: str
    engine: str  # an `Engine`, as module:class
    settings: Mapping[str, Value] = {}  # for the engine
    parameters: Mapping[str, Value | tuple[str, ...]] = {}  # settings that its name may change: defaults, or choices
    replays: bool = False  # one solver can follow another's tree
    learns: bool = False  # from conflicts. It has a lower bound, and counts time in the durations' divisor
    certifies: bool = False
    threads: bool = False  # it has workers, which take a seed and also finish building the model


def _depth_first(summary: str, branching: str) -> SearchKind:
    return SearchKind(summary, "er_cli.solver.depth_first.engine:DepthFirst", {"branching": branching}, replays=True)


SEARCHES = {
    "first-fail": _depth_first("the smallest domain first, as in the paper", "first-fail"),
    "set-times": _depth_first("schedule the earliest activity, or postpone it", "set-times")._replace(replays=False),
    "conflict-ordering": _depth_first("the activity of the latest failure first", "conflict-ordering"),
    "static": _depth_first("the first unfixed job, whatever the rules", "static"),
    "learning": SearchKind(
        "learns a nogood from each failure",
        "er_cli.solver.learning.engine:Learning",
        parameters={"pairs": True, "restarts": True, "branching": ("activity", "static")},
        learns=True,
        certifies=True,
    ),
    "portfolio": SearchKind(
        "several workers that close in on both bounds; the strongest",
        "er_cli.solver.portfolio.engine:Portfolio",
        learns=True,
        certifies=True,
        threads=True,
    ),
}
LEARNING, PORTFOLIO = "learning", "portfolio"
PAPER_SEARCH = "first-fail"
DEFAULT_SOLVER = "tt+timeline"
DEFAULT_SEARCH = "conflict-ordering"
BEST_SOLVER = "tt+fast-energetic+timeline+dff+lp"
BEST_SEARCH = PORTFOLIO
MOST_THREADS = 64


def _defaults(kind: SearchKind) -> dict[str, Value]:
    return {key: value[0] if isinstance(value, tuple) else value for key, value in kind.parameters.items()}


def parse_search(text: str) -> str:
    """Its one spelling, which leaves out the parameters that have their default."""
    word, given = split_parameters(str(text))
    if (name := word.lower()) not in SEARCHES:
        raise InputError(unknown("search", word, SEARCHES))
    values, defaults = checked(name, given, SEARCHES[name].parameters), _defaults(SEARCHES[name])
    return spell(name, {key: value for key, value in values.items() if value != defaults[key]})


def kind_of(search: str) -> SearchKind:
    return SEARCHES[search.partition("(")[0]]


def settings_of(search: str) -> dict[str, Any]:
    kind = kind_of(search)
    return {**kind.settings, **_defaults(kind), **split_parameters(search)[1]}


def searches_that(ability: str) -> str:
    """Their names, for a message."""
    return " or ".join(name for name, kind in SEARCHES.items() if getattr(kind, ability))
