"""The searches by name, and the defaults of `solve`. To add a search, write its engine and add its line here.

This module loads no compiler, and whoever does not use a search does not wait for its import.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, excerpt, unknown
from er_cli.loading.branching import UserBranching
from er_cli.loading.parameters import Value, spell, split_parameters, typed_values
from er_cli.provenance.user_files import UserFile


class SearchKind(NamedTuple):
    summary: str
    engine: str  # an `Engine`, as module:class
    settings: Mapping[str, Value] = {}  # for the engine
    parameters: Mapping[str, Value | tuple[str, ...]] = {}  # settings that its name may change: defaults, or choices
    replays: bool = False  # one solver can follow another's tree
    repeats_trees: bool = True  # solvers that differ only in their exact checker give one tree
    learns: bool = False  # it learns from conflicts, and so asks for explanations
    certifies: bool = False  # it can prove its lower bound to an auditor
    draws: bool = False  # it makes random choices, and so takes a seed
    parallel: bool = False  # it can use several threads
    in_divisor: bool = False  # it counts time in the greatest common divisor of the durations
    finishes_model: bool = False  # it derives the redundant resources itself, while it searches


def _depth_first(summary: str, branching: str, replays: bool = True) -> SearchKind:
    engine = "er_cli.solver.depth_first.engine:DepthFirst"
    return SearchKind(summary, engine, {"branching": branching}, replays=replays)


SEARCHES = {
    "first-fail": _depth_first("the smallest domain first, as in the paper", "first-fail"),
    "set-times": _depth_first("schedule the earliest activity, or postpone it", "set-times", replays=False),
    "conflict-ordering": _depth_first("the activity of the latest failure first", "conflict-ordering"),
    "static": _depth_first("the first unfixed job, whatever the rules", "static"),
    "learning": SearchKind(
        "learns a nogood from each failure",
        "er_cli.solver.learning.engine:Learning",
        parameters={"pairs": True, "restarts": True, "branching": ("activity", "static")},
        learns=True,
        certifies=True,
        in_divisor=True,
    ),
    "portfolio": SearchKind(
        "several workers that close in on both bounds; the strongest",
        "er_cli.solver.portfolio.engine:Portfolio",
        parameters=dict.fromkeys(("descend", "lp", "evolve", "climb", "waste", "beam", "packing"), True),
        repeats_trees=False,
        learns=True,
        certifies=True,
        draws=True,
        parallel=True,
        in_divisor=True,
        finishes_model=True,
    ),
}
OWN_SEARCH = _depth_first("a branching of your own", "own")  # its name is that of the user's function
LEARNING, PORTFOLIO = "learning", "portfolio"
PAPER_SEARCH = "first-fail"
DEFAULT_SOLVER = "tt+timeline"
DEFAULT_SEARCH = "conflict-ordering"
BEST_SOLVER = "tt+fast-energetic+timeline+dff+lp"
BEST_SEARCH = PORTFOLIO
MOST_THREADS = 64

_OWN_BRANCHING = re.compile(r"(?<=[(,])\s*branching\s*=\s*([^=]+?\.py\b(:\w+\s*(\([^()]*\))?)?)(?=\s*[,)])", re.I)


@dataclass(frozen=True)
class SearchSpec:
    """A search with its parameters, as it travels to a worker."""

    word: str  # its key in SEARCHES. It is empty for a depth-first search with a user's branching
    parameters: tuple[tuple[str, Value], ...] = ()  # those that differ from their default
    own_branching: UserBranching | None = None

    @property
    def name(self) -> str:
        """Its one spelling."""
        return self._spelt(self.own_branching.label if self.own_branching else "")

    @property
    def kind(self) -> SearchKind:
        return SEARCHES[self.word] if self.word else OWN_SEARCH

    @property
    def settings(self) -> dict[str, Value]:
        """All that its engine is told."""
        return {**self.kind.settings, **_defaults(self.kind), **dict(self.parameters)}

    @property
    def fingerprint(self) -> str:
        """It changes with what a user's branching does, but not with its path. It runs the user's file."""
        return self._spelt(self.own_branching.fingerprint if self.own_branching else "")

    @property
    def files(self) -> tuple[UserFile, ...]:
        """The Python files of a user's branching."""
        return self.own_branching.files if self.own_branching else ()

    @property
    def needed_files(self) -> tuple[Path, ...]:
        """All that a user's branching needs on another machine."""
        return self.own_branching.needed_files if self.own_branching else ()

    def _spelt(self, branching: str) -> str:
        if not self.word:
            return branching
        if not branching:
            return spell(self.word, dict(self.parameters))
        return spell(self.word, {**dict(self.parameters), "branching": "?"}).replace("?", branching)


def parse_search_spec(text: str, base: Path = Path()) -> SearchSpec:
    """Paths are relative to `base`."""
    text = str(text)
    word = text.partition("(")[0].strip()
    if word.lower() in SEARCHES:
        return _built_in(word.lower(), text, base)
    if re.search(r"\.py\b|:", text, re.I):
        return SearchSpec("", own_branching=_own_branching(text, base))
    raise InputError(unknown("search", word, SEARCHES))


def _built_in(word: str, text: str, base: Path) -> SearchSpec:
    kind = SEARCHES[word]
    defaults = _defaults(kind)
    own_branching = None
    if match := _OWN_BRANCHING.search(text):
        if "branching" not in defaults:
            raise InputError(f"{word} takes no branching. Write {match[1]} alone, or {LEARNING}(branching={match[1]})")
        own_branching = _own_branching(match[1], base)
        text = text.replace(match[0], f"branching={defaults['branching']}", 1)  # the rest reads as usual
    values = typed_values(word, split_parameters(text)[1], kind.parameters)
    changed = tuple((key, value) for key, value in values.items() if value != defaults[key])
    return SearchSpec(word, changed, own_branching)


def _own_branching(text: str, base: Path) -> UserBranching:
    if ".py:" not in text.lower():
        raise InputError(f"a branching of your own is named 'file.py:function', not {excerpt(text.strip())}")
    return UserBranching.parse(text, base)


def kind_of(name: str) -> SearchKind:
    """It takes the name that a row holds, and reads no file."""
    word = name.partition("(")[0]
    if word not in SEARCHES and ":" in name:
        return OWN_SEARCH
    return SEARCHES[word]


def searches_that(ability: str) -> str:
    """The names of the searches that have this flag, for a message."""
    return " or ".join(name for name, kind in SEARCHES.items() if getattr(kind, ability))


def _defaults(kind: SearchKind) -> dict[str, Value]:
    return {key: value[0] if isinstance(value, tuple) else value for key, value in kind.parameters.items()}
