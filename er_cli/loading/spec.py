"""Solvers by name: `tt+derrien`, or `tt+mine.py:push(k=3)`. Nothing here loads the compiler."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from er_cli.errors import InputError, excerpt, unknown
from er_cli.loading.contract import GENERIC, NAIVE
from er_cli.loading.contract import UserRule as UserRule
from er_cli.loading.parameters import split_parameters, typed_values
from er_cli.provenance.user_files import UserFile
from er_cli.rules.catalog import DFF, LP, PARTS, RULES, BuiltIn

_USER_RULE = re.compile(r"\s*.+?\.py:\w+\s*(\([^)]*[^+]*)?(?=\+|$)", re.I)
_INITIALS = {  # as papers write them; the nearest spelling would be another rule
    "ef": "edge-finding",
    "eef": "extended-edge-finding",
    "nfnl": "not-first-not-last",
    "oc": "overload",
    "er": "energetic",
}


class CheckedBuiltIn(BuiltIn):
    """A built-in rule that is compiled with a check of every index. It equals the plain rule."""


Rule = BuiltIn | UserRule


@dataclass(frozen=True)
class Solver:
    """`rules` are in the order in which they run: built-in filters, users' rules, built-in checkers, the rest."""

    name: str
    rules: tuple[Rule, ...]

    @property
    def propagators(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.rules if rule not in (DFF, LP))

    @property
    def files(self) -> tuple[UserFile, ...]:
        """The Python files of the users' rules."""
        return tuple(file for rule in self.own_rules for file in rule.files)

    @property
    def needed_files(self) -> tuple[Path, ...]:
        """All that the users' rules need on another machine. Asking for it runs their files."""
        return tuple(dict.fromkeys(path for rule in self.own_rules for path in rule.needed_files))

    @property
    def own_rules(self) -> tuple[UserRule, ...]:
        return tuple(rule for rule in self.rules if isinstance(rule, UserRule))

    @property
    def own_explanations(self) -> tuple[UserRule, ...]:
        """The rules that a user's function explains."""
        return tuple(rule for rule in self.own_rules if rule.explains_itself)

    @property
    def fingerprint(self) -> str:
        """Changes with what a user's rule does, but not with its path or the order of the built-in names.

        It runs the users' files.
        """
        return "+".join(rule.fingerprint if isinstance(rule, UserRule) else rule.label for rule in self.rules)

    def with_checks(self) -> "Solver":
        """The users' rules check their indices, whatever their names say. If it has none, the built-in rules do."""
        if self.own_rules:
            rules = [replace(rule, checked=True) if isinstance(rule, UserRule) else rule for rule in self.rules]
        else:
            rules = [CheckedBuiltIn(*rule) for rule in self.rules if isinstance(rule, BuiltIn)]
        return Solver(self.name, tuple(rules))


@cache
def family(solver: str) -> str:
    """Solvers of one family differ only in their exact checker, so they must give one search tree."""
    names = solver.split("+")
    return "+".join(sorted({"checker" if name in RULES and is_checker(RULES[name]) else name for name in names}))


def is_checker(rule: Rule) -> bool:
    return isinstance(rule, BuiltIn) and rule.kind == "checker"


def parse_solver(text: str, base: Path = Path(), *, add_needed: bool = False) -> Solver:
    """Paths are relative to `base`. With `add_needed`, a rule brings what it needs: `ttef` brings `tt`."""
    if not isinstance(text, str):
        raise InputError("a solver is named by text, such as 'tt+derrien' or 'file.py:function'")
    rules: list[Rule] = []
    rest = text
    while True:
        word = rest.partition("+")[0]
        is_built_in = word.partition("(")[0].strip().lower() in PARTS and ":" not in word
        match = None if is_built_in else _USER_RULE.match(rest)
        rule = UserRule.parse(match[0], base) if match else _built_in(word)
        if _unexplained(rule) in map(_unexplained, rules):
            raise InputError(f"the solver {excerpt(text)} names {rule.name} twice")
        rules.append(rule)
        rest = rest[match.end() if match else len(word) :]
        if not rest:
            break
        rest = rest[1:]
    name = "+".join(rule.label for rule in rules)
    if {*rules} <= {DFF, LP}:
        raise InputError(f"{name} only adds resources for rules to work on: write 'tt+timeline+{name}', for one")
    for rule in rules:
        if isinstance(rule, BuiltIn) and rule.needs and RULES[rule.needs] not in rules:
            if not add_needed:
                raise InputError(f"{rule.name} needs {rule.needs}: write '{rule.needs}+{name}'")
            rules.append(RULES[rule.needs])
    return Solver(name, tuple(sorted(rules, key=_place)))


def _unexplained(rule: Rule) -> object:
    return (rule.name, rule.parameters) if isinstance(rule, UserRule) else rule.name


def _place(rule: Rule) -> tuple[int, int]:
    if isinstance(rule, UserRule):
        return 1, 0
    return 0 if rule.kind == "filter" else 2, list(PARTS).index(rule.name)


def _built_in(word: str) -> BuiltIn:
    if re.match(r"[^(]*(\.py|:)", word, re.I):
        raise InputError(f"a rule of your own is named 'file.py:function', not {excerpt(word.strip())}")
    word, given = split_parameters(word)
    name = word.lower()
    if name not in PARTS and set(words := re.split(r"[\s,;&]+", name)) <= set(PARTS):
        raise InputError(f"write [{', '.join(words)}] for a config's list of solvers, or '{'+'.join(words)}' for one")
    if name in _INITIALS:
        raise InputError(f"unknown rule {excerpt(word)}; did you mean '{_INITIALS[name]}'?")
    if name not in PARTS:
        raise InputError(unknown("rule", word, PARTS))
    values = typed_values(name, given, {"explain": (NAIVE, GENERIC)} if name in RULES and name != "tt" else {})
    return PARTS[name]._replace(explain=NAIVE) if NAIVE in values.values() else PARTS[name]
